//! Deals the rows into buckets, each a stretch of the file's cells with about as many rows as sort
//! inside the cache. The cuts come from a sample, so a hub's block is spread like any other rows.

use std::sync::Mutex;

use super::Job;
use super::collect::{SAMPLE_STRIDE, Segment};
use super::numbering::Numbering;
use super::record::{LONGEST_ROW, for_rows, word};
use crate::error::Result;
use crate::format::Shape;
use crate::os::Pages;
use crate::parallel::{self, lock};
use crate::scratch::{PAGE, Stream, StreamReader};

/// The rows that a bucket should have.
const BUCKET_ROWS: u64 = 1 << 17;
const MOST_BUCKETS: u64 = 2048;
const LEAST_BUFFER: u64 = 1 << 13;

#[derive(Default)]
pub(super) struct Bucket {
    pub rows: Stream,
    pub count: u64,
}

pub(super) fn distribute(
    mut segments: Vec<Segment>,
    numbering: Numbering,
    shape: Shape,
    job: &Job,
) -> Result<Vec<Bucket>> {
    let (scratch, placed, cells) = (&job.scratch, job.options.duplicates.needs_places(), 64 * shape.blocks());
    let key_of = |provisional: u64, interned: &[u32]| {
        shape.key(numbering.node((provisional >> 32) as u32, interned), numbering.node(provisional as u32, interned))
    };
    let rows: u64 = segments.iter().map(|segment| segment.count).sum();
    job.runtime.monitor().stage("distributing", Some(rows), "rows");

    let (mut sampled, mut maps) = (vec![0u32; cells], Vec::new());
    for segment in &mut segments {
        job.runtime.check_cancelled()?;
        let mut interned = Pages::<u32>::sparse(segment.dictionary.count)?;
        segment.dictionary.take_nodes(scratch, &mut interned)?;
        std::mem::take(&mut segment.sample)
            .into_iter()
            .for_each(|row| sampled[shape.cell_of(key_of(row, &interned))] += 1);
        maps.push(scratch.store(&interned)?);
    }
    let buffers = job.room.saturating_sub(numbering.memory + 4 * cells as u64) / 2 / job.workers as u64;
    let most = (buffers / LEAST_BUFFER).clamp(1, MOST_BUCKETS);
    let goal = BUCKET_ROWS.max(rows.div_ceil(most)).div_ceil(SAMPLE_STRIDE);
    let (mut last, mut sum) = (0, 0);
    for cell in &mut sampled {
        if sum >= goal {
            (last, sum) = (last + 1, 0);
        }
        sum += u64::from(std::mem::replace(cell, last));
    }
    let (bucket_of, count) = (sampled, last as usize + 1);

    let buckets: Vec<Mutex<Bucket>> = (0..count).map(|_| Mutex::default()).collect();
    // An odd number of cache lines, so that the buffers' ends do not meet in a few cache sets.
    let stride = (((buffers as usize / count).clamp(1 << 10, PAGE) / 64 - 1) | 1) * 64;
    let flush = |bucket: usize, bytes: &[u8], rows: u32| {
        let mut bucket = lock(&buckets[bucket]);
        bucket.count += u64::from(rows);
        scratch.append(&mut bucket.rows, bytes)
    };
    let state = |_| Ok((Pages::<u8>::dense(count * stride)?, vec![(0u32, 0u32); count]));
    let mut states = (0..job.workers).map(state).collect::<Result<Vec<_>>>()?;
    parallel::for_each(job.runtime, &mut states, segments.into_iter().zip(maps), |(buffers, fill), (segment, map)| {
        let (interned, buffers) = (scratch.load::<u32>(map)?, &mut **buffers);
        let (interned, mut reader) = (&*interned, StreamReader::new(scratch, segment.rows, 4 * PAGE));
        loop {
            let (mut outcome, mut moved) = (job.runtime.check_cancelled(), 0);
            let read = for_rows(reader.peek(LONGEST_ROW)?, placed, |row| {
                let key = key_of(word(row, 0), interned);
                let bucket = bucket_of[shape.cell_of(key)] as usize;
                let (buffer, (bytes, rows)) = (&mut buffers[bucket * stride..][..stride], &mut fill[bucket]);
                let out = &mut buffer[*bytes as usize..][..row.len()];
                out[..8].copy_from_slice(&key.to_le_bytes());
                out[8] = row[8];
                if row.len() > 9 {
                    out[9..].copy_from_slice(&row[9..]);
                }
                (*bytes, *rows, moved) = (*bytes + row.len() as u32, *rows + 1, moved + 1);
                if *bytes as usize + LONGEST_ROW > stride {
                    let flushed = flush(bucket, &buffer[..std::mem::take(bytes) as usize], std::mem::take(rows));
                    return flushed.map_err(|error| outcome = Err(error)).is_ok();
                }
                true
            });
            outcome?;
            if read == 0 {
                return Ok(());
            }
            reader.consume(read);
            job.runtime.monitor().advance(moved);
        }
    })?;
    for (buffers, fill) in states {
        for (bucket, (bytes, rows)) in fill.into_iter().enumerate() {
            flush(bucket, &buffers[bucket * stride..][..bytes as usize], rows)?;
        }
    }
    Ok(buckets.iter().map(|bucket| std::mem::take(&mut *lock(bucket))).collect())
}
