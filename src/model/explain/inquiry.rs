//! What is to be explained about a list of seeds.

use crate::defaults;
use crate::error::{Error, Result, Setting, message, shown};
use crate::limits;
use crate::model::query::candidates::Candidates;
use crate::model::query::{Budget, Horizon, Query};
use crate::named::named;
use crate::random::PairCoins;

/// About the most steps that get a point of their own in a plot.
const PLOTTED_STEPS: u64 = 60;

/// By default the horizons go beyond t by a third of it, and at least by so many steps.
const LEAST_STEPS_BEYOND: u64 = 5;

/// What an [`Explanation`](super::Explanation) has a row for.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Breakdown {
    /// Each seed.
    #[default]
    Seed,
    /// Each label that the groups have [kept](crate::GroupOptions::keeps_labels), or else each group.
    Label,
    /// Each of some horizons.
    Horizon,
}

named!(Breakdown {
    Seed => "seed",
    Label => "label",
    Horizon => "horizon",
});

/// A request to [explain](crate::Campaign::explain) a list of seeds.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Inquiry {
    /// When the opinions count.
    pub horizon: Horizon,
    /// The rows that are wanted.
    pub by: Breakdown,
    /// Whether to find the rows of every kind, and all else that a report shows.
    pub is_for_report: bool,
    /// Those of [`Breakdown::Horizon`]. If there are none, they go from 1 to a little beyond t.
    pub horizons: Vec<Horizon>,
    /// That of the best seeds, which the list is compared with. By default it is the list's size, or
    /// with costs the list's cost.
    pub budget: Option<Budget>,
    /// Who may be among the best seeds; everyone if `None`.
    pub candidates: Option<Candidates>,
    /// How many times to try the list on the graph without some of its edges.
    pub draws: u64,
    /// The probability, below 1, that a draw drops an edge together with its reverse.
    pub drop: f64,
    /// The seed of the draws.
    pub rng_seed: u64,
    /// As [`Query::tolerance`].
    pub tolerance: f64,
    /// As [`Query::max_steps`].
    pub max_steps: u64,
}

impl Inquiry {
    /// Without draws.
    pub fn new(horizon: Horizon, by: Breakdown) -> Self {
        Self {
            horizon,
            by,
            is_for_report: false,
            horizons: Vec::new(),
            budget: None,
            candidates: None,
            draws: 0,
            drop: 0.0,
            rng_seed: defaults::RNG_SEED,
            tolerance: defaults::TOLERANCE,
            max_steps: defaults::MAX_STEPS,
        }
    }

    /// Sets [`is_for_report`](Self::is_for_report).
    #[must_use]
    pub fn with_report(mut self, is_for_report: bool) -> Self {
        self.is_for_report = is_for_report;
        self
    }

    /// Sets [`horizons`](Self::horizons).
    #[must_use]
    pub fn with_horizons(mut self, horizons: impl IntoIterator<Item = Horizon>) -> Self {
        self.horizons = horizons.into_iter().collect();
        self
    }

    /// Sets [`candidates`](Self::candidates).
    #[must_use]
    pub fn with_candidates(mut self, candidates: Candidates) -> Self {
        self.candidates = Some(candidates);
        self
    }

    /// Sets [`draws`](Self::draws) and [`drop`](Self::drop).
    #[must_use]
    pub fn with_draws(mut self, draws: u64, drop: f64) -> Self {
        self.draws = draws;
        self.drop = drop;
        self
    }

    /// Sets [`rng_seed`](Self::rng_seed).
    #[must_use]
    pub fn with_rng_seed(mut self, rng_seed: u64) -> Self {
        self.rng_seed = rng_seed;
        self
    }

    /// Reads a percentage such as `10%` as a probability for [`drop`](Self::drop).
    #[doc(hidden)]
    pub fn parse_drop(text: &str) -> Result<f64> {
        let number = text.trim().strip_suffix('%');
        match number.and_then(|number| number.trim().parse::<f64>().ok()) {
            Some(percent) => Ok(percent / 100.0),
            None => Err(Error::argument(format!(
                "{} is not a percentage, such as 10%",
                shown(text)
            ))),
        }
    }

    /// Whether it needs the rows of a kind.
    pub fn wants(&self, by: Breakdown) -> bool {
        self.by == by || self.is_for_report
    }

    /// Those of a draw.
    pub(crate) fn coins(&self, number: u64) -> Result<PairCoins> {
        if !(0.0..1.0).contains(&self.drop) {
            return Err(Error::argument(message!(
                "{} must be at least 0% and below 100%",
                Setting::Drop
            )));
        }
        Ok(PairCoins::new(self.rng_seed, number, self.drop))
    }

    pub(super) fn check(&self) -> Result<()> {
        self.coins(0)?;
        let fault = if self.draws > limits::ROWS as u64 {
            message!(
                "the limit of {} is {}",
                Setting::Draws,
                limits::ROWS.to_string()
            )
        } else if !self.horizons.is_empty() && !self.wants(Breakdown::Horizon) {
            message!(
                "{} is only for a table by horizon, or a report",
                Setting::Horizons
            )
        } else if self.horizon.steps().is_none() && self.wants(Breakdown::Label) {
            message!(
                "a table by label and a report take every step, so {} must be finite",
                Setting::Horizon
            )
        } else {
            return self
                .query(self.budget.unwrap_or(Budget::Nodes(1)))
                .check()
                .map(drop);
        };
        Err(Error::argument(fault))
    }

    /// The horizons that get a row, in rising order.
    pub(super) fn rows(&self) -> Vec<Horizon> {
        let mut rows = match self.horizon.steps() {
            _ if !self.wants(Breakdown::Horizon) => Vec::new(),
            _ if !self.horizons.is_empty() => self.horizons.clone(),
            None => vec![self.horizon],
            Some(t) => {
                let last = t.saturating_add(LEAST_STEPS_BEYOND.max(t / 3));
                let steps = plotted_steps(last.min(limits::STEPS));
                let steps = steps
                    .into_iter()
                    .filter(|&step| step > 0)
                    .map(Horizon::Steps);
                steps
                    .chain(self.neighbours())
                    .chain([self.horizon])
                    .collect()
            }
        };
        rows.sort_unstable();
        rows
    }

    /// The steps next to t, but for step 0, at which nothing has spread.
    fn neighbours(&self) -> impl Iterator<Item = Horizon> {
        let steps = self.horizon.steps().into_iter();
        let steps = steps.flat_map(|t| [t.saturating_sub(1), t.saturating_add(1)]);
        steps
            .filter(|step| (1..=limits::STEPS).contains(step))
            .map(Horizon::Steps)
    }

    /// The query for the best seeds, at every horizon that is needed.
    pub(super) fn query(&self, budget: Budget) -> Query {
        let mut horizons = self.rows();
        horizons.push(self.horizon);
        horizons.extend(self.neighbours().filter(|_| self.is_for_report));
        Query::new(budget, horizons)
            .with_tolerance(self.tolerance)
            .with_max_steps(self.max_steps)
    }
}

/// Rising steps from 0 to `last`. Their stride is odd, so that values which alternate show both sides.
pub(super) fn plotted_steps(last: u64) -> Vec<u64> {
    let stride = last.div_ceil(PLOTTED_STEPS) | 1;
    (0..last).step_by(stride as usize).chain([last]).collect()
}
