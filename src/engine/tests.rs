use super::*;
use crate::random::{draw, unit};
use crate::{Generator, Input, PackOptions, Preset};

/// Between them these have every coding, and tiles that are sparse, dense and heavy.
#[test]
fn every_instruction_set_and_width_gives_the_same_bits() {
    let runtime = Runtime::default();
    let shapes = [
        (Preset::Tagged, 9000, 200_000),
        (Preset::Tagged, 140_000, 9000),
        (Preset::Tagged, 70_000, 90_000),
        (Preset::Github, 300, 30_000),
        (Preset::Epinions, 300, 30_000),
    ];
    for (preset, nodes, edges) in shapes {
        let mut text = Vec::new();
        Generator { nodes, edges, ..Generator::new(preset) }
            .write_edges(&mut text, "memory".as_ref(), &runtime)
            .unwrap();
        let graph = Graph::pack_temporary(
            [Input::reader("edges", std::io::Cursor::new(text))],
            &PackOptions::default(),
            &runtime,
        )
        .unwrap()
        .0;
        let run = |isa, lanes: Range<u64>| {
            let mut engine =
                Engine::new(&graph, &runtime, Dangling::Keep, lanes.clone().count(), Held::default()).unwrap();
            engine.isa = isa;
            for (lane, seed) in lanes.clone().enumerate() {
                engine.fill(lane, (0..).map(|node| (unit(draw(seed, node)) - 0.5) * 1e-9f64.powi(seed as i32)));
            }
            engine.step(Direction::Backward).and_then(|()| engine.step(Direction::Forward)).unwrap();
            let bits =
                |lane| (engine.lane(lane).exponent, engine.lane(lane).iter().map(f64::to_bits).collect::<Vec<_>>());
            (0..lanes.count()).map(bits).collect::<Vec<_>>()
        };
        let alone: Vec<_> = (0..11).flat_map(|seed| run(Isa::Portable, seed..seed + 1)).collect();
        for isa in Isa::available() {
            for lanes in [1, 2, 3, 8, 11] {
                assert!(
                    run(isa, 0..lanes) == alone[..lanes as usize],
                    "{preset:?}, {nodes} nodes, {isa:?}, {lanes} lanes"
                );
            }
        }
    }
}
