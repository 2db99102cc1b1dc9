//! The one pass over the input: rows go to scratch, with a provisional 32-bit key for each id.
//!
//! A small integer is its own key. Any other id gets a number from the worker's interner. Rows with
//! such ids wait in a short queue, since the interner is much faster on a batch. That
//! reorders rows, which is harmless: where the order matters, a row carries its place.

use std::sync::Mutex;
use std::sync::atomic::AtomicU8;

use super::inputs;
use super::job::Job;
use super::segment::{INTERNED, Segment, SegmentWriter};
use super::small_ids::{SmallIdMarker, SmallIds};
use super::summary::PackSummary;
use super::weights::{RowEncoder, WeightTable};
use crate::error::{Error, Result};
use crate::format::Source;
use crate::id::{Id, IdList};
use crate::input::{Content, Input, NumberRow, Opened, Reading, Sink, read_edges};
use crate::system::os::Pages;
use crate::system::parallel::lock;

/// The queue is worked off at so many rows, or bytes of ids.
const QUEUE_ROWS: usize = 64;
const QUEUE_BYTES: usize = 1 << 14;
/// A worker's chunks of text and its buffers.
const WORKER_BYTES: u64 = 4 << 20;

pub(super) struct Collected {
    pub segments: Vec<Segment>,
    pub small_ids: SmallIds,
    pub weights: WeightTable,
    pub sources: Vec<Source>,
    pub summary: PackSummary,
}

struct WaitingRow {
    /// An interned id has its place among the queue's ids, for now.
    keys: [u32; 2],
    weight: f64,
    place: Option<u64>,
}

struct Collector<'a> {
    job: &'a Job<'a>,
    small: SmallIdMarker<'a>,
    encoder: RowEncoder<'a>,
    writer: SegmentWriter<'a>,
    /// The file's part of a row's place, if places are kept.
    file: Option<u64>,
    queue: Vec<WaitingRow>,
    queued_ids: IdList,
    numbers: Vec<u32>,
    /// What reading the current file takes, without the interners.
    reading_memory: u64,
    has_interned: bool,
    failure: Result<()>,
}

impl Collector<'_> {
    /// Keeps the first failure for [`Sink::check`].
    #[inline(always)]
    fn record(&mut self, outcome: Result<()>) {
        if outcome.is_err() && self.failure.is_ok() {
            self.failure = outcome;
        }
    }

    /// Tells the scratch how much memory it must leave to the reading.
    fn claim_memory(&self) -> Result<()> {
        let interners = if self.has_interned {
            self.job.workers as u64 * self.job.interner_memory()
        } else {
            0
        };
        self.job.leave_memory(self.reading_memory + interners)
    }

    #[inline]
    fn queue_id(&mut self, id: Id) -> u32 {
        self.queued_ids.push(id);
        INTERNED | (self.queued_ids.len() - 1) as u32
    }

    #[inline(never)]
    fn enqueue(&mut self, ids: [Id; 2], keys: [Option<u32>; 2], weight: f64, place: Option<u64>) {
        let keys = [0, 1].map(|end| keys[end].unwrap_or_else(|| self.queue_id(ids[end])));
        self.queue.push(WaitingRow {
            keys,
            weight,
            place,
        });
        if self.queue.len() == QUEUE_ROWS || self.queued_ids.bytes() >= QUEUE_BYTES {
            self.empty_queue();
        }
    }

    fn empty_queue(&mut self) {
        if !self.queue.is_empty() {
            let outcome = self.write_queue();
            self.record(outcome);
            self.queue.clear();
            self.queued_ids.clear();
        }
    }

    fn write_queue(&mut self) -> Result<()> {
        self.begin_interning()?;
        self.writer
            .interner
            .intern_all(&self.queued_ids, &mut self.numbers)?;
        let key = |key: u32| {
            if key & INTERNED == 0 {
                key
            } else {
                INTERNED | self.numbers[(key & !INTERNED) as usize]
            }
        };
        let keys = |row: &WaitingRow| row.keys.map(key);
        self.writer.push_all(&self.queue, keys, |row, key, out| {
            self.encoder.encode(out, key, row.weight, row.place)
        })?;
        self.writer.close_if_full()
    }

    fn begin_interning(&mut self) -> Result<()> {
        if std::mem::replace(&mut self.has_interned, true) {
            Ok(())
        } else {
            self.claim_memory()
        }
    }

    fn intern_node(&mut self, id: Id) -> Result<()> {
        self.begin_interning()?;
        self.writer.interner.intern(id.to_text().as_bytes())?;
        self.writer.close_if_full()
    }
}

