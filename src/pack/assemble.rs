//! Sorts each bucket, merges its repeated pairs and writes its tiles. Workers sort side by side and
//! write in turn. A bucket too large for memory is sorted in runs, which are merged from scratch.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::collections::binary_heap::PeekMut;
use std::path::{Path, PathBuf};

use super::Job;
use super::distribute::Bucket;
use super::duplicates::{Duplicates, Pair, PairCounts};
use super::record::{LONGEST_ROW, Row, for_rows};
use super::sort::sort_into;
use crate::error::{At, Error, Result};
use crate::format::{Shape, TileEncoder, Writer};
use crate::os::Pages;
use crate::parallel::{self, Ticket, Turnstile};
use crate::scratch::{PAGE, Stream, StreamReader};

/// The most rows sorted at once. More would gain nothing, and delay an interruption.
const MOST_ROWS: u64 = 1 << 24;

/// Takes a bucket's rows in order.
struct Folder<'a, R> {
    encoder: TileEncoder,
    pair: Option<Pair<R>>,
    counts: PairCounts,
    rule: Duplicates,
    inputs: &'a [PathBuf],
    output: &'a Path,
}

impl<R: Row> Folder<'_, R> {
    fn rows(&mut self, rows: &[R]) -> Result<()> {
        let Some(first) = rows.first() else { return Ok(()) };
        let (mut pair, rows) = self.pair.take().map_or((Pair::new(*first), &rows[1..]), |pair| (pair, rows));
        for row in rows {
            if row.key() != pair.first.key() {
                self.close(&pair)?;
                pair = Pair::new(*row);
            } else if R::PLACED && self.rule == Duplicates::Error {
                return Err(self.repeated(pair.first.tie(), row.tie()));
            } else {
                pair.add(row.weight());
            }
        }
        self.pair = Some(pair);
        Ok(())
    }

    #[inline(always)]
    fn close(&mut self, pair: &Pair<R>) -> Result<()> {
        match pair.weight(self.rule, &mut self.counts).map(|weight| self.encoder.push(pair.first.key(), weight)) {
            Some(failed @ Err(_)) => failed.at(self.output, "compress"),
            _ => Ok(()),
        }
    }

    #[cold]
    fn repeated(&self, first: u64, second: u64) -> Error {
        let place = |place: u64| (&self.inputs[(place >> 48) as usize], place & ((1 << 48) - 1));
        let ((first_file, first_line), (file, line)) = (place(first), place(second));
        let message = format!(
            "it repeats the pair of {}, line {first_line}; remove one, or choose --duplicates sum, first, last or mean",
            first_file.display()
        );
        Error::input(file, line, message)
    }
}

