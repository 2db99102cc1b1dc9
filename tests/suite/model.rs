//! Scores and seeds against the definitions.

use cosinemax::*;

use crate::dense::{Network, assert_close};
use crate::dice::Dice;
use crate::queries::{query, scores};

#[test]
fn both_directions_agree_with_the_dense_model() {
    let small = (0..40).map(|seed| (2 + seed * 17, 1 + seed * seed * 9));
    let across_blocks = [
        (65_535, 50_000),
        (65_536, 400_000),
        (65_537, 9000),
        (140_000, 700_000),
        (200_000, 3000),
        (700, 600_000),
    ];
    for (seed, (nodes, rows)) in (0..).zip(small.chain(across_blocks)) {
        let (network, keep) = (Network::random(seed, nodes, rows), seed % 4 < 2);
        let runtime = Runtime::default()
            .with_memory(if seed % 2 == 0 { 32 << 20 } else { 64 << 20 })
            .with_threads(3);
        let (graph, groups) = network.pack(seed % 5 == 0, &runtime);
        graph.verify(&runtime).unwrap();
        let info = graph.info();
        assert_eq!(
            [info.nodes, info.edges, info.dangling_nodes].map(|n| n as usize),
            [nodes, network.shares.len(), network.dangling.len()]
        );

        let runtime = runtime.with_memory(40 << 20);
        let model = Model::new(&graph, &runtime).with_dangling(if keep {
            Dangling::Keep
        } else {
            Dangling::Zero
        });
        for (got, steps) in scores(&model, &groups, &query(5, "0,1,4"))
            .iter()
            .zip([0, 1, 4])
        {
            assert_close(got, &network.scores(steps, keep), 1e-10);
        }
        let mut opinions = network.rho();
        model
            .multiply(Direction::Forward, &mut [&mut opinions])
            .unwrap();
        assert_close(&opinions, &network.step(&network.rho(), true, keep), 1e-10);
    }
}

#[test]
fn no_resource_and_no_compression_changes_a_bit() {
    let network = Network::random(1, 140_000, 900_000);
    let mut results = Vec::new();
    for (threads, memory, compress) in [
        (1, 1024, false),
        (2, 44, false),
        (7, 200, true),
        (3, 40, true),
    ] {
        let runtime = Runtime::default()
            .with_threads(threads)
            .with_memory(memory << 20)
            .with_portable_kernels(threads == 7);
        let (graph, groups) = network.pack(compress, &runtime);
        let (model, mut opinions) = (Model::new(&graph, &runtime), network.rho());
        model
            .multiply(Direction::Forward, &mut [&mut opinions])
            .unwrap();
        results.push((
            scores(&model, &groups, &query(9, "3")),
            opinions,
            model.balance(&groups).unwrap(),
        ));
    }
    assert!(results.iter().all(|result| *result == results[0]));
}

#[test]
fn slices_make_up_a_step_bit_for_bit() {
    let (network, runtime) = (Network::random(2, 200_000, 500_000), Runtime::default());
    let (graph, groups) = network.pack(false, &runtime);
    let model = Model::new(&graph, &runtime).with_dangling(Dangling::Keep);
    for parts in [1, 3, 9] {
        let mut slices = vec![Slice {
            values: network.rho(),
            exponent: 0,
        }];
        fn borrow(slices: &[Slice]) -> Vec<Slice<&[f64]>> {
            slices
                .iter()
                .map(|slice| Slice {
                    values: &slice.values[..],
                    exponent: slice.exponent,
                })
                .collect()
        }
        for _ in 0..3 {
            slices = model
                .ranges(parts)
                .into_iter()
                .map(|nodes| model.step_slice(&borrow(&slices), nodes).unwrap())
                .collect();
        }
        assert_eq!(slices.len(), parts.min(4));
        assert_eq!(
            [model
                .select_from_slices(&borrow(&slices), Budget::Nodes(999), 3)
                .unwrap()],
            *model.seeds(&groups, &query(999, "3")).unwrap()
        );
    }
}

#[test]
fn brute_force_finds_nothing_better() {
    let runtime = Runtime::default();
    for seed in 0..30 {
        let (network, steps, k) = (Network::random(seed, 6, 12), 1 + seed % 4, 1 + seed % 3);
        let (graph, groups) = network.pack(false, &runtime);
        let starts = (0..3usize.pow(6)).map(|code| {
            (0..6)
                .map(|node| (code / 3usize.pow(node) % 3) as f64 - 1.0)
                .collect::<Vec<_>>()
        });
        let affordable = starts
            .filter(|start| start.iter().filter(|&&opinion| opinion != 0.0).count() as u64 <= k);
        let best = affordable
            .map(|start| network.effectiveness(start, steps))
            .fold(0.0, f64::max);
        let ours = &Model::new(&graph, &runtime)
            .seeds(&groups, &query(k, &steps.to_string()))
            .unwrap()[0];
        let mut start = vec![0.0; 6];
        ours.seeds
            .iter()
            .for_each(|seed| start[seed.node as usize] = seed.opinion.into());
        assert!(ours.seeds.len() as u64 <= k);
        assert_close(
            &[
                ours.effectiveness.to_f64(),
                network.effectiveness(start, steps),
            ],
            &[best; 2],
            1e-12,
        );
    }
}

