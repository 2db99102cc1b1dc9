//! The edges in the order of their sources, which is how other programs want them.
//!
//! A *row*, which is all edges of one source, is spread over the tiles of every block. So the rows
//! are gathered a *swath* at a time: a whole band if the memory holds it, so that each tile is
//! decoded once. A swath is cut into *buckets*, each a few thousand edges of consecutive rows, and
//! takes two passes on all workers:
//!
//! ```text
//!              tiles      tiles      tiles
//! bucket 0  │ ░░░░     │ ░░░      │ ░░░░     │     1. Each column is decoded, and its edges are
//! bucket 1  │ ▒▒▒      │ ▒▒▒▒▒    │ ▒▒▒      │        dealt out to their buckets.
//! bucket 2  │ ▓▓▓▓▓    │ ▓▓▓      │ ▓▓▓▓     │     2. Each bucket is put in order, and written.
//!              sheaf 0    sheaf 1    sheaf 2
//! ```
//!
//! Both passes sort by counting, within a core's cache. The stored degrees tell in advance where
//! each row goes. A row that is longer than a bucket is written sheaf by sheaf instead, since the
//! sheaves are in the order of its targets.

use std::ops::Range;
use std::sync::Mutex;

use super::edge_format::{Edge, EdgeFormat};
use super::swath::{Bands, Capacity, LEAST_BUCKET_EDGES, SHEAF_EDGES, Swath, Swaths};
use crate::error::Result;
use crate::format::{BLOCK, Cursor, Store};
use crate::system::os::Pages;
use crate::system::output::{Destination, Outbox};
use crate::system::parallel::{self, lock};
use crate::system::runtime::Runtime;

/// Writes all edges in a `format`, by source and then by target.
pub(super) fn write_edges(
    store: &Store,
    format: &impl EdgeFormat,
    out: &mut Destination,
    runtime: &Runtime,
) -> Result<()> {
    let all_bands = Bands::all(store);
    let capacity = Capacity::new(store, &all_bands, format, runtime)?;
    let mut sorting = Sorting {
        store,
        runtime,
        format,
        workers: (0..capacity.workers)
            .map(|_| Worker::new(store))
            .collect::<Result<_>>()?,
        gathered: Pages::dense(capacity.swath_edges)?,
    };

    let mut swaths = Swaths::new(all_bands, capacity);
    let mut swath = Swath::default();
    let mut next = Swath::default();
    swaths.load_next(&mut swath, &mut sorting.workers[0].cursor)?;
    while !swath.sources().is_empty() {
        let load_next = |cursor: &mut Cursor| swaths.load_next(&mut next, cursor);
        sorting.write_swath(&swath, out, load_next)?;
        std::mem::swap(&mut swath, &mut next);
    }
    store.check_unchanged()
}

/// The edges of a swath that some consecutive tiles hold, bucket by bucket.
#[derive(Default)]
struct Sheaf<'a> {
    edges: &'a [Edge],
    bucket_ends: Vec<u32>,
}

impl Sheaf<'_> {
    fn bucket(&self, number: usize) -> &[Edge] {
        let start = number.checked_sub(1).map_or(0, |at| self.bucket_ends[at]);
        &self.edges[start as usize..self.bucket_ends[number] as usize]
    }
}

/// Loads the swath that follows the one in hand.
type LoadNext<'a> = &'a mut (dyn FnMut(&mut Cursor) -> Result<()> + Send);

/// What a worker takes at a time in the first pass.
enum Task<'a, 'l, 'g> {
    LoadNext(LoadNext<'l>),
    DealOut {
        sheaf: &'a mut Sheaf<'g>,
        tiles: &'a [usize],
    },
}

/// What a worker writes at once: the edges that some sheaves have of one bucket.
struct Portion<'a> {
    bucket: usize,
    sheaves: &'a [Sheaf<'a>],
}

struct Sorting<'a, F: EdgeFormat> {
    store: &'a Store,
    runtime: &'a Runtime,
    format: &'a F,
    workers: Vec<Worker<'a, F::State>>,
    /// The edges of the current sheaves, in the order in which those were finished.
    gathered: Pages<Edge>,
}

