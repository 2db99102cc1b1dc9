//! What this project's own programs, Python package and tests need beyond the public API.
//!
//! It is all hidden from the documentation, and other programs should not rely on it.

use std::io::Write;
use std::ops::Range;
use std::path::Path;

pub use crate::bench::{Machine, Timing, Trial};
pub use crate::error::{count, counted, printable, shell_program, shell_word};
pub use crate::export::{NodeList, NodeRow};
pub use crate::input::weight_among;
pub use crate::limits::THREADS as MOST_THREADS;
pub use crate::model::{ClusterRun, CoreNodes, Member, NodeValue, Piece, Slice, StepBuffers, Term};
pub use crate::named::Named;
pub use crate::numeric::History;
pub use crate::pack::{DISK_BYTES_PER_ROW, DISK_BYTES_PER_ROW_OF_DISTINCT_WEIGHT};
pub use crate::system::os::Usage;
pub use crate::system::output::{Destination, Output, remove_drafts};
pub use crate::system::parallel::Ahead;
pub use crate::system::runtime::Pass;

use crate::{
    Budget, Campaign, Direction, Graph, Groups, Horizon, Model, Objective, Query, Result, Runtime,
    Scaled, Selection, Values, bench, export,
};

/// A second vector starts as ρ times this.
pub const SECOND_FACTOR: f64 = crate::numeric::SECOND_FACTOR;

/// For a program that owns its process: lets more threads fit under `ulimit -v`.
pub fn share_heap_if_limited() {
    crate::system::os::share_heap_if_limited();
}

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

    /// Likewise, forbids halved steps, or forces them on any run of backward steps that can take them.
    #[must_use]
    pub fn with_halving(mut self, halving: Option<bool>) -> Self {
        self.halving = halving;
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
        self.time_trial(Trial {
            direction,
            vectors,
            steps: None,
            is_cold: cold,
            repeats,
        })
    }

    /// Times single steps, or runs of several.
    pub fn time_trial(&self, trial: Trial) -> Result<Timing> {
        bench::time_trial(self, trial)
    }

    /// Measures this machine's memory, and the disk under the graph.
    pub fn time_machine(&self) -> Result<Machine> {
        bench::time_machine(self)
    }
}

/// A question for every node's score. Its fields are those of a [`Query`].
#[derive(Clone, Debug)]
#[allow(missing_docs, reason = "`Query` documents them")]
pub struct ScoreQuery {
    pub horizons: Vec<Horizon>,
    pub objective: Objective,
    pub tolerance: f64,
    pub max_steps: u64,
}

/// For Python's `Graph.scores`.
#[doc(hidden)]
impl Model<'_> {
    /// Shows `visit` every node's score at each horizon, all of them checked, and gives no seeds.
    pub fn for_all_scores(
        &self,
        campaign: &Campaign,
        query: ScoreQuery,
        visit: impl FnMut(Values) -> Result<()>,
    ) -> Result<()> {
        let query = Query::new(Budget::Nodes(1), query.horizons)
            .with_objective(query.objective)
            .with_tolerance(query.tolerance)
            .with_max_steps(query.max_steps)
            .with_all_scores_checked(true);
        campaign
            .applied_to(self)?
            .for_checked_scores(campaign.groups(), &query, visit)
    }
}

