//! Estimates of the time that each kind of pass takes, from which the plan chooses.
//!
//! The constants are nanoseconds on two cores of an AMD EPYC, fitted to `benches/run grid`. Only their
//! ratios matter. A wrong estimate costs some speed near the point where two passes are level, and
//! never changes a result.

use super::options::Direction;
use crate::format::BLOCK;
use crate::system::column::Place;

/// An edge of a direct pass whose operands are in the cache.
const DIRECT_EDGE: f64 = 0.7;
/// Fetching one cache line of the vector at random: from the largest cache, and from memory.
const LINE_FROM_CACHE: f64 = 1.0;
const LINE_FROM_MEMORY: f64 = 5.0;
/// An edge of a binned pass, and what each vector adds to it on the way through the bins.
const BINNED_EDGE: f64 = 0.5;
const BINNED_PRODUCT: f64 = 0.8;
/// Reading one value of a vector in order; and reading it and writing it back.
const READ_FROM_MEMORY: f64 = 0.3;
const UPDATE_IN_MEMORY: f64 = 0.6;
const READ_FROM_FILE: f64 = 0.9;
const UPDATE_IN_FILE: f64 = 3.0;

/// The estimates for one panel of vectors in one direction.
#[derive(Clone, Copy)]
pub(super) struct Costs {
    pub nodes: usize,
    pub width: usize,
    pub place: Place,
    pub direction: Direction,
    pub cache_bytes: u64,
}

impl Costs {
    /// One block with so many edges, edge by edge. Its edges sweep the whole vector of sources, and
    /// pay for each cache line of it that they touch.
    pub fn direct(self, edges: u64) -> f64 {
        let edges = edges as f64;
        let vector_bytes = (8 * self.width * self.nodes) as f64;
        let lines = vector_bytes / 64.0;
        let touched = lines * -(-edges / lines).exp_m1();
        let missed = (1.0 - self.cache_bytes as f64 / vector_bytes).max(0.0);
        edges * DIRECT_EDGE
            + touched * (LINE_FROM_CACHE + missed * (LINE_FROM_MEMORY - LINE_FROM_CACHE))
    }

    /// So many edges through the bins, without the traffic of the vectors.
    pub fn binned(self, edges: u64) -> f64 {
        edges as f64 * (BINNED_EDGE + BINNED_PRODUCT * self.width as f64)
    }

    /// One sweep over all sources, which each stripe makes.
    pub fn sources(self) -> f64 {
        self.values(self.nodes, self.direction == Direction::Forward)
    }

    /// One visit to some blocks of targets, which each patch of a stripe makes.
    pub fn targets(self, blocks: usize) -> f64 {
        self.values(blocks * BLOCK, self.direction == Direction::Backward)
    }

    fn values(self, nodes: usize, is_output: bool) -> f64 {
        let each = match (self.place, is_output) {
            (Place::Memory, false) => READ_FROM_MEMORY,
            (Place::Memory, true) => UPDATE_IN_MEMORY,
            (Place::Scratch, false) => READ_FROM_FILE,
            (Place::Scratch, true) => UPDATE_IN_FILE,
        };
        (nodes * self.width) as f64 * each
    }
}
