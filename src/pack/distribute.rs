//! Deals the rows into buckets, each a stretch of the file's cells with about as many rows as sort
//! inside the cache. The cuts come from a sample, so a hub's block is spread like any other rows.

use std::sync::Mutex;

use super::job::Job;
use super::numbering::Numbering;
use super::record::{LONGEST_ROW, word};
use super::row::{Row, for_records};
use super::segment::{SAMPLE_STRIDE, Segment};
use super::weights::WeightTable;
use crate::error::Result;
use crate::format::Shape;
use crate::system::os::Pages;
use crate::system::parallel::{self, lock};
use crate::system::prefetch::prefetch;
use crate::system::scratch::{PAGE, Stream, StreamReader};

/// The rows that a bucket should have.
const BUCKET_ROWS: u64 = 1 << 17;
const MOST_BUCKETS: u64 = 2048;
const LEAST_BUFFER: u64 = 1 << 13;
const LINE: usize = 64;

#[derive(Default)]
pub(super) struct Bucket {
    pub rows: Stream,
    pub count: u64,
}

/// A row's place in the file's order, from the pair of its provisional keys.
#[inline(always)]
fn key_of(pair: u64, shape: Shape, node: impl Fn(u32) -> u32) -> u64 {
    shape.key(node((pair >> 32) as u32), node(pair as u32))
}

/// One worker's buffer for each bucket.
struct Buffers {
    bytes: Pages<u8>,
    fills: Vec<Fill>,
    /// The bytes at which a buffer is written out, and those from one buffer to the next.
    capacity: usize,
    stride: usize,
}

#[derive(Clone, Copy, Default)]
struct Fill {
    bytes: u32,
    rows: u32,
}

impl Buffers {
    /// Room for a row past the capacity. It also makes the stride an odd number of cache lines, so that
    /// the buffers' ends do not meet in a few sets of the cache.
    const MARGIN: usize = LINE;

    fn new(buckets: usize, capacity: usize) -> Result<Self> {
        let stride = capacity + Self::MARGIN;
        Ok(Self {
            bytes: Pages::dense(buckets * stride)?,
            fills: vec![Fill::default(); buckets],
            capacity,
            stride,
        })
    }
}

/// Moves a buffer's rows to their bucket.
#[cold]
fn flush(buffer: &[u8], fill: &mut Fill, bucket: &Mutex<Bucket>, job: &Job) -> Result<()> {
    let Fill { bytes, rows } = std::mem::take(fill);
    let mut bucket = lock(bucket);
    bucket.count += u64::from(rows);
    job.scratch
        .append(&mut bucket.rows, &buffer[..bytes as usize])
}

pub(super) fn distribute<R: Row>(
    mut segments: Vec<Segment>,
    numbering: Numbering,
    weights: &WeightTable,
    shape: Shape,
    job: &Job,
) -> Result<Vec<Bucket>> {
    let rows: u64 = segments.iter().map(|segment| segment.count).sum();
    job.runtime
        .monitor()
        .stage("distributing", Some(rows), "rows");
    let largest_map = segments
        .iter()
        .map(|segment| Pages::<u32>::dense_bytes(segment.dictionary.count))
        .max();
    let tables = numbering.memory
        + 4 * 64 * shape.blocks() as u64
        + job.workers as u64 * largest_map.unwrap_or(0);
    job.leave_memory(tables)?;
    let sampled = sample(&mut segments, &numbering, shape, job)?;

    let worker_memory = job.room.saturating_sub(tables) / 2 / job.workers as u64;
    let most = (worker_memory / LEAST_BUFFER).clamp(1, MOST_BUCKETS);
    let bucket_of = cut(
        sampled,
        BUCKET_ROWS.max(rows.div_ceil(most)).div_ceil(SAMPLE_STRIDE),
    );
    let count = bucket_of.last().map_or(1, |&last| last as usize + 1);
    // A power of two, so that rows of one word are written in whole pages of the system.
    let capacity = 1
        << (worker_memory as usize / count)
            .clamp(1 << 10, PAGE / 2)
            .ilog2();
    let buffers = Pages::<u8>::dense_bytes(count * (capacity + Buffers::MARGIN));
    job.leave_memory(tables + job.workers as u64 * (buffers + (1 << 20)))?;

    let buckets: Vec<Mutex<Bucket>> = (0..count).map(|_| Mutex::default()).collect();
    let dealer = Dealer {
        shape,
        weights,
        bucket_of: &bucket_of,
        buckets: &buckets,
        job,
    };
    let mut states = (0..job.workers)
        .map(|_| Buffers::new(count, capacity))
        .collect::<Result<Vec<_>>>()?;
    parallel::for_each(
        job.runtime,
        &mut states,
        segments.into_iter(),
        |buffers, segment| {
            let interned = job.scratch.load::<u32>(segment.dictionary.nodes)?;
            let nodes = numbering.nodes(&interned);
            match nodes.offset() {
                Some(offset) => dealer.deal::<R>(segment.rows, move |key| key - offset, buffers),
                None => dealer.deal::<R>(segment.rows, move |key| nodes.of(key), buffers),
            }
        },
    )?;
    parallel::for_each(
        job.runtime,
        &mut vec![(); job.workers],
        states.into_iter(),
        |(), mut buffers| {
            let own = buffers.bytes.chunks(buffers.stride).zip(&mut buffers.fills);
            own.zip(&buckets)
                .try_for_each(|((buffer, fill), bucket)| flush(buffer, fill, bucket, job))
        },
    )?;
    Ok(buckets
        .iter()
        .map(|bucket| std::mem::take(&mut *lock(bucket)))
        .collect())
}

