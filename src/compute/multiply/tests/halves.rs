//! On graphs of several tiers, sums keep the documented order, and halved steps give the same bits.

use std::sync::{Arc, LazyLock};

use super::*;
use crate::error::Result;
use crate::format::{Store, Tiers};

/// Few blocks with many shares on every side; five tiers; and bands that are wider than a block.
static GRAPHS: LazyLock<[Graph; 3]> = LazyLock::new(|| {
    let shapes = [(2, 2_000_000), (5, 2_800_000), (66, 1_700_000)];
    shapes.map(|(blocks, edges)| generate(Preset::Tagged, blocks * BLOCK as u64 + 777, edges))
});

/// The first node of each tier, and the end of the last, by the words of `docs/format.md`.
fn documented_tiers(store: &Store, edges: u64) -> Vec<usize> {
    let unit = store.shape.band_nodes().max(BLOCK);
    let size = edges.div_ceil((edges / 524_288).clamp(1, 8));
    let edges_before = |node: usize| store.edges(store.tiles(0..node / BLOCK));
    let ends_a_tier = |&end: &usize| {
        edges_before(end) / size > edges_before(end - unit) / size && edges_before(end) < edges
    };
    let ends = (unit..store.shape.nodes).step_by(unit).filter(ends_a_tier);
    [0].into_iter()
        .chain(ends)
        .chain([store.shape.nodes])
        .collect()
}

/// `x · A`, likewise.
fn documented_product(graph: &Graph, x: &[f64]) -> Vec<f64> {
    let store = &graph.store;
    let all_edges = graph.info().edges;
    let borders = documented_tiers(store, all_edges);
    let tier_of = |node: usize| borders.partition_point(|&border| border <= node);
    let add = |total: &mut [f64], part: &mut [f64]| {
        (total.iter_mut().zip(part)).for_each(|(total, part)| *total += std::mem::take(part));
    };

    let mut cursor = Cursor::new(store, None);
    let mut product = vec![0.0; store.shape.nodes];
    for (block, total) in product.chunks_mut(BLOCK).enumerate() {
        let side_of =
            |&tile: &usize| tier_of(store.sources(tile).start).cmp(&tier_of(block * BLOCK));
        let tiles: Vec<usize> = store.tiles(block..block + 1).collect();
        for tiles in tiles.chunk_by(|a, b| side_of(a) == side_of(b)) {
            let edges = store.edges(tiles[0]..tiles[0] + tiles.len());
            let size = edges.div_ceil((edges / (all_edges / 256).max(131_072)).max(1));
            let (mut side, mut share) = (vec![0.0; BLOCK], vec![0.0; BLOCK]);
            let mut share_number = 1;
            for &tile in tiles {
                cursor
                    .tile(tile)
                    .unwrap()
                    .for_each(|source, target, weight| {
                        share[usize::from(target)] += weight * x[source];
                    });
                if store.edges(tiles[0]..tile + 1) >= share_number * size {
                    add(&mut side, &mut share);
                    share_number += 1;
                }
            }
            add(&mut side, &mut share);
            add(total, &mut side);
        }
    }
    product
}

fn set_lane(engine: &mut Engine, lane: usize, seed: u64) {
    let write = |at: &Stretch, values: &mut [f64]| {
        (at.nodes().zip(values)).for_each(|(node, value)| *value = start_value(seed, node));
        Ok(())
    };
    engine.lanes.set(lane, 0, write).unwrap();
}

#[test]
fn a_backward_sum_has_the_documented_order() {
    let runtime = Runtime::default();
    for graph in &*GRAPHS {
        assert!(Tiers::new(&graph.store).all.len() > 1);
        let x: Vec<f64> = (0..graph.nodes())
            .map(|node| start_value(0, node))
            .collect();
        let bits: Vec<u64> = documented_product(graph, &x)
            .iter()
            .map(|sum| sum.to_bits())
            .collect();

        let mut engine = engine(graph, &runtime, 1);
        set_lane(&mut engine, 0, 0);
        let Engine {
            lanes, multiplier, ..
        } = &mut engine;
        multiplier
            .multiply(&graph.store, lanes, Matrix::Weights, Direction::Backward)
            .unwrap();
        assert!(
            Outcome::of(lanes.view(0)).bits == bits,
            "{} nodes",
            graph.nodes()
        );
    }
}

#[test]
fn plain_steps_keep_the_sides_apart_on_any_schedule() {
    for (seed, graph) in (0..).zip(&GRAPHS[..2]) {
        let plain = plain_outcomes(graph, 2);
        for case in 0..12 {
            let mut dice = Dice::new(100 * seed + case);
            let found = outcomes_on_random_schedule(graph, &mut dice, case, 2);
            assert!(found == plain[..found.len()], "graph {seed}, case {case}");
        }
    }
}

/// Factors so small that the lane is rescaled every few steps.
struct Fading;

