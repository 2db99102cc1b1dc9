//! A list that has an item for only some of the nodes, in node order, such as a list of seeds.

use std::ops::Range;

use bytemuck::Pod;

use super::stretch::{Elements, Stretch};
use crate::error::Result;
use crate::system::column::{Column, STRETCH};

/// A list in node order, of which a sweep can read the items of each stretch.
pub(crate) struct Listed<'a, T> {
    items: &'a Column<T>,
    /// Where the items of each stretch start, up to the last that has any.
    starts: Vec<usize>,
    end: usize,
}

impl<'a, T: Pod> Listed<'a, T> {
    /// The `items` in some `places`. Their order within a stretch does not matter.
    pub fn new(
        items: &'a Column<T>,
        places: Range<usize>,
        node_of: impl Fn(T) -> usize,
    ) -> Result<Self> {
        let mut reader = items.reader();
        let mut starts = Vec::new();
        for place in places.clone() {
            starts.resize(node_of(reader.get(place)?) / STRETCH + 1, place);
        }
        Ok(Self {
            items,
            starts,
            end: places.end,
        })
    }

    pub fn read<'s>(&'s self, at: &'s Stretch) -> Result<Elements<'s, T>> {
        let start_of = |stretch| self.starts.get(stretch).copied().unwrap_or(self.end);
        at.read_range(self.items, start_of(at.number())..start_of(at.number() + 1))
    }
}
