//! Takes the runs of a batch through the windows of sources.

use std::ops::Range;

use crate::engine::kernel::block::Block;
use crate::engine::kernel::cache::{Lookahead, Streamer};
use crate::engine::kernel::fill_backward::{Ahead, Gather};
use crate::engine::workers::Shared;
use crate::error::Result;
use crate::format::{BLOCK, Store};

/// The runs of a batch, each queued at the window in which its next source lies.
pub(super) struct Queues<'a, const W: usize> {
    pub runs: Vec<Gather<'a, W>>,
    /// For each run, its tile's line in the directory.
    pub tiles: Vec<usize>,
    /// For each window from `first_node` on, places in `runs`.
    pub windows: Vec<Vec<usize>>,
    pub first_node: usize,
    /// A window has 2 to this power of nodes.
    pub window_bits: u32,
}

impl<const W: usize> Queues<'_, W> {
    /// Puts a run where it is due next, unless it is done.
    pub fn enqueue(&mut self, store: &Store, run: usize) -> Result<()> {
        let Some(source) = self.runs[run].next_source() else {
            return Ok(());
        };
        let window = self
            .windows
            .get_mut(source.wrapping_sub(self.first_node) >> self.window_bits);
        window
            .ok_or_else(|| store.changed(self.tiles[run]))?
            .push(run);
        Ok(())
    }

    /// The places in `windows` of those in a block.
    pub fn windows_of(&self, block: usize) -> Range<usize> {
        let first = (block * BLOCK - self.first_node) >> self.window_bits;
        first..first + (BLOCK >> self.window_bits)
    }

    /// Advances every run that is due in a window to the window's end.
    pub fn gather(
        &mut self,
        shared: Shared,
        streamer: &Streamer,
        window: usize,
        values: &Block<W>,
    ) -> Result<()> {
        let end = self.first_node + ((window + 1) << self.window_bits);
        // After a block's last window comes the next block, if the vector is in memory.
        let mut sources = Lookahead::new(
            values.as_ptr().wrapping_add((end - 1) % BLOCK + 1),
            1 << self.window_bits,
        );
        let due = std::mem::take(&mut self.windows[window]);
        for (at, &run) in due.iter().enumerate() {
            let next = due[(at + 1) % due.len()];
            let mut ahead = Ahead {
                run: self.runs[next].addresses(),
                sources,
            };
            self.runs[run].advance(shared.isa, streamer, values, end, &mut ahead);
            sources = ahead.sources;
            self.enqueue(shared.store, run)?;
        }
        Ok(())
    }
}
