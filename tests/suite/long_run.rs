//! Long runs on graphs that mix slowly, leak slowly, or have many closed classes.

use cosinemax::{Caveat, Dangling, Model, Pass, Runtime, Selection};

use crate::dense::{Edge, Network, assert_close};
use crate::dice::Dice;
use crate::queries::{query, scores, seed_nodes, selection};
use crate::sandbox::{FAILURE, Sandbox};

fn limit(network: &Network, k: u64) -> Selection {
    let runtime = Runtime::default();
    let (graph, groups) = network.pack(&runtime);
    selection(&Model::new(&graph, &runtime), &groups, &query(k, "inf"))
}

fn limit_of_every_node(network: &Network) -> Vec<f64> {
    let runtime = Runtime::default();
    let (graph, groups) = network.pack(&runtime);
    scores(&Model::new(&graph, &runtime), &groups, &query(1, "inf")).remove(0)
}

/// Nodes 0 to 44 each listen to the next and to node 0, so opinion gets through at 2⁻⁴⁵ a step.
fn chain() -> Vec<Edge> {
    let mut rows = vec![Edge::new(45, 45, 1.0)];
    for node in 0..45 {
        rows.extend([Edge::new(node, node + 1, 1.0), Edge::new(node, 0, 1.0)]);
    }
    rows
}

fn ring(nodes: usize) -> Vec<Edge> {
    (0..nodes)
        .map(|node| Edge::new(node, (node + 1) % nodes, 1.0))
        .collect()
}

/// A strongly connected graph in which the even nodes are balanced against the odd ones, and those
/// are the groups.
fn balanced(nodes: usize) -> Network {
    let mut dice = Dice::new(4);
    let mut rows = Vec::new();
    for source in 0..nodes {
        for gap in [
            1,
            2 + dice.below(nodes / 2),
            nodes - 1 - dice.below(nodes / 4),
        ] {
            let sign = if gap % 2 == 0 { 1.0 } else { -1.0 };
            rows.push(Edge::new(source, (source + gap) % nodes, sign));
        }
    }
    Network::new(nodes, rows, [1, -1].repeat(nodes / 2))
}

#[test]
fn a_chain_that_barely_leaks_gives_its_end_everything() {
    let mut groups = vec![1; 45];
    groups.push(-1);
    let selection = limit(&Network::new(46, chain(), groups), 5);
    assert_eq!(seed_nodes(&selection), [45]);
    assert_eq!(selection.seeds[0].score.to_f64(), 44.0);
    assert_eq!(selection.caveat, None);
}

#[test]
fn a_chain_that_barely_leaks_two_ways_is_right_or_names_the_cause() {
    let mut rows = chain();
    rows.extend([Edge::new(44, 46, 1.0), Edge::new(46, 46, 1.0)]);
    let sandbox = Sandbox::new();
    sandbox.write("e", Network::new(47, rows, vec![]).text());
    sandbox.write(
        "g",
        (0..45)
            .map(|node| format!("{node} 1\n"))
            .collect::<String>(),
    );
    let run = sandbox
        .run("cosine seeds e --groups g --group1 1 -k 2 -t inf --format json")
        .ok()
        .says(&["warning", "so slowly that rounding error stops the solver"])
        .never_says("die out");

    let run = &run.json()["runs"][0];
    assert!(!run["caveat"].is_null());
    for seed in run["seeds"].as_array().unwrap() {
        let distance = (seed["score"].as_f64().unwrap() - 22.5).abs();
        assert!(distance <= seed["error"].as_f64().unwrap(), "{seed}");
    }
}

#[test]
fn a_directed_ring_gives_every_node_the_mean() {
    let groups = (0..150)
        .map(|node| if node < 100 { 1 } else { -1 })
        .collect();
    let network = Network::new(150, ring(150), groups);
    assert_close(&limit_of_every_node(&network), &[1.0 / 3.0; 150], 1e-13);
    let selection = limit(&network, 150);
    assert_eq!((selection.seeds.len(), selection.caveat), (150, None));
}

/// A node's share is in proportion to how long it holds a score, which its loop decides.
#[test]
fn a_ring_with_loops_gives_each_node_its_own_share() {
    let mut rows = ring(120);
    rows.extend((0..120).step_by(3).map(|node| Edge::new(node, node, 2.0)));
    let wanted = [1.8, 0.6, 0.6].repeat(40);
    assert_close(
        &limit_of_every_node(&Network::new(120, rows, vec![1; 120])),
        &wanted,
        1e-11,
    );
}

#[test]
fn one_contrary_edge_makes_the_scores_die_out_in_few_passes() {
    let mut network = balanced(2000);
    assert_eq!(limit(&network, 3).seeds.len(), 3);

    network.rows[7].weight *= -1.0;
    let selection = limit(&network, 3);
    assert_eq!((selection.seeds.len(), selection.caveat), (0, None));
    assert!(selection.steps < 40, "{}", selection.steps);
}

