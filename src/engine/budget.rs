//! Divides a memory budget among vectors, workers and mapped pages.

use super::readahead;
use crate::error::Result;
use crate::format::{BLOCK, Cursor, Graph};
use crate::os::HUGE_PAGE;
use crate::runtime::Runtime;

/// The most vectors in one pass. Beyond it the read of the file is a negligible share.
const MOST_LANES: usize = 64;

/// What a job keeps in memory beside the engine.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Held {
    pub fixed: u64,
    pub per_lane: u64,
}

/// Vectors are interleaved in panels of 1, 2, 4 or 8, so that an edge touches one cache line.
#[derive(Clone, Copy, Debug)]
pub(super) struct Plan {
    pub width: usize,
    pub panels: usize,
    pub workers: usize,
    /// The nodes that a worker's sum has room for: a block, or a huge page if the graph is large.
    pub sum_nodes: usize,
    /// Whether the whole file can stay mapped.
    pub resident: bool,
}

impl Plan {
    pub fn new(graph: &Graph, runtime: &Runtime, lanes: usize, held: Held) -> Result<Self> {
        let (width, store) = (lanes.next_power_of_two().min(8), &graph.store);
        let panels = lanes.div_ceil(width);
        let panel = |nodes: usize| match (8 * width * nodes) as u64 {
            small if small < HUGE_PAGE && width * BLOCK * 8 < HUGE_PAGE as usize => small,
            large => large.next_multiple_of(HUGE_PAGE),
        } * panels as u64;
        let vectors = 2 * panel(graph.nodes().next_multiple_of(BLOCK));
        let shared = vectors + held.fixed + held.per_lane * lanes as u64 + store.memory() + readahead::memory(store);
        // A worker has a sum in hand and may leave one waiting for its turn.
        // On a huge page it maps evenly onto the cache, and takes one entry of the TLB.
        let sum_nodes = if store.bytes < 64 << 20 { BLOCK } else { BLOCK.max(HUGE_PAGE as usize / 8 / width) };
        let worker = Cursor::memory(store) + 2 * panel(sum_nodes);
        let purpose = format!("the vectors of {} nodes", graph.nodes());
        let spare = runtime.spare(shared + worker, &purpose)?;
        let workers = runtime.threads().min(1 + (spare / worker) as usize);
        Ok(Self { width, panels, workers, sum_nodes, resident: spare - (workers as u64 - 1) * worker >= store.bytes })
    }
}

/// How many of `wanted` vectors one pass should carry: as many as fit without idling a worker.
pub(crate) fn lanes_that_fit(graph: &Graph, runtime: &Runtime, wanted: usize, held: Held) -> Result<usize> {
    let workers = Plan::new(graph, runtime, 1, held)?.workers;
    let fits = |&lanes: &usize| Plan::new(graph, runtime, lanes, held).is_ok_and(|plan| plan.workers == workers);
    // A last panel that is mostly padding would cost as much as a full one.
    let tidy = |&lanes: &usize| lanes <= 8 || lanes % 8 == 0 || lanes % 8 > 4;
    Ok((1..=wanted.min(MOST_LANES)).rev().filter(tidy).find(fits).unwrap_or(1))
}
