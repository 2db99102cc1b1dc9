//! What each block holds.

use std::ops::Range;

use super::bins::Bins;
use super::tasks::{self, Task};
use crate::format::{Kind, Store};

/// What each block holds.
pub(super) struct Loads {
    /// For each block and for the end: the edges before it, and their load on the bins.
    pub edges_before: Vec<u64>,
    pub slots_before: Vec<usize>,
    /// The load of the heaviest tile.
    pub heaviest: usize,
    /// The shares of all blocks, in order.
    pub shares: Vec<Task>,
    /// The blocks that are summed in several shares. A binned pass may have to carry one share of each
    /// from patch to patch.
    pub shared_blocks: Vec<usize>,
}

impl Loads {
    pub fn new(store: &Store) -> Self {
        let ends = store.shape.blocks() + 1;
        let shares = tasks::shares(store, 0..store.shape.blocks());
        let shared_blocks = shares
            .iter()
            .filter(|share| share.turn == 1)
            .map(|share| share.block)
            .collect();
        let mut loads = Self {
            edges_before: vec![0; ends],
            slots_before: vec![0; ends],
            heaviest: 0,
            shares,
            shared_blocks,
        };
        for tile in store.parts(Kind::Tile) {
            let after = usize::from(store.entries[tile].block) + 1;
            let slots = Bins::load(store, tile);
            loads.edges_before[after] += u64::from(store.entries[tile].count);
            loads.slots_before[after] += slots;
            loads.heaviest = loads.heaviest.max(slots);
        }
        for block in 1..ends {
            loads.edges_before[block] += loads.edges_before[block - 1];
            loads.slots_before[block] += loads.slots_before[block - 1];
        }
        loads
    }

    pub fn edges(&self, blocks: Range<usize>) -> u64 {
        self.edges_before[blocks.end] - self.edges_before[blocks.start]
    }

    pub fn slots(&self, blocks: Range<usize>) -> usize {
        self.slots_before[blocks.end] - self.slots_before[blocks.start]
    }
}
