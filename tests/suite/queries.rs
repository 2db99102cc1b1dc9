//! Short ways to ask the library for scores and seeds.

use cosinemax::{Budget, Error, Groups, Horizon, Model, Query, Selection};

/// A query for `k` seeds, with `horizons` written as on the command line.
pub fn query(k: u64, horizons: &str) -> Query {
    Query::new(Budget::Nodes(k), Horizon::parse_list(horizons).unwrap())
}

/// The scores of all nodes, for each horizon of the query.
pub fn scores(model: &Model, groups: &Groups, query: &Query) -> Vec<Vec<f64>> {
    let mut by_horizon = Vec::new();
    model
        .for_seeds(groups, query, |_, scores| {
            by_horizon.push(scores.floats()?.collect());
            Ok::<_, Error>(())
        })
        .unwrap();
    by_horizon
}

/// The seeds for a query of one horizon.
pub fn selection(model: &Model, groups: &Groups, query: &Query) -> Selection {
    model.seeds(groups, query).unwrap().remove(0)
}

/// The nodes of the seeds, best first.
pub fn seed_nodes(selection: &Selection) -> Vec<u32> {
    selection.seeds.iter().map(|seed| seed.node).collect()
}
