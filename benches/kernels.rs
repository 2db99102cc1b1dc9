//! A step on one thread, for each way in which a tile can be encoded.

use std::path::Path;

use cosinemax::{Direction, Generator, Graph, Input, Model, PackOptions, Preset, Runtime};
use criterion::{Criterion, Throughput, criterion_group, criterion_main};

fn graph(preset: Preset, nodes: u64, compress: bool) -> Graph {
    let (mut generator, mut options, mut text) =
        (Generator::new(preset), PackOptions::default(), Vec::new());
    (generator.nodes, generator.edges, options.compress) = (nodes, 8_000_000, compress);
    generator
        .write_edges(&mut text, Path::new("memory"), &Runtime::default())
        .unwrap();
    Graph::pack_temporary(
        [Input::reader("edges", std::io::Cursor::new(text))],
        &options,
        &Runtime::default(),
    )
    .unwrap()
    .0
}

fn kernels(criterion: &mut Criterion) {
    let shapes = [
        ("grouped", Preset::Tagged, 500_000, false),
        ("compressed", Preset::Tagged, 500_000, true),
        ("narrow", Preset::Tagged, 2_000_000, false),
        ("wide", Preset::Tagged, 8_000_000, false),
        ("full", Preset::Github, 20_000, false),
    ];
    for (name, preset, nodes, compress) in shapes {
        let (graph, mut group) = (
            std::cell::LazyCell::new(|| graph(preset, nodes, compress)),
            criterion.benchmark_group(name),
        );
        group
            .sample_size(10)
            .throughput(Throughput::Elements(8_000_000));
        for direction in [Direction::Backward, Direction::Forward] {
            for (vectors, portable) in [(1, false), (8, false), (8, true)] {
                let runtime = Runtime::default()
                    .with_threads(1)
                    .with_portable_kernels(portable);
                group.bench_function(
                    format!(
                        "{direction:?}/{vectors}{}",
                        if portable { "/portable" } else { "" }
                    ),
                    |bencher| {
                        bencher.iter_custom(|steps| {
                            let timing = Model::new(&graph, &runtime).time_steps(
                                direction,
                                vectors,
                                false,
                                steps as usize,
                            );
                            std::time::Duration::from_secs_f64(timing.unwrap().seconds.iter().sum())
                        });
                    },
                );
            }
        }
    }
}

criterion_group!(benches, kernels);
criterion_main!(benches);
