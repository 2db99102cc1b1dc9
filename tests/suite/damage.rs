//! Damaged packed files.

use cosinemax::*;

use crate::queries::query;
use crate::repository::fixture;
use crate::sandbox::Sandbox;

#[test]
fn every_flipped_byte_and_every_cut_is_caught() {
    let (s, runtime) = (Sandbox::new(), Runtime::default().with_threads(1));
    let seeds = || {
        let graph = Graph::open(s.path("g"))?;
        let groups = Groups::from_signs(
            &graph,
            (0..graph.info().nodes)
                .map(|node| [1, -1][node as usize % 2])
                .collect(),
        )?;
        let selection = Model::new(&graph, &runtime)
            .seeds(&groups, &query(4, "3"))?
            .remove(0);
        Ok::<_, Error>((
            graph.ids(selection.seeds.iter().map(|seed| seed.node))?,
            selection,
        ))
    };
    for name in ["names.cosine", "grouped.cosine", "integers-zstd.cosine"] {
        let whole = fixture(name);
        s.write("g", &whole);
        let right = seeds().unwrap();
        let flips = (0..whole.len()).flat_map(|at| {
            [1, 0x80, 0xff]
                .map(|bits| [&whole[..at], &[whole[at] ^ bits], &whole[at + 1..]].concat())
        });
        for bytes in flips
            .chain((0..whole.len()).map(|len| whole[..len].to_vec()))
            .chain([[&whole[..], &[0]].concat()])
        {
            s.write("g", &bytes);
            let error = Graph::open(s.path("g"))
                .and_then(|graph| graph.verify(&runtime))
                .unwrap_err()
                .to_string();
            assert!(
                error.contains(if bytes.len() < whole.len() {
                    "cut short"
                } else {
                    "damaged in"
                }),
                "{error}"
            );
            assert!(seeds().ok().is_none_or(|answer| answer == right));
            assert!(bytes.is_empty() || Graph::is_packed(s.path("g")));
        }
    }
}

#[test]
fn messages_say_which_fault_and_where() {
    let (s, whole) = (Sandbox::new(), fixture("names.cosine"));
    assert!(
        s.write("g", &whole)
            .run("cosine verify g")
            .ok()
            .out
            .contains("ok, 5 nodes")
    );
    s.run("cosine verify edges")
        .fails(1, &["not a packed graph"]);
    s.write("g", &whole[..200])
        .run("cosine info g")
        .fails(1, &["cut short", "200 of"]);
    for (at, part) in [
        (30, "the header"),
        (90, "the ids"),
        (170, "the tile of block 0"),
        (whole.len() - 20, "the directory"),
    ] {
        let mut damaged = whole.clone();
        damaged[at] ^= 1;
        s.write("g", damaged)
            .run("cosine verify g")
            .fails(1, &["damaged in", part]);
        assert_eq!(
            s.run("cosine seeds g --groups groups -k 1 -t 1")
                .fails(1, &[part])
                .out,
            ""
        );
    }
}

#[test]
#[cfg(target_os = "linux")]
fn a_file_cut_or_rewritten_after_opening_is_an_error() {
    let (s, runtime) = (Sandbox::new(), Runtime::default());
    for len in [0, fixture("grouped.cosine").len() as u64] {
        let graph = Graph::open(s.write("g", fixture("grouped.cosine")).path("g")).unwrap();
        let step =
            || Model::new(&graph, &runtime).multiply(Direction::Backward, &mut [&mut [1.0; 20]]);
        step().unwrap();
        let file = std::fs::File::options()
            .write(true)
            .open(s.path("g"))
            .unwrap();
        file.set_len(len)
            .and_then(|()| file.set_modified(std::time::UNIX_EPOCH))
            .unwrap();
        assert!(step().unwrap_err().to_string().contains("during the run"));
    }
}
