//! The library's results as Python's values.

use cosinemax::{Metrics, Scaled, Selection};
use pyo3::prelude::*;

/// t, the effectiveness, and the seeds' nodes, opinions and scores.
pub type Seeds = (String, Number, Vec<u32>, Vec<i8>, Vec<Number>);
pub type MetricsRow = (u64, Number, f64, Option<Number>, Option<Number>);
pub type SweepRow = (String, u64, f64, MetricsRow, f64);

/// A float, or the text of a number that is beyond the range of one.
#[derive(IntoPyObject)]
pub enum Number {
    Float(f64),
    Text(String),
}

impl From<Scaled> for Number {
    fn from(value: Scaled) -> Self {
        if (-1022..=1023).contains(&value.parts().1) {
            Self::Float(value.to_f64())
        } else {
            Self::Text(value.to_string())
        }
    }
}

pub fn seeds(selection: Selection) -> Seeds {
    let seeds = || selection.seeds.iter();
    let (nodes, opinions) = seeds().map(|seed| (seed.node, seed.opinion)).unzip();
    (
        selection.horizon.to_string(),
        selection.effectiveness.into(),
        nodes,
        opinions,
        seeds().map(|seed| seed.score.into()).collect(),
    )
}

pub fn metrics(m: Metrics) -> MetricsRow {
    (
        m.t,
        m.effectiveness.into(),
        m.expected_correct,
        m.influence_percent.map(Into::into),
        m.aligned_percent.map(Into::into),
    )
}
