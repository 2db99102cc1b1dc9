//! Averages over the steps, the long run, and scores that fade.

use cosinemax::{Dangling, Model, Objective, Runtime};

use crate::dense::{Edge, Network, assert_close};
use crate::queries::{query, scores};
use crate::sandbox::Sandbox;

/// Each node listens to the next. All weights but the first are 1.
fn ring(nodes: usize, first_weight: f64) -> Vec<Edge> {
    let mut edges: Vec<_> = (0..nodes)
        .map(|node| Edge::new(node, (node + 1) % nodes, 1.0))
        .collect();
    edges[0].weight = first_weight;
    edges
}

/// The mean of the dense model's scores at `horizons`.
fn mean_scores(
    network: &Network,
    dangling: Dangling,
    horizons: impl Iterator<Item = u64>,
) -> Vec<f64> {
    let by_horizon: Vec<_> = horizons
        .map(|steps| network.scores(steps, dangling))
        .collect();
    let mut means = Vec::new();
    for node in 0..network.nodes {
        let sum: f64 = by_horizon.iter().map(|scores| scores[node]).sum();
        means.push(sum / by_horizon.len() as f64);
    }
    means
}

/// Checks the long-run and the averaged scores, under both rules for dangling nodes.
fn assert_matches_dense_means(network: &Network) {
    let runtime = Runtime::default();
    for dangling in [Dangling::Zero, Dangling::Keep] {
        let (graph, groups) = network.pack(&runtime);
        let model = Model::new(&graph, &runtime).with_dangling(dangling);

        // By step 1200 only cycles are left, and 12 is a multiple of every period here.
        let all = mean_scores(network, dangling, 1200..1212);
        let even = mean_scores(network, dangling, (1200..1212).step_by(2));
        let odd = mean_scores(network, dangling, (1201..1212).step_by(2));
        for (horizons, wanted) in [
            ("inf,inf-even,inf-odd", vec![&all, &even, &odd]),
            ("inf-odd", vec![&odd]),
        ] {
            let by_horizon = scores(&model, &groups, &query(9, horizons));
            for (got, wanted) in by_horizon.iter().zip(wanted) {
                assert_same_limits(got, wanted);
            }
        }

        let average = query(9, "2,5").with_objective(Objective::Average);
        let wanted = [
            mean_scores(network, dangling, 1..=2),
            mean_scores(network, dangling, 1..=5),
        ];
        assert_close(
            &scores(&model, &groups, &average).concat(),
            &wanted.concat(),
            1e-12,
        );
    }
}

/// A score that tends to 0 must be exactly 0, or its node could become a seed.
#[track_caller]
fn assert_same_limits(got: &[f64], wanted: &[f64]) {
    assert_close(got, wanted, 1e-9);
    for (score, wanted) in got.iter().zip(wanted) {
        assert_eq!(*score == 0.0, wanted.abs() < 1e-9, "{got:?}");
    }
}

#[test]
fn a_periodic_graph_matches_dense_means() {
    assert_matches_dense_means(&Network::new(6, ring(6, 1.0), vec![1, 0, 1, -1, 0, 0]));
}

#[test]
fn a_periodic_graph_with_a_flip_matches_dense_means() {
    assert_matches_dense_means(&Network::new(3, ring(3, -1.0), vec![1, 1, 0]));
}

#[test]
fn a_reducible_graph_matches_dense_means() {
    let mut rows = ring(4, 1.0);
    rows.extend([
        Edge::new(6, 0, 1.0),
        Edge::new(6, 7, -2.0),
        Edge::new(7, 6, 1.0),
        Edge::new(7, 8, 1.0),
        Edge::new(8, 8, -1.0),
        Edge::new(5, 9, 1.0),
        Edge::new(5, 6, 1.0),
    ]);
    let groups = vec![1, 0, 1, 0, -1, 1, 1, -1, 1, 1];
    assert_matches_dense_means(&Network::new(10, rows, groups));
}

#[test]
fn a_decaying_graph_matches_dense_means() {
    assert_matches_dense_means(&Network::random(2, 30, 200));
}

#[test]
fn opinions_that_fade_beside_a_steady_one_are_called_out() {
    let sandbox = Sandbox::new();
    sandbox.write("e", "a a 1\nb b 1\nb z 1\n");
    sandbox.write("g", "a 1\nb -1\n");
    sandbox.write("s", "a\nb\n");
    sandbox
        .run("cosine simulate e --groups g --seeds s -t 1000")
        .ok()
        .says(&["count as 0"]);
}
