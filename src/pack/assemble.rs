//! Sorts each bucket, merges its repeated pairs and writes its tiles. Workers sort side by side and
//! write in turn. A bucket too large for memory is sorted in runs, which are merged from scratch.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::collections::binary_heap::PeekMut;
use std::path::{Path, PathBuf};

use super::distribute::Bucket;
use super::duplicates::{Duplicates, Pair, PairCounts};
use super::job::Job;
use super::record::{Row, WeightTable};
use super::sort::sort_into;
use super::tile_queue::TileQueue;
use crate::error::{At, Error, Result, Setting, message};
use crate::format::{Shape, TileEncoder, Writer};
use crate::system::os::Pages;
use crate::system::parallel;
use crate::system::scratch::{PAGE, Stream, StreamReader};

/// The most rows sorted at once. More would gain nothing, and delay an interruption.
const MOST_ROWS: u64 = 1 << 24;

/// For each worker, the finished tiles that may wait for their turn: a few buckets' worth.
const QUEUE_BYTES: usize = 2 << 20;

/// Takes a bucket's rows in order.
struct Folder<'a, R> {
    encoder: TileEncoder,
    pair: Option<Pair<R>>,
    counts: PairCounts,
    rule: Duplicates,
    weights: &'a WeightTable,
    inputs: &'a [PathBuf],
    output: &'a Path,
}

impl<R: Row> Folder<'_, R> {
    fn rows(&mut self, rows: &[R]) -> Result<()> {
        let mut at = 0;
        while at < rows.len() {
            if self.pair.is_none() {
                // Most pairs have one row, and need no sums. The last row may go on in the next batch.
                let weights = self.weights;
                let is_single =
                    |two: &[R]| two[0].key() != two[1].key() && two[0].weight(weights) != 0.0;
                let singles = &rows[at..][..rows[at..]
                    .windows(2)
                    .take_while(|two| is_single(two))
                    .count()];
                self.encoder
                    .extend(singles, R::key, |row| row.weight(weights))
                    .at(self.output, "compress")?;
                at += singles.len();
                self.pair = Some(Pair::new(rows[at], rows[at].weight(weights)));
                at += 1;
            }
            at += self.add_repeats(&rows[at..])?;
        }
        Ok(())
    }

    /// Adds the leading rows that repeat the open pair, and closes it if another follows. Returns how
    /// many rows it has taken.
    #[inline(always)]
    fn add_repeats(&mut self, rows: &[R]) -> Result<usize> {
        let Some(mut pair) = self.pair.take() else {
            return Ok(0);
        };
        for (taken, row) in rows.iter().enumerate() {
            if row.key() != pair.first.key() {
                self.close(&pair)?;
                return Ok(taken);
            } else if R::PLACED && self.rule == Duplicates::Error {
                return Err(self.repeated(pair.first.place(), row.place()));
            }
            pair.add(row.weight(self.weights));
        }
        self.pair = Some(pair);
        Ok(rows.len())
    }

    #[inline(always)]
    fn close(&mut self, pair: &Pair<R>) -> Result<()> {
        match pair
            .weight(self.rule, &mut self.counts)
            .map(|weight| self.encoder.push(pair.first.key(), weight))
        {
            Some(failed @ Err(_)) => failed.at(self.output, "compress"),
            _ => Ok(()),
        }
    }

    #[cold]
    fn repeated(&self, first: u64, second: u64) -> Error {
        let place = |place: u64| {
            (
                &self.inputs[(place >> 48) as usize],
                place & ((1 << 48) - 1),
            )
        };
        let ((first_file, first_line), (file, line)) = (place(first), place(second));
        let message = message!(
            "it repeats the pair of {}, line {first_line}; \
                 remove one, or choose {}, first, last or mean",
            first_file.display(),
            Setting::Duplicates.to("sum")
        );
        Error::input(file, line, message)
    }
}

