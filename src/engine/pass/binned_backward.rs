//! `y[target] += weight · x[source]` for one patch, in two halves that each stay in the cache.
//!
//! On a graph with many nodes, a block has an edge from only one source in dozens. Edge by edge, each
//! would fetch a cache line of x from memory. Here, all blocks of a patch share each line:
//!
//! 1. **By source.** For each window of x, every tile writes its products with that window to its bins.
//! 2. **By target.** Each block adds its bins into its own part of y, in stored order.
//!
//! Memory is then only read and written in long sequences. This is propagation blocking (Beamer,
//! Asanović and Patterson, 2017), applied to the file as it is.

use std::ops::Range;

use super::batches::{Batch, batches};
use super::run_queues::Queues;
use crate::engine::bins::Bins;
use crate::engine::blocks::{Blocks, as_block_mut};
use crate::engine::kernel::Slots;
use crate::engine::kernel::block::Block;
use crate::engine::kernel::cache::{self, Lookahead, Streamer};
use crate::engine::kernel::drain;
use crate::engine::kernel::fill_backward::Gather;
use crate::engine::kernel::nodes;
use crate::engine::schedule::{Patch, Row};
use crate::engine::tasks::Task;
use crate::engine::workers::{Shared, Worker, Workers};
use crate::error::Result;
use crate::format::BLOCK;
use crate::system::parallel::lock;

/// A window of x has at most so many values, which is half of a small second-level cache, and at least
/// so many, which fill the first level.
const MOST_WINDOW_VALUES: usize = 1 << 15;
const LEAST_WINDOW_VALUES: usize = 1 << 12;
/// Within those bounds, a window is just wide enough for a run to have so many edges in it. Fewer
/// would not pay for taking up the run.
const EDGES_PER_VISIT: usize = 256;

/// How the blocks are summed, which no patch may change.
pub(in crate::engine) struct Shares<'a> {
    /// The shares of all blocks, in order.
    pub all: &'a [Task],
    /// The blocks that have several. Each has a place in the panel's carry.
    pub shared_blocks: &'a [usize],
}

pub(in crate::engine) fn run<const W: usize>(
    workers: &mut Workers,
    panel: &Blocks<W>,
    patch: &Patch,
    shares: &Shares,
    bins: &mut Bins,
    batch_bytes: u64,
) -> Result<()> {
    let shared = workers.shared;
    let batches = batches(shared, patch, bins.slots(), batch_bytes, workers.count());
    workers.each(batches.into_iter(), |worker, batch| {
        by_source(shared, worker, panel, batch)
    })?;

    let mut slots = bins.slots::<W>();
    let mut take_tiles = |row: &Row| {
        row.tiles
            .clone()
            .map(|tile| slots.take_tile(shared.store, tile))
            .collect()
    };
    let rows = patch.rows.iter().map(|row| (row, take_tiles(row)));
    workers.each(rows, |worker, (row, slots): (_, Vec<_>)| {
        by_target(shared, worker, panel, row, &slots, shares)
    })
}

/// The first half, for one batch.
fn by_source<const W: usize>(
    shared: Shared,
    worker: &mut Worker,
    panel: &Blocks<W>,
    batch: Batch<W>,
) -> Result<()> {
    let store = shared.store;
    let Worker { cursor, buffers } = worker;
    let band = store.shape.band(store.band_of(batch.tiles[0]));
    let blocks = band.start / BLOCK..band.end.div_ceil(BLOCK);
    let tiles = buffers
        .tiles
        .load(store, shared.whole, batch.tiles.iter().copied())?;

    let spanned: usize = batch
        .tiles
        .iter()
        .map(|&tile| store.sources(tile).len())
        .sum();
    let wanted = (EDGES_PER_VISIT * spanned / batch.edges as usize).next_power_of_two();
    let window_bits = wanted
        .clamp(LEAST_WINDOW_VALUES / W, MOST_WINDOW_VALUES / W)
        .ilog2();
    let mut queues = Queues {
        runs: Vec::new(),
        tiles: Vec::new(),
        windows: vec![Vec::new(); (blocks.len() * BLOCK) >> window_bits],
        first_node: blocks.start * BLOCK,
        window_bits,
    };
    for ((&index, tile), mut slots) in batch.tiles.iter().zip(&tiles).zip(batch.slots) {
        for run in tile.runs() {
            let slots = slots
                .take(run.words.len())
                .ok_or_else(|| store.changed(index))?;
            queues.runs.push(Gather::new(run, &tile.dictionary, slots));
            queues.tiles.push(index);
            queues.enqueue(store, queues.runs.len() - 1)?;
        }
    }

    let streamer = Streamer::new();
    for block in blocks {
        if queues.windows[queues.windows_of(block)]
            .iter()
            .any(|due| !due.is_empty())
        {
            panel.read_input(block, cursor, &mut buffers.input, |_, values| {
                queues
                    .windows_of(block)
                    .try_for_each(|window| queues.gather(shared, &streamer, window, values))
            })?;
        }
    }
    Ok(())
}

/// The second half, for one block. `slots` are those of each of the row's tiles.
fn by_target<const W: usize>(
    Shared { store, isa, .. }: Shared,
    worker: &mut Worker,
    panel: &Blocks<W>,
    row: &Row,
    slots: &[Slots<W>],
    shares: &Shares,
) -> Result<()> {
    let add_tiles = |sums: &mut Block<W>, tiles: Range<usize>, coming: &mut Lookahead| {
        cache::warm_for(sums, store.edges(tiles.clone()));
        for tile in tiles {
            let edges = store.entries[tile].count as usize;
            let Slots { products, indices } = &slots[tile - row.tiles.start];
            drain::add_at_targets(isa, sums, &products[..edges], &indices[..edges], coming);
        }
    };
    let is_last = row.tiles.end == store.tiles(row.block..row.block + 1).end;
    let first = shares
        .all
        .partition_point(|share| share.tiles.end <= row.tiles.start);
    let overlapping = shares.all[first..]
        .iter()
        .take_while(|share| share.tiles.start < row.tiles.end);

    panel.add_to_output(row.block, is_last, worker, |sums, spare| {
        let mut coming = panel.after(sums);
        for share in overlapping {
            let tiles = share.tiles.start.max(row.tiles.start)..share.tiles.end.min(row.tiles.end);
            if share.turn == 0 {
                add_tiles(sums, tiles, &mut coming);
                continue;
            }
            // A later share starts from zero. If the patch cuts it, its sums so far wait in the carry.
            let mut carry = lock(
                &panel.carries[shares
                    .shared_blocks
                    .partition_point(|&block| block < row.block)],
            );
            if tiles.start == share.tiles.start {
                spare.fill(0.0);
            } else {
                carry.copy_to(spare)?;
            }
            add_tiles(as_block_mut(spare), tiles.clone(), &mut coming);
            if tiles.end == share.tiles.end {
                nodes::add_share(sums.as_flattened_mut(), spare);
            } else {
                carry.write(spare)?;
            }
        }
        Ok(())
    })
}