impl<F: EdgeFormat> Sorting<'_, F> {
    /// One worker runs `load_next` meanwhile, so that the others need not wait for that.
    fn write_swath(
        &mut self,
        swath: &Swath,
        out: &mut Destination,
        mut load_next: impl FnMut(&mut Cursor) -> Result<()> + Send,
    ) -> Result<()> {
        let tiles = tiles_by_sheaf(self.store, swath.sources());
        // Only a swath of one row can be too large. It takes as many turns as it needs.
        let sheaves_per_turn = if swath.edges <= self.gathered.len() as u64 {
            usize::MAX
        } else {
            self.gathered.len() / SHEAF_EDGES
        };

        let mut written = 0;
        let mut load_next = Some(&mut load_next as LoadNext);
        for tiles in tiles.chunks(sheaves_per_turn) {
            written += self.write_sheaves(swath, tiles, out, load_next.take())?;
        }
        // A swath without tiles has had no turn.
        if let Some(load_next) = load_next {
            load_next(&mut self.workers[0].cursor)?;
        }
        if written != swath.edges {
            return Err(self.store.wrong_totals(swath.first_source / BLOCK));
        }
        Ok(())
    }

    /// Takes both passes over some `tiles`, and returns the number of edges written.
    fn write_sheaves(
        &mut self,
        swath: &Swath,
        tiles: &[Vec<usize>],
        out: &mut Destination,
        load_next: Option<LoadNext>,
    ) -> Result<u64> {
        let (runtime, format) = (self.runtime, self.format);
        let free = Mutex::new(&mut self.gathered[..]);
        let mut sheaves: Vec<_> = tiles.iter().map(|_| Sheaf::default()).collect();
        let dealing = sheaves.iter_mut().zip(tiles);
        let dealing = dealing.map(|(sheaf, tiles)| Task::DealOut { sheaf, tiles });
        let tasks = load_next.map(Task::LoadNext).into_iter().chain(dealing);
        parallel::for_each(
            runtime,
            &mut self.workers,
            tasks,
            |worker, task| match task {
                Task::LoadNext(load_next) => load_next(&mut worker.cursor),
                Task::DealOut { sheaf, tiles } => {
                    *sheaf = worker.deal_out(tiles, swath, &free)?;
                    Ok(())
                }
            },
        )?;

        let mut portions = Vec::new();
        for (number, bucket) in swath.buckets.iter().enumerate() {
            let is_long_row = bucket.rows.len() == 1 && bucket.edges > LEAST_BUCKET_EDGES;
            // No portion sees all of such a row, so its degree is checked here, or else with its swath.
            let found = sheaves.iter().map(|sheaf| sheaf.bucket(number).len());
            if is_long_row && swath.buckets.len() > 1 && found.sum::<usize>() != bucket.edges {
                let source = swath.first_source + bucket.rows.start;
                return Err(self.store.wrong_totals(source / BLOCK));
            }
            let at_once = if is_long_row { 1 } else { sheaves.len() };
            portions.extend(sheaves.chunks(at_once).map(|sheaves| Portion {
                bucket: number,
                sheaves,
            }));
        }
        let write = |worker: &mut Worker<_>, portion, outbox: &mut Outbox| {
            let count = worker.sort(portion, swath)?;
            runtime.monitor().advance(count as u64);
            let edges = &worker.edges[..count];
            format.write(&mut worker.state, swath.sorted(edges), outbox)
        };
        out.write_in_order(runtime, &mut self.workers, portions.into_iter(), write)?;
        Ok(sheaves.iter().map(|sheaf| sheaf.edges.len() as u64).sum())
    }
}

/// The tiles that may have edges from `sources`, in the file's order, cut into those of each sheaf.
fn tiles_by_sheaf(store: &Store, sources: Range<usize>) -> Vec<Vec<usize>> {
    let mut sheaves: Vec<Vec<usize>> = Vec::new();
    let mut room = 0;
    for tile in store.tiles_from(sources) {
        let edges = store.entries[tile].count as usize;
        match sheaves.last_mut() {
            Some(tiles) if edges <= room => tiles.push(tile),
            _ => {
                sheaves.push(vec![tile]);
                room = SHEAF_EDGES;
            }
        }
        room -= edges;
    }
    sheaves
}

/// Aligned, so that the lengths of two workers' lists never share a cache line.
#[repr(align(128))]
struct Worker<'a, S> {
    store: &'a Store,
    cursor: Cursor<'a>,
    /// The edges of the sheaf or the bucket in hand.
    edges: Pages<Edge>,
    /// For each row of that bucket, the place of its next edge.
    places: Vec<u32>,
    state: S,
}

