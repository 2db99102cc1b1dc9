//! The check of a whole file: every checksum, and every fact that can be derived a second time.

use super::cursor::Cursor;
use super::graph::Graph;
use super::layout::{PartKind, TILE_EDGES};
use super::shape::TARGET_BITS;
use super::store::Store;
use super::totals::count_dangling;
use crate::error::{Error, Result};
use crate::system::parallel::{self, Turnstile};
use crate::system::runtime::Runtime;

impl Graph {
    /// Checks every byte of the file and its whole structure. The error names the damaged part.
    ///
    /// ```
    /// use cosinemax::{Graph, Runtime};
    ///
    /// let runtime = Runtime::default();
    /// # let folder = tempfile::tempdir()?;
    /// # let path = folder.path().join("example.cosine");
    /// # cosinemax::pack(["docs/example/edges.csv"], &path, &Default::default(), &runtime)?;
    /// Graph::open(&path)?.verify(&runtime)?;
    ///
    /// // Opening does not read the ids, so it does not notice a wrong bit in them.
    /// let mut bytes = std::fs::read(&path)?;
    /// bytes[100] ^= 1;
    /// std::fs::write(&path, bytes)?;
    /// let error = Graph::open(&path)?.verify(&runtime).unwrap_err();
    /// assert!(error.to_string().contains("damaged in the ids from node 0"));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn verify(&self, runtime: &Runtime) -> Result<()> {
        // Every edge is read twice: for the order of the tiles, and for the totals.
        runtime
            .monitor()
            .stage("verifying", Some(2 * self.header.edges), "edges");
        self.verify_ids()?;
        let negative_edges = verify_tiles(&self.store, runtime)?;
        let dangling_nodes = verify_totals(&self.store, runtime)?;

        if negative_edges != self.header.negative_edges
            || dangling_nodes != self.header.dangling_nodes
        {
            let cause = "its counts are not those of the edges";
            return Err(Error::damaged(&self.store.path, "the header", cause));
        }
        self.store.check_unchanged()
    }
}

/// Checks that no pair occurs twice and that the tiles are in order. Counts the negative edges.
fn verify_tiles(store: &Store, runtime: &Runtime) -> Result<u64> {
    let each = Worker::memory(store);
    let more = runtime.spare(store.memory() + each, "verifying")? / each;
    let count = runtime.threads().min(1 + more as usize);
    let mut workers: Vec<_> = (0..count).map(|_| Worker::new(store)).collect();

    // Each tile leaves its last key here for the next one.
    let last_key = Turnstile::new(None);
    let tiles = store.parts(PartKind::Tile).enumerate();
    parallel::for_each(runtime, &mut workers, tiles, |worker, (turn, index)| {
        let ticket = last_key.ticket(turn);
        let entry = &store.entries[index];
        let keys = worker.sorted_keys(store, index)?;
        runtime.monitor().advance(entry.count.into());

        let key_before = std::mem::replace(&mut *ticket.wait(), keys.last().copied());
        let starts_right = keys.first().is_some_and(|&first| {
            key_before.is_none_or(|before| before < first)
                && store.shape.source_of(first) == entry.first
        });
        if !starts_right || !keys.is_sorted_by(|a, b| a < b) {
            return Err(store.damaged(index, "its edges repeat or are out of order"));
        }
        Ok(())
    })?;
    Ok(workers.iter().map(|worker| worker.negative_edges).sum())
}

/// Checks the stored totals against fresh sums of the edges. Counts the dangling nodes.
fn verify_totals(store: &Store, runtime: &Runtime) -> Result<u64> {
    let mut cursor = Cursor::new(store, None);
    let held = Cursor::memory(store);
    let mut dangling_nodes = 0;
    store.sum_totals(runtime, held, |block, strengths, degrees| {
        dangling_nodes += count_dangling(degrees);
        if cursor.totals(block)? != (strengths, degrees) {
            return Err(store.wrong_totals(block));
        }
        Ok(())
    })?;
    Ok(dangling_nodes)
}

/// Reads tiles back into keys.
struct Worker<'a> {
    cursor: Cursor<'a>,
    keys: Vec<u64>,
    /// In all the tiles that it has read.
    negative_edges: u64,
}

impl<'a> Worker<'a> {
    /// An edge's key, and half as much again for the sort.
    const MEMORY_PER_EDGE: u64 = 12;

    fn memory(store: &Store) -> u64 {
        Cursor::memory(store) + Self::MEMORY_PER_EDGE * TILE_EDGES as u64
    }

    fn new(store: &'a Store) -> Self {
        Self {
            cursor: Cursor::new(store, None),
            keys: Vec::new(),
            negative_edges: 0,
        }
    }

    /// The keys of the tile at `index`. A tile stores its edges run by run, so they need sorting.
    fn sorted_keys(&mut self, store: &Store, index: usize) -> Result<&[u64]> {
        let first_target = u32::from(store.entries[index].block) << TARGET_BITS;
        self.keys.clear();
        self.cursor.tile(index)?.for_each(|source, target, weight| {
            let target = first_target | u32::from(target);
            self.keys.push(store.shape.edge_key(source as u32, target));
            self.negative_edges += u64::from(weight < 0.0);
        });
        self.keys.sort();
        Ok(&self.keys)
    }
}
