//! The terms of a question: how many seeds, for when, chosen how.

use std::fmt;
use std::str::FromStr;

use super::candidates::Candidates;
use crate::defaults;
use crate::error::{Error, Message, Result, Setting, message, shown};
use crate::limits;
use crate::named::{Named, choose, named};

/// A percentage above 0 and up to 100, held exactly: 29% of 100 is 29.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Percent {
    billionths: u64,
}

impl Percent {
    /// 100%.
    pub const ALL: Self = Self {
        billionths: 100_000_000_000,
    };

    /// This share of `whole`, rounded down, and at least 1 if `whole` is.
    pub fn of(self, whole: u64) -> u64 {
        ((u128::from(whole) * u128::from(self.billionths) / u128::from(Self::ALL.billionths))
            as u64)
            .max(whole.min(1))
    }

    /// The number before the percent sign.
    pub fn to_f64(self) -> f64 {
        self.billionths as f64 / 1e9
    }
}

impl FromStr for Percent {
    type Err = Error;
    fn from_str(text: &str) -> Result<Self> {
        let number = text
            .trim()
            .strip_suffix('%')
            .and_then(|number| number.trim().replace(',', ".").parse::<f64>().ok());
        let billionths = number
            .filter(|number| (1e-9..=100.0).contains(number))
            .map(|number| (number * 1e9).round() as u64);
        let wrong = || {
            Error::argument(format!(
                "{} is not a percentage above 0% and up to 100%, such as 2.5%",
                shown(text)
            ))
        };
        billionths
            .map(|billionths| Self { billionths })
            .ok_or_else(wrong)
    }
}

impl fmt::Display for Percent {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}%", self.to_f64())
    }
}

/// The number of seeds, k. Parses from `50` or `1%`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Budget {
    /// So many.
    Nodes(u64),
    /// This share of all nodes.
    Share(Percent),
}

impl Budget {
    /// The number of seeds in a graph of so many nodes.
    pub fn resolve(self, nodes: u64) -> u64 {
        match self {
            Self::Nodes(count) => count,
            Self::Share(percent) => percent.of(nodes),
        }
    }

    /// Reads a list such as `10,1%,20..25`.
    pub fn parse_list(text: &str) -> Result<Vec<Self>> {
        parse_list(text, |count| count.to_string().parse())
    }
}

impl FromStr for Budget {
    type Err = Error;
    fn from_str(text: &str) -> Result<Self> {
        match text.trim().parse() {
            Ok(count @ 1..) => Ok(Self::Nodes(count)),
            _ if text.contains('%') => text.parse().map(Self::Share),
            _ => Err(Error::argument(format!(
                "{} is not a number of seeds; write a whole number from 1, or a share such as 1%",
                shown(text)
            ))),
        }
    }
}

impl fmt::Display for Budget {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Nodes(count) => count.fmt(f),
            Self::Share(percent) => percent.fmt(f),
        }
    }
}

/// When the opinions count, t. Parses from `30`, `inf`, `inf-even` or `inf-odd`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Horizon {
    /// After so many steps.
    Steps(u64),
    /// On average, in the long run.
    LongRun,
    /// On average over the even steps, in the long run.
    LongRunEven,
    /// On average over the odd steps, in the long run.
    LongRunOdd,
}

const LONG_RUNS: [(&str, Horizon); 3] = [
    ("inf", Horizon::LongRun),
    ("inf-even", Horizon::LongRunEven),
    ("inf-odd", Horizon::LongRunOdd),
];

impl Horizon {
    /// Reads a list such as `1,5,30`, `1..30` or `3,inf`, and sorts it. Ranges include both ends.
    pub fn parse_list(text: &str) -> Result<Vec<Self>> {
        sorted(&parse_list(text, |steps| Ok(Self::Steps(steps)))?)
    }

    /// The number of steps, unless this is a long run.
    pub fn steps(self) -> Option<u64> {
        if let Self::Steps(steps) = self {
            Some(steps)
        } else {
            None
        }
    }
}

/// Horizons in order and each once, within the limits.
pub(super) fn sorted(horizons: &[Horizon]) -> Result<Vec<Horizon>> {
    let mut horizons = horizons.to_vec();
    horizons.sort_unstable();
    horizons.dedup();
    if !(1..=limits::SWEEP).contains(&horizons.len()) {
        return Err(Error::argument(format!(
            "there must be 1 to {} horizons",
            limits::SWEEP
        )));
    } else if horizons
        .iter()
        .any(|horizon| horizon.steps() > Some(limits::STEPS))
    {
        return Err(Error::argument(message!(
            "the limit is {} steps; for the long run, use {}",
            limits::STEPS.to_string(),
            Setting::Horizon.to("inf")
        )));
    }
    Ok(horizons)
}

