//! One output, made by many workers and written in the order of their tasks.
//!
//! ```text
//! tasks     0   1   2   3 …      workers claim them in order
//! parcels   0   1a  1b  2 …      and send their bytes off, a parcel at a time
//! output    0 1a 1b 2 3 …        the calling thread writes them, and hands each buffer back
//! ```
//!
//! A worker owns a few buffers. So it can run ahead of a slower one, and yet its memory is bounded
//! however long a task's text is. Only the calling thread writes, so the output need not be `Send`.
//! It is also a worker, since a thread that only wrote would have to be woken for every parcel.

use std::io::Write;
use std::path::Path;
use std::sync::Mutex;
use std::sync::mpsc::{Receiver, Sender, channel};
use std::{mem, panic};

use crate::error::{At, Error, Result};
use crate::system::parallel::lock;
use crate::system::runtime::Runtime;

/// A parcel is sent when it has this many bytes. Smaller ones cost too many calls to the system,
/// and larger ones leave the cache before they are written.
const PARCEL_BYTES: usize = 240 << 10;
/// A parcel ends with a whole row, so its buffer has room for one more.
const BUFFER_BYTES: usize = PARCEL_BYTES + (16 << 10);
const BUFFERS_PER_WORKER: usize = 4;

/// Where bytes go, and what errors call it.
pub struct Destination<'a> {
    out: &'a mut dyn Write,
    name: &'a Path,
}

impl std::fmt::Debug for Destination<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "Destination({:?})", self.name)
    }
}

impl<'a> Destination<'a> {
    /// Errors call `out` by its `name`.
    pub fn new(out: &'a mut dyn Write, name: &'a Path) -> Self {
        Self { out, name }
    }

    /// Writes all of the `bytes`.
    pub fn write(&mut self, bytes: &[u8]) -> Result<()> {
        self.out.write_all(bytes).at(self.name, "write")
    }

    pub(crate) fn flush(&mut self) -> Result<()> {
        self.out.flush().at(self.name, "write")
    }

    /// Writes what `make` puts in its outbox for each task, in the order of the tasks. There is one
    /// worker for each of `states`. If a task fails, nothing of a later one is written.
    pub(crate) fn write_in_order<S: Send, T>(
        &mut self,
        runtime: &Runtime,
        states: &mut [S],
        tasks: impl ExactSizeIterator<Item = T> + Send,
        make: impl Fn(&mut S, T, &mut Outbox) -> Result<()> + Sync,
    ) -> Result<()> {
        let count = states.len().min(tasks.len());
        let Some((own_state, other_states)) = states[..count].split_first_mut() else {
            return Ok(());
        };
        let tasks = Mutex::new(tasks.enumerate());
        let claim = || lock(&tasks).next();
        let (mut writer, couriers) = Writer::new(self, count);
        let mut couriers = couriers.into_iter();
        let own_courier = couriers.next().expect("there is a worker");
        let make = &|state: &mut S, task, outbox: &mut Outbox| {
            runtime.check_cancelled()?;
            make(state, task, outbox)
        };

        // Returning drops the writer, which stops every worker that waits for a buffer.
        let work_and_write = move || {
            while let Some((number, task)) = claim() {
                let get_buffer = || writer.buffer_for(&own_courier);
                own_courier.deliver(number, get_buffer, |outbox| make(own_state, task, outbox))?;
            }
            // The parcels end when the last courier is dropped.
            drop(own_courier);
            writer.write_rest()
        };
        if other_states.is_empty() {
            return work_and_write();
        }
        runtime.pool()?.in_place_scope(|scope| {
            for (state, courier) in other_states.iter_mut().zip(couriers) {
                scope.spawn(move |_| {
                    let get_buffer = || courier.buffers.recv().map_err(|_| Error::Cancelled);
                    while let Some((number, task)) = claim()
                        && let Ok(()) =
                            courier.deliver(number, get_buffer, |outbox| make(state, task, outbox))
                    {
                    }
                });
            }
            work_and_write()
        })
    }
}

