//! The check of a whole file: every checksum, and every fact that can be derived a second time.

use super::cursor::Cursor;
use super::graph::Graph;
use super::layout::{Kind, TILE_EDGES};
use crate::error::{Error, Result};
use crate::system::parallel::{self, Turnstile};
use crate::system::runtime::Runtime;

impl Graph {
    /// Checks every byte of the file and its whole structure. The error names the damaged part.
    pub fn verify(&self, runtime: &Runtime) -> Result<()> {
        let store = &self.store;
        runtime
            .monitor()
            .stage("verifying", Some(2 * self.header.edges), "edges");
        self.verify_ids()?;
        let negative_edges = self.verify_tiles(runtime)?;

        let (mut cursor, mut dangling) = (Cursor::new(store, None), 0);
        store.sum_totals(
            runtime,
            Cursor::memory(store),
            |block, strengths, degrees| {
                dangling += degrees.iter().filter(|&&degree| degree == 0).count() as u64;
                if cursor.totals(block)? == (strengths, degrees) {
                    return Ok(());
                }
                let entry = store.entries[store.parts(Kind::Totals).start + block];
                Err(Error::damaged(
                    &store.path,
                    entry,
                    "they are not the sums of the edges",
                ))
            },
        )?;
        if (negative_edges, dangling) != (self.header.negative_edges, self.header.dangling_nodes) {
            return Err(Error::damaged(
                &store.path,
                "the header",
                "its counts are not those of the edges",
            ));
        }
        store.check_unchanged()
    }

    /// Checks that no pair occurs twice and that the tiles are in order. Counts the negative edges.
    fn verify_tiles(&self, runtime: &Runtime) -> Result<u64> {
        let store = &self.store;
        let each = Cursor::memory(store) + 12 * TILE_EDGES as u64;
        let more = runtime.spare(store.memory() + each, "verifying")? / each;
        let workers = runtime.threads().min(1 + more as usize);
        let mut states: Vec<_> = (0..workers)
            .map(|_| (Cursor::new(store, None), Vec::new(), 0))
            .collect();
        let last = Turnstile::new(None);
        let tiles = store.parts(Kind::Tile).enumerate();
        parallel::for_each(
            runtime,
            &mut states,
            tiles,
            |(cursor, keys, negative), (turn, index)| {
                let (ticket, entry) = (last.ticket(turn), &store.entries[index]);
                keys.clear();
                cursor.tile(index)?.for_each(|source, target, weight| {
                    keys.push(store.shape.key(
                        source as u32,
                        u32::from(entry.block) << 16 | u32::from(target),
                    ));
                    *negative += u64::from(weight < 0.0);
                });
                keys.sort();
                runtime.monitor().advance(entry.count.into());
                let before = std::mem::replace(&mut *ticket.wait(), keys.last().copied());
                let starts_right = keys.first().is_some_and(|&key| {
                    before < Some(key) && store.shape.source_of(key) == entry.first
                });
                if starts_right && keys.is_sorted_by(|a, b| a < b) {
                    return Ok(());
                }
                Err(Error::damaged(
                    &store.path,
                    entry,
                    "its edges repeat or are out of order",
                ))
            },
        )?;
        Ok(states.iter().map(|state| state.2).sum())
    }
}
