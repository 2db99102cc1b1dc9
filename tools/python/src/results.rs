//! The library's results as Python's values.

use std::ops::RangeInclusive;

use cosinemax::{Caveat, Scaled, Uncertainty};
use pyo3::prelude::*;

/// The powers of two at which a float has all its precision.
const NORMAL_EXPONENTS: RangeInclusive<i64> = -1022..=1023;

/// A float, or the text of a number that is beyond the range of one.
#[derive(IntoPyObject)]
enum Number {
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
fn size_of_error(error: Uncertainty) -> Option<Number> {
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
        }
    }
}

/// The seeds of a batch's job at one of its horizons.
#[derive(IntoPyObject)]
pub struct JobSelection {
    /// The job's place in the whole table of jobs, from 0.
    pub index: usize,
    pub name: String,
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
    targets: f64,
    metrics: Metrics,
    seconds: f64,
}

impl From<cosinemax::ComparisonRow> for ComparisonRow {
    fn from(row: cosinemax::ComparisonRow) -> Self {
        Self {
            method: row.method.to_string(),
            k: row.k,
            targets: row.targets.to_f64(),
            metrics: row.metrics.into(),
            seconds: row.seconds,
        }
    }
}

/// The totals of each set of edges, and the indices with their meaning, as JSON.
pub fn balance_json(balance: &cosinemax::Balance) -> String {
    let indices = serde_json::json!({
        "by_weight": balance.by_weight(),
        "by_count": balance.by_count(),
        "meaning": balance.meaning(),
    });
    serde_json::json!({ "totals": balance, "indices": indices }).to_string()
}
