//! The workers of a step: what each one owns, and how tasks and patches are handed to them.

use std::ops::Range;

use super::buffers::Buffers;
use super::kernel::isa::Isa;
use super::readahead;
use super::schedule::Patch;
use crate::error::Result;
use crate::format::{Cursor, Store};
use crate::system::os::Mapping;
use crate::system::parallel;
use crate::system::runtime::Runtime;

/// The file is read ahead by one part in this many of the budget, since a small budget is a hint
/// that the page cache is small too.
const LEAD_DIVISOR: u64 = 8;
/// The most bytes that it is read ahead for any budget. It is generous.
const MOST_LEAD: u64 = 128 << 20;

/// What one worker owns.
pub(super) struct Worker<'a> {
    pub cursor: Cursor<'a>,
    pub buffers: &'a mut Buffers,
}

/// What all workers of a step share.
#[derive(Clone, Copy)]
pub(super) struct Context<'a> {
    pub store: &'a Store,
    pub runtime: &'a Runtime,
    /// A mapping of the whole file, if it fits.
    pub mapping: Option<&'a Mapping>,
    pub isa: Isa,
    /// How many workers there are.
    pub workers: usize,
    /// The size of each worker's buffer for tiles.
    pub batch_bytes: u64,
    /// Whether the passes report the edges that they read as progress. Those of a halved step would
    /// not add up to the graph's.
    pub counts_edges: bool,
}

impl Context<'_> {
    pub fn count_edges(self, edges: u64) {
        if self.counts_edges {
            self.runtime.monitor().advance(edges);
        }
    }
}

/// All workers of a step.
pub(super) struct Workers<'a> {
    pub context: Context<'a>,
    members: Vec<Worker<'a>>,
}

impl<'a> Workers<'a> {
    pub fn new(context: Context<'a>, buffers: &'a mut [Buffers]) -> Self {
        let worker = |buffers| Worker {
            cursor: Cursor::new(context.store, context.mapping),
            buffers,
        };
        Self {
            context,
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
        parallel::for_each(
            self.context.runtime,
            &mut self.members[..count],
            items,
            work,
        )
    }

    /// Works through tasks in the file's order, with read-ahead. `claim` runs as each task is
    /// handed out, and no later task is handed out until it returns.
    pub fn each_task<T: Sync, C>(
        &mut self,
        tasks: &[T],
        tiles_of: fn(&T) -> Range<usize>,
        claim: impl Fn() -> C + Sync,
        work: impl Fn(&mut Cursor, &T, C) -> Result<()> + Sync,
    ) -> Result<()> {
        let Context { store, runtime, .. } = self.context;
        let (Some(first), Some(last)) = (tasks.first(), tasks.last()) else {
            return Ok(());
        };
        let all = store.bytes_of(tiles_of(first).start..tiles_of(last).end);
        let count = if all.end - all.start < Store::BYTES_FOR_ONE_WORKER {
            1
        } else {
            self.count().min(tasks.len())
        };
        let lead = self.lead();
        let members = &mut self.members[..count];

        readahead::during(store, std::iter::once(all.clone()), lead, |route| {
            let claims = tasks.iter().map(|task| (task, claim()));
            parallel::for_each(runtime, members, claims, |worker, (task, claimed)| {
                let bytes = store.bytes_of(tiles_of(task));
                route.enter(bytes.start - all.start..bytes.end - all.start);
                work(&mut worker.cursor, task, claimed)
            })
        })
    }

    /// Works through patches one after another, while the next is read ahead. `work` also gets each
    /// patch's place in the list.
    pub fn each_patch(
        &mut self,
        patches: &[Patch],
        mut work: impl FnMut(&mut Self, usize, &Patch) -> Result<()>,
    ) -> Result<()> {
        let store = self.context.store;
        let ranges = patches.iter().flat_map(|patch| patch.ranges(store));
        // A patch counts as passed only when it is done, so the lead must span it and the next.
        let largest = patches.iter().map(|patch| patch.bytes(store)).max();
        let lead = self.lead().max(2 * largest.unwrap_or(0));

        readahead::during(store, ranges, lead, |route| {
            let mut position = 0;
            for (number, patch) in patches.iter().enumerate() {
                let end = position + patch.bytes(store);
                route.enter(position..end);
                work(self, number, patch)?;
                position = end;
                self.context.count_edges(patch.edges(store));
            }
            Ok(())
        })
    }

    /// How many bytes ahead the file is read.
    fn lead(&self) -> u64 {
        (self.context.runtime.memory() / LEAD_DIVISOR).min(MOST_LEAD)
    }
}
