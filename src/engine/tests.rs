//! Every way of taking a step gives the bits of the plainest one.

use std::collections::BTreeSet;
use std::fmt::Write;
use std::ops::Range;

use super::kernel::Isa;
use super::loads::Loads;
use super::stripes::{Binning, Stripe, Stripes};
use super::*;
use crate::format::{BLOCK, Cursor, Graph, Kind, Weights};
use crate::random::{draw, unit};
use crate::{Generator, Input, PackOptions, Pass, Preset, Runtime};

/// Seeded random numbers.
struct Dice {
    seed: u64,
    thrown: u64,
}

impl Dice {
    fn new(seed: u64) -> Self {
        Self { seed, thrown: 0 }
    }

    fn below(&mut self, end: usize) -> usize {
        self.thrown += 1;
        (draw(self.seed, self.thrown) % end as u64) as usize
    }
}

fn pack(text: Vec<u8>, compress: bool) -> Graph {
    let options = PackOptions {
        compress,
        ..PackOptions::default()
    };
    let input = Input::reader("edges", std::io::Cursor::new(text));
    Graph::pack_temporary([input], &options, &Runtime::default())
        .unwrap()
        .0
}

fn generate(preset: Preset, nodes: u64, edges: u64) -> Graph {
    let mut text = Vec::new();
    let generator = Generator {
        nodes,
        edges,
        ..Generator::new(preset)
    };
    generator
        .write_edges(&mut text, "memory".as_ref(), &Runtime::default())
        .unwrap();
    pack(text, false)
}

/// A graph of `blocks` and a bit, made of clumps of edges that differ in density and in their weights.
/// One block has no edge, many nodes have none, and one block is summed in several shares.
fn clumpy(seed: u64, blocks: usize, compress: bool) -> Graph {
    let nodes = blocks * BLOCK + 777;
    let mut dice = Dice::new(seed);
    let mut text =
        format!("%%MatrixMarket matrix coordinate real general\n{nodes} {nodes} 520000\n");
    // The sources that a clump spans, its edges, and how many in 100 have a weight of their own.
    let clumps = [
        (nodes, 20_000, 0),
        (nodes, 20_000, 30),
        (nodes / 2, 60_000, 0),
        (90_000, 20_000, 100),
        (150_000, 400_000, 2),
    ];
    for (span, edges, rare_percent) in clumps {
        let first = dice.below(nodes - span + 1);
        let block = 1 + dice.below(blocks - 1);
        for _ in 0..edges {
            let source = first + dice.below(span);
            let target = if span == nodes {
                BLOCK + dice.below(nodes - BLOCK)
            } else {
                block * BLOCK + dice.below(BLOCK)
            };
            let is_rare = dice.below(100) < rare_percent;
            let weight = if is_rare {
                1.0 + dice.below(1 << 30) as f64 / 7e8
            } else {
                [-0.3, 0.7, 1.1][dice.below(3)]
            };
            writeln!(text, "{} {} {weight}", source + 1, target + 1).unwrap();
        }
    }
    pack(text.into_bytes(), compress)
}

fn engine<'a>(graph: &'a Graph, runtime: &'a Runtime, lanes: usize) -> Engine<'a> {
    let plan = Plan::new(graph, runtime, lanes, Reserved::default()).unwrap();
    Engine::new(graph, runtime, Dangling::Keep, plan).unwrap()
}

/// All that can be seen of a lane.
#[derive(Clone, PartialEq)]
struct Outcome {
    exponent: i64,
    flushed: bool,
    bits: Vec<u64>,
}

/// Steps backward and twice forward. The vector of each seed has a scale of its own, and some values
/// are so small that they count as zero.
fn outcomes(engine: &mut Engine, seeds: Range<u64>) -> Vec<Outcome> {
    for (lane, seed) in seeds.clone().enumerate() {
        let value = |node: usize| {
            let scale = if seed % 3 == 1 && node % 1000 == 7 {
                1e-290
            } else {
                1.0
            };
            (unit(draw(seed, node as u64)) - 0.5) * 1e-9f64.powi(seed as i32 % 4) * scale
        };
        let write = |nodes: Range<usize>, values: &mut [f64]| {
            nodes
                .zip(values)
                .for_each(|(node, slot)| *slot = value(node));
            Ok(())
        };
        engine.fill(lane, write).unwrap();
    }
    for direction in [Direction::Backward, Direction::Forward, Direction::Forward] {
        engine.step(direction).unwrap();
    }
    let outcome = |lane: Lane| Outcome {
        exponent: lane.exponent,
        flushed: lane.flushed,
        bits: lane
            .reader()
            .read(0..lane.nodes)
            .unwrap()
            .iter()
            .map(|value| value.to_bits())
            .collect(),
    };
    (0..seeds.count())
        .map(|lane| outcome(engine.lane(lane)))
        .collect()
}

/// One lane at a time, direct, on one thread, without optional instructions.
fn plain_outcomes(graph: &Graph, lanes: u64) -> Vec<Outcome> {
    let runtime = Runtime::default()
        .with_threads(1)
        .with_portable_kernels(true)
        .with_pass(Some(Pass::Direct));
    (0..lanes)
        .flat_map(|seed| outcomes(&mut engine(graph, &runtime, 1), seed..seed + 1))
        .collect()
}

