//! The workers of a step: what each one owns, and how tasks and patches are handed to them.

use std::sync::atomic::Ordering::Relaxed;

use super::buffers::Buffers;
use super::kernel::Isa;
use super::readahead;
use super::schedule::Patch;
use super::tasks::Task;
use crate::error::Result;
use crate::format::{Cursor, Store};
use crate::system::os::Window;
use crate::system::parallel;
use crate::system::runtime::Runtime;

/// With less of the file than this, waking a second worker costs more than the whole pass.
const BYTES_FOR_ONE_WORKER: u64 = 1 << 18;

pub(super) struct Worker<'a> {
    pub cursor: Cursor<'a>,
    pub buffers: &'a mut Buffers,
}

/// What all workers of a step share.
#[derive(Clone, Copy)]
pub(super) struct Shared<'a> {
    pub store: &'a Store,
    pub runtime: &'a Runtime,
    /// A mapping of the whole file, if it fits.
    pub whole: Option<&'a Window>,
    pub isa: Isa,
    pub workers: usize,
}

pub(super) struct Workers<'a> {
    pub shared: Shared<'a>,
    members: Vec<Worker<'a>>,
}

impl<'a> Workers<'a> {
    pub fn new(shared: Shared<'a>, buffers: &'a mut [Buffers]) -> Self {
        let worker = |buffers| Worker {
            cursor: Cursor::new(shared.store, shared.whole),
            buffers,
        };
        Self {
            shared,
            members: buffers.iter_mut().map(worker).collect(),
        }
    }

    pub fn count(&self) -> usize {
        self.members.len()
    }

    /// Runs `work` on every item. Items are claimed in order.
    pub fn each<T>(
        &mut self,
        items: impl ExactSizeIterator<Item = T> + Send,
        work: impl Fn(&mut Worker<'a>, T) -> Result<()> + Sync,
    ) -> Result<()> {
        let count = self.count().min(items.len()).max(1);
        parallel::for_each(self.shared.runtime, &mut self.members[..count], items, work)
    }

    /// Works through tasks in the file's order, with read-ahead. `claim` runs as each task is handed
    /// out, and no later task is handed out until it returns.
    pub fn each_task<C>(
        &mut self,
        tasks: &[Task],
        claim: impl Fn() -> C + Sync,
        work: impl Fn(&mut Cursor, &Task, C) -> Result<()> + Sync,
    ) -> Result<()> {
        let Shared { store, runtime, .. } = self.shared;
        let (Some(first), Some(last)) = (tasks.first(), tasks.last()) else {
            return Ok(());
        };
        let bytes = store.bytes_of(first.tiles.start..last.tiles.end);
        let count = if bytes.end - bytes.start < BYTES_FOR_ONE_WORKER {
            1
        } else {
            self.count().min(tasks.len())
        };
        readahead::during(store, [bytes.clone()].into_iter(), self.lead(), |passed| {
            let claimed = tasks.iter().map(|task| (task, claim()));
            parallel::for_each(
                runtime,
                &mut self.members[..count],
                claimed,
                |worker, (task, claimed)| {
                    passed.fetch_max(
                        store.bytes_of(task.tiles.clone()).start - bytes.start,
                        Relaxed,
                    );
                    work(&mut worker.cursor, task, claimed)?;
                    runtime.monitor().advance(store.edges(task.tiles.clone()));
                    Ok(())
                },
            )
        })
    }

    /// Works through patches one after another, while the next is read ahead.
    pub fn each_patch(
        &mut self,
        patches: &[Patch],
        mut work: impl FnMut(&mut Self, usize, &Patch) -> Result<()>,
    ) -> Result<()> {
        let Shared { store, runtime, .. } = self.shared;
        let ranges = |patch| Patch::ranges(patch, store);
        let bytes = |patch| {
            ranges(patch)
                .map(|range| range.end - range.start)
                .sum::<u64>()
        };
        let lead = self
            .lead()
            .max(2 * patches.iter().map(bytes).max().unwrap_or(0));
        readahead::during(store, patches.iter().flat_map(ranges), lead, |passed| {
            for (number, patch) in patches.iter().enumerate() {
                work(self, number, patch)?;
                passed.fetch_add(bytes(patch), Relaxed);
                runtime.monitor().advance(patch.edges(store));
            }
            Ok(())
        })
    }

    /// How far ahead the file is read. A small budget is a hint that the page cache is small too.
    fn lead(&self) -> u64 {
        (self.shared.runtime.memory() / 8).min(128 << 20)
    }
}
