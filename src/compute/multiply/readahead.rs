//! Keeps the disk busy ahead of the workers.
//!
//! A step announces its *route*: the ranges of the file that it will read, in order. Reader threads
//! fetch the chunks that come next into the page cache, and keep nothing resident. They leave alone
//! a file that is in the cache already.

use std::ops::Range;
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, AtomicU64, AtomicUsize, Ordering::Relaxed};
use std::thread::{self, Thread};
use std::time::Duration;

use crate::compute::residency::{Residency, pieces};
use crate::format::Store;
use crate::system::os::{Extent, Fetcher, HUGE_PAGE, Watch};
use crate::system::parallel::lock;

/// A shorter route is left to the system's own read-ahead.
const LEAST_ROUTE_BYTES: u64 = 32 << 20;
/// How long a reader with nothing to do sleeps before it looks again.
const PAUSE: Duration = Duration::from_millis(2);

/// How the readers go about a route. The numbers are tuned.
#[derive(Clone, Copy)]
struct Pace {
    readers: u64,
    /// The most that a reader fetches at a time. Chunks end at multiples of it in the file.
    chunk_bytes: u64,
    /// What the lead that a pass asks for is multiplied by.
    lead_factor: u64,
    /// Whether a worker waits for a chunk that a reader is fetching.
    do_workers_wait: bool,
}

impl Pace {
    const SYSTEM_CALL: Self = Self {
        readers: 2,
        chunk_bytes: 2 * HUGE_PAGE,
        lead_factor: 1,
        do_workers_wait: false,
    };

    /// A read asks the disk for little at a time, and for more only once the system has seen a run
    /// of them. So there are more readers, on longer runs. A worker that went ahead would fault its
    /// pages in by small requests, and break up the run.
    const ORDINARY_READS: Self = Self {
        readers: 3,
        chunk_bytes: 4 * HUGE_PAGE,
        lead_factor: 2,
        do_workers_wait: true,
    };

    fn in_use() -> Self {
        if Fetcher::starts_with_reads() {
            Self::ORDINARY_READS
        } else {
            Self::SYSTEM_CALL
        }
    }
}

/// The memory that reading ahead keeps resident.
pub(in crate::compute) fn memory(store: &Store) -> u64 {
    if store.bytes < LEAST_ROUTE_BYTES {
        return 0;
    }
    // A system call may map its chunk. The buffers of ordinary reads are far smaller.
    Pace::SYSTEM_CALL.readers * Pace::SYSTEM_CALL.chunk_bytes
}

/// Runs `work`, which reads the ranges of `route` in order, and tells its argument where it is. The
/// readers stay about `lead` bytes in front.
pub(in crate::compute) fn during<T>(
    store: &Store,
    residency: &Residency,
    route: impl Iterator<Item = Range<u64>>,
    lead: u64,
    work: impl FnOnce(&Route) -> T,
) -> T {
    let route = Route::new(route, Pace::in_use());
    let last_position = route.chunks.last().map_or(0, |last| last.position);
    if last_position < LEAST_ROUTE_BYTES {
        return work(&route);
    }

    let readahead = Readahead {
        store,
        residency,
        route: &route,
        lead: lead * route.pace.lead_factor,
        cache: Watch::start(),
        next_chunk: AtomicUsize::new(0),
        is_done: AtomicBool::new(false),
    };
    thread::scope(|scope| {
        let mut stop = StopOnDrop {
            is_done: &readahead.is_done,
            readers: Vec::new(),
        };
        for _ in 0..route.pace.readers {
            // The work needs no reader, so one that cannot be started is no error.
            if let Ok(reader) = thread::Builder::new().spawn_scoped(scope, || readahead.read()) {
                stop.readers.push(reader.thread().clone());
            }
        }
        work(&route)
    })
}

/// A route, and how far the workers have come. A *position* is a count of the route's bytes.
pub(in crate::compute) struct Route {
    chunks: Vec<Chunk>,
    pace: Pace,
    /// The position that the workers have reached.
    passed: AtomicU64,
}

/// What one reader fetches at a time.
struct Chunk {
    bytes: Range<u64>,
    /// The bytes of the route before it.
    position: u64,
    /// Held by the reader that is fetching it.
    fetching: Mutex<()>,
}

impl Route {
    fn new(ranges: impl Iterator<Item = Range<u64>>, pace: Pace) -> Self {
        let mut joined: Vec<Range<u64>> = Vec::new();
        for range in ranges {
            match joined.last_mut() {
                Some(last) if last.end == range.start => last.end = range.end,
                _ => joined.push(range),
            }
        }

        let mut chunks = Vec::new();
        let mut position = 0;
        for bytes in joined
            .into_iter()
            .flat_map(|range| pieces(range, pace.chunk_bytes))
        {
            let len = bytes.end - bytes.start;
            chunks.push(Chunk {
                bytes,
                position,
                fetching: Mutex::new(()),
            });
            position += len;
        }
        Self {
            chunks,
            pace,
            passed: AtomicU64::new(0),
        }
    }

