//! The terms of a question: how many seeds, for when, chosen how.

mod budget;
pub(super) mod candidates;
mod horizon;
mod list;
mod method;
mod percent;

use std::ops::Range;

pub use budget::{Amount, Budget};
pub use horizon::Horizon;
pub(super) use horizon::sorted_horizons;
pub(super) use method::{MemberRule, ScoreRule, Strategy};
pub use method::{Method, Objective};
pub use percent::Percent;

use crate::defaults;
use crate::error::{Error, Result, Setting, message};
use crate::limits;
use candidates::Candidates;

/// The tolerances that a long run accepts. A smaller distance is lost in the rounding of an `f64`.
const TOLERANCES: Range<f64> = 1e-15..1.0;

pub(super) const GIVEN_IS_NO_CHOICE: &str =
    "the method `given` chooses nothing; give a sweep the list of seeds";

/// A request for seeds.
///
/// ```
/// # use cosinemax::*;
/// # let runtime = Runtime::default();
/// # let edges = ["docs/example/edges.csv"];
/// # let (graph, _) = Graph::pack_temporary(edges, &PackOptions::default(), &runtime)?;
/// # let sides = "docs/example/groups.csv";
/// # let groups = Groups::read(&graph, sides, &GroupOptions::default(), &runtime)?;
/// let query = Query::new(Budget::Nodes(2), [Horizon::Steps(3)]).with_method(Method::Degree);
/// let selections = Model::new(&graph, &runtime).seeds(&groups, &query)?;
///
/// let nodes = selections[0].seeds.iter().map(|seed| seed.node);
/// assert_eq!(graph.ids(nodes)?, ["ada", "ben"]);
/// # Ok::<(), cosinemax::Error>(())
/// ```
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Query {
    /// The most seeds.
    pub budget: Budget,
    /// Each gets seeds of its own. One run of the longest serves all that are finite.
    pub horizons: Vec<Horizon>,
    /// How the seeds are chosen.
    pub method: Method,
    /// What a score stands for.
    pub objective: Objective,
    /// Who may be a seed; everyone if `None`.
    pub candidates: Option<Candidates>,
    /// The seed of [`Method::Random`].
    pub rng_seed: u64,
    /// A long run ends when its distance from the limit is at most this share of the limit's size.
    /// Both are sums of magnitudes.
    pub tolerance: f64,
    /// A long run fails after this many passes over the edges.
    pub max_steps: u64,
    /// Whether the [`Values`](crate::Values) of all nodes are to be checked and warned of, and not
    /// only the seeds' scores. That takes a second vector.
    pub checks_all_scores: bool,
}

impl Query {
    /// COSiNeMax at the given horizons, with a tolerance of 10⁻¹² and a cap of 100,000 steps.
    pub fn new(budget: Budget, horizons: impl IntoIterator<Item = Horizon>) -> Self {
        Self {
            budget,
            horizons: horizons.into_iter().collect(),
            method: Method::default(),
            objective: Objective::default(),
            candidates: None,
            rng_seed: defaults::RNG_SEED,
            tolerance: defaults::TOLERANCE,
            max_steps: defaults::MAX_STEPS,
            checks_all_scores: false,
        }
    }

    /// Sets [`method`](Self::method).
    #[must_use]
    pub fn with_method(mut self, method: Method) -> Self {
        self.method = method;
        self
    }

    /// Sets [`objective`](Self::objective).
    #[must_use]
    pub fn with_objective(mut self, objective: Objective) -> Self {
        self.objective = objective;
        self
    }

    /// Sets [`candidates`](Self::candidates).
    #[must_use]
    pub fn with_candidates(mut self, candidates: Candidates) -> Self {
        self.candidates = Some(candidates);
        self
    }

    /// Sets [`rng_seed`](Self::rng_seed).
    #[must_use]
    pub fn with_rng_seed(mut self, rng_seed: u64) -> Self {
        self.rng_seed = rng_seed;
        self
    }

    /// Sets [`tolerance`](Self::tolerance).
    #[must_use]
    pub fn with_tolerance(mut self, tolerance: f64) -> Self {
        self.tolerance = tolerance;
        self
    }

    /// Sets [`max_steps`](Self::max_steps).
    #[must_use]
    pub fn with_max_steps(mut self, max_steps: u64) -> Self {
        self.max_steps = max_steps;
        self
    }

    /// Sets [`checks_all_scores`](Self::checks_all_scores).
    #[must_use]
    pub fn with_all_scores_checked(mut self, checks_all_scores: bool) -> Self {
        self.checks_all_scores = checks_all_scores;
        self
    }

    /// Checks the terms, and returns the horizons in order.
    pub(super) fn check(&self) -> Result<Vec<Horizon>> {
        let horizons = sorted_horizons(&self.horizons)?;
        if self.budget == Budget::Nodes(0) {
            return Err(Error::argument("k must be at least 1"));
        }
        if self.method == Method::Given {
            return Err(Error::argument(GIVEN_IS_NO_CHOICE));
        }
        if self.objective == Objective::Average && horizons[0] == Horizon::Steps(0) {
            return Err(Error::argument(message!(
                "{} needs t of 1 or more",
                Setting::Objective.to("average")
            )));
        }
        if !TOLERANCES.contains(&self.tolerance) {
            return Err(Error::argument(message!(
                "{} must be at least 1e-15 and below 1",
                Setting::Tolerance
            )));
        }
        if !(1..=limits::STEPS).contains(&self.max_steps) {
            return Err(Error::argument(message!(
                "{} must be from 1 to {}",
                Setting::MaxSteps,
                limits::STEPS.to_string()
            )));
        }
        Ok(horizons)
    }
}