/// Puts the parcels in order, and writes them.
struct Writer<'d, 'a> {
    destination: &'d mut Destination<'a>,
    parcels: Receiver<Parcel>,
    /// For each worker, the way back for its buffers.
    returns: Vec<Sender<Vec<u8>>>,
    due_task: usize,
    /// The parcels of later tasks.
    waiting: Vec<Parcel>,
}

impl<'d, 'a> Writer<'d, 'a> {
    fn new(destination: &'d mut Destination<'a>, workers: usize) -> (Self, Vec<Courier>) {
        let (to_writer, parcels) = channel();
        let mut returns = Vec::new();
        let mut couriers = Vec::new();
        for worker in 0..workers {
            let (to_worker, buffers) = channel();
            for _ in 0..BUFFERS_PER_WORKER {
                let _ = to_worker.send(Vec::with_capacity(BUFFER_BYTES));
            }
            returns.push(to_worker);
            couriers.push(Courier {
                worker,
                buffers,
                to_writer: to_writer.clone(),
            });
        }
        let writer = Self {
            destination,
            parcels,
            returns,
            due_task: 0,
            waiting: Vec::new(),
        };
        (writer, couriers)
    }

    /// An empty buffer for the calling thread. It first writes all that it can, since other workers
    /// may be waiting for theirs.
    fn buffer_for(&mut self, own: &Courier) -> Result<Vec<u8>> {
        while let Ok(parcel) = self.parcels.try_recv() {
            self.take(parcel)?;
        }
        loop {
            if let Ok(buffer) = own.buffers.try_recv() {
                return Ok(buffer);
            }
            let parcel = self.parcels.recv().expect("the courier holds a sender");
            self.take(parcel)?;
        }
    }

    fn write_rest(mut self) -> Result<()> {
        while let Ok(parcel) = self.parcels.recv() {
            self.take(parcel)?;
        }
        Ok(())
    }

    /// Takes in a parcel, and writes those whose turn has come. Fails at the turn of a failed task.
    fn take(&mut self, parcel: Parcel) -> Result<()> {
        self.waiting.push(parcel);
        while let Some(at) = self
            .waiting
            .iter()
            .position(|due| due.task == self.due_task)
        {
            let mut parcel = self.waiting.remove(at);
            if let Completion::Ended(outcome) = parcel.completion {
                outcome?;
                self.due_task += 1;
            }
            self.destination.write(&parcel.bytes)?;
            parcel.bytes.clear();
            // A worker that has no task left may be gone.
            let _ = self.returns[parcel.worker].send(parcel.bytes);
        }
        Ok(())
    }
}

/// Takes the bytes of one task.
pub(crate) struct Outbox<'a> {
    /// Those that have not been sent yet. A task appends to them.
    pub bytes: Vec<u8>,
    send: &'a mut dyn FnMut(&mut Vec<u8>) -> Result<()>,
}

impl Outbox<'_> {
    /// What a worker's buffers take.
    pub const MEMORY: u64 = (BUFFERS_PER_WORKER * BUFFER_BYTES) as u64;

    /// The rows of a task, if each has about so many bytes. A task that fills more than one parcel
    /// is written all the same, but lets its worker run less far ahead.
    pub fn rows_per_task(row_bytes: usize) -> usize {
        PARCEL_BYTES.div_ceil(row_bytes)
    }

    /// A task whose bytes can exceed a parcel calls this after each row.
    #[inline(always)]
    pub fn end_row(&mut self) -> Result<()> {
        if self.bytes.len() > PARCEL_BYTES {
            self.send()?;
        }
        Ok(())
    }

    #[cold]
    fn send(&mut self) -> Result<()> {
        (self.send)(&mut self.bytes)
    }
}

/// Some bytes of a task, on their way to the writer.
struct Parcel {
    task: usize,
    /// Who gets the buffer back.
    worker: usize,
    bytes: Vec<u8>,
    completion: Completion,
}

/// How far a task has come with a parcel.
enum Completion {
    Continues,
    Ended(Result<()>),
}

/// A worker's link to the writer.
struct Courier {
    worker: usize,
    buffers: Receiver<Vec<u8>>,
    to_writer: Sender<Parcel>,
}