pub(super) fn assemble<R: Row>(
    buckets: Vec<Bucket>,
    weights: &[f64; 256],
    shape: Shape,
    inputs: &[PathBuf],
    writer: &mut Writer,
    job: &Job,
) -> Result<PairCounts> {
    let (scratch, monitor, compress, output) = (&job.scratch, job.runtime.monitor(), job.options.compress, writer.path);
    monitor.stage("sorting", Some(buckets.iter().map(|bucket| bucket.count).sum()), "rows");
    // Two arrays of rows, and the finished tiles that wait for their turn.
    let memory = job.room / job.workers as u64 - TileEncoder::memory(compress) - (3 << 20);
    let fitting = (memory * 7 / 8 / (2 * size_of::<R>() as u64 + 8)).min(MOST_ROWS);
    let capacity = fitting.min(buckets.iter().map(|bucket| bucket.count).max().unwrap_or(0)) as usize;
    let state = |_| {
        let encoder = TileEncoder::new(shape, compress).at(output, "compress")?;
        let folder = Folder::<R> {
            encoder,
            pair: None,
            counts: PairCounts::default(),
            rule: job.options.duplicates,
            inputs,
            output,
        };
        let array = || {
            if job.room > 1 << 27 {
                Pages::<u64>::dense(capacity * size_of::<R>() / 8)
            } else {
                Pages::sparse(capacity * size_of::<R>() / 8)
            }
        };
        Ok((folder, array()?, array()?))
    };
    let mut states = (0..job.workers.min(buckets.len())).map(state).collect::<Result<Vec<_>>>()?;

    let writer = Turnstile::new(writer);
    parallel::for_each(
        job.runtime,
        &mut states,
        buckets.into_iter().enumerate(),
        |(folder, unsorted, sorted), (turn, bucket)| {
            let ticket: Ticket<_> = writer.ticket(turn);
            let (unsorted, sorted): (&mut [R], &mut [R]) =
                (bytemuck::cast_slice_mut(unsorted), bytemuck::cast_slice_mut(sorted));
            let mut take = |rows: &[R]| {
                for batch in rows.chunks(1 << 16) {
                    job.runtime.check_cancelled()?;
                    folder.rows(batch)?;
                    if folder.encoder.done.bytes.len() as u64 > 4 * fitting {
                        ticket.wait().tiles(&mut folder.encoder.done)?;
                    }
                }
                monitor.advance(rows.len() as u64);
                Ok(())
            };
            let (mut reader, mut runs) = (StreamReader::new(scratch, bucket.rows, 4 * PAGE), Vec::new());
            for _ in 0..bucket.count.div_ceil(capacity as u64) {
                job.runtime.check_cancelled()?;
                let len = load(&mut reader, weights, unsorted)?;
                sort_into(&mut unsorted[..len], &mut sorted[..len]);
                if len as u64 == bucket.count {
                    take(&sorted[..len])?
                } else {
                    runs.push(scratch.store(&sorted[..len])?)
                }
            }
            merge(runs, unsorted, sorted, job, take)?;
            folder.pair.take().map_or(Ok(()), |pair| folder.close(&pair))?;
            folder.encoder.flush().at(output, "compress")?;
            ticket.wait().tiles(&mut folder.encoder.done)
        },
    )?;
    let total = |count: fn(&PairCounts) -> u64| states.iter().map(|state| count(&state.0.counts)).sum();
    Ok(PairCounts { merged: total(|c| c.merged), zero: total(|c| c.zero), cancelled: total(|c| c.cancelled) })
}

/// Fills `rows` as far as the stream lasts, and returns how far that is.
fn load<R: Row>(reader: &mut StreamReader, weights: &[f64; 256], rows: &mut [R]) -> Result<usize> {
    let mut slots = rows.iter_mut();
    let capacity = slots.len();
    loop {
        let read = for_rows(reader.peek(LONGEST_ROW)?, R::PLACED, |row| {
            slots.next().map(|slot| *slot = R::decode(row, weights)).is_some()
        });
        if read == 0 {
            return Ok(capacity - slots.len());
        }
        reader.consume(read);
    }
}

/// Merges sorted runs. `windows` is shared out among them, and `merged` gathers the output.
fn merge<R: Row>(
    runs: Vec<Stream>,
    windows: &mut [R],
    merged: &mut [R],
    job: &Job,
    mut take: impl FnMut(&[R]) -> Result<()>,
) -> Result<()> {
    let Some(window) = windows.len().checked_div(runs.len()) else { return Ok(()) };
    if window == 0 {
        let budget = job.runtime.memory();
        return Err(Error::Memory {
            needed: budget * (1 + runs.len() / windows.len()) as u64,
            budget,
            purpose: "sorting".into(),
        });
    }
    let refill = |stream: &mut Stream, window: &mut [R]| {
        let len = window.len().min(stream.remaining() as usize / size_of::<R>());
        job.scratch.take(stream, bytemuck::cast_slice_mut(&mut window[..len])).map(|()| 0..len)
    };
    let (mut heap, mut inputs, mut filled) = (BinaryHeap::new(), Vec::new(), 0);
    for (mut stream, window) in runs.into_iter().zip(windows.chunks_mut(window)) {
        let unread = refill(&mut stream, window)?;
        heap.push(Reverse((window[0].rank(), inputs.len())));
        inputs.push((stream, window, unread));
    }
    while let Some(mut least) = heap.peek_mut() {
        let (stream, window, unread) = &mut inputs[least.0.1];
        merged[filled] = window[unread.start];
        (filled, unread.start) = (filled + 1, unread.start + 1);
        if unread.start == unread.end {
            *unread = refill(stream, window)?;
        }
        if unread.end == 0 {
            _ = PeekMut::pop(least)
        } else {
            least.0.0 = window[unread.start].rank()
        }
        if filled == merged.len().min(1 << 16) {
            take(&merged[..std::mem::take(&mut filled)])?;
        }
    }
    take(&merged[..filled])
}
