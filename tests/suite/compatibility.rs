//! Files of every released format version still open, whole. Never write these fixtures again.

use cosinemax::{Dangling, Graph, Groups, Model, Runtime};

use crate::dense::{Edge, Network, assert_close};
use crate::queries::{query, scores};
use crate::repository::fixture;
use crate::sandbox::Sandbox;

const VERSION_1_FILES: [&str; 11] = [
    "names.cosine",
    "range.cosine",
    "grouped.cosine",
    "integers.cosine",
    "padded.cosine",
    "huge.cosine",
    "range-zstd.cosine",
    "grouped-zstd.cosine",
    "integers-zstd.cosine",
    "blocks.cosine.gz",
    "blocks-zstd.cosine.gz",
];

/// The edges in `text` between the nodes of `graph`, sorted. A row of weight 0 is no edge.
fn parse_edges(graph: &Graph, text: &str, header_lines: usize) -> Vec<Edge> {
    let mut sources = Vec::new();
    let mut targets = Vec::new();
    let mut weights = Vec::new();
    for line in text.lines().skip(header_lines) {
        let fields: Vec<_> = line.split_whitespace().collect();
        let &[source, target, weight] = fields.first_chunk().unwrap();
        if weight != "0" {
            sources.push(source);
            targets.push(target);
            weights.push(weight.parse().unwrap());
        }
    }

    let sources = graph.find(sources).unwrap();
    let targets = graph.find(targets).unwrap();
    let mut edges = Vec::new();
    for (row, weight) in weights.into_iter().enumerate() {
        let source = sources[row].unwrap() as usize;
        let target = targets[row].unwrap() as usize;
        edges.push(Edge::new(source, target, weight));
    }
    edges.sort_by_key(|edge| (edge.source, edge.target));
    edges
}

/// The edges that the fixture `name` was packed from: `range.edges` for `range-zstd.cosine`.
fn original_edges(graph: &Graph, name: &str) -> Vec<Edge> {
    let stem = name.split(['-', '.']).next().unwrap();
    let text = String::from_utf8(fixture(&format!("{stem}.edges"))).unwrap();
    // Matrix Market has a banner and a size line.
    let header_lines = if text.starts_with('%') { 2 } else { 0 };
    parse_edges(graph, &text, header_lines)
}

fn assert_scores_match_the_dense_model(graph: &Graph, edges: Vec<Edge>) {
    let nodes = graph.info().nodes as usize;
    let signs = (0..nodes).map(|node| [1, -1, 1][node % 3]).collect();
    let network = Network::new(nodes, edges, signs);
    let groups = Groups::from_signs(graph, network.groups.clone()).unwrap();

    let runtime = Runtime::default();
    let by_horizon = scores(&Model::new(graph, &runtime), &groups, &query(1, "3"));
    assert_close(&by_horizon[0], &network.scores(3, Dangling::Zero), 1e-13);
}

/// The right answers are the edges that each file was packed from, and the dense model on them.
#[test]
fn version_1_files_give_their_edges_and_scores() {
    for name in VERSION_1_FILES {
        let sandbox = Sandbox::new();
        sandbox.write("g", fixture(name));
        sandbox.run("cosine verify g").ok();
        let graph = Graph::open(sandbox.path("g")).unwrap();
        assert_eq!(graph.info().format_version, 1);

        let wanted = original_edges(&graph, name);
        let exported = sandbox.run("cosine export g").ok().out;
        assert_eq!(parse_edges(&graph, &exported, 1), wanted, "{name}");
        assert_scores_match_the_dense_model(&graph, wanted);
    }
}
