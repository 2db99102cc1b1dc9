//! A graph as tab-separated text that packs to the same graph.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use super::edge_format::{EdgeFormat, SortedEdges};
use super::{gather, swath};
use crate::error::Result;
use crate::format::{Graph, IdLookup};
use crate::id::Id;
use crate::random::GOLDEN_RATIO;
use crate::scaled::Scaled;
use crate::system::os::Pages;
use crate::system::output::{Destination, Outbox};
use crate::system::prefetch::prefetch;
use crate::system::runtime::Runtime;

/// About the length of a weight, with two tabs and the line's end.
const BYTES_BESIDE_IDS: usize = 10;

/// Writes the edges by source and target, and then a row for each node that has none.
pub(super) fn write_edge_list(
    graph: &Graph,
    out: &mut Destination,
    runtime: &Runtime,
) -> Result<()> {
    let mut words = Pages::sparse(graph.nodes().div_ceil(NodeSet::NODES_PER_WORD))?;
    let has_edge = (graph.info().dangling_nodes > 0).then(|| NodeSet {
        words: words.atomic(),
    });
    let least_memory = |ids: &IdLookup| {
        let format = EdgeList { ids, has_edge };
        Ok(swath::least_memory(&graph.store, &format))
    };
    let needed = graph.with_id_lookup(0, runtime, least_memory)?;
    // Mapping the ids saves more time than anything else that memory can buy here.
    let id_memory = runtime.spare(needed, "exporting")? / 4 * 3;
    runtime
        .monitor()
        .stage("exporting", Some(graph.info().edges), "edges");

    graph.with_id_lookup(id_memory, runtime, |ids| {
        let format = EdgeList { ids, has_edge };
        out.write(b"source\ttarget\tweight\n")?;
        gather::write_edges(&graph.store, &format, out, runtime)?;
        format.write_nodes_without_edges(graph.nodes(), out, runtime)
    })
}

struct EdgeList<'a> {
    ids: &'a IdLookup<'a>,
    /// The nodes that the rows so far have named, unless every node is known to have an edge.
    has_edge: Option<NodeSet<'a>>,
}

#[derive(Default)]
struct EdgeListState {
    /// The nodes whose ids are wanted: each source, followed by its targets.
    nodes: Vec<u32>,
    /// The start of each line of the current source.
    source_text: Vec<u8>,
    weights: WeightTexts,
}

impl EdgeFormat for EdgeList<'_> {
    type State = EdgeListState;

    fn bucket_edges(&self) -> usize {
        let row_bytes = 2 * self.ids.id_bytes() + BYTES_BESIDE_IDS;
        Outbox::rows_per_task(row_bytes).max(self.ids.least_batch())
    }

    fn memory(&self) -> u64 {
        self.ids.memory() + self.has_edge.map_or(0, |set| size_of_val(set.words) as u64)
    }

    fn memory_per_worker(&self, edges: usize) -> u64 {
        self.ids.memory_per_worker() + (2 * edges * size_of::<u32>()) as u64
    }

    fn write(&self, state: &mut Self::State, sorted: SortedEdges, out: &mut Outbox) -> Result<()> {
        let edges = sorted.edges;
        state.nodes.clear();
        for row in edges.chunk_by(|a, b| a.source == b.source) {
            state.nodes.push(row[0].source);
            state.nodes.extend(row.iter().map(|edge| edge.target));
        }
        if let Some(has_edge) = self.has_edge {
            has_edge.insert_all(&state.nodes);
        }

        let mut source = None;
        let mut short_source = None;
        let mut written = 0;
        self.ids.for_each(
            &state.nodes,
            #[inline(always)]
            |id| {
                let edge = &edges[written];
                if source != Some(edge.source) {
                    source = Some(edge.source);
                    state.source_text.clear();
                    write_field(id, &mut state.source_text);
                    short_source = ShortText::new(&state.source_text);
                    return Ok(());
                }
                match &short_source {
                    Some(text) => text.write(&mut out.bytes),
                    None => out.bytes.extend_from_slice(&state.source_text),
                }
                write_field(id, &mut out.bytes);
                state.weights.write_line_end(edge.weight, &mut out.bytes);
                written += 1;
                out.end_row()
            },
        )
    }
}

