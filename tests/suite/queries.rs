//! Short ways to ask the library for scores and seeds.

use cosinemax::{Budget, Groups, Horizon, Model, Query};

pub fn scores(model: &Model, groups: &Groups, query: &Query) -> Vec<Vec<f64>> {
    let mut all = Vec::new();
    model
        .for_seeds(groups, query, |_, scores| {
            scores.floats().map(|scores| all.push(scores.collect()))
        })
        .unwrap();
    all
}

pub fn query(k: u64, horizons: &str) -> Query {
    Query::new(Budget::Nodes(k), Horizon::parse_list(horizons).unwrap())
}