#[test]
fn balanced_groups_keep_their_opinions_and_anti_balanced_ones_alternate() {
    for (seed, kind) in [(0, 1i8), (1, -1), (2, 1), (3, -1)] {
        let (mut dice, runtime) = (Dice::new(seed), Runtime::default());
        let groups: Vec<i8> = (0..40).map(|_| dice.pick(&[1, -1])).collect();
        // A ring makes the graph strongly connected, and a loop aperiodic.
        let pairs: Vec<_> = (0..40)
            .map(|node| (node, (node + 1) % 40))
            .chain([(0, 0)])
            .chain((0..90).map(|_| (dice.below(40), dice.below(40))))
            .collect();
        let rows = pairs
            .into_iter()
            .map(|(a, b)| {
                (
                    a,
                    b,
                    f64::from(kind * groups[a] * groups[b]) * (0.1 + dice.unit()),
                )
            })
            .collect();
        let (graph, groups) = Network::new(40, rows, groups).pack(false, &runtime);
        let model = Model::new(&graph, &runtime);
        assert_eq!(
            model.balance(&groups).unwrap().by_weight(),
            Some(kind.into())
        );
        for selection in model
            .seeds(&groups, &query(40, "1..8,501,inf-even,inf-odd"))
            .unwrap()
        {
            let odd = selection
                .horizon
                .steps()
                .map_or(selection.horizon == Horizon::LongRunOdd, |steps| {
                    steps % 2 == 1
                });
            assert_eq!(selection.seeds.len(), 40);
            assert!(selection.seeds.iter().all(|seed| seed.opinion
                == groups.signs()[seed.node as usize] * if odd { kind } else { 1 }));
        }
    }
}

#[test]
fn a_decaying_graph_ranks_correctly_at_5000_steps() {
    let (network, runtime) = (Network::random(2, 30, 200), Runtime::default());
    let (mut wanted, mut log2) = (network.rho(), 0.0);
    for _ in 0..5000 {
        wanted = network.step(&wanted, false, false);
        let largest = wanted.iter().fold(0.0, |most, score| score.abs().max(most));
        wanted.iter_mut().for_each(|score| *score /= largest);
        log2 += largest.log2();
    }
    let mut order: Vec<u32> = (0..30).collect();
    order.sort_by(|&a, &b| {
        wanted[b as usize]
            .abs()
            .total_cmp(&wanted[a as usize].abs())
    });
    let (graph, groups) = network.pack(false, &runtime);
    let seeds = &Model::new(&graph, &runtime)
        .seeds(&groups, &query(10, "5000"))
        .unwrap()[0]
        .seeds;
    assert!(
        log2 < -2000.0
            && seeds
                .iter()
                .map(|seed| seed.node)
                .eq(order[..10].iter().copied())
    );
    assert!(
        seeds
            .iter()
            .all(|seed| f64::from(seed.opinion) == wanted[seed.node as usize].signum())
    );
    let (significand, exponent) = seeds[0].score.parts();
    assert_close(
        &[significand.abs().log2() + exponent as f64],
        &[log2],
        1e-11,
    );
}

#[test]
fn ties_go_to_the_earlier_node_and_a_score_of_zero_to_nobody() {
    let rows = (0..5000)
        .map(|node| (node, node, if node % 3 == 0 { -1.0 } else { 1.0 }))
        .collect();
    let runtime = Runtime::default();
    let (graph, groups) =
        Network::new(5000, rows, (0..5000).map(|node| (node % 2) as i8).collect())
            .pack(false, &runtime);
    for (k, found) in [(7, 7), (2000, 2000), (4000, 2500)] {
        let seeds = &Model::new(&graph, &runtime)
            .seeds(&groups, &query(k, "1"))
            .unwrap()[0]
            .seeds;
        assert!(
            seeds
                .iter()
                .map(|seed| seed.node)
                .eq((0..found).map(|rank| 2 * rank + 1))
        );
    }
}

#[test]
fn candidates_can_be_given_as_nodes() {
    let runtime = Runtime::default();
    let ((graph, groups), mut query) = (
        Network::random(0, 200, 3000).pack(false, &runtime),
        query(9, "2"),
    );
    query.candidates = Some(Candidates::from_fn(&graph, |node| node % 7 == 3));
    let seeds = &Model::new(&graph, &runtime).seeds(&groups, &query).unwrap()[0].seeds;
    assert!(seeds.len() == 9 && seeds.iter().all(|seed| seed.node % 7 == 3));
}

#[test]
fn a_share_of_the_nodes_is_exact() {
    for (text, nodes, k) in [
        ("29%", 100, 29),
        ("0.8%", 131_828, 1054),
        ("1%", 5, 1),
        ("100%", 4_294_967_295, 4_294_967_295),
        ("12", 5, 12),
    ] {
        assert_eq!(text.parse::<Budget>().unwrap().resolve(nodes), k);
    }
}