/// Between them these have every coding, and tiles that are sparse, dense and heavy.
#[test]
fn every_instruction_set_and_width_gives_the_same_bits() {
    let shapes = [
        (Preset::Tagged, 9000, 200_000),
        (Preset::Tagged, 140_000, 9000),
        (Preset::Tagged, 70_000, 90_000),
        (Preset::Github, 300, 30_000),
        (Preset::Epinions, 300, 30_000),
    ];
    for (preset, nodes, edges) in shapes {
        let graph = generate(preset, nodes, edges);
        let plain = plain_outcomes(&graph, 11);
        for pass in [Pass::Direct, Pass::Binned] {
            let runtime = Runtime::default().with_pass(Some(pass));
            for isa in Isa::available() {
                for lanes in [1, 2, 3, 8, 11] {
                    let mut engine = engine(&graph, &runtime, lanes);
                    engine.isa = isa;
                    let same = outcomes(&mut engine, 0..lanes as u64) == plain[..lanes];
                    assert!(
                        same,
                        "{preset:?}, {nodes} nodes, {pass:?}, {isa:?}, {lanes} lanes"
                    );
                }
            }
        }
    }
}

fn codings(graph: &Graph) -> BTreeSet<&'static str> {
    let mut cursor = Cursor::new(&graph.store, None);
    let mut found = BTreeSet::new();
    for tile in graph.store.parts(Kind::Tile) {
        found.extend(
            cursor
                .tile(tile)
                .unwrap()
                .runs()
                .map(|run| match run.weights {
                    Weights::InWord => "narrow",
                    Weights::Codes(_) => "wide",
                    Weights::Shared(_) => "grouped",
                    Weights::Full(_) => "full",
                }),
        );
    }
    found
}

/// Stripes of any height, and patches that cut them anywhere: through bands, shares and cells.
fn random_stripes(dice: &mut Dice, blocks: usize, may_be_direct: bool) -> Stripes {
    let mut stripes = Stripes::default();
    let mut start = 0;
    while start < blocks {
        let end = blocks.min(start + 1 + dice.below(blocks));
        stripes.list.push(match dice.below(3) {
            0 if may_be_direct => Stripe::Direct { blocks: start..end },
            _ => Stripe::Binned {
                blocks: start..end,
                patches: [1, 2, 7, 50][dice.below(4)],
            },
        });
        start = end;
    }
    stripes
}

#[test]
fn direct_binned_and_streamed_passes_give_the_same_bits_on_any_schedule() {
    // With 66 blocks a band is wider than a block, and with 3 it is narrower.
    for (seed, blocks, cases) in [(0, 3, 24), (1, 5, 24), (2, 66, 4)] {
        let graph = clumpy(seed, blocks, seed == 1);
        let store = &graph.store;
        assert_eq!(codings(&graph).len(), 4, "graph {seed}");
        assert!(!Loads::new(store).shared_blocks.is_empty());
        let most_lanes = if blocks < 10 { 3 } else { 1 };
        let plain = plain_outcomes(&graph, most_lanes as u64);
        assert!(most_lanes == 1 || plain[1].flushed);

        for case in 0..cases {
            let mut dice = Dice::new(100 * seed + case);
            let pass = if case % 2 == 0 {
                Pass::Binned
            } else {
                Pass::Streamed
            };
            let runtime = Runtime::default()
                .with_threads(1 + dice.below(4))
                .with_pass(Some(pass));
            let lanes = 1 + dice.below(most_lanes);
            let mut plan = Plan::new(&graph, &runtime, lanes, Reserved::default()).unwrap();
            plan.binning = Binning::Always {
                slots: Loads::new(store).slots(0..blocks + 1),
            };
            plan.resident = case % 4 < 2;
            plan.batch_bytes = store.longest_part().next_multiple_of(8) * [1, 8][dice.below(2)];
            let mut engine = Engine::new(&graph, &runtime, Dangling::Keep, plan).unwrap();
            for direction in [Direction::Backward, Direction::Forward] {
                let stripes = random_stripes(&mut dice, blocks + 1, pass == Pass::Binned);
                engine.schedules[direction as usize] =
                    Some(schedule::stages(store, direction, &stripes));
            }
            assert!(
                outcomes(&mut engine, 0..lanes as u64) == plain[..lanes],
                "graph {seed}, case {case}"
            );
        }
    }
}

#[test]
fn any_budget_gives_the_same_bits_and_a_small_one_streams() {
    let graph = clumpy(3, 30, false);
    let plain = plain_outcomes(&graph, 1);
    let mut passes = BTreeSet::new();
    for (mebibytes, threads) in [(30, 2), (36, 1), (44, 3), (60, 2), (90, 4), (4096, 2)] {
        let runtime = Runtime::default()
            .with_memory(mebibytes << 20)
            .with_threads(threads);
        let mut engine = engine(&graph, &runtime, 1);
        passes.insert(engine.pass_name(Direction::Backward));
        assert!(outcomes(&mut engine, 0..1) == plain, "{mebibytes}M");
    }
    assert!(
        passes.contains("streamed") && passes.len() > 1,
        "{passes:?}"
    );
}
