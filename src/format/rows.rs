//! Walks over a whole graph outside a step: by row, by degree or by tile.
//!
//! A row, which is all edges of one source, is spread over the tiles of every block. So rows are
//! gathered a stretch at a time, as many as the memory holds. The stored degrees tell in advance
//! where each row goes, as in a CSR matrix.

use std::ops::Range;

use bytemuck::{Pod, Zeroable};

use super::cursor::Cursor;
use super::graph::Graph;
use super::layout::PartKind;
use super::store::Store;
use super::tile::Tile;
use crate::error::Result;
use crate::system::os::Pages;
use crate::system::parallel;
use crate::system::runtime::Runtime;

/// The most memory for a stretch's edges, however large the budget, unless one row needs more.
const STRETCH_BYTES: u64 = 256 << 20;

/// An edge of a gathered row. It sorts by target.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Pod, Zeroable)]
#[repr(C)]
struct RowEdge {
    target: u64,
    weight_bits: u64,
}

impl RowEdge {
    const MEMORY: u64 = size_of::<Self>() as u64;
}

/// Consecutive rows of one block that are gathered together.
struct Stretch {
    /// For each row, the place of its next edge: its start before gathering, and its end after.
    places: Vec<usize>,
    edges: u64,
}

impl Stretch {
    /// An allowance for `places`, which has at most the rows of a block.
    const MEMORY: u64 = 1 << 20;

    /// Takes rows from the start of `degrees`: one, and as many more as fit in `most_edges`.
    fn new(degrees: &[u32], most_edges: u64) -> Self {
        let mut places = Vec::new();
        let mut edges = 0;
        for &degree in degrees {
            if !places.is_empty() && edges + u64::from(degree) > most_edges {
                break;
            }
            places.push(edges as usize);
            edges += u64::from(degree);
        }
        Self { places, edges }
    }

    /// Reads the edges of these rows, of which the first is node `first`.
    fn gather(
        &mut self,
        store: &Store,
        cursor: &mut Cursor,
        first: usize,
        runtime: &Runtime,
    ) -> Result<Pages<RowEdge>> {
        let mut gathered = Pages::<RowEdge>::sparse(self.edges as usize)?;
        let edges = &mut gathered[..];
        let places = &mut self.places[..];
        let sources = first..first + places.len();
        store.for_edges_from(cursor, sources, runtime, |source, target, weight| {
            // A damaged file can have more edges than its degrees say. The row then ends in the
            // wrong place, which the caller notices.
            if let Some(edge) = edges.get_mut(places[source - first]) {
                *edge = RowEdge {
                    target: target as u64,
                    weight_bits: weight.to_bits(),
                };
            }
            places[source - first] += 1;
        })?;
        Ok(gathered)
    }
}

impl Graph {
    /// Calls `visit(source, d(source), [(target, weight)])` for every node, in node order and with
    /// the targets in node order. `held` is the memory that the caller keeps meanwhile.
    pub(crate) fn for_rows<F>(&self, runtime: &Runtime, held: u64, mut visit: F) -> Result<()>
    where
        F: FnMut(usize, f64, &mut dyn ExactSizeIterator<Item = (u32, f64)>) -> Result<()>,
    {
        let store = &self.store;
        let mut tile_cursor = Cursor::scattered(store);
        let mut totals_cursor = Cursor::new(store, None);
        let fixed = held + store.memory() + 2 * Cursor::memory(store) + Stretch::MEMORY;
        let most_edges = runtime.spare(fixed, "exporting")?.min(STRETCH_BYTES) / RowEdge::MEMORY;

        for block in 0..store.shape.blocks() {
            let (strengths, degrees) = totals_cursor.totals(block)?;
            let first_node = store.shape.block(block).start;
            let mut row = 0;
            while row < degrees.len() {
                let mut stretch = Stretch::new(&degrees[row..], most_edges);
                if stretch.edges > self.header.edges {
                    return Err(store.wrong_totals(block));
                }
                let needed = fixed + RowEdge::MEMORY * stretch.edges;
                runtime.spare(needed, "exporting the longest row")?;
                let mut gathered =
                    stretch.gather(store, &mut tile_cursor, first_node + row, runtime)?;

                let mut start = 0;
                for end in stretch.places {
                    if end != start + degrees[row] as usize {
                        return Err(store.wrong_totals(block));
                    }
                    let mut edges = by_target(&mut gathered[start..end]);
                    visit(first_node + row, strengths[row], &mut edges)?;
                    start = end;
                    row += 1;
                }
                runtime.monitor().advance(stretch.edges);
            }
        }
        store.check_unchanged()
    }

    /// Calls `visit(first node, out-degrees)` for each block of nodes.
    pub(crate) fn for_degrees(
        &self,
        mut visit: impl FnMut(usize, &[u32]) -> Result<()>,
    ) -> Result<()> {
        let mut cursor = Cursor::new(&self.store, None);
        for block in 0..self.store.shape.blocks() {
            let (_, degrees) = cursor.totals(block)?;
            visit(self.store.shape.block(block).start, degrees)?;
        }
        self.store.check_unchanged()
    }

    /// Calls `visit` with each tile whose sources lie in some `bands`, and the nodes of its block.
    /// Puts each result at the tile's place in `results`, which has one for every tile in the
    /// file's order. `held` is the memory that the caller keeps meanwhile.
    pub(crate) fn map_tiles<S: Send>(
        &self,
        runtime: &Runtime,
        held: u64,
        bands: Range<usize>,
        visit: impl Fn(&Tile, Range<usize>) -> Result<S> + Sync,
        results: &mut [S],
    ) -> Result<()> {
        let store = &self.store;
        let each = Cursor::memory(store);
        let more = runtime.spare(held + store.memory() + each, "reading the edges")? / each;
        let workers = runtime.threads().min(1 + more as usize);
        let mut cursors: Vec<_> = (0..workers).map(|_| Cursor::new(store, None)).collect();

        let tiles = store
            .parts(PartKind::Tile)
            .zip(results)
            .filter(|(tile, _)| bands.contains(&store.band_of(*tile)));
        parallel::for_each(runtime, &mut cursors, tiles, |cursor, (index, result)| {
            let entry = &store.entries[index];
            *result = visit(&cursor.tile(index)?, store.shape.block(entry.block.into()))?;
            runtime.monitor().advance(entry.count.into());
            Ok(())
        })?;
        store.check_unchanged()
    }
}

/// Sorts a row, and gives its targets and weights.
#[inline(always)]
fn by_target(row: &mut [RowEdge]) -> impl ExactSizeIterator<Item = (u32, f64)> {
    row.sort_unstable();
    row.iter()
        .map(|edge| (edge.target as u32, f64::from_bits(edge.weight_bits)))
}
