//! The plan of a job's steps.

use std::ops::Range;

use super::cost::Costs;
use super::loads::Loads;
use super::options::Direction;
use super::stripes::{Binning, Stripes};
use crate::error::{Result, Setting, Value, message};
use crate::format::Store;
use crate::system::column::Place;
use crate::system::os;
use crate::system::runtime::Runtime;

#[derive(Clone, Debug)]
pub(crate) struct Plan {
    pub lanes: usize,
    /// Vectors are interleaved in panels of 1, 2, 4 or 8, so that an edge touches one cache line.
    pub(super) width: usize,
    pub(super) panels: usize,
    pub(super) place: Place,
    pub(super) workers: usize,
    /// The nodes that a direct pass's private sum has room for.
    pub(super) sum_nodes: usize,
    pub(super) binning: Binning,
    /// The buffer for the tiles that one worker has in view in a binned pass.
    pub(super) batch_bytes: u64,
    /// Whether the whole file can stay mapped.
    pub(super) resident: bool,
    /// The estimated time of a step in each direction, together.
    pub(super) cost: f64,
    /// The scratch that the whole job takes.
    pub(super) scratch: u64,
    /// The budget to advise: one that holds the vectors, with room for bins and lists.
    pub(super) budget_for_memory: u64,
}

impl Plan {
    /// Refuses a job whose scratch files the disk cannot hold.
    pub fn check_disk(&self, runtime: &Runtime) -> Result<()> {
        if self.scratch == 0 {
            return Ok(());
        }
        crate::system::output::check_space(&runtime.scratch_folder(None), self.scratch)
    }

    /// Tells the user, once, if the vectors are in scratch files.
    pub(super) fn announce(&self, runtime: &Runtime) {
        if self.place == Place::Scratch && runtime.forced_pass().is_none() {
            runtime.note_streaming(message!(
                "the node vectors stream from scratch files in {}; {} or more would be faster",
                runtime.scratch_folder(None).display(),
                Setting::Memory.to(Value::memory(self.budget_for_memory)),
            ));
        }
    }

    pub(super) fn stripes(
        &self,
        store: &Store,
        loads: &Loads,
        direction: Direction,
        blocks: Range<usize>,
    ) -> Stripes {
        let costs = Costs {
            nodes: store.shape.nodes,
            width: self.width,
            place: self.place,
            direction,
            cache_bytes: os::cache_bytes(),
        };
        Stripes::new(loads, costs, self.binning, blocks)
    }
}
