//! The seeds for one horizon: in memory as a [`Selection`], or within the memory budget as a
//! [`Ranking`].

use std::sync::Arc;

use super::query::Horizon;
use super::scores::Scores;
use super::top::Pick;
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
}

/// The seeds for one horizon, in memory. They take 24 bytes each, whatever the memory budget.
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
    /// The steps that were taken.
    pub steps: u64,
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
    /// The steps that were taken.
    pub steps: u64,
    /// The warnings that the [`Monitor`](crate::Monitor) got about these seeds, for a caller who
    /// stores them. A warning that holds for several horizons is with the first of them only. In a
    /// batch, so are the warnings about the job's file of groups.
    pub warnings: Vec<Message>,
    /// The best first. Each key is the seed's gain, `opinion · score`, without the exponent.
    picks: Arc<Column<Pick>>,
    exponent: i64,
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

    /// The keys of `picks` must be their gains, in the scale of the stored values of ε.
    pub(super) fn new(scores: Scores, k: u64, picks: Column<Pick>) -> Result<Self> {
        let exponent = scores.epsilon().exponent;
        let mut sum = 0.0;
        picks.for_each(|pick| {
            sum += pick.key;
            Ok::<_, Error>(())
        })?;
        Ok(Self {
            horizon: scores.horizon,
            k,
            effectiveness: Scaled::new(sum, exponent),
            steps: scores.steps,
            warnings: Vec::new(),
            picks: Arc::new(picks),
            exponent,
        })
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
        let seed = |pick: &Pick| Seed {
            node: pick.node,
            opinion: pick.opinion as i8,
            score: Scaled::new(f64::from(pick.opinion) * pick.key, self.exponent),
        };
        let mut reader = self.picks.reader();
        for start in (0..self.picks.len()).step_by(BATCH) {
            let ranks = start..self.picks.len().min(start + BATCH);
            let seeds: Vec<Seed> = reader.read(ranks)?.iter().map(seed).collect();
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
        })
    }
}
