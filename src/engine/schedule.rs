//! Turns stripes into the lists of tiles that the passes work through.
//!
//! The order of every sum follows from the file alone, and each list here keeps it. Backward, a block
//! adds its tiles in order, in *shares*. Forward, a source adds its edges block by block.

use std::ops::Range;

use super::bins::Bins;
use super::options::Direction;
use super::stripes::{Stripe, Stripes};
use super::tasks::{Task, cells, shares};
use crate::format::{BLOCK, Store};

/// Part of a step. Stages run one after another, in the order of their blocks.
pub(super) enum Stage {
    Direct(Vec<Task>),
    /// Adjacent binned stripes.
    Binned(Vec<Patch>),
}

/// The tiles that are in the bins at one time.
pub(super) struct Patch {
    /// For each block that has any, in order.
    pub rows: Vec<Row>,
    /// The blocks in which its sources lie.
    pub source_blocks: Range<usize>,
}

/// The tiles of one block within a patch.
pub(super) struct Row {
    pub block: usize,
    pub tiles: Range<usize>,
}

pub(super) fn stages(store: &Store, direction: Direction, stripes: &Stripes) -> Vec<Stage> {
    let mut stages = Vec::new();
    for stripe in &stripes.list {
        match stripe {
            Stripe::Direct { blocks } => stages.push(Stage::Direct(match direction {
                Direction::Backward => shares(store, blocks.clone()),
                Direction::Forward => cells(store, blocks.clone()),
            })),
            Stripe::Binned {
                blocks,
                patches: count,
            } => {
                let more = patches(store, blocks.clone(), *count);
                match stages.last_mut() {
                    Some(Stage::Binned(patches)) => patches.extend(more),
                    _ => stages.push(Stage::Binned(more)),
                }
            }
        }
    }
    stages
}

/// Cuts a stripe into at most `count` patches of equal load.
///
/// The tiles are taken band by band, and within a band in the file's order. Wherever that sequence is
/// cut, each block still meets its tiles in order, and each source its blocks.
fn patches(store: &Store, blocks: Range<usize>, count: usize) -> Vec<Patch> {
    let mut tiles: Vec<usize> = store.tiles(blocks).collect();
    tiles.sort_by_key(|&tile| store.band_of(tile));
    let goal = tiles
        .iter()
        .map(|&tile| Bins::load(store, tile))
        .sum::<usize>()
        .div_ceil(count);
    let mut load = 0;
    let fills_a_patch = |&tile: &usize| {
        load += Bins::load(store, tile);
        let is_full = load >= goal;
        if is_full {
            load = 0;
        }
        is_full
    };
    tiles
        .split_inclusive_mut(fills_a_patch)
        .map(|tiles| Patch::new(store, tiles))
        .collect()
}

impl Patch {
    fn new(store: &Store, tiles: &mut [usize]) -> Self {
        tiles.sort_unstable();
        let block_of = |tile: usize| usize::from(store.entries[tile].block);
        let row = |tiles: &[usize]| Row {
            block: block_of(tiles[0]),
            tiles: tiles[0]..tiles[0] + tiles.len(),
        };
        let rows = tiles
            .chunk_by(|&a, &b| block_of(a) == block_of(b))
            .map(row)
            .collect();
        let start = tiles
            .iter()
            .map(|&tile| store.sources(tile).start)
            .min()
            .unwrap_or(0);
        let end = tiles
            .iter()
            .map(|&tile| store.sources(tile).end)
            .max()
            .unwrap_or(0);
        Self {
            rows,
            source_blocks: start / BLOCK..end.div_ceil(BLOCK),
        }
    }

    /// Its tiles, in the order in which they lie in the file and in the bins.
    pub fn tiles(&self) -> impl Iterator<Item = usize> {
        self.rows.iter().flat_map(|row| row.tiles.clone())
    }

    /// The bytes of the file that it reads.
    pub fn ranges(&self, store: &Store) -> impl Iterator<Item = Range<u64>> {
        self.rows
            .iter()
            .map(|row| store.bytes_of(row.tiles.clone()))
    }

    pub fn edges(&self, store: &Store) -> u64 {
        self.rows
            .iter()
            .map(|row| store.edges(row.tiles.clone()))
            .sum()
    }
}
