//! What this project's own programs, Python package and tests need beyond the public API.
//!
//! It is all hidden from the documentation, and other programs should not rely on it.

use std::io::Write;
use std::ops::Range;
use std::path::Path;

pub use crate::bench::{Machine, Timing};
pub use crate::limits::THREADS as MOST_THREADS;
pub use crate::model::Slice;
pub use crate::named::Named;
pub use crate::pack::{DISK_BYTES_PER_ROW, DISK_BYTES_PER_ROW_OF_DISTINCT_WEIGHT};
pub use crate::system::output::Output;
pub use crate::system::runtime::Pass;

use crate::{Budget, Direction, Model, Result, Runtime, Selection, Values, bench, export};

pub mod defaults {
    pub use crate::defaults::*;
}

#[doc(hidden)]
impl Runtime {
    /// Forces one way of taking steps, for tests and benchmarks. [`Pass::Streamed`] also sends
    /// groups, candidates and long lists of seeds to scratch files.
    #[must_use]
    pub fn with_pass(mut self, pass: Option<Pass>) -> Self {
        self.pass = pass;
        self
    }
}

/// For `cosine bench`.
#[doc(hidden)]
impl Model<'_> {
    /// Times `repeats` steps on so many `vectors`, each from the disk if `cold`.
    pub fn time_steps(
        &self,
        direction: Direction,
        vectors: usize,
        cold: bool,
        repeats: usize,
    ) -> Result<Timing> {
        bench::time_steps(self, direction, vectors, cold, repeats)
    }

    /// Measures this machine's memory, and the disk under the graph.
    pub fn time_machine(&self) -> Result<Machine> {
        bench::time_machine(self)
    }
}

/// For `cosinemax.distributed`, whose workers each compute a slice of every step.
#[doc(hidden)]
impl Model<'_> {
    /// Cuts the nodes into at most `parts` ranges with about equal edges.
    pub fn ranges(&self, parts: usize) -> Vec<Range<u64>> {
        self.cut_into_ranges(parts)
    }

    /// The next scores of `nodes`, which is one of the ranges, from all slices of the last step.
    pub fn step_slice(&self, slices: &[Slice<&[f64]>], nodes: Range<u64>) -> Result<Slice> {
        self.step_range(slices, nodes)
    }

    /// The seeds of COSiNeMax from all slices of step `steps`.
    pub fn select_from_slices(
        &self,
        slices: &[Slice<&[f64]>],
        budget: Budget,
        steps: u64,
    ) -> Result<Selection> {
        self.select_from_ranges(slices, budget, steps)
    }
}

/// For `--scores` and `--opinions`.
#[doc(hidden)]
impl Values<'_> {
    /// Appends the values to a `.npy` array as row `row` of `rows`. Errors call the output `name`.
    pub fn write_npy(self, out: impl Write, name: &Path, row: usize, rows: usize) -> Result<()> {
        export::write_npy(self, out, name, row, rows)
    }
}
