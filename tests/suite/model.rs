//! Scores and seeds against the definitions.

use cosinemax::internal::{ClusterRun, Piece, SECOND_FACTOR};
use cosinemax::{
    Balance, Budget, Candidates, Dangling, Direction, Horizon, Model, PackOptions, Runtime, Slice,
};

use crate::dense::{Edge, Network, assert_close};
use crate::dice::Dice;
use crate::queries::{query, scores, seed_nodes, selection};

const MIB: u64 = 1 << 20;

/// The opinions one step after everybody holds that of their group.
fn step_forward(model: &Model, network: &Network) -> Vec<f64> {
    let mut opinions = network.rho();
    model
        .multiply(Direction::Forward, &mut [&mut opinions])
        .unwrap();
    opinions
}

/// Checks a random network against the dense model. `seed` also varies the options.
fn assert_agrees_with_the_dense_model(seed: u64, nodes: usize, rows: usize) {
    let network = Network::random(seed, nodes, rows);
    let memory = if seed.is_multiple_of(2) {
        32 * MIB
    } else {
        64 * MIB
    };
    let runtime = Runtime::default().with_memory(memory).with_threads(3);
    let options = PackOptions::default().with_compress(seed.is_multiple_of(5));
    let (graph, groups) = network.pack_with(options, &runtime);
    graph.verify(&runtime).unwrap();

    let info = graph.info();
    assert_eq!(info.nodes as usize, nodes);
    assert_eq!(info.edges as usize, network.shares.len());
    assert_eq!(info.dangling_nodes as usize, network.dangling.len());

    let runtime = runtime.with_memory(40 * MIB);
    let dangling = if seed % 4 < 2 {
        Dangling::Keep
    } else {
        Dangling::Zero
    };
    let model = Model::new(&graph, &runtime).with_dangling(dangling);
    let by_horizon = scores(&model, &groups, &query(5, "0,1,4"));
    for (got, steps) in by_horizon.iter().zip([0, 1, 4]) {
        assert_close(got, &network.scores(steps, dangling), 1e-10);
    }

    let wanted = network.step(&network.rho(), Direction::Forward, dangling);
    assert_close(&step_forward(&model, &network), &wanted, 1e-10);
}

#[test]
fn both_directions_agree_with_the_dense_model() {
    let small = (0..40).map(|size| (2 + size * 17, 1 + size * size * 9));
    // Nodes and rows. A block has 65,536 nodes.
    let across_blocks = [
        (65_535, 50_000),
        (65_536, 400_000),
        (65_537, 9000),
        (140_000, 700_000),
        (200_000, 3000),
        (700, 600_000),
    ];
    for (seed, (nodes, rows)) in (0..).zip(small.chain(across_blocks)) {
        assert_agrees_with_the_dense_model(seed, nodes, rows);
    }
}

#[test]
fn no_resource_and_no_compression_changes_a_bit() {
    #[derive(PartialEq)]
    struct Results {
        scores: Vec<Vec<f64>>,
        opinions: Vec<f64>,
        balance: Balance,
    }

    let network = Network::random(1, 140_000, 900_000);
    let results = |runtime: Runtime, options: PackOptions| {
        let (graph, groups) = network.pack_with(options, &runtime);
        let model = Model::new(&graph, &runtime);
        Results {
            opinions: step_forward(&model, &network),
            scores: scores(&model, &groups, &query(9, "3")),
            balance: model.balance(&groups).unwrap(),
        }
    };
    let runtime = |threads, memory| {
        Runtime::default()
            .with_threads(threads)
            .with_memory(memory)
            .with_portable_kernels(false)
    };
    let compressed = || PackOptions::default().with_compress(true);

    let wanted = results(runtime(1, 1024 * MIB), PackOptions::default());
    assert!(results(runtime(2, 44 * MIB), PackOptions::default()) == wanted);
    assert!(
        results(
            runtime(7, 200 * MIB).with_portable_kernels(true),
            compressed()
        ) == wanted
    );
    assert!(results(runtime(3, 40 * MIB), compressed()) == wanted);
}

fn borrowed(pieces: &[Piece]) -> Vec<Piece<&[f64]>> {
    let mut borrowed = Vec::new();
    for Piece { vectors, history } in pieces {
        let slices = vectors.iter().map(|slice| Slice {
            values: &slice.values[..],
            exponent: slice.exponent,
        });
        borrowed.push(Piece {
            vectors: slices.collect(),
            history: *history,
        });
    }
    borrowed
}

