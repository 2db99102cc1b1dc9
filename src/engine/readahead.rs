//! Keeps the disk busy ahead of the workers.
//!
//! A pass announces its *route*: the ranges of the file that it will read, in order. Reader threads
//! map and unmap the chunks that come next, which pulls them into the page cache and keeps nothing
//! resident. They sleep while the file is in the cache already.

use std::ops::Range;
use std::sync::atomic::{AtomicBool, AtomicU64, AtomicUsize, Ordering::Relaxed};
use std::thread::{self, Thread};
use std::time::Duration;

use crate::format::Store;
use crate::system::os::{self, HUGE_PAGE, Mapping};

/// The most that a reader fetches at a time. Chunks end at multiples of it in the file.
const CHUNK_BYTES: u64 = 2 * HUGE_PAGE;
/// The threads that read ahead. Tuned.
const READERS: u64 = 2;
/// A shorter route is left to the system's own read-ahead.
const LEAST_ROUTE_BYTES: u64 = 32 << 20;
/// How long a reader with nothing to do sleeps before it looks again.
const PAUSE: Duration = Duration::from_millis(2);

/// The memory that reading ahead keeps resident.
pub(super) fn memory(store: &Store) -> u64 {
    if store.bytes < LEAST_ROUTE_BYTES {
        0
    } else {
        READERS * CHUNK_BYTES
    }
}

/// Runs `work`, which reads the ranges of `route` in order, and stores in its argument how many of
/// their bytes it has passed. The readers stay at most `lead` bytes in front.
pub(super) fn during<T>(
    store: &Store,
    route: impl Iterator<Item = Range<u64>>,
    lead: u64,
    work: impl FnOnce(&AtomicU64) -> T,
) -> T {
    let chunks = chunks(route);
    let last_position = chunks.last().map_or(0, |last| last.position);
    if last_position < LEAST_ROUTE_BYTES {
        return work(&AtomicU64::new(0));
    }

    let readahead = Readahead {
        store,
        chunks,
        lead,
        disk_bytes_at_start: os::bytes_from_disk(),
        passed: AtomicU64::new(0),
        next_chunk: AtomicUsize::new(0),
        is_done: AtomicBool::new(false),
    };
    thread::scope(|scope| {
        let mut stop = StopOnDrop {
            is_done: &readahead.is_done,
            readers: Vec::new(),
        };
        for _ in 0..READERS {
            // The work needs no reader, so one that cannot be started is no error.
            if let Ok(reader) = thread::Builder::new().spawn_scoped(scope, || readahead.read()) {
                stop.readers.push(reader.thread().clone());
            }
        }
        work(&readahead.passed)
    })
}

/// What one reader fetches at a time.
struct Chunk {
    bytes: Range<u64>,
    /// The bytes of the route before it.
    position: u64,
}

fn chunks(route: impl Iterator<Item = Range<u64>>) -> Vec<Chunk> {
    let mut chunks = Vec::new();
    let mut position = 0;
    for mut range in route {
        while !range.is_empty() {
            let boundary = (range.start + 1).next_multiple_of(CHUNK_BYTES);
            let end = range.end.min(boundary);
            chunks.push(Chunk {
                bytes: range.start..end,
                position,
            });
            position += end - range.start;
            range.start = end;
        }
    }
    chunks
}

/// What the readers of one route share.
struct Readahead<'a> {
    store: &'a Store,
    chunks: Vec<Chunk>,
    lead: u64,
    /// What the process had read from the disk when the work began, if the system tells.
    disk_bytes_at_start: Option<u64>,
    /// The bytes of the route that the workers have passed.
    passed: AtomicU64,
    /// The first chunk that no reader has taken.
    next_chunk: AtomicUsize,
    is_done: AtomicBool,
}

impl Readahead<'_> {
    /// The loop of one reader.
    fn read(&self) {
        while !self.is_done.load(Relaxed) {
            // Chunks that the workers have left behind are skipped.
            let passed = self.passed.load(Relaxed);
            let reached = |chunk: &Chunk| chunk.position <= passed;
            let current = self.chunks.partition_point(reached) - 1;
            let next = self.next_chunk.fetch_max(current, Relaxed).max(current);
            let Some(coming) = self.chunks.get(next) else {
                return;
            };
            if self.is_cached() || coming.position > passed + self.lead {
                thread::park_timeout(PAUSE);
                continue;
            }

            let Some(chunk) = self.chunks.get(self.next_chunk.fetch_add(1, Relaxed)) else {
                return;
            };
            // A failure here is the workers' to find and to report.
            if self.fetch(chunk).is_err() {
                return;
            }
        }
    }

    /// Whether the work has so far read nothing from the disk.
    fn is_cached(&self) -> bool {
        self.disk_bytes_at_start.is_some() && os::bytes_from_disk() == self.disk_bytes_at_start
    }

    fn fetch(&self, chunk: &Chunk) -> std::io::Result<()> {
        let mapping = Mapping::new(&self.store.file, chunk.bytes.clone())?;
        mapping.load(chunk.bytes.clone())?;
        Ok(())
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