impl Courier {
    /// Makes a task and sends it off, with its outcome. This call itself fails only if the writing has
    /// ended, which `get_buffer` tells.
    fn deliver(
        &self,
        task: usize,
        mut get_buffer: impl FnMut() -> Result<Vec<u8>>,
        make: impl FnOnce(&mut Outbox) -> Result<()>,
    ) -> Result<()> {
        let mut has_writing_ended = false;
        let mut outbox = Outbox {
            bytes: get_buffer()?,
            send: &mut |bytes| {
                self.send(task, mem::take(bytes), Completion::Continues);
                *bytes = get_buffer().inspect_err(|_| has_writing_ended = true)?;
                Ok(())
            },
        };
        // The writer must hear of a panic too, or it would wait for this task for ever.
        let made = panic::catch_unwind(panic::AssertUnwindSafe(|| make(&mut outbox)));
        let bytes = outbox.bytes;
        match made {
            Ok(outcome) if has_writing_ended => return outcome,
            Ok(outcome) => self.send(task, bytes, Completion::Ended(outcome)),
            Err(panic) => {
                self.send(task, bytes, Completion::Ended(Err(Error::Cancelled)));
                panic::resume_unwind(panic)
            }
        }
        Ok(())
    }

    fn send(&self, task: usize, bytes: Vec<u8>, completion: Completion) {
        // If the writing has ended, the wait for a buffer will tell.
        let _ = self.to_writer.send(Parcel {
            task,
            worker: self.worker,
            bytes,
            completion,
        });
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const TASKS: usize = 200;
    const ROW_BYTES: usize = 1000;

    /// Some tasks are empty, and every 50th has more bytes than all buffers of a worker.
    fn rows_of(task: usize) -> usize {
        if task % 50 == 7 { 1500 } else { task % 4 }
    }

    fn bytes_before(end: usize) -> Vec<u8> {
        let bytes_of = |task| vec![task as u8; rows_of(task) * ROW_BYTES];
        (0..end).flat_map(bytes_of).collect()
    }

    fn write_tasks(
        out: &mut dyn Write,
        threads: usize,
        check: impl Fn(usize) -> Result<()> + Sync,
    ) -> Result<()> {
        let runtime = Runtime::default().with_threads(threads);
        let make = |_: &mut (), task, outbox: &mut Outbox| {
            check(task)?;
            for _ in 0..rows_of(task) {
                outbox.bytes.extend([task as u8; ROW_BYTES]);
                outbox.end_row()?;
            }
            Ok(())
        };
        let mut out = Destination::new(out, Path::new("out"));
        out.write_in_order(&runtime, &mut vec![(); threads], 0..TASKS, make)
    }

    #[test]
    fn tasks_of_any_length_are_written_in_order() {
        for threads in [1, 2, 16, 64] {
            let mut out = Vec::new();
            write_tasks(&mut out, threads, |_| Ok(())).unwrap();
            assert!(out == bytes_before(TASKS), "{threads} threads");
        }
    }

    #[test]
    fn the_output_ends_before_the_first_task_that_fails() {
        let check = |task| match task {
            60 | 62 => Err(Error::argument(format!("task {task}"))),
            _ => Ok(()),
        };
        for threads in [1, 2, 16] {
            let mut out = Vec::new();
            let error = write_tasks(&mut out, threads, check).unwrap_err();
            assert_eq!(error.to_string(), "task 60");
            assert!(out == bytes_before(60), "{threads} threads");
        }
    }

    #[test]
    fn a_failed_write_stops_the_workers_and_is_the_error() {
        for threads in [1, 2, 16] {
            let mut too_short = &mut [0; 10 * ROW_BYTES][..];
            let error = write_tasks(&mut too_short, threads, |_| Ok(())).unwrap_err();
            assert!(error.to_string().starts_with("out: cannot write"));
        }
    }

    #[test]
    #[should_panic = "task 3"]
    fn a_panic_reaches_the_caller() {
        let check = |task| if task == 3 { panic!("task 3") } else { Ok(()) };
        let _ = write_tasks(&mut Vec::new(), 4, check);
    }
}
