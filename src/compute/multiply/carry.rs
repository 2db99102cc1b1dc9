//! Where a block's unfinished sums wait from one patch of a backward pass to the next.
//!
//! A patch may end within a share, whose sums must not be added to anything yet, and within a side.
//! Only the blocks of one stripe are under way at a time, so all stripes use the same room.

use std::sync::{Mutex, MutexGuard};

use crate::format::BLOCK;
use crate::system::column::{Column, Part};
use crate::system::parallel::lock;

/// The carry has room for one in so many blocks. Taller stripes of several patches would gain
/// little, since their bins would hold most of a stripe.
const BLOCKS_PER_CARRIED: usize = 8;

/// What waits of one block.
pub(super) struct Carried<'a> {
    /// The sums of the share that is under way.
    pub share: Part<'a, f64>,
    /// Those of the earlier shares of its side.
    pub side: Part<'a, f64>,
}

/// The carry of one panel.
pub(in crate::compute) struct Carry<'a> {
    rooms: Vec<Mutex<Carried<'a>>>,
}

impl<'a> Carry<'a> {
    /// The blocks that it has room for, in a graph of so many.
    pub fn blocks(all_blocks: usize) -> usize {
        all_blocks.div_ceil(BLOCKS_PER_CARRIED)
    }

    /// The values that it takes for each lane.
    pub fn len(all_blocks: usize) -> usize {
        2 * BLOCK * Self::blocks(all_blocks)
    }

    /// For a panel of some `width`. The column must be empty, or long enough.
    pub(super) fn new(column: &'a mut Column<f64>, width: usize) -> Self {
        let mut parts = column.parts(BLOCK * width).into_iter();
        let mut rooms = Vec::new();
        while let (Some(share), Some(side)) = (parts.next(), parts.next()) {
            rooms.push(Mutex::new(Carried { share, side }));
        }
        Self { rooms }
    }

    pub(super) fn of(&self, block: usize) -> MutexGuard<'_, Carried<'a>> {
        lock(&self.rooms[block % self.rooms.len()])
    }
}