impl FromStr for Horizon {
    type Err = Error;
    fn from_str(text: &str) -> Result<Self> {
        text.trim().parse().map(Self::Steps).or_else(|_| choose(text.trim(), &LONG_RUNS)).map_err(|_| {
            Error::argument(format!("{} is not a horizon; write a number of steps up to {}, a range such as 1..30, inf, inf-even or inf-odd", shown(text), limits::STEPS))
        })
    }
}

impl fmt::Display for Horizon {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match LONG_RUNS.iter().find(|(_, horizon)| horizon == self) {
            Some((name, _)) => f.pad(name),
            None => self.steps().unwrap_or(0).fmt(f),
        }
    }
}

fn parse_list<T: FromStr<Err = Error>>(
    text: &str,
    number: impl Fn(u64) -> Result<T>,
) -> Result<Vec<T>> {
    let mut items = Vec::new();
    for item in text.split(',') {
        if matches!(item.as_bytes(), [b'0', b'0'..=b'9', ..]) {
            return Err(Error::argument(format!(
                "{} has a number with a leading 0; commas separate a list, so write 5000 and not 5,000",
                shown(text)
            )));
        }
        let Some((first, last)) = item.split_once("..") else {
            items.push(item.parse()?);
            continue;
        };
        match (
            first.trim().parse::<u64>(),
            last.trim().trim_start_matches('=').parse::<u64>(),
        ) {
            (Ok(first), Ok(last))
                if first <= last
                    && last - first < limits::SWEEP.saturating_sub(items.len()) as u64 =>
            {
                (first..=last).try_for_each(|value| number(value).map(|item| items.push(item)))?;
            }
            _ => {
                return Err(Error::argument(format!(
                    "{} is not a rising range of at most {} whole numbers, the limit",
                    shown(item),
                    limits::SWEEP
                )));
            }
        }
    }
    Ok(items)
}

/// How seeds are chosen.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Method {
    /// The nodes of largest absolute score: optimal for effectiveness.
    #[default]
    Cosinemax,
    /// Group members at random.
    Random,
    /// The group members with most out-edges.
    Degree,
    /// The group members with the largest sum of incoming weights.
    InWeight,
    /// For each group alone, the k/2 nodes of largest positive score.
    Infmax,
}

named!(Method {
    Cosinemax => "cosinemax",
    Random => "random",
    Degree => "degree",
    InWeight => "in-weight",
    Infmax => "infmax",
});

impl Method {
    /// COSiNeMax and its baselines.
    pub fn all() -> Vec<Self> {
        Self::NAMES.iter().map(|&(_, method)| method).collect()
    }
}

/// What a score stands for.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Objective {
    /// The effect at step t.
    #[default]
    Final,
    /// The mean effect over the steps 1 to t.
    Average,
}

named!(Objective {
    Final => "final",
    Average => "average",
});

/// A request for seeds.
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
    /// A long run ends when a step changes the scores by less than this share of their size.
    pub tolerance: f64,
    /// A long run fails after this many steps.
    pub max_steps: u64,
}

impl Query {
    /// COSiNeMax at the given horizons, with a tolerance of 10⁻¹² and a cap of 100,000 steps.
    pub fn new(budget: Budget, horizons: impl IntoIterator<Item = Horizon>) -> Self {
        let (horizons, method, objective) = (
            horizons.into_iter().collect(),
            Method::default(),
            Objective::default(),
        );
        Self {
            budget,
            horizons,
            method,
            objective,
            candidates: None,
            rng_seed: defaults::RNG_SEED,
            tolerance: defaults::TOLERANCE,
            max_steps: defaults::MAX_STEPS,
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

    /// Checks the terms, and returns the horizons in order.
    pub(super) fn check(&self) -> Result<Vec<Horizon>> {
        let horizons = sorted(&self.horizons)?;
        let refuse = |why: Message| Err(Error::argument(why));
        match self {
            _ if self.budget == Budget::Nodes(0) => refuse("k must be at least 1".into()),
            _ if self.objective == Objective::Average && horizons[0] == Horizon::Steps(0) => {
                refuse(message!(
                    "{} needs t of 1 or more",
                    Setting::Objective.to("average")
                ))
            }
            _ if !(1e-15..1.0).contains(&self.tolerance) => refuse(message!(
                "{} must be at least 1e-15 and below 1",
                Setting::Tolerance
            )),
            _ if !(1..=limits::STEPS).contains(&self.max_steps) => refuse(message!(
                "{} must be from 1 to {}",
                Setting::MaxSteps,
                limits::STEPS.to_string()
            )),
            _ => Ok(horizons),
        }
    }
}
