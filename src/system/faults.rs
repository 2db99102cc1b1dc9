//! Lets a test fail one chosen read or write, or claim that the disk is full.
//!
//! The settings belong to a thread, so that tests can run side by side. A job must therefore run on
//! one thread for all its reads and writes to be counted.

use std::cell::Cell;
use std::io;
use std::thread::LocalKey;

/// The calls that succeed before one fails. It is `None` if none is to fail, and after the failure.
pub(crate) type Countdown = LocalKey<Cell<Option<u64>>>;

thread_local! {
    /// The countdown for writes at an offset.
    pub(crate) static WRITES_LEFT: Cell<Option<u64>> = const { Cell::new(None) };
    /// The countdown for exact reads at an offset.
    pub(crate) static READS_LEFT: Cell<Option<u64>> = const { Cell::new(None) };
    /// What every disk claims to have free.
    pub(crate) static FREE_SPACE: Cell<Option<u64>> = const { Cell::new(None) };
}

fn count(countdown: &'static Countdown, failure: io::ErrorKind) -> io::Result<()> {
    match countdown.get() {
        None => {}
        Some(0) => {
            countdown.set(None);
            return Err(failure.into());
        }
        Some(left) => countdown.set(Some(left - 1)),
    }
    Ok(())
}

/// Counts a write, and fails it if its turn has come.
pub(crate) fn count_write() -> io::Result<()> {
    count(&WRITES_LEFT, io::ErrorKind::StorageFull)
}

/// Counts a read, and fails it if its turn has come.
pub(crate) fn count_read() -> io::Result<()> {
    count(&READS_LEFT, io::ErrorKind::StaleNetworkFileHandle)
}

pub(crate) fn free_space() -> Option<u64> {
    FREE_SPACE.get()
}
