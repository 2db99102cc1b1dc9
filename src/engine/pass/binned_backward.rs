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

use crate::engine::bins::Bins;
use crate::engine::buffers::Buffers;
use crate::engine::kernel::Slots;
use crate::engine::kernel::binned::{self, Ahead, Block, Gather};
use crate::engine::kernel::cache::{self, Lookahead, Streamer};
use crate::engine::kernel::nodes;
use crate::engine::panel::{Blocks, as_block_mut};
use crate::engine::schedule::{Patch, Row};
use crate::engine::tasks::Task;
use crate::engine::workers::{Shared, Worker, Workers};
use crate::error::Result;
use crate::format::{BLOCK, Store, Tile, TileBatch};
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

/// Tiles of one band that a worker has in view together, with their slots.
#[derive(Default)]
struct Batch<'a, const W: usize> {
    tiles: Vec<usize>,
    slots: Vec<Slots<'a, W>>,
    edges: u64,
    buffer_bytes: u64,
    bookkeeping: u64,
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

/// Groups a patch's tiles by band. A band is split where it exceeds a worker's buffer, or where the
/// workers would otherwise have too few tasks to end together. The largest batches come first.
fn batches<'a, const W: usize>(
    Shared { store, whole, .. }: Shared,
    patch: &Patch,
    mut slots: Slots<'a, W>,
    batch_bytes: u64,
    workers: usize,
) -> Vec<Batch<'a, W>> {
    let most_edges = patch.edges(store).div_ceil(2 * workers as u64 - 1);
    let mut open: [Batch<W>; 64] = std::array::from_fn(|_| Batch::default());
    let mut batches = Vec::new();
    for tile in patch.tiles() {
        let edges = u64::from(store.entries[tile].count);
        let buffer_bytes = TileBatch::buffer_bytes(&store.entries[tile], whole.is_some());
        // The writer makes no more than about one run for 128 edges.
        let bookkeeping =
            (size_of::<Tile>() + size_of::<Gather<W>>() * (2 + edges as usize / 128)) as u64;
        let batch = &mut open[store.band_of(tile)];
        if batch.edges >= most_edges
            || batch.buffer_bytes + buffer_bytes > batch_bytes
            || batch.bookkeeping + bookkeeping > Buffers::bookkeeping(batch_bytes)
        {
            batches.push(std::mem::take(batch));
        }
        batch.tiles.push(tile);
        batch.slots.push(slots.take_tile(store, tile));
        batch.edges += edges;
        batch.buffer_bytes += buffer_bytes;
        batch.bookkeeping += bookkeeping;
    }
    batches.extend(open);
    batches.retain(|batch| !batch.tiles.is_empty());
    batches.sort_by_key(|batch| std::cmp::Reverse(batch.edges));
    batches
}

/// The runs of a batch, each queued at the window in which its next source lies.
struct Queues<'a, const W: usize> {
    runs: Vec<Gather<'a, W>>,
    /// For each run, its tile's line in the directory.
    tiles: Vec<usize>,
    /// For each window from `first_node` on, places in `runs`.
    windows: Vec<Vec<usize>>,
    first_node: usize,
    /// A window has 2 to this power of nodes.
    window_bits: u32,
}

impl<const W: usize> Queues<'_, W> {
    /// Puts a run where it is due next, unless it is done.
    fn enqueue(&mut self, store: &Store, run: usize) -> Result<()> {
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
    fn windows_of(&self, block: usize) -> Range<usize> {
        let first = (block * BLOCK - self.first_node) >> self.window_bits;
        first..first + (BLOCK >> self.window_bits)
    }

    /// Advances every run that is due in a window to the window's end.
    fn gather(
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
            binned::add_at_targets(isa, sums, &products[..edges], &indices[..edges], coming);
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