/// Counts the sampled rows in each cell. Leaves each dictionary's `nodes` in the order of its numbers.
fn sample(
    segments: &mut [Segment],
    numbering: &Numbering,
    shape: Shape,
    job: &Job,
) -> Result<Vec<u32>> {
    let sampled = Mutex::new(vec![0u32; 64 * shape.blocks()]);
    parallel::for_each(
        job.runtime,
        &mut vec![(); job.workers],
        segments.iter_mut(),
        |(), segment| {
            let mut interned = Pages::<u32>::dense(segment.dictionary.count)?;
            segment.dictionary.take_nodes(&job.scratch, &mut interned)?;
            segment.dictionary.nodes = job.scratch.store(&interned)?;
            let mut sampled = lock(&sampled);
            let nodes = numbering.nodes(&interned);
            for pair in std::mem::take(&mut segment.sample) {
                sampled[shape.cell_of(key_of(pair, shape, |key| nodes.of(key)))] += 1;
            }
            Ok(())
        },
    )?;
    Ok(std::mem::take(&mut *lock(&sampled)))
}

/// Replaces each cell's count by its bucket. A bucket ends once it has `goal` samples.
fn cut(mut cells: Vec<u32>, goal: u64) -> Vec<u32> {
    let mut bucket = 0;
    let mut sum = 0;
    for cell in &mut cells {
        if sum >= goal {
            bucket += 1;
            sum = 0;
        }
        sum += u64::from(std::mem::replace(cell, bucket));
    }
    cells
}

struct Dealer<'a> {
    shape: Shape,
    weights: &'a WeightTable,
    bucket_of: &'a [u32],
    buckets: &'a [Mutex<Bucket>],
    job: &'a Job<'a>,
}

impl Dealer<'_> {
    #[inline(never)]
    fn deal<R: Row>(
        &self,
        rows: Stream,
        node: impl Fn(u32) -> u32,
        buffers: &mut Buffers,
    ) -> Result<()> {
        let mut reader = StreamReader::new(&self.job.scratch, rows, PAGE);
        let mut keys = Vec::new();
        loop {
            self.job.runtime.check_cancelled()?;
            let records = reader.peek(LONGEST_ROW)?;
            // The keys are found in a loop of their own, so that the cache misses of look-ups overlap.
            keys.resize(records.len() / 9, 0);
            let shape = self.shape;
            let mut slots = keys.iter_mut();
            let read = for_records::<R>(records, |record| {
                slots
                    .next()
                    .map(|slot| *slot = key_of(word(record, 0), shape, &node))
                    .is_some()
            });
            if read == 0 {
                return Ok(());
            }
            let moved = records.len() / 9 - slots.len();
            self.scatter::<R>(&records[..read], &keys, buffers)?;
            reader.consume(read);
            self.job.runtime.monitor().advance(moved as u64);
        }
    }

    /// Moves each record, with its key, to its bucket's buffer.
    #[inline(never)]
    fn scatter<R: Row>(&self, records: &[u8], keys: &[u64], buffers: &mut Buffers) -> Result<()> {
        let Self {
            shape,
            weights,
            bucket_of,
            buckets,
            job,
        } = *self;
        let Buffers {
            capacity, stride, ..
        } = *buffers;
        let bytes = &mut *buffers.bytes;
        let fills = &mut buffers.fills[..];
        let mut keys = keys.iter();
        let mut outcome = Ok(());
        for_records::<R>(records, |record| {
            let Some(&key) = keys.next() else {
                return false;
            };
            let bucket = bucket_of[shape.cell_of(key)] as usize;
            let fill = &mut fills[bucket];
            let out = bytes[bucket * stride + fill.bytes as usize..]
                .first_chunk_mut()
                .expect("a buffer has a margin");
            // Hundreds of buffers are too many streams for the processor to follow by itself.
            prefetch(out.as_ptr().wrapping_add(LINE));
            fill.bytes += R::write(out, key, record, weights) as u32;
            fill.rows += 1;
            if fill.bytes as usize >= capacity {
                outcome = flush(&bytes[bucket * stride..], fill, &buckets[bucket], job);
                return outcome.is_ok();
            }
            true
        });
        outcome
    }
}
