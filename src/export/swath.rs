//! Which rows are gathered together, within the memory budget. `gather` has a picture.

use std::ops::Range;

use super::edge_format::{Edge, EdgeFormat, SortedEdges};
use crate::error::Result;
use crate::format::{BLOCK, Cursor, PartKind, Shape, Store, TILE_EDGES};
use crate::system::os::HUGE_PAGE;
use crate::system::output::Outbox;
use crate::system::runtime::Runtime;

/// The most memory for a swath, however large the budget.
const MOST_SWATH_BYTES: u64 = 1 << 30;
/// Bands with fewer edges than this share a swath, since the workers wait for each other after each.
const LEAST_SWATH_EDGES: u64 = 1 << 21;
/// The most stored edges in the tiles of a sheaf.
pub(super) const SHEAF_EDGES: usize = TILE_EDGES;
/// Shorter buckets would make the sheaves' lists of them large beside the edges.
pub(super) const LEAST_BUCKET_EDGES: usize = 1 << 12;
/// What a swath holds for each row: its strength, its degree and the number of its bucket. The next
/// swath holds as much.
const BYTES_PER_ROW: u64 = 2 * 16;

/// The least memory in which edges can be written in a `format`.
pub(super) fn least_memory(store: &Store, format: &impl EdgeFormat) -> u64 {
    store.memory() + format.memory() + worker_memory(store, format) + Capacity::LEAST_SWATH_BYTES
}

fn worker_memory(store: &Store, format: &impl EdgeFormat) -> u64 {
    let edges_and_places = SHEAF_EDGES as u64 * (Edge::BYTES + size_of::<u32>() as u64);
    Cursor::scattered_memory(store)
        + edges_and_places
        + Outbox::MEMORY
        + format.memory_per_worker(SHEAF_EDGES)
}

/// Consecutive bands that make one swath if the memory allows.
pub(super) struct Bands {
    pub sources: Range<usize>,
    pub edges: u64,
}

impl Bands {
    pub fn all(store: &Store) -> Vec<Self> {
        let mut edges_by_band = [0; Shape::MOST_BANDS];
        for tile in store.parts(PartKind::Tile) {
            edges_by_band[store.band_of(tile)] += store.edges(tile..tile + 1);
        }

        let mut all_bands: Vec<Self> = Vec::new();
        let band_count = store.shape.nodes.div_ceil(store.shape.band_nodes());
        for (band, &edges) in edges_by_band[..band_count].iter().enumerate() {
            let sources = store.shape.band(band);
            match all_bands.last_mut() {
                Some(last) if last.edges + (last.sources.len() as u64) < LEAST_SWATH_EDGES => {
                    last.sources.end = sources.end;
                    last.edges += edges;
                }
                _ => all_bands.push(Self { sources, edges }),
            }
        }
        all_bands
    }
}

/// How the sorting fits the budget.
#[derive(Clone, Copy)]
pub(super) struct Capacity {
    pub workers: usize,
    pub swath_rows: usize,
    pub swath_edges: usize,
    pub bucket_edges: usize,
}

impl Capacity {
    /// One sheaf, and some rows.
    const LEAST_SWATH_BYTES: u64 = SHEAF_EDGES as u64 * Edge::BYTES * 3 / 2;

    pub fn new(
        store: &Store,
        all_bands: &[Bands],
        format: &impl EdgeFormat,
        runtime: &Runtime,
    ) -> Result<Self> {
        // A smaller swath decodes each tile more often, so more workers get only half of the rest.
        let spare = runtime.spare(least_memory(store, format), "exporting")?;
        let each = worker_memory(store, format);
        let is_tiny = store.bytes < Store::BYTES_FOR_ONE_WORKER;
        let threads = if is_tiny { 1 } else { runtime.threads() };
        let more_workers = (spare / 2 / each).min(threads as u64 - 1);
        let swath_bytes =
            MOST_SWATH_BYTES.min(Self::LEAST_SWATH_BYTES + spare - more_workers * each);

        let bands_rows = all_bands
            .iter()
            .map(|bands| bands.sources.len() as u64)
            .max();
        let bands_edges = all_bands.iter().map(|bands| bands.edges).max().unwrap_or(0);
        let rows = bands_rows.unwrap_or(1).min(swath_bytes / 4 / BYTES_PER_ROW);

        // Each sheaf notes where each bucket ends. Sheaves and buckets are at least half full.
        let bucket_edges = format.bucket_edges().clamp(LEAST_BUCKET_EDGES, SHEAF_EDGES);
        let sheaves = 2 * bands_edges.div_ceil(SHEAF_EDGES as u64);
        let bytes_per_bucket = sheaves * size_of::<u32>() as u64;
        let bytes_per_edge = Edge::BYTES + (2 * bytes_per_bucket).div_ceil(bucket_edges as u64);
        let edges = (swath_bytes - rows * BYTES_PER_ROW) / bytes_per_edge;
        let in_whole_pages = edges - edges % (HUGE_PAGE / Edge::BYTES);
        Ok(Self {
            workers: 1 + more_workers as usize,
            swath_rows: rows as usize,
            swath_edges: SHEAF_EDGES.max(in_whole_pages.min(bands_edges) as usize),
            bucket_edges,
        })
    }
}

