//! Keeps the disk busy ahead of the workers.
//!
//! Threads map and unmap the stretches that come next, which pulls them into the page cache and
//! keeps nothing resident. They sleep while the file is in the cache already.

use std::ops::Range;
use std::sync::atomic::{AtomicBool, AtomicU64, AtomicUsize, Ordering::Relaxed};
use std::time::Duration;

use crate::format::Store;
use crate::system::os::{self, HUGE_PAGE, Window};

const STRETCH: u64 = 2 * HUGE_PAGE;
const READERS: u64 = 2;
/// Less than this is left to the system's own read-ahead.
const SMALLEST: u64 = 32 << 20;

/// The memory that reading ahead keeps resident.
pub(super) fn memory(store: &Store) -> u64 {
    if store.bytes < SMALLEST {
        0
    } else {
        READERS * STRETCH
    }
}

/// What one reader fetches at a time.
struct Stretch {
    bytes: Range<u64>,
    /// The bytes of the route before it.
    position: u64,
}

fn stretches(route: impl Iterator<Item = Range<u64>>) -> Vec<Stretch> {
    let mut stretches = Vec::new();
    let mut position = 0;
    for mut range in route {
        while !range.is_empty() {
            let end = range.end.min((range.start + 1).next_multiple_of(STRETCH));
            stretches.push(Stretch {
                bytes: range.start..end,
                position,
            });
            position += end - range.start;
            range.start = end;
        }
    }
    stretches
}

/// Runs `work`, which reads the ranges of `route` in order, and stores in its argument how many of
/// their bytes it has passed. The readers stay at most `lead` bytes in front.
pub(super) fn during<T>(
    store: &Store,
    route: impl Iterator<Item = Range<u64>>,
    lead: u64,
    work: impl FnOnce(&AtomicU64) -> T,
) -> T {
    let passed = AtomicU64::new(0);
    let stretches = stretches(route);
    if stretches.last().is_none_or(|last| last.position < SMALLEST) {
        return work(&passed);
    }
    let next = AtomicUsize::new(0);
    let done = AtomicBool::new(false);
    let fetched = os::bytes_from_disk();
    let read = || {
        while !done.load(Relaxed) {
            let position = passed.load(Relaxed);
            let current = stretches.partition_point(|stretch| stretch.position <= position) - 1;
            let Some(coming) = stretches.get(next.fetch_max(current, Relaxed).max(current)) else {
                return;
            };
            let is_warm = fetched.is_some() && os::bytes_from_disk() == fetched;
            if is_warm || coming.position > position + lead {
                std::thread::park_timeout(Duration::from_millis(2));
                continue;
            }
            let Some(Stretch { bytes, .. }) = stretches.get(next.fetch_add(1, Relaxed)) else {
                return;
            };
            // A failure here is the workers' to find and to report.
            if Window::new(&store.file, bytes.clone())
                .and_then(|window| window.load(bytes.clone()).map(drop))
                .is_err()
            {
                return;
            }
        }
    };
    /// Stops the readers, also if `work` panics.
    struct Stop<'a>(&'a AtomicBool, Vec<std::thread::Thread>);
    impl Drop for Stop<'_> {
        fn drop(&mut self) {
            self.0.store(true, Relaxed);
            self.1.iter().for_each(std::thread::Thread::unpark);
        }
    }
    std::thread::scope(|scope| {
        let readers =
            (0..READERS).filter_map(|_| std::thread::Builder::new().spawn_scoped(scope, read).ok());
        let _stop = Stop(
            &done,
            readers.map(|reader| reader.thread().clone()).collect(),
        );
        work(&passed)
    })
}
