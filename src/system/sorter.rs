//! The least so many of a stream of items, in order, within a fixed amount of memory.
//!
//! Items gather in a buffer. If the wanted ones take only part of it, a full buffer is cut back to
//! them by selection, and nothing touches the disk. Otherwise it is sorted into a run in scratch,
//! and the runs are merged at the end.
//!
//! Either way the sorter learns a *bound*, beyond which no item can be wanted. A caller that tests
//! for it pushes only about `k · ln(n / k)` of n items.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::collections::binary_heap::PeekMut;

use bytemuck::Pod;

use crate::error::Result;
use crate::system::column::{Column, ColumnWriter, STRETCH};
use crate::system::runtime::Runtime;
use crate::system::scratch::{PAGE, Scratch, Stream, StreamReader};

/// One item in this many of each run is remembered, to find the bound.
const SAMPLE_STRIDE: usize = 256;
const LEAST_CAPACITY: usize = 1024;
/// A larger buffer would gain little, and delay an interruption.
const MOST_CAPACITY: usize = 1 << 25;
const EVERYTHING: usize = usize::MAX / 2;

pub(crate) struct Sorter<'a, T> {
    runtime: &'a Runtime,
    wanted: usize,
    buffer: Vec<T>,
    capacity: usize,
    bound: Option<T>,
    spilled: Option<Runs<T>>,
}

struct Runs<T> {
    scratch: Scratch,
    streams: Vec<Stream>,
    items: usize,
    /// Each of these is the last of [`SAMPLE_STRIDE`] items in its run.
    samples: Vec<T>,
}

impl<'a, T: Pod + Ord> Sorter<'a, T> {
    /// The memory that a sorter for `wanted` items takes, and later its result.
    pub fn memory(wanted: usize, runtime: &Runtime) -> u64 {
        (Self::capacity(wanted, runtime) * size_of::<T>()) as u64
    }

    /// The scratch that it takes, about, for its runs and its result.
    pub fn scratch(wanted: usize, offered: usize, runtime: &Runtime) -> u64 {
        if Self::selects(wanted, Self::capacity(wanted, runtime)) {
            return 0;
        }
        let pushed = wanted as f64 * (1.0 + (offered as f64 / wanted as f64).ln().max(0.0));
        (pushed as u64 + wanted as u64) * size_of::<T>() as u64
    }

    fn capacity(wanted: usize, runtime: &Runtime) -> usize {
        let allowed = runtime.list_memory() as usize / size_of::<T>();
        (wanted + wanted / 2).min(allowed).min(MOST_CAPACITY) + LEAST_CAPACITY
    }

    /// Whether cutting a full buffer back frees enough of it to be worth the time.
    fn selects(wanted: usize, capacity: usize) -> bool {
        wanted + wanted / 8 < capacity
    }

    pub fn new(wanted: usize, runtime: &'a Runtime) -> Self {
        let capacity = Self::capacity(wanted, runtime);
        Self {
            runtime,
            wanted,
            buffer: Vec::with_capacity(capacity),
            capacity,
            bound: None,
            spilled: None,
        }
    }

    /// A sorter that keeps every item.
    pub fn all(runtime: &'a Runtime) -> Self {
        Self::new(EVERYTHING, runtime)
    }

    /// No item that comes after this one in order is among the wanted.
    pub fn bound(&self) -> Option<T> {
        self.bound
    }

    #[inline]
    pub fn push(&mut self, item: T) -> Result<()> {
        if self.buffer.len() == self.capacity {
            self.make_room()?;
        }
        self.buffer.push(item);
        Ok(())
    }

    #[cold]
    fn make_room(&mut self) -> Result<()> {
        self.runtime.check_cancelled()?;
        if Self::selects(self.wanted, self.capacity) {
            self.select();
            return Ok(());
        }
        self.spill()
    }

    fn select(&mut self) {
        if self.buffer.len() > self.wanted {
            self.bound = Some(
                *self
                    .buffer
                    .select_nth_unstable(self.wanted.saturating_sub(1))
                    .1,
            );
            self.buffer.truncate(self.wanted);
        }
    }

