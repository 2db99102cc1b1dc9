//! The tasks of a step. They follow from the file alone, and so does the order of every sum.

use std::ops::Range;

use super::kernel::Density;
use crate::format::{Kind, Store};

/// Consecutive tiles of one block, for one worker.
#[derive(Clone, Debug)]
pub(super) struct Task {
    pub tiles: Range<usize>,
    pub block: usize,
    /// Its place among the tasks that add to the same output: a block backward, a band forward.
    pub turn: usize,
}

/// Backward: each block in shares, so that a hub's block or a graph's only block busies every core.
/// Shares are summed apart and then added in order. A block without edges gets one empty share.
pub(super) fn backward(store: &Store, blocks: Range<usize>) -> Vec<Task> {
    let tiles = store.parts(Kind::Tile);
    let edges = |tiles: Range<usize>| store.entries[tiles].iter().map(|tile| u64::from(tile.count)).sum::<u64>();
    let share = (edges(tiles.clone()) / 256).max(1 << 17);
    let start_of =
        |block| tiles.start + store.entries[tiles.clone()].partition_point(|tile| usize::from(tile.block) < block);
    let mut tasks = Vec::new();
    for block in blocks {
        let (mut start, end) = (start_of(block), start_of(block + 1));
        let total = edges(start..end);
        let (goal, mut turn, mut sum) = (total.div_ceil((total / share).max(1)), 0, 0);
        for tile in start_of(block)..end.saturating_sub(1) {
            sum += u64::from(store.entries[tile].count);
            if sum >= goal * (turn as u64 + 1) {
                tasks.push(Task { tiles: start..tile + 1, block, turn });
                (start, turn) = (tile + 1, turn + 1);
            }
        }
        tasks.push(Task { tiles: start..end, block, turn });
    }
    tasks
}

/// Forward: a task for each cell, in the file's order. Cells of one band take turns.
pub(super) fn forward(store: &Store) -> Vec<Task> {
    let (mut start, mut turns) = (store.parts(Kind::Tile).start, [0; 64]);
    let band = |first| store.shape.band_of(first);
    let cells =
        store.entries[store.parts(Kind::Tile)].chunk_by(|a, b| a.block == b.block && band(a.first) == band(b.first));
    let task = |cell: &[crate::format::Entry]| {
        let turn = &mut turns[band(cell[0].first)];
        (start, *turn) = (start + cell.len(), *turn + 1);
        Task { tiles: start - cell.len()..start, block: cell[0].block.into(), turn: *turn - 1 }
    };
    cells.map(task).collect()
}

pub(super) fn density(store: &Store, tile: usize) -> Density {
    let (entry, next) = (&store.entries[tile], &store.entries[tile + 1]);
    let mut end = store.shape.band(store.shape.band_of(entry.first)).end;
    if (next.kind, next.block) == (entry.kind, entry.block) {
        end = end.min(next.first as usize + 1);
    }
    Density::of(entry.count as usize, end - entry.first as usize)
}
