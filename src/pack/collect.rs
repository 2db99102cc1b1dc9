//! The one pass over the input: rows go to scratch, with a provisional 32-bit key for each id.
//!
//! A small integer is its own key and sets a bit in a shared map. Any other id gets a number from
//! the worker's interner. When that is full, it and the rows that use it are closed as a *segment*.

use std::sync::Mutex;
use std::sync::atomic::{AtomicU8, AtomicU64, Ordering::Relaxed};

use super::dictionary::{Dictionary, Interner};
use super::record::{LONGEST_ROW, RowEncoder};
use super::{Job, PackSummary};
use crate::error::{Error, Result};
use crate::format::Source;
use crate::id::Id;
use crate::input::{Input, Opened, Reading, Sink, read_edges};
use crate::os::Pages;
use crate::parallel::lock;
use crate::scratch::{PAGE, Scratch, Stream};

/// Set in the key of an interned id.
pub(super) const INTERNED: u32 = 1 << 31;
/// One row in this many is kept as a sample, from which the buckets are cut.
pub(super) const SAMPLE_STRIDE: u64 = 4096;
/// A segment without a dictionary is closed at this many rows, to share out the next phase.
const SEGMENT_ROWS: u64 = 1 << 22;
const BUFFER: usize = 4 * PAGE;

pub(super) struct Segment {
    pub rows: Stream,
    pub count: u64,
    pub sample: Vec<u64>,
    pub dictionary: Dictionary,
}

/// The small integers that occur as ids. Keys below `limit` are the ids padded with zeros to
/// `width`; a plain integer's key is `limit` more than its value.
pub(super) struct SmallIds {
    pub bits: Pages<u64>,
    pub limit: u64,
    pub width: u8,
    /// For each half, one more than its last word in use.
    pub ends: [usize; 2],
}

pub(super) struct Collected {
    pub segments: Vec<Segment>,
    pub small_ids: SmallIds,
    /// What the weight codes stand for.
    pub weights: [f64; 256],
    pub sources: Vec<Source>,
    pub summary: PackSummary,
}

struct Collector<'a> {
    scratch: &'a Scratch,
    bits: &'a [AtomicU64],
    limit: u64,
    width: &'a AtomicU8,
    ends: [usize; 2],
    interner: Interner,
    spelling: Vec<u8>,
    encoder: RowEncoder<'a>,
    /// The file's part of a row's place, if places are kept.
    file: Option<u64>,
    buffer: Box<[u8; BUFFER + LONGEST_ROW]>,
    filled: usize,
    rows: Stream,
    count: u64,
    sample: Vec<u64>,
    segments: Vec<Segment>,
    failure: Result<()>,
    /// Whether the segment must be closed after this row.
    full: bool,
}

impl Collector<'_> {
    #[inline(always)]
    fn key(&mut self, id: Id) -> u32 {
        let key = match id {
            Id::Digits { value, width: 0 } if value < self.limit => self.limit + value,
            Id::Digits { value, width } if value < self.limit && self.is_the_padding(width) => value,
            Id::Digits { value, width } => return self.intern_digits(value, width),
            Id::Text(text) => return self.intern(text),
        };
        if self.bits[key as usize / 64].load(Relaxed) >> (key % 64) & 1 == 0 {
            self.bits[key as usize / 64].fetch_or(1 << (key % 64), Relaxed);
            let end = &mut self.ends[usize::from(key >= self.limit)];
            *end = (*end).max(key as usize / 64 + 1);
        }
        key as u32
    }

    /// The first padded width that any worker meets is the one that the map serves.
    #[inline]
    fn is_the_padding(&self, width: u8) -> bool {
        let known = self.width.load(Relaxed);
        known == width
            || known == 0
                && self.width.compare_exchange(0, width, Relaxed, Relaxed).map_or_else(|won| won == width, |_| true)
    }

    #[inline(never)]
    fn intern_digits(&mut self, value: u64, width: u8) -> u32 {
        let mut spelling = std::mem::take(&mut self.spelling);
        spelling.clear();
        Id::Digits { value, width }.write(&mut spelling);
        let key = self.intern(&spelling);
        self.spelling = spelling;
        key
    }

    #[inline(never)]
    fn intern(&mut self, text: &[u8]) -> u32 {
        let number = self.interner.intern(text);
        self.full |= self.interner.is_full();
        INTERNED | number
    }

    /// Writes out the buffer, and with `close` ends the segment.
    #[cold]
    fn flush(&mut self, close: bool) {
        let close = close || self.count >= SEGMENT_ROWS && self.interner.is_empty();
        let written = if close { self.filled } else { BUFFER };
        let mut outcome = self.scratch.append(&mut self.rows, &self.buffer[..written]);
        self.buffer.copy_within(written..self.filled, 0);
        self.filled -= written;
        if close {
            outcome = outcome.and(self.interner.spill(self.scratch)).map(|dictionary| {
                use std::mem::take;
                self.segments.push(Segment {
                    rows: take(&mut self.rows),
                    count: take(&mut self.count),
                    sample: take(&mut self.sample),
                    dictionary,
                });
            });
            self.full = false;
        }
        if self.failure.is_ok() {
            self.failure = outcome;
        }
    }
}

