//! `y[source] += weight · x[target]` for one patch: the two halves of the binned backward pass, in the
//! other order.
//!
//! 1. **By target.** With its part of x in the cache, each block writes the products of its tiles to
//!    their bins. It notes where each run's sources pass from one block of y into the next.
//! 2. **By source.** Each block of y adds those *pieces*, block of targets by block of targets.
//!
//! A source so meets its edges in stored order, whatever the tile's coding.

use std::sync::Mutex;

use crate::engine::bins::Bins;
use crate::engine::blocks::Blocks;
use crate::engine::kernel::Slots;
use crate::engine::kernel::cache::{self, Streamer};
use crate::engine::kernel::drain;
use crate::engine::kernel::fill_forward::{self, Cut};
use crate::engine::schedule::{Patch, Row};
use crate::engine::workers::{Shared, Worker, Workers};
use crate::error::Result;
use crate::format::BLOCK;
use crate::system::parallel::lock;

/// Consecutive edges of one run whose sources lie in one block.
#[derive(Clone, Copy)]
struct Piece {
    /// Its first slot, counted from its row's.
    start: u32,
    edges: u32,
    source_block: u16,
    /// The source from which its first gap counts, within that block.
    before: u16,
}

/// `is_last(block)` says whether no later patch or stage adds to a block of the output.
pub(in crate::engine) fn run<const W: usize>(
    workers: &mut Workers,
    panel: &Blocks<W>,
    patch: &Patch,
    is_last: impl Fn(usize) -> bool + Sync,
    bins: &mut Bins,
) -> Result<()> {
    let shared = workers.shared;
    let pieces: Vec<Mutex<Vec<Piece>>> = patch.rows.iter().map(|_| Mutex::default()).collect();
    let rows = patch
        .rows
        .iter()
        .zip(slots_of_rows(shared, patch, bins))
        .zip(&pieces);
    workers.each(rows, |worker, ((row, slots), pieces)| {
        by_target(shared, worker, panel, row, slots, &mut lock(pieces))
    })?;

    let pieces: Vec<Vec<Piece>> = pieces
        .iter()
        .map(|pieces| std::mem::take(&mut *lock(pieces)))
        .collect();
    let slots = slots_of_rows::<W>(shared, patch, bins);
    workers.each(patch.source_blocks.clone(), |worker, block| {
        let mut due = Vec::new();
        for (pieces, slots) in pieces.iter().zip(&slots) {
            let first = pieces.partition_point(|piece| usize::from(piece.source_block) < block);
            let own = pieces[first..]
                .iter()
                .take_while(|piece| usize::from(piece.source_block) == block);
            due.extend(own.map(|&piece| (piece, slots)));
        }
        if due.is_empty() && !is_last(block) {
            return Ok(());
        }
        by_source(shared, worker, panel, block, &due, is_last(block))
    })
}

fn slots_of_rows<'a, const W: usize>(
    shared: Shared,
    patch: &Patch,
    bins: &'a mut Bins,
) -> Vec<Slots<'a, W>> {
    let mut slots = bins.slots();
    let len = |row: &Row| {
        row.tiles
            .clone()
            .map(|tile| Bins::stride(shared.store, tile))
            .sum()
    };
    patch
        .rows
        .iter()
        .map(|row| slots.take(len(row)).expect("a patch fits the bins"))
        .collect()
}

/// The first half, for one block of targets. Leaves its `pieces` in order of their blocks of sources.
fn by_target<const W: usize>(
    Shared { store, isa, .. }: Shared,
    Worker { cursor, buffers }: &mut Worker,
    panel: &Blocks<W>,
    row: &Row,
    mut slots: Slots<W>,
    pieces: &mut Vec<Piece>,
) -> Result<()> {
    let row_slots = slots.indices.len();
    panel.read_input(row.block, cursor, &mut buffers.input, |cursor, values| {
        cache::warm_for(values, store.edges(row.tiles.clone()));
        let mut coming = panel.after(values);
        let streamer = Streamer::new();
        for index in row.tiles.clone() {
            let tile = cursor.tile(index)?;
            let mut run_start = row_slots - slots.indices.len();
            let mut slots = slots.take_tile(store, index);
            let sources = store.sources(index);
            let blocks = sources.start / BLOCK..sources.end.div_ceil(BLOCK);
            for run in tile.runs() {
                let edges = run.words.len();
                let slots = slots.take(edges).ok_or_else(|| store.changed(index))?;
                // Each piece starts out as the whole rest of the run, and the next cut shortens it.
                let mut is_in_range = true;
                let mut cut = |Cut {
                                   edge,
                                   source,
                                   before,
                               }| {
                    is_in_range &= blocks.contains(&(source / BLOCK));
                    let rest = (edges - edge) as u32;
                    if let Some(earlier) = pieces.last_mut().filter(|_| edge > 0) {
                        earlier.edges -= rest;
                    }
                    let start = (run_start + edge) as u32;
                    pieces.push(Piece {
                        start,
                        edges: rest,
                        source_block: (source / BLOCK) as u16,
                        before,
                    });
                };
                fill_forward::multiply_run(
                    isa,
                    &streamer,
                    run,
                    &tile.dictionary,
                    (values, &mut coming),
                    slots,
                    &mut cut,
                );
                // The second half visits only the blocks that the directory foretells, and would lose it.
                if !is_in_range {
                    return Err(store.misplaced(index));
                }
                run_start += edges;
            }
        }
        Ok(())
    })?;
    // The sort is stable, which keeps the stored order within each block of sources.
    pieces.sort_by_key(|piece| piece.source_block);
    Ok(())
}

/// The second half, for one block of sources.
fn by_source<const W: usize>(
    shared: Shared,
    worker: &mut Worker,
    panel: &Blocks<W>,
    block: usize,
    due: &[(Piece, &Slots<W>)],
    is_last: bool,
) -> Result<()> {
    let contents = |at: usize| {
        let (piece, slots) = due[at.min(due.len() - 1)];
        let range = piece.start as usize..(piece.start + piece.edges) as usize;
        (&slots.products[range.clone()], &slots.indices[range])
    };
    panel.add_to_output(block, is_last, worker, |sums, _| {
        cache::warm_for(
            sums,
            due.iter().map(|(piece, _)| u64::from(piece.edges)).sum(),
        );
        let mut coming = panel.after(sums);
        for (at, (piece, _)) in due.iter().enumerate() {
            let (products, gaps) = contents(at);
            drain::add_at_sources(
                shared.isa,
                sums,
                products,
                gaps,
                piece.before,
                contents(at + 1),
                &mut coming,
            );
        }
        Ok(())
    })
}
