//! Lets a test fail one chosen read or write, or claim that the disk is full.

use std::cell::Cell;
use std::io;
use std::thread::LocalKey;

pub(crate) type Countdown = LocalKey<Cell<Option<u64>>>;

thread_local! {
    /// The writes and the reads on this thread that succeed before one fails.
    pub(crate) static WRITES_LEFT: Cell<Option<u64>> = const { Cell::new(None) };
    pub(crate) static READS_LEFT: Cell<Option<u64>> = const { Cell::new(None) };
    /// What every disk claims to have free.
    pub(crate) static FREE_SPACE: Cell<Option<u64>> = const { Cell::new(None) };
}

fn count(countdown: &'static Countdown, failure: io::ErrorKind) -> io::Result<()> {
    let left = countdown.get();
    countdown.set(left.and_then(|left| left.checked_sub(1)));
    if left == Some(0) {
        Err(failure.into())
    } else {
        Ok(())
    }
}

pub(crate) fn count_write() -> io::Result<()> {
    count(&WRITES_LEFT, io::ErrorKind::StorageFull)
}

pub(crate) fn count_read() -> io::Result<()> {
    count(&READS_LEFT, io::ErrorKind::StaleNetworkFileHandle)
}

pub(crate) fn free_space() -> Option<u64> {
    FREE_SPACE.get()
}