/// Each worker of a cluster computes one piece of every step.
#[test]
fn slices_make_up_a_step_bit_for_bit() {
    const BLOCKS: usize = 4;
    const STEPS: u64 = 3;
    let network = Network::random(2, 200_000, 500_000);
    let runtime = Runtime::default();
    let (graph, groups) = network.pack(&runtime);
    let model = Model::new(&graph, &runtime).with_dangling(Dangling::Keep);

    // No bound vouches for the least of all scores, so those need a second vector.
    for (parts, k, factors) in [
        (1, 999, &[1.0][..]),
        (3, 999, &[1.0]),
        (9, 200_000, &[1.0, SECOND_FACTOR]),
    ] {
        let start = |factor: &f64| Slice {
            values: network.rho().iter().map(|rho| rho * factor).collect(),
            exponent: 0,
        };
        let mut pieces = vec![Piece {
            vectors: factors.iter().map(start).collect(),
            ..Piece::default()
        }];
        let run = |step| ClusterRun {
            budget: Budget::Nodes(k),
            step,
            last_step: STEPS,
        };
        for step in 0..STEPS {
            let next = |nodes| {
                model
                    .step_piece(&borrowed(&pieces), nodes, run(step))
                    .unwrap()
            };
            pieces = model.ranges(parts).into_iter().map(next).collect();
        }
        assert_eq!(pieces.len(), parts.min(BLOCKS));

        let from_pieces = model.select_from_pieces(&borrowed(&pieces), run(STEPS));
        let whole = model.seeds(&groups, &query(k, "3")).unwrap();
        assert!([from_pieces.unwrap().unwrap()] == *whole);
    }
}

/// The highest effectiveness of any `k` seeds or fewer, found by trying them all.
fn best_effectiveness(network: &Network, k: u64, steps: u64) -> f64 {
    let nodes = network.nodes as u32;
    let mut best: f64 = 0.0;
    for code in 0..3usize.pow(nodes) {
        // Each digit of the code, in base 3, stands for an opinion of -1, 0 or 1.
        let opinions: Vec<f64> = (0..nodes)
            .map(|node| (code / 3usize.pow(node) % 3) as f64 - 1.0)
            .collect();
        let seeds = opinions.iter().filter(|&&opinion| opinion != 0.0).count();
        if seeds as u64 <= k {
            best = best.max(network.effectiveness(opinions, steps));
        }
    }
    best
}

#[test]
fn brute_force_finds_nothing_better() {
    let runtime = Runtime::default();
    for seed in 0..30 {
        let network = Network::random(seed, 6, 12);
        let steps = 1 + seed % 4;
        let k = 1 + seed % 3;
        let (graph, groups) = network.pack(&runtime);
        let model = Model::new(&graph, &runtime);
        let ours = selection(&model, &groups, &query(k, &steps.to_string()));
        assert!(ours.seeds.len() as u64 <= k);

        let mut opinions = vec![0.0; network.nodes];
        for seed in &ours.seeds {
            opinions[seed.node as usize] = seed.opinion.into();
        }
        let promised = ours.effectiveness.to_f64();
        let reached = network.effectiveness(opinions, steps);
        let best = best_effectiveness(&network, k, steps);
        assert_close(&[promised, reached], &[best, best], 1e-12);
    }
}

/// With a `balance` of 1, edges within a group are positive and those across negative. With -1,
/// it is the other way round.
fn perfectly_balanced(seed: u64, nodes: usize, balance: i8) -> Network {
    let mut dice = Dice::new(seed);
    let groups: Vec<i8> = (0..nodes).map(|_| dice.pick(&[1, -1])).collect();

    // A ring makes the graph strongly connected, and a loop aperiodic.
    let mut pairs: Vec<_> = (0..nodes).map(|node| (node, (node + 1) % nodes)).collect();
    pairs.push((0, 0));
    for _ in 0..90 {
        pairs.push((dice.below(nodes), dice.below(nodes)));
    }

    let mut rows = Vec::new();
    for (source, target) in pairs {
        let sign = f64::from(balance * groups[source] * groups[target]);
        rows.push(Edge::new(source, target, sign * (0.1 + dice.unit())));
    }
    Network::new(nodes, rows, groups)
}

