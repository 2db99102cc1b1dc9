//! The tasks of a direct pass. They follow from the file alone, and they define the order of every
//! sum, which a binned pass then keeps too.

use std::ops::Range;

use crate::format::{Kind, Store};

/// Consecutive tiles of one block, for one worker.
#[derive(Clone, Debug)]
pub(super) struct Task {
    pub tiles: Range<usize>,
    pub block: usize,
    /// Its place among the tasks that add to the same output: a block backward, a band forward.
    pub turn: usize,
    /// Whether no later task of the stage adds to that output.
    pub is_last: bool,
}

/// Backward: each block in shares, so that a hub's block or a graph's only block busies every core.
/// Shares are summed apart and then added in order. A block without edges gets one empty share.
pub(super) fn shares(store: &Store, blocks: Range<usize>) -> Vec<Task> {
    let least = (store.edges(store.parts(Kind::Tile)) / 256).max(1 << 17);
    let mut tasks = Vec::new();
    for block in blocks {
        let tiles = store.tiles(block..block + 1);
        let total = store.edges(tiles.clone());
        let goal = total.div_ceil((total / least).max(1));
        let mut start = tiles.start;
        let mut turn = 0;
        let mut sum = 0;
        for tile in tiles.start..tiles.end.saturating_sub(1) {
            sum += u64::from(store.entries[tile].count);
            if sum >= goal * (turn as u64 + 1) {
                tasks.push(Task {
                    tiles: start..tile + 1,
                    block,
                    turn,
                    is_last: false,
                });
                start = tile + 1;
                turn += 1;
            }
        }
        tasks.push(Task {
            tiles: start..tiles.end,
            block,
            turn,
            is_last: true,
        });
    }
    tasks
}

/// Forward: a task for each cell, in the file's order. Cells of one band take turns.
pub(super) fn cells(store: &Store, blocks: Range<usize>) -> Vec<Task> {
    let mut tasks: Vec<Task> = Vec::new();
    let mut latest_in_band = [None::<usize>; 64];
    for tile in store.tiles(blocks) {
        let block = usize::from(store.entries[tile].block);
        let latest = &mut latest_in_band[store.band_of(tile)];
        let mut turn = 0;
        if let Some(task) = latest.map(|at| &mut tasks[at]) {
            if task.block == block {
                task.tiles.end = tile + 1;
                continue;
            }
            task.is_last = false;
            turn = task.turn + 1;
        }
        *latest = Some(tasks.len());
        tasks.push(Task {
            tiles: tile..tile + 1,
            block,
            turn,
            is_last: true,
        });
    }
    tasks
}
