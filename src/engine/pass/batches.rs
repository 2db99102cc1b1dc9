//! Groups a patch's tiles for the first half of a binned backward pass.

use crate::engine::buffers::Buffers;
use crate::engine::kernel::Slots;
use crate::engine::kernel::fill_backward::Gather;
use crate::engine::schedule::Patch;
use crate::engine::workers::Shared;
use crate::format::{Tile, TileBatch};

/// Tiles of one band that a worker has in view together, with their slots.
#[derive(Default)]
pub(super) struct Batch<'a, const W: usize> {
    pub tiles: Vec<usize>,
    pub slots: Vec<Slots<'a, W>>,
    pub edges: u64,
    buffer_bytes: u64,
    bookkeeping: u64,
}

/// Groups a patch's tiles by band. A band is split where it exceeds a worker's buffer, or where the
/// workers would otherwise have too few tasks to end together. The largest batches come first.
pub(super) fn batches<'a, const W: usize>(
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
