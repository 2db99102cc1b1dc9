//! The largest degrees, which say how long the sums of a step can be.

use std::sync::atomic::Ordering::Relaxed;

use super::cursor::Cursor;
use super::layout::BLOCK;
use super::store::Store;
use crate::error::Result;
use crate::system::parallel;
use crate::system::runtime::Runtime;

/// One worker's part in counting the in-degrees.
struct Counter<'a> {
    cursor: Cursor<'a>,
    /// For each node of the block in hand.
    in_degrees: Vec<u32>,
    largest: u32,
}

impl Store {
    /// The largest out-degree. After a step, which verifies all totals, this reads nothing.
    pub fn largest_out_degree(&self) -> Result<u64> {
        let mut cursor = Cursor::new(self, None);
        for block in 0..self.shape.blocks() {
            if !self.is_verified(self.totals_part(block)) {
                cursor.totals(block)?;
            }
        }
        Ok(self.largest_out_degree.load(Relaxed).into())
    }

    /// A number that no in-degree exceeds, from the directory alone.
    pub fn in_degree_limit(&self) -> u64 {
        let edges_of = |block| self.edges(self.tiles(block..block + 1));
        let fullest_block = (0..self.shape.blocks()).map(edges_of).max();
        fullest_block.unwrap_or(0).min(self.shape.nodes as u64)
    }

    /// The largest in-degree. The file does not hold it, so the first call reads every edge. Each
    /// of the `workers` takes less memory than it does in a step.
    pub fn largest_in_degree(&self, runtime: &Runtime, workers: usize) -> Result<u64> {
        if let Some(&largest) = self.largest_in_degree.get() {
            return Ok(largest.into());
        }

        let new_counter = |_| Counter {
            cursor: Cursor::new(self, None),
            in_degrees: vec![0; BLOCK],
            largest: 0,
        };
        let mut counters: Vec<Counter> = (0..workers).map(new_counter).collect();
        let blocks = 0..self.shape.blocks();
        parallel::for_each(runtime, &mut counters, blocks, |counter, block| {
            counter.count_block(self, block, runtime)
        })?;
        self.check_unchanged()?;

        let largest = counters.iter().map(|counter| counter.largest).max();
        Ok((*self.largest_in_degree.get_or_init(|| largest.unwrap_or(0))).into())
    }
}

impl Counter<'_> {
    fn count_block(&mut self, store: &Store, block: usize, runtime: &Runtime) -> Result<()> {
        // With its length known, no index is checked.
        let in_degrees = &mut self.in_degrees[..BLOCK];
        in_degrees.fill(0);
        for tile in store.tiles(block..block + 1) {
            runtime.check_cancelled()?;
            for target in self.cursor.tile(tile)?.targets() {
                let in_degree = &mut in_degrees[usize::from(target)];
                *in_degree = in_degree.wrapping_add(1);
            }
        }
        self.largest = in_degrees.iter().copied().fold(self.largest, u32::max);
        Ok(())
    }
}
