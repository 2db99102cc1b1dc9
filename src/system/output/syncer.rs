//! Syncs a long output while the rest of it is made, so that the final sync is short.

use std::fs::File;
use std::io;
use std::panic::{AssertUnwindSafe, resume_unwind};
use std::sync::mpsc::{SyncSender, sync_channel};
use std::thread::{self, JoinHandle};

use crate::system::os;

/// A thread that syncs one file whenever it is woken.
#[derive(Debug)]
pub(super) struct Syncer {
    /// The thread ends when this is dropped.
    alarm: SyncSender<()>,
    /// The wrapper lets a caller hold an `Output` across `catch_unwind`.
    thread: AssertUnwindSafe<JoinHandle<io::Result<()>>>,
}

impl Syncer {
    pub fn start(file: &File) -> io::Result<Self> {
        let file = file.try_clone()?;
        let (alarm, calls) = sync_channel(1);
        let thread = thread::Builder::new().spawn(move || {
            for () in calls {
                os::sync_file(&file)?;
                // A large output would push the graph out of the page cache, and pages that are
                // used again cost less than new ones.
                os::evict(&file);
            }
            Ok(())
        })?;
        let thread = AssertUnwindSafe(thread);
        Ok(Self { alarm, thread })
    }

    /// Asks for a sync, unless one is waiting to begin.
    pub fn wake(&self) {
        let _ = self.alarm.try_send(());
    }

    /// Returns the failure of any sync. A system may report a lost write only once, so the final sync
    /// would not.
    pub fn finish(self) -> io::Result<()> {
        drop(self.alarm);
        let outcome = self.thread.0.join();
        outcome.unwrap_or_else(|panic| resume_unwind(panic))
    }
}

#[cfg(target_os = "linux")]
#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_failed_sync_is_reported_at_the_end() {
        // A pipe cannot be synced.
        let (_reader, writer) = io::pipe().unwrap();
        let syncer = Syncer::start(&std::os::fd::OwnedFd::from(writer).into()).unwrap();
        syncer.wake();
        assert!(syncer.finish().is_err());

        let syncer = Syncer::start(&tempfile::tempfile().unwrap()).unwrap();
        syncer.wake();
        assert!(syncer.finish().is_ok());
    }
}
