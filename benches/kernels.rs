//! A step on one thread, for each way in which a tile can be encoded.

use std::cell::LazyCell;
use std::io::Cursor;
use std::path::Path;
use std::time::Duration;

use cosinemax::{Direction, Generator, Graph, Input, Model, PackOptions, Preset, Runtime};
use criterion::{Criterion, Throughput, criterion_group, criterion_main};

/// The edges of every graph.
const EDGES: u64 = 8_000_000;
/// The fewest samples that criterion allows.
const SAMPLES: usize = 10;

/// A graph whose density and weights make the writer choose one encoding.
struct Shape {
    name: &'static str,
    preset: Preset,
    nodes: u64,
    compress: bool,
}

const SHAPES: [Shape; 5] = [
    Shape {
        name: "grouped",
        preset: Preset::Tagged,
        nodes: 500_000,
        compress: false,
    },
    Shape {
        name: "compressed",
        preset: Preset::Tagged,
        nodes: 500_000,
        compress: true,
    },
    Shape {
        name: "narrow",
        preset: Preset::Tagged,
        nodes: 2_000_000,
        compress: false,
    },
    Shape {
        name: "wide",
        preset: Preset::Tagged,
        nodes: 8_000_000,
        compress: false,
    },
    Shape {
        name: "full",
        preset: Preset::Github,
        nodes: 20_000,
        compress: false,
    },
];

/// Which of the compiled forms of a kernel runs.
struct Variant {
    vectors: usize,
    portable: bool,
}

const VARIANTS: [Variant; 3] = [
    Variant {
        vectors: 1,
        portable: false,
    },
    Variant {
        vectors: 8,
        portable: false,
    },
    Variant {
        vectors: 8,
        portable: true,
    },
];

fn generate(shape: &Shape) -> Graph {
    let runtime = Runtime::default();
    let mut generator = Generator::new(shape.preset);
    generator.nodes = shape.nodes;
    generator.edges = EDGES;
    let mut text = Vec::new();
    generator
        .write_edges(&mut text, Path::new("memory"), &runtime)
        .unwrap();

    let mut options = PackOptions::default();
    options.compress = shape.compress;
    let input = Input::reader("edges", Cursor::new(text));
    let (graph, _) = Graph::pack_temporary([input], &options, &runtime).unwrap();
    graph
}

/// The time of so many steps, without that of setting them up.
fn time_steps(model: Model, direction: Direction, vectors: usize, steps: u64) -> Duration {
    let cold = false;
    let timing = model.time_steps(direction, vectors, cold, steps as usize);
    Duration::from_secs_f64(timing.unwrap().seconds.iter().sum())
}

fn kernels(criterion: &mut Criterion) {
    for shape in SHAPES {
        // A graph whose benchmarks are all filtered out is never generated.
        let graph = LazyCell::new(|| generate(&shape));
        let mut group = criterion.benchmark_group(shape.name);
        group.sample_size(SAMPLES);
        group.throughput(Throughput::Elements(EDGES));

        for direction in [Direction::Backward, Direction::Forward] {
            for Variant { vectors, portable } in VARIANTS {
                let runtime = Runtime::default()
                    .with_threads(1)
                    .with_portable_kernels(portable);
                let suffix = if portable { "/portable" } else { "" };
                group.bench_function(format!("{direction:?}/{vectors}{suffix}"), |bencher| {
                    bencher.iter_custom(|steps| {
                        time_steps(Model::new(&graph, &runtime), direction, vectors, steps)
                    });
                });
            }
        }
    }
}

criterion_group!(benches, kernels);
criterion_main!(benches);