/// The swaths that are still to come.
pub(super) struct Swaths {
    /// The sources that are left of each [`Bands`], the last first.
    left: Vec<Range<usize>>,
    capacity: Capacity,
}

impl Swaths {
    pub fn new(all_bands: Vec<Bands>, capacity: Capacity) -> Self {
        let left = all_bands
            .into_iter()
            .rev()
            .map(|bands| bands.sources)
            .collect();
        Self { left, capacity }
    }

    /// Makes `swath` the next one, or one without rows after the last.
    pub fn load_next(&mut self, swath: &mut Swath, cursor: &mut Cursor) -> Result<()> {
        let sources = self.left.pop().unwrap_or_default();
        swath.load(sources.clone(), self.capacity, cursor)?;
        if swath.sources().end < sources.end {
            self.left.push(swath.sources().end..sources.end);
        }
        Ok(())
    }
}

/// Consecutive rows that are gathered together.
#[derive(Default)]
pub(super) struct Swath {
    pub first_source: usize,
    pub edges: u64,
    pub buckets: Vec<Bucket>,
    // These have a value for each row.
    pub strengths: Vec<f64>,
    pub degrees: Vec<u32>,
    pub bucket_numbers: Vec<u32>,
}

/// Consecutive rows of a swath that are sorted together.
pub(super) struct Bucket {
    pub rows: Range<usize>,
    pub edges: usize,
}

impl Swath {
    /// Becomes the first rows of `sources`: one, and as many more as fit.
    fn load(
        &mut self,
        sources: Range<usize>,
        capacity: Capacity,
        cursor: &mut Cursor,
    ) -> Result<()> {
        self.first_source = sources.start;
        self.edges = 0;
        self.buckets.clear();
        self.strengths.clear();
        self.degrees.clear();
        self.bucket_numbers.clear();

        let end = sources.end.min(sources.start + capacity.swath_rows);
        self.strengths.reserve_exact(capacity.swath_rows);
        self.degrees.reserve_exact(capacity.swath_rows);
        self.bucket_numbers.reserve_exact(capacity.swath_rows);
        while self.sources().end < end {
            let next = self.sources().end;
            let (strengths, degrees) = cursor.totals(next / BLOCK)?;
            let start = next % BLOCK;
            let offered = (degrees.len() - start).min(end - next);
            let taken = self.take_rows(&degrees[start..][..offered], capacity);
            self.strengths.extend(&strengths[start..][..taken]);
            self.degrees.extend(&degrees[start..][..taken]);
            if taken < offered {
                break;
            }
        }
        Ok(())
    }

    /// Puts rows in buckets until the swath is full, and returns their number.
    fn take_rows(&mut self, degrees: &[u32], capacity: Capacity) -> usize {
        for (taken, &degree) in degrees.iter().enumerate() {
            let row = self.bucket_numbers.len();
            if row > 0 && self.edges + u64::from(degree) > capacity.swath_edges as u64 {
                return taken;
            }
            self.edges += u64::from(degree);

            let edges = degree as usize;
            let has_room = |bucket: &Bucket| {
                bucket.edges + edges <= capacity.bucket_edges && bucket.rows.len() < SHEAF_EDGES
            };
            match self.buckets.last_mut() {
                Some(bucket) if has_room(bucket) => {
                    bucket.rows.end += 1;
                    bucket.edges += edges;
                }
                _ => self.buckets.push(Bucket {
                    rows: row..row + 1,
                    edges,
                }),
            }
            self.bucket_numbers.push(self.buckets.len() as u32 - 1);
        }
        degrees.len()
    }

    /// Some of its edges, which have been put in order.
    pub fn sorted<'a>(&'a self, edges: &'a [Edge]) -> SortedEdges<'a> {
        SortedEdges {
            edges,
            strengths: &self.strengths,
            first_source: self.first_source,
        }
    }

    pub fn sources(&self) -> Range<usize> {
        self.first_source..self.first_source + self.degrees.len()
    }

    #[inline(always)]
    pub fn row_of(&self, edge: &Edge) -> usize {
        edge.source as usize - self.first_source
    }

    #[inline(always)]
    pub fn bucket_of(&self, edge: &Edge) -> usize {
        self.bucket_numbers[self.row_of(edge)] as usize
    }
}
