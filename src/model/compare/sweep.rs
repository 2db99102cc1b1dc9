//! What a comparison asks for, and its result.

use crate::defaults;
use crate::model::query::candidates::Candidates;
use crate::model::query::{Budget, Method, Percent};
use crate::model::sample::Spread;
use crate::model::selection::ranking::{Ranking, Selection};
use crate::model::selection::seed_list::SeedList;
use crate::model::simulate::metrics::Metrics;

/// What to compare.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Sweep {
    /// The values of k, or for a campaign with costs the amounts to spend.
    pub budgets: Vec<Budget>,
    /// The values of t.
    pub steps: Vec<u64>,
    /// The methods; all by default.
    pub methods: Vec<Method>,
    /// The shares of each group to keep as targets, drawn at random; 100% by default.
    pub targets: Vec<Percent>,
    /// How many draws to average where anything is random.
    pub runs: u64,
    /// The seed of the first run; each later run adds 1.
    pub rng_seed: u64,
    /// The probability above which a member counts as correct.
    pub threshold: f64,
    /// The runs to sample for [`Comparison::spread`]; none by default.
    pub sampled_runs: u64,
    /// Who may be chosen by a method; everyone if `None`.
    pub candidates: Option<Candidates>,
    /// A list to judge as one more method, [`Method::Given`]. It is taken whole, so it has one row for
    /// each t and share, whose k is its size.
    pub seeds: Option<SeedList>,
}

impl Sweep {
    /// Every method, once, on the whole groups.
    pub fn new(budgets: Vec<Budget>, steps: Vec<u64>) -> Self {
        Self {
            budgets,
            steps,
            methods: Method::all(),
            targets: vec![Percent::ALL],
            runs: defaults::RUNS,
            rng_seed: defaults::RNG_SEED,
            threshold: defaults::THRESHOLD,
            sampled_runs: 0,
            candidates: None,
            seeds: None,
        }
    }

    /// Sets [`methods`](Self::methods).
    #[must_use]
    pub fn with_methods(mut self, methods: impl IntoIterator<Item = Method>) -> Self {
        self.methods = methods.into_iter().collect();
        self
    }

    /// Sets [`targets`](Self::targets).
    #[must_use]
    pub fn with_targets(mut self, targets: impl IntoIterator<Item = Percent>) -> Self {
        self.targets = targets.into_iter().collect();
        self
    }

    /// Sets [`runs`](Self::runs).
    #[must_use]
    pub fn with_runs(mut self, runs: u64) -> Self {
        self.runs = runs;
        self
    }

    /// Sets [`rng_seed`](Self::rng_seed).
    #[must_use]
    pub fn with_rng_seed(mut self, rng_seed: u64) -> Self {
        self.rng_seed = rng_seed;
        self
    }

    /// Sets [`sampled_runs`](Self::sampled_runs).
    #[must_use]
    pub fn with_sampled_runs(mut self, sampled_runs: u64) -> Self {
        self.sampled_runs = sampled_runs;
        self
    }

    /// Sets [`candidates`](Self::candidates).
    #[must_use]
    pub fn with_candidates(mut self, candidates: Candidates) -> Self {
        self.candidates = Some(candidates);
        self
    }

    /// Sets [`seeds`](Self::seeds).
    #[must_use]
    pub fn with_seeds(mut self, seeds: SeedList) -> Self {
        self.seeds = Some(seeds);
        self
    }

    /// Sets [`threshold`](Self::threshold).
    #[must_use]
    pub fn with_threshold(mut self, threshold: f64) -> Self {
        self.threshold = threshold;
        self
    }
}

/// One method at one t, k and share of targets.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct ComparisonRow {
    /// The method.
    pub method: Method,
    /// The number of seeds asked for. With costs, the number that the first run bought.
    pub k: u64,
    /// With costs, what there was to spend. For given seeds it is their cost, if each has one.
    pub budget: Option<f64>,
    /// The share of the groups.
    pub targets: Percent,
    /// The means over the runs. A percentage is `None` if it is in any run.
    pub metrics: Metrics,
    /// The time that choosing these seeds takes.
    pub seconds: f64,
}

/// The result of a sweep.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Comparison {
    /// By share of targets, then method, t and k.
    pub rows: Vec<ComparisonRow>,
    /// The seeds of COSiNeMax at the largest t, k and share, in the first run, if it took part and
    /// the memory budget holds them.
    pub best: Option<Selection>,
    /// The same seeds, whatever their number.
    pub ranking: Option<Ranking>,
    /// The outcomes of [sampled runs](Sweep::sampled_runs) from those seeds, at every step up to
    /// their t. It is empty if the sample would be beyond the limits or the memory budget.
    pub spread: Vec<Spread>,
    /// Those of the sweep.
    pub candidates: Option<Candidates>,
}
