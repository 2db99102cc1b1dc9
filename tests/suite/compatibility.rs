//! Files of every released format version still open, whole. Never write these fixtures again.

use crate::dense::{Network, assert_close};
use crate::repository::fixture;
use crate::sandbox::Sandbox;

/// The right answers are the edges that each file was packed from, and the dense model on them.
#[test]
fn version_1_files_give_their_edges_and_scores() {
    let plain = [
        "names",
        "range",
        "grouped",
        "integers",
        "padded",
        "huge",
        "range-zstd",
        "grouped-zstd",
        "integers-zstd",
    ]
    .map(|name| format!("{name}.cosine"));
    for name in plain
        .iter()
        .map(String::as_str)
        .chain(["blocks.cosine.gz", "blocks-zstd.cosine.gz"])
    {
        let s = Sandbox::new();
        s.write("g", fixture(name)).run("cosine verify g").ok();
        let edges = String::from_utf8(fixture(&format!(
            "{}.edges",
            name.split(['-', '.']).next().unwrap()
        )))
        .unwrap();
        let graph = cosinemax::Graph::open(s.path("g")).unwrap();
        let rows = |text: &str, skipped| {
            let fields: Vec<Vec<&str>> = text
                .lines()
                .skip(skipped)
                .map(|line| line.split_whitespace().collect())
                .filter(|row: &Vec<_>| row[2] != "0")
                .collect();
            let nodes = |column: usize| {
                graph
                    .find(fields.iter().map(|row| row[column]))
                    .unwrap()
                    .into_iter()
                    .map(|node| node.unwrap() as usize)
            };
            let mut rows: Vec<(usize, usize, f64)> = nodes(0)
                .zip(nodes(1))
                .zip(&fields)
                .map(|((a, b), row)| (a, b, row[2].parse().unwrap()))
                .collect();
            rows.sort_by_key(|row| (row.0, row.1));
            rows
        };
        let wanted = rows(&edges, if edges.starts_with('%') { 2 } else { 0 });
        assert_eq!(
            rows(&s.run("cosine export g").ok().out, 1),
            wanted,
            "{name}"
        );

        let (nodes, runtime) = (graph.info().nodes as usize, cosinemax::Runtime::default());
        let network = Network::new(
            nodes,
            wanted,
            (0..nodes).map(|node| [1, -1, 1][node % 3]).collect(),
        );
        let groups = cosinemax::Groups::from_signs(&graph, network.groups.clone()).unwrap();
        let scores = crate::queries::scores(
            &cosinemax::Model::new(&graph, &runtime),
            &groups,
            &crate::queries::query(1, "3"),
        );
        assert_close(&scores[0], &network.scores(3, false), 1e-13);
        assert_eq!(graph.info().format_version, 1);
    }
}