impl Sink for Collector<'_> {
    #[inline(always)]
    fn edge(&mut self, source: Id, target: Id, weight: f64, line: u64) {
        let place = self.file.map(|file| file | line);
        match [self.small.mark(source), self.small.mark(target)] {
            [Some(source), Some(target)] => {
                let outcome = self.writer.push([source, target], |key, out| {
                    self.encoder.encode(out, key, weight, place)
                });
                self.record(outcome);
            }
            keys => self.enqueue([source, target], keys, weight, place),
        }
    }

    fn try_numbers(&mut self, rows: &[NumberRow]) -> bool {
        if self.file.is_some() {
            return false;
        }
        let Some(offset) = self.small.mark_all(rows) else {
            return false;
        };
        let keys = |row: &NumberRow| {
            [
                (row.source.value + offset) as u32,
                (row.target.value + offset) as u32,
            ]
        };
        let encoder = &mut self.encoder;
        let outcome = self.writer.push_all(rows, keys, |row, key, out| {
            encoder.encode(out, key, row.weight, None)
        });
        self.record(outcome);
        true
    }

    fn node(&mut self, id: Id) {
        if self.small.mark(id).is_none() {
            let outcome = self.intern_node(id);
            self.record(outcome);
        }
    }

    fn check(&mut self) -> Result<()> {
        self.empty_queue();
        std::mem::replace(&mut self.failure, Ok(()))
    }
}

/// What it takes to read a file, beside the workers. Refuses a window that the budget cannot hold.
fn reading_memory(opened: &Opened, job: &Job) -> Result<u64> {
    let most = job.runtime.memory() / 3;
    if opened.memory > most {
        let purpose = format!("decompressing {}", opened.path.display());
        return Err(Error::Memory {
            needed: 3 * opened.memory,
            budget: job.runtime.memory(),
            purpose,
        });
    }
    // The pages of a Parquet file are as large as its writer made them.
    Ok(if opened.content == Content::Text {
        opened.memory
    } else {
        most
    })
}

pub(super) fn collect(inputs: Vec<Input>, job: &Job) -> Result<Collected> {
    let limit = (job.room / 2).min(1 << 30) / 64 * 64;
    let mut bits = Pages::<u64>::sparse(2 * limit as usize / 64)?;
    let map_memory = SmallIdMarker::memory(limit);
    let shared_bits = bits.atomic();
    let width = AtomicU8::new(0);
    let codes = Mutex::new(Vec::new());
    let collector = |_| {
        Ok(Collector {
            job,
            small: SmallIdMarker::new(shared_bits, limit, &width, job.workers)?,
            encoder: RowEncoder::new(&codes),
            writer: SegmentWriter::new(&job.scratch, job.interner_memory()),
            file: None,
            queue: Vec::new(),
            queued_ids: IdList::default(),
            numbers: Vec::new(),
            reading_memory: 0,
            has_interned: false,
            failure: Ok(()),
        })
    };
    let mut collectors = (0..job.workers)
        .map(collector)
        .collect::<Result<Vec<_>>>()?;

    job.runtime
        .monitor()
        .stage("reading", inputs.iter().map(Input::bytes).sum(), "bytes");
    let mut sources = Vec::new();
    let mut summary = PackSummary::default();
    for (index, input) in (0u64..).zip(inputs) {
        let opened = Opened::new(input, job.runtime)?;
        let path = opened.path.clone();
        for collector in &mut collectors {
            collector.file = job.options.duplicates.needs_places().then_some(index << 48);
            collector.reading_memory =
                reading_memory(&opened, job)? + map_memory + job.workers as u64 * WORKER_BYTES;
            collector.claim_memory()?;
        }
        let reading = Reading {
            options: &job.options.edges,
            runtime: job.runtime,
            scratch: job.folder,
        };
        let read = read_edges(opened, &reading, &mut collectors)?;
        summary.lines.add(read.tally.lines);
        summary.mirrored += read.tally.mirrored;
        sources.push(inputs::source(&path, read.format, read.tally.lines.rows));
    }

    let is_complete = collectors
        .iter()
        .all(|collector| !collector.encoder.exhausted);
    let mut segments = Vec::new();
    let mut ends = [0; 2];
    for mut collector in collectors {
        collector.check()?;
        let own_ends = collector.small.finish();
        ends = [0, 1].map(|half| own_ends[half].max(ends[half]));
        segments.extend(collector.writer.finish()?);
    }
    let weights = WeightTable::new(&lock(&codes), is_complete);
    let small_ids = SmallIds {
        bits,
        limit,
        width: width.into_inner(),
        ends,
    };
    Ok(Collected {
        segments,
        small_ids,
        weights,
        sources,
        summary,
    })
}
