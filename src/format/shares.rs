//! The order in which a block's edges are summed, which follows from the file alone.
//!
//! Each [side](super::tiers) of a block is summed apart, so that a halved step can take the sides in
//! different passes. A side with many edges is cut into *shares*, so that a hub's block or a graph's
//! only block busies every core. Each share is summed from zero, and so a node's sum is
//!
//! ```text
//! ((share + share + …) + (share + …)) + (share + …)
//!        earlier             own           later
//! ```

use std::ops::Range;

use super::layout::BLOCK;
use super::store::Store;
use super::tiers::{Region, Sides, Tiers};

// These fix the order of backward sums, so changing either changes the last bits of results.
/// A side is split only into shares of about this part of all edges, or more.
const SHARES_PER_FILE: u64 = 256;
/// Nor is it split into shares of fewer edges than a full tile has.
const LEAST_SHARE_EDGES: u64 = 1 << 17;

/// Consecutive tiles of one side of a block, which are summed on their own.
#[derive(Clone, Debug)]
pub(crate) struct Share {
    pub tiles: Range<usize>,
    pub block: usize,
    /// Its place among the shares of its block, in its region.
    pub turn: usize,
    /// Whether it is the last of those.
    pub is_last: bool,
    pub place: PlaceInSide,
}

/// What adding a share must know of its side.
#[derive(Clone, Copy, Debug)]
pub(crate) struct PlaceInSide {
    /// Whether the region has no edges of an earlier side into the block.
    pub is_first_side: bool,
    pub opens_side: bool,
    pub closes_side: bool,
}

/// The shares of a region, in the file's order. A block without edges has one empty share.
#[derive(Default)]
pub(crate) struct Shares {
    all: Vec<Share>,
}

impl Shares {
    pub fn new(store: &Store, tiers: &Tiers, region: &Region) -> Self {
        let least_edges = (tiers.edges / SHARES_PER_FILE).max(LEAST_SHARE_EDGES);

        let mut all = Vec::new();
        for block in region.blocks.clone() {
            let first = all.len();
            let sides = tiles_by_side(store, tiers, block, &region.sources);
            for (number, side) in sides.iter().enumerate() {
                for tiles in cut_side(store, side.clone(), least_edges) {
                    let place = PlaceInSide {
                        is_first_side: number == 0,
                        opens_side: tiles.start == side.start,
                        closes_side: tiles.end == side.end,
                    };
                    all.push(Share {
                        tiles,
                        block,
                        turn: all.len() - first,
                        is_last: place.closes_side && number + 1 == sides.len(),
                        place,
                    });
                }
            }
        }
        Self { all }
    }

    /// The shares of some blocks.
    pub fn of(&self, blocks: Range<usize>) -> &[Share] {
        let before = |block| self.all.partition_point(|share| share.block < block);
        &self.all[before(blocks.start)..before(blocks.end)]
    }

    /// The region's tiles of some blocks, in the file's order.
    pub fn tiles(&self, blocks: Range<usize>) -> impl Iterator<Item = usize> {
        self.of(blocks).iter().flat_map(|share| share.tiles.clone())
    }
}

/// The tiles from `sources` into a block, for each side that has any. If none has, it is one side
/// without tiles.
fn tiles_by_side(
    store: &Store,
    tiers: &Tiers,
    block: usize,
    sources: &Range<usize>,
) -> Vec<Range<usize>> {
    let band_at = |block: usize| (block * BLOCK).div_ceil(store.shape.band_nodes());
    let tiles_from = |blocks: &Range<usize>| {
        store.tiles_of_bands(block, band_at(blocks.start)..band_at(blocks.end))
    };
    let Sides {
        earlier,
        own,
        later,
    } = tiers.sides(tiers.of_block(block));

    let mut sides = Vec::new();
    for side in [earlier, own, later] {
        let tiles = tiles_from(&side.sources);
        if sources.contains(&side.sources.start) && !tiles.is_empty() {
            sides.push(tiles);
        }
    }
    if sides.is_empty() {
        sides.push(tiles_from(sources));
    }
    sides
}

/// Cuts the tiles of a side into shares of about equal edges. There is at least one.
fn cut_side(store: &Store, tiles: Range<usize>, least_edges: u64) -> Vec<Range<usize>> {
    let edges = store.edges(tiles.clone());
    let share_edges = edges.div_ceil((edges / least_edges).max(1));

    let mut shares = Vec::new();
    let mut start = tiles.start;
    let mut edges_so_far = 0;
    // The last tile always belongs to the last share.
    for end in tiles.start + 1..tiles.end {
        edges_so_far += store.edges(end - 1..end);
        if edges_so_far >= share_edges * (shares.len() as u64 + 1) {
            shares.push(start..end);
            start = end;
        }
    }
    shares.push(start..tiles.end);
    shares
}
