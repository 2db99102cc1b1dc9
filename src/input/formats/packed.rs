//! A packed graph as rows, one for each edge.
//!
//! The options for reading rows do not apply. Its edges have been through theirs, and mirroring or
//! mapping them again would make another graph.

use crate::error::{Error, Result};
use crate::format::{BLOCK, Cursor, Graph, IdWalk, PartKind};
use crate::id::Id;
use crate::input::rows::emit::Sink;
use crate::limits::READER_BUDGET_PARTS;
use crate::random::PairCoins;
use crate::system::parallel;
use crate::system::runtime::Runtime;

/// The line of every edge. Real lines count from 1.
pub(crate) const NO_LINE: u64 = 0;

/// The edges whose ids are looked up together.
const BATCH_EDGES: usize = 1 << 14;

/// The nodes that are declared between two checks for failure and cancellation.
const NODES_BETWEEN_CHECKS: usize = 1 << 16;

/// The part of a packed graph that a pack keeps.
#[derive(Default)]
pub(crate) struct Kept {
    /// A bit for each node, or `None` for all.
    pub nodes: Option<Vec<u64>>,
    /// They decide on the edges among those nodes. Without them, all are kept.
    pub coins: Option<PairCoins>,
}

impl Kept {
    pub const ALL: Self = Self {
        nodes: None,
        coins: None,
    };

    #[inline(always)]
    pub fn has(&self, node: usize) -> bool {
        const WORD_BITS: usize = u64::BITS as usize;
        let has_bit = |word: &u64| word >> (node % WORD_BITS) & 1 == 1;
        self.nodes
            .as_ref()
            .is_none_or(|words| words.get(node / WORD_BITS).is_some_and(has_bit))
    }

    #[inline(always)]
    pub fn has_edge(&self, source: usize, target: usize) -> bool {
        self.has(source)
            && self.has(target)
            && self.coins.is_none_or(|coins| coins.keeps(source, target))
    }

    pub fn is_all(&self) -> bool {
        self.has_all_nodes() && self.coins.is_none()
    }

    pub fn has_all_nodes(&self) -> bool {
        self.nodes.is_none()
    }

    pub fn memory(&self) -> u64 {
        self.nodes.as_deref().map_or(0, size_of_val) as u64
    }
}

/// Gives `sink` every `kept` node of a graph, with or without an edge.
pub(crate) fn read_nodes<S: Sink>(
    graph: &Graph,
    kept: &Kept,
    sink: &mut S,
    runtime: &Runtime,
) -> Result<()> {
    let mut walk = IdWalk::new(graph);
    loop {
        let is_kept = kept.has(walk.node());
        match walk.id()? {
            Some(id) if is_kept => sink.node(id),
            Some(_) => {}
            None => break,
        }
        walk.advance();
        if walk.node().is_multiple_of(NODES_BETWEEN_CHECKS) {
            sink.check()?;
            runtime.check_cancelled()?;
        }
    }
    sink.check()
}

/// Gives `sinks` the `kept` nodes of a graph and the edges among them. Returns the edges that it has read.
pub(crate) fn read_graph<S: Sink>(
    graph: &Graph,
    kept: &Kept,
    sinks: &mut [S],
    runtime: &Runtime,
) -> Result<u64> {
    let store = &graph.store;
    let mut tiles = store.parts(PartKind::Tile);
    match sinks[0].enough_rows() {
        Some(enough) => {
            let is_enough = |&end: &usize| store.edges(tiles.start..end) >= enough;
            tiles.end = tiles.clone().find(is_enough).unwrap_or(tiles.end);
        }
        None => read_nodes(graph, kept, &mut sinks[0], runtime)?,
    }

    let sinks = sinks.iter_mut().take(fitting_workers(graph, runtime)?);
    let mut workers: Vec<_> = sinks.map(|sink| (sink, Cursor::scattered(store))).collect();
    parallel::for_each(runtime, &mut workers, tiles.clone(), |worker, index| {
        let (sink, cursor) = worker;
        read_tile(graph, kept, cursor, index, *sink)?;
        runtime
            .monitor()
            .advance(store.entries[index].stored.into());
        sink.check()
    })?;
    store.check_unchanged()?;
    Ok(store.edges(tiles))
}

fn fitting_workers(graph: &Graph, runtime: &Runtime) -> Result<usize> {
    let batch = (BATCH_EDGES * size_of::<Edge>()) as u64;
    let each = Cursor::memory(&graph.store) + graph.lookup_memory() + batch;
    let directory = graph.store.memory();
    let allowed = runtime.memory() / READER_BUDGET_PARTS;
    match allowed.saturating_sub(directory) / each {
        0 => Err(Error::Memory {
            needed: READER_BUDGET_PARTS * (directory + each),
            budget: runtime.memory(),
            purpose: format!("reading {}", graph.store.path.display()),
        }),
        workers => Ok(workers as usize),
    }
}

struct Edge {
    source: u32,
    target: u32,
    weight: f64,
}

fn read_tile<S: Sink>(
    graph: &Graph,
    kept: &Kept,
    cursor: &mut Cursor,
    index: usize,
    sink: &mut S,
) -> Result<()> {
    let first_target = usize::from(graph.store.entries[index].block) * BLOCK;
    let mut batch = Vec::with_capacity(BATCH_EDGES);
    let mut outcome = Ok(());
    cursor.tile(index)?.for_each(|source, target, weight| {
        let target = first_target + usize::from(target);
        if !kept.has_edge(source, target) {
            return;
        }
        batch.push(Edge {
            source: source as u32,
            target: target as u32,
            weight,
        });
        if batch.len() == BATCH_EDGES {
            if outcome.is_ok() {
                outcome = emit(graph, &batch, sink);
            }
            batch.clear();
        }
    });
    outcome?;
    emit(graph, &batch, sink)
}

/// Gives `sink` some edges, with ids in place of their nodes.
fn emit<S: Sink>(graph: &Graph, edges: &[Edge], sink: &mut S) -> Result<()> {
    let mut rest = edges;
    while let [edge, later @ ..] = rest
        && let Some(source) = graph.id_in_range(edge.source)
        && let Some(target) = graph.id_in_range(edge.target)
    {
        sink.edge(source, target, edge.weight, NO_LINE);
        rest = later;
    }

    // The ids come in the order of the nodes asked for: a source, and then its target.
    let mut source = Vec::new();
    let mut ids_seen = 0;
    let nodes = rest.iter().flat_map(|edge| [edge.source, edge.target]);
    graph.for_ids(nodes, |_, id| {
        if ids_seen % 2 == 0 {
            id.as_bytes().clone_into(&mut source);
        } else {
            let weight = rest[ids_seen / 2].weight;
            sink.edge(
                Id::parse(&source),
                Id::parse(id.as_bytes()),
                weight,
                NO_LINE,
            );
        }
        ids_seen += 1;
        Ok(())
    })
}
