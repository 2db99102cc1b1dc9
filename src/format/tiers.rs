//! Cuts the nodes into a few *tiers*, and so the matrix at its diagonal. The cut follows from the
//! file alone, since it is part of the order of sums.
//!
//! ```text
//!                targets →
//!              ┌─────┬───────────┐
//!   sources    │ own │  earlier  │     The edges into a block have three *sides*: they come
//!      ↓       ├─────┼─────┐     │     from earlier tiers, from its own, or from later ones.
//!              │     │ own │     │
//!              │     └─────┼─────┤
//!              │   later   │ own │
//!              └───────────┴─────┘
//! ```

use std::ops::Range;

use super::layout::{BLOCK, PartKind};
use super::store::Store;

// Changing either of these changes the last bits of results.
/// With more tiers, fewer edges lie within one, but a binned pass sweeps the sources more often.
const MOST_TIERS: u64 = 8;
/// A smaller graph is not worth cutting.
const LEAST_TIER_EDGES: u64 = 1 << 19;

pub(crate) struct Tiers {
    /// The blocks of each, in order.
    pub all: Vec<Range<usize>>,
    /// The edges into all of them.
    pub(super) edges: u64,
}

/// The edges into some `blocks` from some `sources`, which are the blocks of whole tiers.
#[derive(Clone, Debug)]
pub(crate) struct Region {
    pub blocks: Range<usize>,
    pub sources: Range<usize>,
}

impl Region {
    /// All edges into some blocks.
    pub fn into_blocks(store: &Store, blocks: Range<usize>) -> Self {
        let sources = 0..store.shape.blocks();
        Self { blocks, sources }
    }
}

/// Something for each side of a tier.
pub(crate) struct Sides<T> {
    pub earlier: T,
    pub own: T,
    pub later: T,
}

impl<T> Sides<T> {
    pub fn map<U>(self, convert: impl Fn(T) -> U) -> Sides<U> {
        Sides {
            earlier: convert(self.earlier),
            own: convert(self.own),
            later: convert(self.later),
        }
    }
}

impl Tiers {
    /// Tiers with about equal edges into them. Each has whole blocks and whole bands, so that no tile
    /// lies on two sides.
    pub fn new(store: &Store) -> Self {
        let blocks = store.shape.blocks();
        let edges = store.edges(store.parts(PartKind::Tile));
        let count = (edges / LEAST_TIER_EDGES).clamp(1, MOST_TIERS);
        let tier_edges = edges.div_ceil(count).max(1);
        let unit = store.shape.band_nodes().div_ceil(BLOCK);

        let mut all = Vec::new();
        let mut start = 0;
        let mut edges_so_far = 0;
        for end in (unit..blocks).step_by(unit) {
            let tiers_before = edges_so_far / tier_edges;
            edges_so_far += store.edges(store.tiles(end - unit..end));
            if edges_so_far / tier_edges > tiers_before && edges_so_far < edges {
                all.push(start..end);
                start = end;
            }
        }
        all.push(start..blocks);
        Self { all, edges }
    }

    /// The edges into one of the tiers.
    pub fn sides(&self, tier: &Range<usize>) -> Sides<Region> {
        let all_blocks = self.all[self.all.len() - 1].end;
        let from = |sources| Region {
            blocks: tier.clone(),
            sources,
        };
        Sides {
            earlier: from(0..tier.start),
            own: from(tier.clone()),
            later: from(tier.end..all_blocks),
        }
    }

    /// The blocks of the widest.
    pub fn most_blocks(&self) -> usize {
        self.all.iter().map(Range::len).max().unwrap_or(0)
    }

    pub(super) fn of_block(&self, block: usize) -> &Range<usize> {
        &self.all[self.all.partition_point(|tier| tier.end <= block)]
    }
}