impl<'a, S: Default> Worker<'a, S> {
    fn new(store: &'a Store) -> Result<Self> {
        Ok(Self {
            store,
            cursor: Cursor::scattered(store),
            edges: Pages::sparse(SHEAF_EDGES)?,
            places: Vec::new(),
            state: S::default(),
        })
    }

    /// The first pass: makes a sheaf of some `tiles`, in memory that it takes from `free`.
    fn deal_out<'g>(
        &mut self,
        tiles: &[usize],
        swath: &Swath,
        free: &Mutex<&'g mut [Edge]>,
    ) -> Result<Sheaf<'g>> {
        let count = self.decode(tiles, swath.sources())?;
        let edges = &self.edges[..count];
        let dealt = lock(free)
            .split_off_mut(..count)
            .ok_or_else(|| self.store.wrong_totals(swath.first_source / BLOCK))?;

        // A tile is in the order of its sources, or nearly, so its edges move in long stretches.
        let stretches = || edges.chunk_by(|a, b| swath.bucket_of(a) == swath.bucket_of(b));
        let mut places = vec![0; swath.buckets.len()];
        for stretch in stretches() {
            places[swath.bucket_of(&stretch[0])] += stretch.len() as u32;
        }
        counts_to_starts(&mut places);
        for stretch in stretches() {
            let place = &mut places[swath.bucket_of(&stretch[0])];
            dealt[*place as usize..][..stretch.len()].copy_from_slice(stretch);
            *place += stretch.len() as u32;
        }
        Ok(Sheaf {
            edges: dealt,
            bucket_ends: places,
        })
    }

    /// Puts the edges from `sources` at the start of the buffer, and returns their number.
    fn decode(&mut self, tiles: &[usize], sources: Range<usize>) -> Result<usize> {
        let edges = &mut self.edges[..];
        let mut count = 0;
        for &index in tiles {
            let targets = self
                .store
                .shape
                .block(self.store.entries[index].block.into());
            self.cursor.tile(index)?.for_each(|source, target, weight| {
                // The bounds matter only if the file changes after it was verified.
                if sources.contains(&source)
                    && usize::from(target) < targets.len()
                    && let Some(edge) = edges.get_mut(count)
                {
                    *edge = Edge {
                        source: source as u32,
                        target: targets.start as u32 + u32::from(target),
                        weight,
                    };
                    count += 1;
                }
            });
        }
        Ok(count)
    }

    /// The second pass: puts a portion's edges in order at the start of the buffer, and returns their
    /// number.
    fn sort(&mut self, portion: Portion, swath: &Swath) -> Result<usize> {
        let rows = swath.buckets[portion.bucket].rows.clone();
        let edges = &mut self.edges[..];
        if let [sheaf] = portion.sheaves
            && rows.len() == 1
        {
            let of_row = sheaf.bucket(portion.bucket);
            edges[..of_row.len()].copy_from_slice(of_row);
            edges[..of_row.len()].sort_unstable_by_key(|edge| edge.target);
            return Ok(of_row.len());
        }

        let degrees = &swath.degrees[rows.clone()];
        degrees.clone_into(&mut self.places);
        counts_to_starts(&mut self.places);
        for sheaf in portion.sheaves {
            for edge in sheaf.bucket(portion.bucket) {
                let place = &mut self.places[swath.row_of(edge) - rows.start];
                // A damaged file can have more edges than its degrees say. The row then ends in the
                // wrong place, which is noticed below.
                if let Some(sorted) = edges.get_mut(*place as usize) {
                    *sorted = *edge;
                }
                *place += 1;
            }
        }

        let mut start = 0;
        for ((row, &degree), &end) in rows.zip(degrees).zip(&self.places) {
            if end != start + degree {
                return Err(self.store.wrong_totals((swath.first_source + row) / BLOCK));
            }
            sort_row(&mut edges[start as usize..end as usize]);
            start = end;
        }
        Ok(start as usize)
    }
}

/// Replaces each count by the sum of those before it.
fn counts_to_starts(counts: &mut [u32]) {
    let mut start = 0;
    for count in counts {
        start += std::mem::replace(count, start);
    }
}

/// A row is in the order of its blocks already. Within one, a tile may have grouped it by weight.
#[inline(always)]
fn sort_row(row: &mut [Edge]) {
    if row.is_sorted_by_key(|edge| edge.target) {
        return;
    }
    let block_of = |edge: &Edge| edge.target as usize / BLOCK;
    for of_block in row.chunk_by_mut(|a, b| block_of(a) == block_of(b)) {
        of_block.sort_unstable_by_key(|edge| edge.target);
    }
}