impl Damping for Fading {
    fn write_factors(&self, first_node: usize, _: &[f64], factors: &mut [f64]) -> Result<()> {
        for (node, factor) in (first_node..).zip(factors) {
            *factor = 1e-5 * unit(draw(9, node as u64));
        }
        Ok(())
    }
}

/// What a caller does with the lanes.
#[derive(Clone, Copy)]
enum Move {
    Step(Direction),
    /// Gives the first lane new values.
    Reset,
}

/// Runs of odd and even length, each ended by something that a halved step cannot have guessed.
fn moves(is_short: bool) -> Vec<Move> {
    let run = |steps| vec![Move::Step(Direction::Backward); steps];
    if is_short {
        return run(3);
    }
    [
        run(6),
        vec![Move::Reset],
        run(3),
        vec![Move::Step(Direction::Forward)],
        run(2),
    ]
    .concat()
}

/// Every lane after every move. The second lane is a second vector, and the first and third are damped.
fn history(engine: &mut Engine, lanes: usize, moves: &[Move]) -> Vec<Vec<Outcome>> {
    (0..lanes).for_each(|lane| set_lane(engine, lane, lane as u64));
    engine.lanes.damp(0, Arc::new(Fading));
    if lanes > 1 {
        engine.lanes.treat_as_second(1);
    }
    if lanes > 2 {
        engine.lanes.damp(2, Arc::new(Fading));
    }

    let mut history = vec![Vec::new(); lanes];
    for &next in moves {
        match next {
            Move::Step(direction) => engine.step(direction).unwrap(),
            Move::Reset => set_lane(engine, 0, 4),
        }
        for (lane, outcomes) in history.iter_mut().enumerate() {
            outcomes.push(Outcome::of(engine.lanes.view(lane)));
        }
    }
    history
}

fn halving_plan(graph: &Graph, runtime: &Runtime, lanes: usize) -> Plan {
    let needs = Needs {
        backward_steps: 10,
        ..Needs::lanes(lanes)
    };
    let plan = Plan::new(graph, &runtime.clone().with_halving(Some(true)), needs).unwrap();
    assert!(plan.halves());
    plan
}

#[test]
fn halved_steps_give_the_bits_of_plain_ones() {
    for (seed, graph) in (0..).zip(&*GRAPHS) {
        let is_large = graph.nodes() > 10 * BLOCK;
        let (most_lanes, cases) = if is_large { (1, 2) } else { (4, 8) };
        let moves = moves(is_large);
        let plainest = Runtime::default()
            .with_threads(1)
            .with_pass(Some(Pass::Direct));
        let plain = history(
            &mut engine(graph, &plainest, most_lanes),
            most_lanes,
            &moves,
        );
        assert!(is_large || plain[1][0].has_underflow && plain[2][5].exponent < -64);

        for case in 0..cases {
            let mut dice = Dice::new(100 * seed + case);
            let lanes = 1 + (case as usize / 2) % most_lanes;
            let runtime = Runtime::default()
                .with_threads(dice.pick(&[1, 2, 3, 16]))
                .with_pass(Some([Pass::Direct, Pass::Binned][case as usize % 2]));
            let mut plan = halving_plan(graph, &runtime, lanes);
            plan.mapped_bytes = graph.store.bytes / 4 * dice.pick(&[0, 3, 5]);
            if plan.binning != Binning::Never {
                let slots = loads(graph).heaviest_tile * dice.pick(&[2, 3, 40]);
                plan.binning = Binning::Always { slots };
            }
            let found = history(&mut Engine::new(graph, &runtime, plan), lanes, &moves);
            assert!(found == plain[..lanes], "graph {seed}, case {case}");
        }
    }
}

#[test]
fn two_halved_steps_read_each_edge_once_even_if_they_rescale() {
    let graph = &GRAPHS[1];
    let runtime = Runtime::default();
    let mut engine = Engine::new(graph, &runtime, halving_plan(graph, &runtime, 1));
    set_lane(&mut engine, 0, 0);
    engine.lanes.damp(0, Arc::new(Fading));
    for passes in 1..=3 {
        let steps = if passes == 1 { 1 } else { 2 };
        (0..steps).for_each(|_| engine.step(Direction::Backward).unwrap());
        assert_eq!(
            engine.multiplier.bytes_read,
            passes * graph.store.tile_bytes()
        );
    }
    assert!(engine.lanes.view(0).exponent < -32);
}

#[test]
fn a_step_is_not_begun_for_other_lanes() {
    let graph = &GRAPHS[0];
    let runtime = Runtime::default();
    let plan = halving_plan(graph, &runtime, 1);
    let run = moves(true);
    let mut first = Engine::new(graph, &runtime, plan.clone());
    let mut second = Engine::new(graph, &runtime, plan);
    history(&mut first, 1, &run[..1]);
    let expected = history(&mut second, 1, &run);

    // The second multiplier has begun a step of its own lanes.
    std::mem::swap(&mut first.multiplier, &mut second.multiplier);
    first.step(Direction::Backward).unwrap();
    assert!(Outcome::of(first.lanes.view(0)) == expected[0][1]);
}
