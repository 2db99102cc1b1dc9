//! Keeps the disk busy ahead of the workers.
//!
//! A thread maps and unmaps the stretches that come next, which pulls them into the page cache and
//! keeps nothing resident. It sleeps while the file is in the cache already.

use std::ops::Range;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::time::Duration;

use crate::format::Store;
use crate::os::{self, HUGE_PAGE, Window};

const STRETCH: u64 = 2 * HUGE_PAGE;
const READERS: u64 = 2;
/// Smaller files are left to the system's own read-ahead.
const SMALLEST: u64 = 32 << 20;

/// The memory that reading ahead keeps resident.
pub(super) fn memory(store: &Store) -> u64 {
    if store.bytes < SMALLEST { 0 } else { READERS * STRETCH }
}

/// Runs `work`, which stores in its argument the offset that it has reached within `range`.
/// The readers stay at most `lead` bytes in front.
pub(super) fn during<T>(store: &Store, range: Range<u64>, lead: u64, work: impl FnOnce(&AtomicU64) -> T) -> T {
    let reached = AtomicU64::new(range.start);
    if range.end - range.start < SMALLEST {
        return work(&reached);
    }
    let (next, done, fetched) = (AtomicU64::new(0), AtomicBool::new(false), os::bytes_from_disk());
    let read = || {
        while !done.load(Relaxed) {
            let behind = reached.load(Relaxed) / STRETCH * STRETCH;
            let warm = fetched.is_some() && os::bytes_from_disk() == fetched;
            if warm || next.fetch_max(behind, Relaxed) > behind + lead {
                std::thread::park_timeout(Duration::from_millis(2));
                continue;
            }
            let start = next.fetch_add(STRETCH, Relaxed);
            let stretch = start..range.end.min(start + STRETCH);
            // A failure here is the workers' to find and to report.
            if stretch.is_empty()
                || Window::new(&store.file, stretch.clone()).and_then(|w| w.load(stretch).map(drop)).is_err()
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
        let readers = (0..READERS).filter_map(|_| std::thread::Builder::new().spawn_scoped(scope, read).ok());
        let _stop = Stop(&done, readers.map(|reader| reader.thread().clone()).collect());
        work(&reached)
    })
}