    fn spill(&mut self) -> Result<()> {
        let runs = match &mut self.spilled {
            Some(runs) => runs,
            None => {
                let scratch = Scratch::new(&self.runtime.scratch_folder(None))?;
                self.spilled.insert(Runs {
                    scratch,
                    streams: Vec::new(),
                    items: 0,
                    samples: Vec::new(),
                })
            }
        };
        self.buffer.sort_unstable();
        runs.streams.push(runs.scratch.store(&self.buffer)?);
        runs.items += self.buffer.len();
        if self.wanted != EVERYTHING {
            runs.samples.extend(
                self.buffer
                    .iter()
                    .skip(SAMPLE_STRIDE - 1)
                    .step_by(SAMPLE_STRIDE),
            );
        }
        self.buffer.clear();

        let enough = self.wanted.div_ceil(SAMPLE_STRIDE);
        if runs.samples.len() >= enough {
            self.bound = Some(*runs.samples.select_nth_unstable(enough - 1).1);
            runs.samples.truncate(enough);
        }
        Ok(())
    }

    /// The wanted items, the least first.
    pub fn finish(mut self) -> Result<Column<T>> {
        let Some(runs) = &self.spilled else {
            self.sort_buffer();
            return Ok(self.buffer.into());
        };
        let mut sorted = ColumnWriter::new(
            self.wanted.min(runs.items + self.buffer.len()),
            0,
            self.runtime,
        )?;
        self.drain(|item| sorted.push(item))?;
        sorted.finish()
    }

    /// Hands `take` the wanted items, the least first.
    pub fn drain(mut self, take: impl FnMut(T) -> Result<()>) -> Result<()> {
        if self.spilled.is_some() {
            self.spill()?;
        }
        let Some(runs) = self.spilled.take() else {
            self.sort_buffer();
            return self.buffer.into_iter().try_for_each(take);
        };
        // The runs' read buffers take the place of this one.
        self.buffer = Vec::new();
        self.merge(runs, take)
    }

    fn sort_buffer(&mut self) {
        self.select();
        self.buffer.sort_unstable();
    }

    fn merge(&self, runs: Runs<T>, mut take: impl FnMut(T) -> Result<()>) -> Result<()> {
        let read_bytes = (self.capacity * size_of::<T>() / runs.streams.len()).clamp(256, PAGE);
        let open = |stream| StreamReader::new(&runs.scratch, stream, read_bytes);
        let mut readers: Vec<_> = runs.streams.into_iter().map(open).collect();
        let mut heap = BinaryHeap::new();
        for (run, reader) in readers.iter_mut().enumerate() {
            heap.extend(reader.next::<T>()?.map(|item| Reverse((item, run))));
        }
        for done in 0..self.wanted {
            let Some(mut least) = heap.peek_mut() else {
                break;
            };
            let Reverse((item, run)) = &mut *least;
            take(*item)?;
            match readers[*run].next()? {
                Some(next) => *item = next,
                None => drop(PeekMut::pop(least)),
            }
            if done % STRETCH == 0 {
                self.runtime.check_cancelled()?;
            }
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random::draw;

    #[test]
    fn agrees_with_a_plain_sort_in_memory_and_through_scratch() {
        for (seed, wanted) in (0..).zip([0, 1, 700, 1024, 5000, 39_999, 40_000, 90_000]) {
            for memory in [0, 1 << 20, 1 << 30] {
                let runtime = Runtime::default().with_memory(memory);
                let mut items: Vec<u64> = (0..40_000).map(|at| draw(seed, at) % 30_000).collect();
                let mut sorter = Sorter::new(wanted, &runtime);
                for &item in &items {
                    if sorter.bound().is_none_or(|bound| item < bound) {
                        sorter.push(item).unwrap();
                    }
                }
                items.sort_unstable();
                items.truncate(wanted);
                assert!(
                    sorter.finish().unwrap() == items.into(),
                    "{wanted} items in {memory} bytes"
                );
            }
        }
    }
}