    /// Tells the readers that a worker is about to read these positions. It may wait for them.
    pub fn enter(&self, positions: Range<u64>) {
        self.passed.fetch_max(positions.start, Relaxed);
        if !self.pace.do_workers_wait {
            return;
        }
        let coming = &self.chunks[self.chunk_at(positions.start)..];
        let is_needed = |chunk: &&Chunk| chunk.position < positions.end;
        for chunk in coming.iter().take_while(is_needed) {
            drop(lock(&chunk.fetching));
        }
    }

    /// The number of the chunk that holds a position.
    fn chunk_at(&self, position: u64) -> usize {
        let has_begun = |chunk: &Chunk| chunk.position <= position;
        self.chunks.partition_point(has_begun).saturating_sub(1)
    }
}

/// What the readers of one route share.
struct Readahead<'a> {
    store: &'a Store,
    residency: &'a Residency<'a>,
    route: &'a Route,
    lead: u64,
    cache: Watch,
    /// The first chunk that no reader has taken.
    next_chunk: AtomicUsize,
    is_done: AtomicBool,
}

impl Readahead<'_> {
    /// The loop of one reader.
    fn read(&self) {
        let file = &self.store.file;
        let chunks = &self.route.chunks;
        let mut cache = self.cache;
        let mut fetcher = Fetcher::new();
        while !self.is_done.load(Relaxed) {
            // Chunks that the workers have left behind are skipped.
            let passed = self.route.passed.load(Relaxed);
            let current = self.route.chunk_at(passed);
            let next = self.next_chunk.fetch_max(current, Relaxed).max(current);
            let Some(coming) = chunks.get(next) else {
                return;
            };
            let is_cached = self.residency.keeps_all() && cache.is_disk_idle();
            if is_cached || coming.position > passed + self.lead {
                thread::park_timeout(PAUSE);
                continue;
            }

            let Some(chunk) = chunks.get(self.next_chunk.fetch_add(1, Relaxed)) else {
                return;
            };
            let _fetching = lock(&chunk.fetching);
            let extent = match self.residency.keeps(chunk.bytes.start) {
                true => Extent::Generous,
                false => Extent::Exact,
            };
            // A failure here is the workers' to find and to report.
            if cache.needs_fetching(file, &chunk.bytes)
                && fetcher.fetch(file, chunk.bytes.clone(), extent).is_err()
            {
                return;
            }
        }
    }
}

/// Stops the readers, also if the work panics.
struct StopOnDrop<'a> {
    is_done: &'a AtomicBool,
    readers: Vec<Thread>,
}

impl Drop for StopOnDrop<'_> {
    fn drop(&mut self) {
        self.is_done.store(true, Relaxed);
        for reader in &self.readers {
            reader.unpark();
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const CHUNK: u64 = Pace::ORDINARY_READS.chunk_bytes;

    /// Four chunks, with a gap in the file before the last.
    fn route() -> Route {
        let ranges = [5..2 * CHUNK + 1, 9 * CHUNK..9 * CHUNK + 7];
        Route::new(ranges.into_iter(), Pace::ORDINARY_READS)
    }

    #[test]
    fn positions_count_the_bytes_of_the_route_alone() {
        let route = route();
        let positions: Vec<u64> = route.chunks.iter().map(|chunk| chunk.position).collect();
        assert_eq!(positions, [0, CHUNK - 5, 2 * CHUNK - 5, 2 * CHUNK - 4]);
        assert_eq!(route.chunk_at(CHUNK - 6), 0);
        assert_eq!(route.chunk_at(CHUNK - 5), 1);
        assert_eq!(route.chunk_at(9 * CHUNK), 3);
    }

    #[test]
    fn a_worker_waits_only_for_the_chunks_that_it_needs() {
        let route = route();
        let is_fetched = AtomicBool::new(false);
        thread::scope(|scope| {
            let fetching = lock(&route.chunks[1].fetching);
            route.enter(0..CHUNK - 5);
            route.enter(2 * CHUNK - 5..2 * CHUNK);

            scope.spawn(|| {
                route.enter(0..CHUNK - 4);
                assert!(is_fetched.load(Relaxed));
            });
            // Gives a worker that does not wait the time to fail.
            thread::sleep(Duration::from_millis(50));
            is_fetched.store(true, Relaxed);
            drop(fetching);
        });
        assert_eq!(route.passed.load(Relaxed), 2 * CHUNK - 5);
    }
}
