//! The library's results as Python's values.

use std::ops::RangeInclusive;

use cosinemax::{Caveat, Scaled, Uncertainty};
use pyo3::prelude::*;

/// The powers of two at which a float has all its precision.
const NORMAL_EXPONENTS: RangeInclusive<i64> = -1022..=1023;

/// A float, or the text of a number that is beyond the range of one.
#[derive(IntoPyObject)]
pub enum Number {
    Float(f64),
    Text(String),
}

impl From<Scaled> for Number {
    fn from(value: Scaled) -> Self {
        let (_, exponent) = value.parts();
        if NORMAL_EXPONENTS.contains(&exponent) {
            Self::Float(value.to_f64())
        } else {
            Self::Text(value.to_string())
        }
    }
}

/// The size of an error, unless it is unchecked.
pub fn size_of_error(error: Uncertainty) -> Option<Number> {
    error.size().map(Number::from)
}

/// The seeds at one horizon, best first, as a list for each column.
#[derive(IntoPyObject)]
pub struct Selection {
    horizon: String,
    effectiveness: Number,
    error: Option<Number>,
    caveat: Option<&'static str>,
    nodes: Vec<u32>,
    opinions: Vec<i8>,
    scores: Vec<Number>,
    errors: Vec<Option<Number>>,
    without_seeds: Number,
    gain: Number,
    cost: Option<f64>,
    gap: Option<Number>,
    gains: Vec<Number>,
    costs: Vec<Option<f64>>,
}

impl From<cosinemax::Selection> for Selection {
    fn from(selection: cosinemax::Selection) -> Self {
        let seeds = &selection.seeds;
        Self {
            horizon: selection.horizon.to_string(),
            effectiveness: selection.effectiveness.into(),
            error: size_of_error(selection.error),
            caveat: selection.caveat.map(Caveat::name),
            nodes: seeds.iter().map(|seed| seed.node).collect(),
            opinions: seeds.iter().map(|seed| seed.opinion).collect(),
            scores: seeds.iter().map(|seed| seed.score.into()).collect(),
            errors: seeds.iter().map(|seed| size_of_error(seed.error)).collect(),
            without_seeds: selection.without_seeds.into(),
            gain: selection.gain.into(),
            cost: selection.cost,
            gap: selection.gap.map(Number::from),
            gains: seeds.iter().map(|seed| seed.gain.into()).collect(),
            costs: seeds.iter().map(|seed| seed.cost).collect(),
        }
    }
}

/// The seeds of a batch's job at one of its horizons.
#[derive(IntoPyObject)]
pub struct JobSelection {
    /// The job's place in the whole table of jobs, from 0.
    pub index: usize,
    pub name: String,
    pub has_initial: bool,
    pub selection: Selection,
}

#[derive(IntoPyObject)]
pub struct Metrics {
    t: u64,
    effectiveness: Option<Number>,
    expected_correct: Option<f64>,
    influence_percent: Option<Number>,
    aligned_percent: Option<Number>,
    error: Option<Number>,
    caveat: Option<&'static str>,
}

impl From<cosinemax::Metrics> for Metrics {
    fn from(metrics: cosinemax::Metrics) -> Self {
        Self {
            t: metrics.t,
            effectiveness: metrics.known_effectiveness().map(Number::from),
            expected_correct: metrics.known_expected_correct(),
            influence_percent: metrics.influence_percent.map(Number::from),
            aligned_percent: metrics.aligned_percent.map(Number::from),
            error: size_of_error(metrics.error),
            caveat: metrics.caveat.map(Caveat::name),
        }
    }
}

#[derive(IntoPyObject)]
pub struct ComparisonRow {
    method: String,
    k: u64,
    budget: Option<f64>,
    targets: f64,
    metrics: Metrics,
    seconds: f64,
}

impl From<cosinemax::ComparisonRow> for ComparisonRow {
    fn from(row: cosinemax::ComparisonRow) -> Self {
        Self {
            method: row.method.to_string(),
            k: row.k,
            budget: row.budget,
            targets: row.targets.to_f64(),
            metrics: row.metrics.into(),
            seconds: row.seconds,
        }
    }
}

#[derive(IntoPyObject)]
pub struct Comparison {
    pub rows: Vec<ComparisonRow>,
    pub report: Option<String>,
}

#[derive(IntoPyObject)]
pub struct Spread {
    t: u64,
    mean: f64,
    sd: Option<f64>,
    low: f64,
    high: f64,
    outcomes: Vec<f64>,
}

impl From<cosinemax::Spread> for Spread {
    fn from(spread: cosinemax::Spread) -> Self {
        Self {
            t: spread.t,
            mean: spread.mean,
            sd: spread.sd,
            low: spread.low,
            high: spread.high,
            outcomes: spread.outcomes,
        }
    }
}

/// The totals of each set of edges, and the indices with their meaning, as JSON.
pub fn balance_json(balance: &cosinemax::Balance) -> String {
    let indices = serde_json::json!({
        "by_weight": balance.by_weight(),
        "by_count": balance.by_count(),
        "meaning": balance.meaning(),
        "by_chance": balance.by_chance(),
    });
    serde_json::json!({ "totals": balance, "indices": indices }).to_string()
}
