//! A graph as tab-separated text that packs to the same graph.

use std::io::{self, Write};
use std::path::Path;

use crate::error::{At, Result};
use crate::format::Graph;
use crate::scaled::Scaled;
use crate::system::runtime::Runtime;

/// The edges whose ids are looked up together.
const BATCH_EDGES: usize = 1 << 15;

/// Writes the edges by source and target, and then a row for each node that has none.
pub(super) fn write_edge_list(
    graph: &Graph,
    out: &mut impl Write,
    name: &Path,
    runtime: &Runtime,
) -> Result<()> {
    let held = NodeSet::memory(graph.nodes()) + graph.lookup_memory() + Edge::BATCH_MEMORY;
    runtime.spare(held, "exporting")?;
    runtime
        .monitor()
        .stage("exporting", Some(graph.info().edges), "edges");
    out.write_all(b"source\ttarget\tweight\n")
        .at(name, "write")?;

    let mut writer = EdgeWriter {
        graph,
        out,
        name,
        batch: Vec::new(),
    };
    let mut has_edge = NodeSet::new(graph.nodes());
    graph.for_rows(runtime, held, |source, _, edges| {
        for (target, weight) in edges {
            has_edge.insert(source);
            has_edge.insert(target as usize);
            writer.push(Edge {
                source: source as u32,
                target,
                weight,
            })?;
        }
        Ok(())
    })?;

    // A row of weight 0 packs to its nodes and no edge.
    for node in (0..graph.nodes()).filter(|&node| !has_edge.contains(node)) {
        writer.push(Edge {
            source: node as u32,
            target: node as u32,
            weight: 0.0,
        })?;
    }
    writer.write_batch()
}

struct Edge {
    source: u32,
    target: u32,
    weight: f64,
}

impl Edge {
    const BATCH_MEMORY: u64 = (BATCH_EDGES * size_of::<Self>()) as u64;
}

/// Collects edges, and writes them a batch at a time with ids for their nodes.
struct EdgeWriter<'a, W> {
    graph: &'a Graph,
    out: &'a mut W,
    name: &'a Path,
    batch: Vec<Edge>,
}

impl<W: Write> EdgeWriter<'_, W> {
    #[inline(always)]
    fn push(&mut self, edge: Edge) -> Result<()> {
        self.batch.push(edge);
        if self.batch.len() == BATCH_EDGES {
            self.write_batch()?;
        }
        Ok(())
    }

    fn write_batch(&mut self) -> Result<()> {
        let ends = self
            .batch
            .iter()
            .flat_map(|edge| [edge.source, edge.target]);
        // The ids come back in that order, two for each edge.
        let mut ids_done = 0;
        self.graph.for_ids(ends, |_, id| {
            write_id(id, self.out).at(self.name, "write")?;
            let is_source = ids_done % 2 == 0;
            let outcome = if is_source {
                self.out.write_all(b"\t")
            } else {
                let weight = self.batch[ids_done / 2].weight;
                writeln!(self.out, "\t{}", Scaled::from(weight))
            };
            ids_done += 1;
            outcome.at(self.name, "write")
        })?;
        self.batch.clear();
        Ok(())
    }
}

/// Quotes an id in which a reader could see a comment, a quote or a delimiter.
#[inline(always)]
fn write_id(id: &str, out: &mut impl Write) -> io::Result<()> {
    if id.starts_with(['#', '%']) || id.contains(['"', '\t', ' ', ',', ';', '|']) {
        write!(out, "\"{}\"", id.replace('"', "\"\""))
    } else {
        out.write_all(id.as_bytes())
    }
}

/// A bit for each node.
struct NodeSet {
    words: Vec<u64>,
}

impl NodeSet {
    fn memory(nodes: usize) -> u64 {
        nodes as u64 / 8
    }

    fn new(nodes: usize) -> Self {
        Self {
            words: vec![0; nodes.div_ceil(64)],
        }
    }

    #[inline(always)]
    fn insert(&mut self, node: usize) {
        self.words[node / 64] |= 1 << (node % 64);
    }

    #[inline(always)]
    fn contains(&self, node: usize) -> bool {
        self.words[node / 64] >> (node % 64) & 1 != 0
    }
}