impl EdgeList<'_> {
    /// A loop of weight 0 packs to its node and no edge.
    fn write_nodes_without_edges(
        &self,
        nodes: usize,
        out: &mut Destination,
        runtime: &Runtime,
    ) -> Result<()> {
        let Some(has_edge) = self.has_edge else {
            return Ok(());
        };
        let task_nodes = self.bucket_edges();
        let each = Outbox::MEMORY + self.memory_per_worker(task_nodes);
        let more = runtime.spare(self.memory() + each, "exporting")? / each;
        let mut workers = vec![(); runtime.threads().min(1 + more as usize)];

        let tasks = (0..nodes).step_by(task_nodes);
        out.write_in_order(runtime, &mut workers, tasks, |_, first, out| {
            let without_edges: Vec<u32> = (first..nodes.min(first + task_nodes))
                .filter(|&node| !has_edge.contains(node))
                .map(|node| node as u32)
                .collect();
            self.ids.for_each(&without_edges, |id| {
                write_field(id, &mut out.bytes);
                write_field(id, &mut out.bytes);
                out.bytes.extend_from_slice(b"0\n");
                out.end_row()
            })
        })
    }
}

/// Appends an id and a tab. Quotes an id in which a reader could see a comment, a quote or a
/// delimiter.
#[inline(always)]
fn write_field(id: Id, out: &mut Vec<u8>) {
    match id {
        Id::Text(text) if needs_quotes(text) => write_quoted(text, out),
        _ => id.write(out),
    }
    out.push(b'\t');
}

#[inline(always)]
fn needs_quotes(id: &[u8]) -> bool {
    let is_special = |byte: &u8| matches!(byte, b'"' | b'\t' | b' ' | b',' | b';' | b'|');
    matches!(id.first(), Some(b'#' | b'%'))
        || id.iter().fold(false, |any, byte| any | is_special(byte))
}

fn write_quoted(id: &[u8], out: &mut Vec<u8>) {
    out.push(b'"');
    for &byte in id {
        if byte == b'"' {
            out.push(b'"');
        }
        out.push(byte);
    }
    out.push(b'"');
}

/// A few bytes that are copied by one move of fixed length, where a slice would take a call.
#[derive(Clone, Copy, Default)]
struct ShortText {
    bytes: [u8; 32],
    len: usize,
}

impl ShortText {
    /// `None` if the text is too long.
    #[inline(always)]
    fn new(text: &[u8]) -> Option<Self> {
        let mut bytes = [0; _];
        bytes.get_mut(..text.len())?.copy_from_slice(text);
        let len = text.len();
        Some(Self { bytes, len })
    }

    #[inline(always)]
    fn write(&self, out: &mut Vec<u8>) {
        let end = out.len() + self.len;
        out.extend_from_slice(&self.bytes);
        out.truncate(end);
    }
}

/// The texts of the latest weights. Most graphs have only a few, and copying beats printing.
struct WeightTexts {
    slots: Vec<WeightText>,
}

#[derive(Clone, Copy, Default)]
struct WeightText {
    /// No edge has the weight 0, so that marks an empty slot.
    weight_bits: u64,
    text: ShortText,
}

impl Default for WeightTexts {
    fn default() -> Self {
        Self {
            slots: vec![WeightText::default(); 1 << Self::SLOT_BITS],
        }
    }
}

impl WeightTexts {
    const SLOT_BITS: u32 = 10;

    /// Appends a weight and a line feed.
    #[inline(always)]
    fn write_line_end(&mut self, weight: f64, out: &mut Vec<u8>) {
        let hash = weight.to_bits().wrapping_mul(GOLDEN_RATIO);
        let slot = &mut self.slots[(hash >> (u64::BITS - Self::SLOT_BITS)) as usize];
        if slot.weight_bits == weight.to_bits() {
            return slot.text.write(out);
        }
        let start = out.len();
        Scaled::from(weight).write(out);
        out.push(b'\n');
        if let Some(text) = ShortText::new(&out[start..]) {
            let weight_bits = weight.to_bits();
            *slot = WeightText { weight_bits, text };
        }
    }
}

/// A bit for each node, which any thread may set.
#[derive(Clone, Copy)]
struct NodeSet<'a> {
    words: &'a [AtomicU64],
}

impl NodeSet<'_> {
    const NODES_PER_WORD: usize = u64::BITS as usize;

    fn insert_all(self, nodes: &[u32]) {
        /// The nodes by which the prefetching leads.
        const LEAD: usize = 32;

        for (at, &node) in nodes.iter().enumerate() {
            if let Some(&later) = nodes.get(at + LEAD) {
                prefetch(&self.words[later as usize / Self::NODES_PER_WORD]);
            }
            // Most nodes are in the set already, and reading alone lets all cores share the line.
            let node = node as usize;
            if !self.contains(node) {
                let bit = 1 << (node % Self::NODES_PER_WORD);
                self.words[node / Self::NODES_PER_WORD].fetch_or(bit, Relaxed);
            }
        }
    }

    #[inline(always)]
    fn contains(self, node: usize) -> bool {
        let word = self.words[node / Self::NODES_PER_WORD].load(Relaxed);
        word >> (node % Self::NODES_PER_WORD) & 1 != 0
    }
}
