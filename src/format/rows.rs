//! The graph row by row, as a CSR has it, gathered from the tiles a stretch of sources at a time.

use std::ops::Range;

use super::cursor::Cursor;
use super::graph::Graph;
use super::layout::Kind;
use super::tile::Tile;
use crate::error::{Error, Result};
use crate::system::os::Pages;
use crate::system::runtime::Runtime;

impl Graph {
    /// Calls `visit(source, d(source), [(target, weight)])` for every node, in node order and with
    /// the targets in node order. `held` is the memory that the caller keeps meanwhile.
    pub(crate) fn for_rows(
        &self,
        runtime: &Runtime,
        held: u64,
        mut visit: impl FnMut(usize, f64, &mut dyn ExactSizeIterator<Item = (u32, f64)>) -> Result<()>,
    ) -> Result<()> {
        let store = &self.store;
        let (mut tiles, mut totals) = (Cursor::scattered(store), Cursor::new(store, None));
        let fixed = held + store.memory() + 2 * Cursor::memory(store) + (1 << 20);
        let room = runtime.spare(fixed, "exporting")?.min(256 << 20) / 16;
        for block in 0..store.shape.blocks() {
            let (strengths, degrees) = totals.totals(block)?;
            let wrong = || {
                let entry = store.entries[store.parts(Kind::Totals).start + block];
                Error::damaged(&store.path, entry, "they are not the sums of the edges")
            };
            let (base, mut row) = (store.shape.block(block).start, 0);
            while row < degrees.len() {
                let (mut next, mut edges) = (Vec::new(), 0);
                for &degree in &degrees[row..] {
                    if !next.is_empty() && edges + u64::from(degree) > room {
                        break;
                    }
                    next.push(edges as usize);
                    edges += u64::from(degree);
                }
                if edges > self.header.edges {
                    return Err(wrong());
                }
                runtime.spare(fixed + 16 * edges, "exporting the longest row")?;
                let mut gathered = Pages::<[u64; 2]>::sparse(edges as usize)?;
                let (gathered, first) = (&mut *gathered, base + row);
                store.for_edges_from(
                    &mut tiles,
                    first..first + next.len(),
                    runtime,
                    |source, target, weight| {
                        if let Some(slot) = gathered.get_mut(next[source - first]) {
                            *slot = [target as u64, weight.to_bits()];
                        }
                        next[source - first] += 1;
                    },
                )?;
                let mut start = 0;
                for end in next {
                    if end != start + degrees[row] as usize {
                        return Err(wrong());
                    }
                    let edges = &mut gathered[start..end];
                    edges.sort_unstable();
                    visit(
                        base + row,
                        strengths[row],
                        &mut edges.iter().map(|&[t, w]| (t as u32, f64::from_bits(w))),
                    )?;
                    (start, row) = (end, row + 1);
                }
                runtime.monitor().advance(edges);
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
            visit(self.store.shape.block(block).start, cursor.totals(block)?.1)?;
        }
        self.store.check_unchanged()
    }

    /// Calls `visit` with each tile whose sources lie in some `bands`, and the nodes of its block. Puts
    /// each result at the tile's place in `results`, which has one for every tile in the file's order.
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
            .parts(Kind::Tile)
            .zip(results)
            .filter(|(tile, _)| bands.contains(&store.band_of(*tile)));
        crate::system::parallel::for_each(
            runtime,
            &mut cursors,
            tiles,
            |cursor, (index, result)| {
                let entry = &store.entries[index];
                *result = visit(&cursor.tile(index)?, store.shape.block(entry.block.into()))?;
                runtime.monitor().advance(entry.count.into());
                Ok(())
            },
        )?;
        store.check_unchanged()
    }
}
