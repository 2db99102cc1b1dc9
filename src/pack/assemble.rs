//! Sorts each bucket, merges its repeated pairs and writes its tiles. Workers sort side by side and
//! write in turn. A bucket too large for memory is sorted in runs, which are merged from scratch.

use std::path::PathBuf;

use super::distribute::Bucket;
use super::duplicates::PairCounts;
use super::edges::Folder;
use super::job::Job;
use super::row::Row;
use super::runs::merge;
use super::sort::sort_into;
use super::tile_queue::TileQueue;
use super::weights::WeightTable;
use crate::error::{At, Result};
use crate::format::{Shape, TileEncoder, Writer};
use crate::system::os::Pages;
use crate::system::parallel;
use crate::system::scratch::{PAGE, StreamReader};

/// The most rows sorted at once. More would gain nothing, and delay an interruption.
const MOST_ROWS: u64 = 1 << 24;

/// For each worker, the finished tiles that may wait for their turn: a few buckets' worth.
const QUEUE_BYTES: usize = 2 << 20;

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
        Some(buckets.iter().map(|bucket| bucket.rows).sum()),
        "rows",
    );
    // Two arrays of rows, and the finished tiles that wait for their turn.
    let memory = job.room / job.workers as u64 - TileEncoder::memory(compress) - (3 << 20);
    let fitting = (memory * 7 / 8 / (2 * size_of::<R>() as u64 + 8)).min(MOST_ROWS);
    let capacity =
        fitting.min(buckets.iter().map(|bucket| bucket.rows).max().unwrap_or(0)) as usize;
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
                StreamReader::new(scratch, bucket.records, 4 * PAGE),
                Vec::new(),
            );
            for done in (0..bucket.rows).step_by(capacity.max(1)) {
                job.runtime.check_cancelled()?;
                let len = (bucket.rows - done).min(capacity as u64) as usize;
                R::load(&mut reader, weights, &mut unsorted[..len])?;
                sort_into(&mut unsorted[..len], &mut sorted[..len]);
                if len as u64 == bucket.rows {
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
