//! The out-edges of a few nodes, outside any workspace.

use crate::error::Result;
use crate::format::{BLOCK, Cursor, Graph, PartKind};
use crate::system::parallel;
use crate::system::runtime::Runtime;

/// Most edges are ruled out by a table of so many of their sources' lowest bits.
const FILTER_LEN: usize = 1 << 15;

/// The degrees of nodes that lie within so many of each other are read together. That copies about as
/// much as a call to the system costs.
const DEGREES_PER_READ: u32 = 4096;

/// The out-degree of each of some rising `nodes`.
pub(crate) fn out_degrees_of(graph: &Graph, nodes: &[u32]) -> Result<Vec<u32>> {
    let mut degrees = Vec::with_capacity(nodes.len());
    let mut of_range = Vec::new();
    for near in nodes.chunk_by(|a, b| a / DEGREES_PER_READ == b / DEGREES_PER_READ) {
        let first = near[0] as usize;
        of_range.resize(near[near.len() - 1] as usize + 1 - first, 0);
        graph.store.read_out_degrees(first, &mut of_range)?;
        degrees.extend(near.iter().map(|&node| of_range[node as usize - first]));
    }
    Ok(degrees)
}

/// The targets of each of some rising `sources`, in no order. It reads only the tiles that may have
/// their edges, in the memory that a job leaves for writing.
pub(crate) fn targets_of(
    graph: &Graph,
    sources: &[u32],
    runtime: &Runtime,
) -> Result<Vec<Vec<u32>>> {
    struct Found {
        place: usize,
        target: u32,
    }

    let store = &graph.store;
    let mut may_be_wanted = vec![false; FILTER_LEN];
    for &source in sources {
        may_be_wanted[source as usize % FILTER_LEN] = true;
    }
    // From the first to the last of those that a tile may have.
    let wanted_in = |tile: usize| {
        let in_tile = store.sources(tile);
        let before = |node: usize| sources.partition_point(|&source| (source as usize) < node);
        let wanted = &sources[before(in_tile.start)..before(in_tile.end)];
        Some(*wanted.first()? as usize..*wanted.last()? as usize + 1)
    };

    let fitting = 1 + runtime.writing_memory() / Cursor::scattered_memory(store);
    let worker = |_| (Cursor::scattered(store), Vec::new());
    let mut workers: Vec<_> = (0..runtime.threads().min(fitting as usize))
        .map(worker)
        .collect();
    let tiles = store
        .parts(PartKind::Tile)
        .filter_map(|index| Some((index, wanted_in(index)?)));
    parallel::for_each(
        runtime,
        &mut workers,
        tiles,
        |(cursor, found), (index, wanted)| {
            let first_target = usize::from(store.entries[index].block) * BLOCK;
            cursor
                .tile(index)?
                .restricted_to(wanted)
                .for_each(|source, target, _| {
                    if may_be_wanted[source % FILTER_LEN]
                        && let Ok(place) = sources.binary_search(&(source as u32))
                    {
                        let target = (first_target + usize::from(target)) as u32;
                        found.push(Found { place, target });
                    }
                });
            Ok(())
        },
    )?;
    store.check_unchanged()?;

    let mut targets = vec![Vec::new(); sources.len()];
    for Found { place, target } in workers.into_iter().flat_map(|(_, found)| found) {
        targets[place].push(target);
    }
    Ok(targets)
}