pub(super) fn assemble<R: Row>(
    buckets: Vec<Bucket>,
    weights: &WeightTable,
    shape: Shape,
    inputs: &[PathBuf],
    writer: &mut Writer,
    job: &Job,
) -> Result<PairCounts> {
    let (scratch, monitor, compress, output) = (
        &job.scratch,
        job.runtime.monitor(),
        job.options.compress,
        writer.path,
    );
    monitor.stage(
        "sorting",
        Some(buckets.iter().map(|bucket| bucket.count).sum()),
        "rows",
    );
    // Two arrays of rows, and the finished tiles that wait for their turn.
    let memory = job.room / job.workers as u64 - TileEncoder::memory(compress) - (3 << 20);
    let fitting = (memory * 7 / 8 / (2 * size_of::<R>() as u64 + 8)).min(MOST_ROWS);
    let capacity =
        fitting.min(buckets.iter().map(|bucket| bucket.count).max().unwrap_or(0)) as usize;
    let worker_bytes = capacity * (2 * size_of::<R>() + 16);
    job.leave_memory(
        job.workers as u64 * (worker_bytes as u64 + TileEncoder::memory(compress) + (7 << 20)),
    )?;
    let state = |_| {
        let encoder = TileEncoder::new(shape, compress).at(output, "compress")?;
        let folder = Folder::<R> {
            encoder,
            pair: None,
            counts: PairCounts::default(),
            rule: job.options.duplicates,
            weights,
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
    let mut states = (0..job.workers.min(buckets.len()))
        .map(state)
        .collect::<Result<Vec<_>>>()?;

    let writer = TileQueue::new(writer, job.workers * QUEUE_BYTES);
    parallel::for_each(
        job.runtime,
        &mut states,
        buckets.into_iter().enumerate(),
        |(folder, unsorted, sorted), (turn, bucket)| {
            let turn = writer.turn(turn);
            let (unsorted, sorted): (&mut [R], &mut [R]) = (
                bytemuck::cast_slice_mut(unsorted),
                bytemuck::cast_slice_mut(sorted),
            );
            let mut take = |rows: &[R]| {
                for batch in rows.chunks(1 << 16) {
                    job.runtime.check_cancelled()?;
                    folder.rows(batch)?;
                    if folder.encoder.done.bytes.len() as u64 > 4 * fitting {
                        turn.write(&mut folder.encoder.done)?;
                    }
                }
                monitor.advance(rows.len() as u64);
                Ok(())
            };
            let (mut reader, mut runs) = (
                StreamReader::new(scratch, bucket.rows, 4 * PAGE),
                Vec::new(),
            );
            for done in (0..bucket.count).step_by(capacity.max(1)) {
                job.runtime.check_cancelled()?;
                let len = (bucket.count - done).min(capacity as u64) as usize;
                R::load(&mut reader, weights, &mut unsorted[..len])?;
                sort_into(&mut unsorted[..len], &mut sorted[..len]);
                if len as u64 == bucket.count {
                    take(&sorted[..len])?
                } else {
                    runs.push(scratch.store(&sorted[..len])?)
                }
            }
            merge(runs, unsorted, sorted, job, take)?;
            folder
                .pair
                .take()
                .map_or(Ok(()), |pair| folder.close(&pair))?;
            folder.encoder.flush().at(output, "compress")?;
            turn.finish(&mut folder.encoder.done)
        },
    )?;
    let total =
        |count: fn(&PairCounts) -> u64| states.iter().map(|state| count(&state.0.counts)).sum();
    Ok(PairCounts {
        merged: total(|c| c.merged),
        zero: total(|c| c.zero),
        cancelled: total(|c| c.cancelled),
    })
}

/// Merges sorted runs. `windows` is shared out among them, and `merged` gathers the output.
fn merge<R: Row>(
    runs: Vec<Stream>,
    windows: &mut [R],
    merged: &mut [R],
    job: &Job,
    mut take: impl FnMut(&[R]) -> Result<()>,
) -> Result<()> {
    let Some(window) = windows.len().checked_div(runs.len()) else {
        return Ok(());
    };
    if window == 0 {
        let budget = job.runtime.memory();
        return Err(Error::Memory {
            needed: budget * (1 + runs.len() / windows.len()) as u64,
            budget,
            purpose: "sorting".into(),
        });
    }
    let refill = |stream: &mut Stream, window: &mut [R]| {
        let len = window
            .len()
            .min(stream.remaining() as usize / size_of::<R>());
        job.scratch
            .take(stream, bytemuck::cast_slice_mut(&mut window[..len]))
            .map(|()| 0..len)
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