/// For `cosinemax.distributed`, whose workers each compute a slice of every step.
#[doc(hidden)]
impl Model<'_> {
    /// Cuts the nodes into at most `parts` ranges with about equal edges.
    pub fn ranges(&self, parts: usize) -> Vec<Range<u64>> {
        crate::compute::ranges::cut(self.graph, parts)
    }

    /// Calls `attempt(steps, has_second_vector)`, and again with a second vector for the steps that it
    /// returns.
    pub fn attempt_steps<E>(
        &self,
        steps: Vec<u64>,
        mut attempt: impl FnMut(Vec<u64>, bool) -> Result<Vec<u64>, E>,
    ) -> Result<(), E> {
        self.until_checked(false, steps, |kind, steps| {
            attempt(steps, kind.has_second_vectors)
        })
    }

    /// The piece for `nodes`, which is one of the ranges, at step 0.
    pub fn first_piece(
        &self,
        groups: &Groups,
        nodes: Range<u64>,
        has_second_vector: bool,
    ) -> Result<Piece> {
        self.start_range(groups, nodes, has_second_vector)
    }

    /// Like [`step_piece`](Self::step_piece), in `buffers` that serve one graph from step to step.
    pub fn step_piece_with(
        &self,
        pieces: &[Piece<&[f64]>],
        nodes: Range<u64>,
        run: ClusterRun,
        buffers: &StepBuffers,
    ) -> Result<Piece> {
        self.step_range(pieces, nodes, run, buffers)
    }

    /// The next piece for `nodes`, which is one of the ranges, from all pieces of the last step.
    pub fn step_piece(
        &self,
        pieces: &[Piece<&[f64]>],
        nodes: Range<u64>,
        run: ClusterRun,
    ) -> Result<Piece> {
        self.step_piece_with(pieces, nodes, run, &StepBuffers::default())
    }

    /// The seeds of COSiNeMax from all pieces of a step, unless they need a second vector.
    pub fn select_from_pieces(
        &self,
        pieces: &[Piece<&[f64]>],
        run: ClusterRun,
    ) -> Result<Option<Selection>> {
        self.select_from_ranges(pieces, run, true)
    }

    /// Like [`step_piece`](Self::step_piece), for scores alone. The first release had only this.
    pub fn step_slice(&self, slices: &[Slice<&[f64]>], nodes: Range<u64>) -> Result<Slice> {
        let run = ClusterRun {
            budget: Budget::Nodes(1),
            step: 0,
            last_step: 1,
        };
        let mut piece = self
            .with_unchecked(true)
            .step_piece(&pieces_of(slices), nodes, run)?;
        Ok(piece.vectors.remove(0))
    }

    /// The seeds of COSiNeMax from all slices of step `steps`. Their errors are unchecked.
    pub fn select_from_slices(
        &self,
        slices: &[Slice<&[f64]>],
        budget: Budget,
        steps: u64,
    ) -> Result<Selection> {
        let run = ClusterRun {
            budget,
            step: steps,
            last_step: steps,
        };
        let selection = self.select_from_ranges(&pieces_of(slices), run, false)?;
        Ok(selection.expect("unchecked scores need no second vector"))
    }
}

fn pieces_of<'a>(slices: &[Slice<&'a [f64]>]) -> Vec<Piece<&'a [f64]>> {
    let piece = |slice: &Slice<_>| Piece {
        vectors: vec![slice.clone()],
        history: History::default(),
    };
    slices.iter().map(piece).collect()
}

/// For long tables: `--scores`, `--opinions`, `--ids` and the seeds.
#[doc(hidden)]
impl Graph {
    /// Writes, for each item of a `list` in turn, the bytes that `write_row` appends. Many threads
    /// call that at once.
    pub fn write_node_table<L: NodeList>(
        &self,
        list: &L,
        write_row: impl Fn(NodeRow<L::Item>, &mut Vec<u8>) + Sync,
        out: &mut Destination,
        runtime: &Runtime,
    ) -> Result<()> {
        export::write_node_table(self, list, write_row, out, runtime)
    }
}

#[doc(hidden)]
impl Scaled {
    /// Appends what [`Display`](std::fmt::Display) shows, in less time.
    #[inline]
    pub fn write_to(self, out: &mut Vec<u8>) {
        self.write(out);
    }
}

/// For `--scores` and `--opinions`.
#[doc(hidden)]
impl Values<'_> {
    /// Appends the values to a `.npy` array as row `row` of `rows`.
    pub fn append_to_npy(
        self,
        row: usize,
        rows: usize,
        out: &mut Destination,
        runtime: &Runtime,
    ) -> Result<()> {
        export::write_npy(self, row, rows, out, runtime)
    }

    /// The same on one thread, which is all that the first release had.
    pub fn write_npy(
        self,
        mut out: impl Write,
        name: &Path,
        row: usize,
        rows: usize,
    ) -> Result<()> {
        let runtime = Runtime::default().with_threads(1);
        self.append_to_npy(row, rows, &mut Destination::new(&mut out, name), &runtime)
    }
}