#[test]
fn a_loose_tolerance_makes_no_scores_die_out() {
    let runtime = Runtime::default();
    let (graph, groups) = balanced(2000).pack(&runtime);
    let model = Model::new(&graph, &runtime);
    let tight = selection(&model, &groups, &query(2000, "inf"));
    let loose = selection(&model, &groups, &query(2000, "inf").with_tolerance(1e-2));

    assert_eq!((loose.seeds.len(), loose.caveat), (2000, None));
    assert!(loose.steps < tight.steps);
    assert_close(&[loose.effectiveness.to_f64()], &[2000.0], 1e-2);
    assert_close(&[tight.effectiveness.to_f64()], &[2000.0], 1e-12);
}

/// Every way of sharing the score between the two pairs is stationary, as far as floats can tell.
#[test]
fn a_class_whose_halves_barely_touch_is_not_taken_for_settled() {
    let mut rows = vec![Edge::new(0, 2, 1e-20), Edge::new(2, 0, 3e-20)];
    rows.extend([(0, 1), (1, 0), (2, 3), (3, 2)].map(|(from, to)| Edge::new(from, to, 1.0)));
    let selection = limit(&Network::new(4, rows, vec![1; 4]), 4);
    assert_eq!(
        (selection.seeds.len(), selection.caveat),
        (0, Some(Caveat::Lost))
    );
}

/// Most nodes of the first half are undecided. The second half is closed pairs and single nodes.
fn many_classes(nodes: usize) -> Network {
    let mut dice = Dice::new(2);
    let mut rows = Vec::new();
    for source in 0..nodes / 2 {
        for _ in 0..2 {
            rows.push(Edge::new(
                source,
                dice.below(nodes),
                dice.pick(&[1.0, 0.3, -2.0]),
            ));
        }
    }
    for pair in (nodes / 2..nodes - 2).step_by(3) {
        rows.push(Edge::new(pair, pair + 1, dice.pick(&[1.0, -1.0])));
        rows.push(Edge::new(pair + 1, pair, dice.pick(&[1.0, -1.0])));
        rows.push(Edge::new(pair, pair, dice.pick(&[0.0, 0.0, 3.0])));
    }
    let groups = (0..nodes).map(|_| dice.pick(&[1, 0, -1])).collect();
    Network::new(nodes, rows, groups)
}

#[test]
fn many_classes_give_the_dense_limit_with_the_same_bits_in_any_budget() {
    let roomy = Runtime::default();
    let network = many_classes(140_000);
    let (graph, groups) = network.pack(&roomy);
    let query = query(1000, "inf-even").with_tolerance(1e-6);
    let limit = |runtime: &Runtime| {
        let model = Model::new(&graph, runtime).with_dangling(Dangling::Keep);
        let mut found = None;
        let keep = |selection, scores: cosinemax::Values| {
            found = Some((selection, scores.floats()?.collect::<Vec<f64>>()));
            Ok::<_, cosinemax::Error>(())
        };
        model.for_seeds(&groups, &query, keep).unwrap();
        found.unwrap()
    };

    let (selection, scores) = limit(&roomy);
    // A pair with one negative edge has the period 4.
    let [early, late] = [160, 162].map(|steps| network.scores(steps, Dangling::Keep));
    let wanted: Vec<f64> = early.iter().zip(late).map(|(a, b)| (a + b) / 2.0).collect();
    let distance: f64 = scores
        .iter()
        .zip(&wanted)
        .map(|(got, wanted)| (got - wanted).abs())
        .sum();
    let size: f64 = wanted.iter().map(|score| score.abs()).sum();
    assert!(distance <= 1e-6 * size, "{distance} of {size}");

    // This budget holds neither the labels nor one table of all classes.
    let tight = Runtime::default()
        .with_memory(30 << 20)
        .with_pass(Some(Pass::Streamed));
    assert!(limit(&tight) == (selection, scores));
}

#[test]
fn a_long_run_reports_its_passes_and_that_scores_die_out() {
    let run = Sandbox::new()
        .run("cosine seeds edges --groups groups -k 2 -t inf")
        .ok()
        .says(&["die out", "settled after"]);
    assert_eq!(run.out, "t,rank,node,opinion,score\n");
}

#[test]
fn the_cap_counts_every_pass_that_the_result_reports() {
    let sandbox = Sandbox::new();
    sandbox.write("e", many_classes(60).text());
    sandbox.write("g", "0 1\n1 -1\n30 1\n33 1\n36 1\n");
    let seeds = |flags: &str| {
        sandbox.run(&format!(
            "cosine seeds e --groups g -k 2 -t inf --format json {flags}"
        ))
    };
    let passes = seeds("").ok().json()["runs"][0]["steps"].as_u64().unwrap();

    seeds(&format!("--max-steps {passes}")).ok();
    let fewer = passes - 1;
    let run = seeds(&format!("--max-steps {fewer}"))
        .fails(FAILURE, &[&format!("after {fewer} steps"), "--max-steps"]);
    assert_eq!(run.out, "");
}
