//! The seeds for one horizon: in memory as a [`Selection`], or within the memory budget as a
//! [`Ranking`].

use std::sync::Arc;

use super::query::Horizon;
use super::rounding::{Bound, Caveat, Uncertainty};
use super::scores::{Accuracy, Scores};
use super::selection::{Pick, Picked};
use crate::engine::Reserved;
use crate::error::{Error, Message, Result};
use crate::scaled::Scaled;
use crate::system::column::Column;
use crate::system::runtime::Runtime;
use crate::system::sorter::Sorter;

/// The seeds that a caller is shown at a time. They are many, because looking up the ids of a batch
/// is one walk over the table of ids.
const BATCH: usize = 1 << 16;

/// A chosen node.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Seed {
    /// Its place in node order; [`Graph::ids`](crate::Graph::ids) gives its id.
    pub node: u32,
    /// The opinion to give it: 1 or −1.
    pub opinion: i8,
    /// Its signed score ε. It adds `opinion · score` to the effectiveness.
    pub score: Scaled,
    /// How far the score may be from the true one.
    pub error: Uncertainty,
}

/// The seeds for one horizon, in memory. They take 48 bytes each, whatever the memory budget.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Selection {
    /// The horizon.
    pub horizon: Horizon,
    /// The number of seeds asked for. There are fewer seeds if fewer nodes have any effect.
    pub k: u64,
    /// The seeds, the best first.
    pub seeds: Vec<Seed>,
    /// What they achieve together.
    pub effectiveness: Scaled,
    /// The steps to a finite horizon. For a long run, all passes over the edges that the long runs
    /// of the query have taken so far.
    pub steps: u64,
    /// How far the effectiveness may be from the true one of these seeds.
    pub error: Uncertainty,
    /// Why the seeds or their scores are in doubt, if they are.
    pub caveat: Option<Caveat>,
}

/// The seeds for one horizon. If they are too many for the memory budget, they lie in scratch.
#[derive(Clone)]
#[non_exhaustive]
pub struct Ranking {
    /// The horizon.
    pub horizon: Horizon,
    /// The number of seeds asked for. There are fewer seeds if fewer nodes have any effect.
    pub k: u64,
    /// What the seeds achieve together.
    pub effectiveness: Scaled,
    /// The steps to a finite horizon. For a long run, all passes over the edges that the long runs
    /// of the query have taken so far.
    pub steps: u64,
    /// How far the effectiveness may be from the true one of these seeds.
    pub error: Uncertainty,
    /// Why the seeds or their scores are in doubt, if they are.
    pub caveat: Option<Caveat>,
    /// The warnings that the [`Monitor`](crate::Monitor) got about these seeds, for a caller who
    /// stores them. A warning that holds for several horizons is with the first of them only. In a
    /// batch, so are the warnings about the job's file of groups.
    pub warnings: Vec<Message>,
    /// The best first. Each key is the seed's gain, `opinion · score`, without the exponent.
    picks: Arc<Column<Pick>>,
    exponent: i64,
    /// The error of every score, unless each pick has its own.
    uniform_error: Option<Uncertainty>,
}

impl std::fmt::Debug for Ranking {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "Ranking({} seeds for t = {})", self.len(), self.horizon)
    }
}

impl Selection {
    /// What so many seeds take.
    pub(super) fn memory(seeds: u64) -> u64 {
        seeds * size_of::<Seed>() as u64
    }
}

impl Ranking {
    /// What choosing `k` of so many `nodes` takes.
    pub(super) fn reserved(k: u64, nodes: usize, runtime: &Runtime) -> Reserved {
        // A baseline holds the most lists at once: its picks, and three for `with_gains`.
        const LISTS: u64 = 4;
        let k = k.min(nodes as u64) as usize;
        // Only the first list is chosen from all nodes. The others reorder it.
        let scratch = Sorter::<Pick>::scratch(k, nodes, runtime)
            + (LISTS - 1) * Sorter::<Pick>::scratch(k, k, runtime);
        Reserved {
            memory: LISTS * Sorter::<Pick>::memory(k, runtime),
            scratch,
            vectors_per_lane: 0,
        }
    }

    /// The keys of the picks must be their gains.
    pub(super) fn new(scores: Scores, k: u64, picked: Picked) -> Result<Self> {
        let exponent = picked.scores.lane.exponent;
        let mut gains = 0.0;
        let mut magnitudes = 0.0;
        let mut errors = 0.0;
        picked.picks.for_each(|pick| {
            gains += pick.key;
            magnitudes += pick.key.abs();
            errors += pick.error.get();
            Ok::<_, Error>(())
        })?;

        let additions = picked.picks.len().saturating_sub(1) as u64;
        let of_adding = Bound::of_roundings(additions, Scaled::new(magnitudes, exponent));
        let falls_short = scores.accuracy.is_some_and(Accuracy::falls_short);
        let caveat = picked.doubt.map(|doubt| doubt.caveat);
        Ok(Self {
            horizon: scores.horizon,
            k,
            effectiveness: Scaled::new(gains, exponent),
            steps: scores.steps,
            error: of_adding.added_to(picked.scores.error_of_sum(errors)),
            caveat: caveat.max(falls_short.then_some(Caveat::Imprecise)),
            warnings: Vec::new(),
            uniform_error: picked.scores.uniform_error(),
            picks: Arc::new(picked.picks),
            exponent,
        })
    }

    fn seed(&self, pick: Pick) -> Seed {
        let own_error = || Uncertainty::Estimated(Scaled::new(pick.error.get(), self.exponent));
        Seed {
            node: pick.node,
            opinion: pick.opinion as i8,
            score: Scaled::new(pick.entry().value, self.exponent),
            error: self.uniform_error.unwrap_or_else(own_error),
        }
    }

    /// The number of seeds.
    pub fn len(&self) -> u64 {
        self.picks.len() as u64
    }

    /// Whether there is no seed.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// Shows `visit` all seeds, the best first, some thousands at a time.
    pub fn for_batches<E: From<Error>>(
        &self,
        mut visit: impl FnMut(&[Seed]) -> Result<(), E>,
    ) -> Result<(), E> {
        let mut reader = self.picks.reader();
        for start in (0..self.picks.len()).step_by(BATCH) {
            let ranks = start..self.picks.len().min(start + BATCH);
            let seeds: Vec<Seed> = reader
                .read(ranks)?
                .iter()
                .map(|&pick| self.seed(pick))
                .collect();
            visit(&seeds)?;
        }
        Ok(())
    }

    /// Reads all seeds into memory.
    pub fn to_selection(&self) -> Result<Selection> {
        let mut seeds = Vec::with_capacity(self.picks.len());
        self.for_batches(|batch| {
            seeds.extend_from_slice(batch);
            Ok::<_, Error>(())
        })?;
        Ok(Selection {
            horizon: self.horizon,
            k: self.k,
            seeds,
            effectiveness: self.effectiveness,
            steps: self.steps,
            error: self.error,
            caveat: self.caveat,
        })
    }
}