impl Sink for Collector<'_> {
    #[inline(always)]
    fn edge(&mut self, source: Id, target: Id, weight: f64, line: u64) {
        let key = u64::from(self.key(source)) << 32 | u64::from(self.key(target));
        let out = self.buffer[self.filled..].first_chunk_mut().expect("the buffer has room for a row past its end");
        self.filled += self.encoder.encode(out, key, weight, self.file.map(|file| file | line));
        self.count += 1;
        if self.count.is_multiple_of(SAMPLE_STRIDE) {
            self.sample.push(key);
        }
        if self.filled >= BUFFER || self.full {
            self.flush(self.full);
        }
    }

    fn node(&mut self, id: Id) {
        self.key(id);
        if self.full {
            self.flush(true);
        }
    }

    fn check(&mut self) -> Result<()> {
        std::mem::replace(&mut self.failure, Ok(()))
    }
}

/// What one worker's interner may take. The rest is for the map, the text and its decompression.
pub(super) fn interner_memory(job: &Job) -> u64 {
    job.room * 3 / 8 / job.workers as u64
}

pub(super) fn collect(inputs: Vec<Input>, job: &Job) -> Result<Collected> {
    let limit = (job.room / 2).min(1 << 30) / 64 * 64;
    let mut bits = Pages::<u64>::sparse(2 * limit as usize / 64)?;
    let (shared_bits, width, codes) = (bits.atomic(), AtomicU8::new(0), Mutex::new(Vec::new()));
    let collector = |_| Collector {
        scratch: &job.scratch,
        bits: shared_bits,
        limit,
        width: &width,
        ends: [0; 2],
        interner: Interner::new(interner_memory(job)),
        spelling: Vec::new(),
        encoder: RowEncoder::new(&codes),
        file: None,
        buffer: Box::new([0; BUFFER + LONGEST_ROW]),
        filled: 0,
        rows: Stream::default(),
        count: 0,
        sample: Vec::new(),
        segments: Vec::new(),
        failure: Ok(()),
        full: false,
    };
    let mut collectors: Vec<_> = (0..job.workers).map(collector).collect();

    job.runtime.monitor().stage("reading", inputs.iter().map(Input::bytes).sum(), "bytes");
    let (mut sources, mut summary) = (Vec::new(), PackSummary::default());
    for (index, input) in (0u64..).zip(inputs) {
        let file = job.options.duplicates.needs_places().then_some(index << 48);
        collectors.iter_mut().for_each(|collector| collector.file = file);
        let opened = Opened::new(input, job.runtime)?;
        let path = opened.path.clone();
        if opened.memory > job.runtime.memory() / 3 {
            let (needed, budget) = (3 * opened.memory, job.runtime.memory());
            return Err(Error::Memory { needed, budget, purpose: format!("decompressing {}", path.display()) });
        }
        let reading = Reading { options: &job.options.edges, runtime: job.runtime, scratch: job.folder };
        let read = read_edges(opened, &reading, &mut collectors)?;
        summary.lines.add(read.tally.lines);
        summary.mirrored += read.tally.mirrored;
        sources.push(super::source(&path, read.format, read.tally.lines.rows));
    }

    let (mut segments, mut ends) = (Vec::new(), [0; 2]);
    for mut collector in collectors {
        collector.flush(true);
        collector.check()?;
        segments.append(&mut collector.segments);
        ends = [0, 1].map(|half| collector.ends[half].max(ends[half]));
    }
    let mut weights = [0.0; 256];
    weights.iter_mut().zip(lock(&codes).iter()).for_each(|(to, from)| *to = *from);
    Ok(Collected {
        segments,
        small_ids: SmallIds { bits, limit, width: width.into_inner(), ends },
        weights,
        sources,
        summary,
    })
}