#[test]
fn balanced_groups_keep_their_opinions_and_anti_balanced_ones_alternate() {
    for (seed, balance) in (0..).zip([1, -1, 1, -1]) {
        let runtime = Runtime::default();
        let (graph, groups) = perfectly_balanced(seed, 40, balance).pack(&runtime);
        let model = Model::new(&graph, &runtime);
        assert_eq!(
            model.balance(&groups).unwrap().by_weight(),
            Some(balance.into())
        );

        let query = query(40, "1..8,501,inf-even,inf-odd");
        for selection in model.seeds(&groups, &query).unwrap() {
            let is_odd = match selection.horizon.steps() {
                Some(steps) => steps % 2 == 1,
                None => selection.horizon == Horizon::LongRunOdd,
            };
            let flip = if is_odd { balance } else { 1 };
            assert_eq!(selection.seeds.len(), 40);
            for seed in &selection.seeds {
                assert_eq!(seed.opinion, groups.signs()[seed.node as usize] * flip);
            }
        }
    }
}

/// The scores fall far below the smallest `f64`, so without rescaling they would all be 0.
#[test]
fn a_decaying_graph_ranks_correctly_at_5000_steps() {
    let network = Network::random(2, 30, 200);
    let mut wanted = network.rho();
    let mut log2_of_largest = 0.0;
    for _ in 0..5000 {
        wanted = network.step(&wanted, Direction::Backward, Dangling::Zero);
        let largest = wanted.iter().fold(0.0, |most, score| score.abs().max(most));
        for score in &mut wanted {
            *score /= largest;
        }
        log2_of_largest += largest.log2();
    }
    assert!(log2_of_largest < -2000.0);

    let size = |node: u32| wanted[node as usize].abs();
    let mut order: Vec<u32> = (0..30).collect();
    order.sort_by(|&a, &b| size(b).total_cmp(&size(a)));

    let runtime = Runtime::default();
    let (graph, groups) = network.pack(&runtime);
    let ours = selection(&Model::new(&graph, &runtime), &groups, &query(10, "5000"));
    assert_eq!(seed_nodes(&ours), order[..10]);
    for seed in &ours.seeds {
        assert_eq!(f64::from(seed.opinion), wanted[seed.node as usize].signum());
    }

    let (significand, exponent) = ours.seeds[0].score.parts();
    let log2_of_best = significand.abs().log2() + exponent as f64;
    assert_close(&[log2_of_best], &[log2_of_largest], 1e-11);
}

#[test]
fn ties_go_to_the_earlier_node_and_a_score_of_zero_to_nobody() {
    // Every node listens only to itself. So odd nodes score ±1, and even ones, in no group, 0.
    let loops = (0..5000)
        .map(|node| Edge::new(node, node, if node % 3 == 0 { -1.0 } else { 1.0 }))
        .collect();
    let signs = (0..5000).map(|node| (node % 2) as i8).collect();
    let runtime = Runtime::default();
    let (graph, groups) = Network::new(5000, loops, signs).pack(&runtime);

    for (k, found) in [(7, 7), (2000, 2000), (4000, 2500)] {
        let ours = selection(&Model::new(&graph, &runtime), &groups, &query(k, "1"));
        let first_odd_nodes: Vec<u32> = (0..found).map(|rank| 2 * rank + 1).collect();
        assert_eq!(seed_nodes(&ours), first_odd_nodes);
    }
}

#[test]
fn candidates_can_be_given_as_nodes() {
    let runtime = Runtime::default();
    let (graph, groups) = Network::random(0, 200, 3000).pack(&runtime);
    let query = query(9, "2").with_candidates(Candidates::from_fn(&graph, |node| node % 7 == 3));

    let ours = selection(&Model::new(&graph, &runtime), &groups, &query);
    assert_eq!(ours.seeds.len(), 9);
    assert!(ours.seeds.iter().all(|seed| seed.node % 7 == 3));
}

/// In floating point, 0.29 × 100 is just under 29.
#[test]
fn a_share_of_the_nodes_is_exact() {
    let seeds_among = |budget: &str, nodes| budget.parse::<Budget>().unwrap().resolve(nodes);
    assert_eq!(seeds_among("29%", 100), 29);
    assert_eq!(seeds_among("0.8%", 131_828), 1054);
    assert_eq!(seeds_among("1%", 5), 1);
    assert_eq!(seeds_among("100%", 4_294_967_295), 4_294_967_295);
    assert_eq!(seeds_among("12", 5), 12);
}
