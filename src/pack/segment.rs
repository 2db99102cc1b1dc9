//! A *segment*: rows in scratch whose ids are provisional keys, with the dictionary of those that are
//! interned. A worker closes its segment when its interner is full.

use std::mem::take;

use super::dictionary::Dictionary;
use super::interner::Interner;
use super::record::LONGEST_ROW;
use crate::error::Result;
use crate::system::scratch::{PAGE, Scratch, Stream};

/// Set in the key of an interned id.
pub(super) const INTERNED: u32 = 1 << 31;
/// One row in this many is kept as a sample, from which the buckets are cut.
pub(super) const SAMPLE_STRIDE: u64 = 4096;
/// A segment without a dictionary is closed at this many rows, to share out the next phase.
const SEGMENT_ROWS: u64 = 1 << 22;
const BUFFER: usize = 2 * PAGE;
/// The rows that may be written past the end of the buffer before it is flushed.
const MARGIN_ROWS: usize = 128;

pub(super) struct Segment {
    pub rows: Stream,
    pub count: u64,
    pub sample: Vec<u64>,
    pub dictionary: Dictionary,
}

pub(super) struct SegmentWriter<'a> {
    scratch: &'a Scratch,
    pub interner: Interner,
    buffer: Box<[u8; BUFFER + MARGIN_ROWS * LONGEST_ROW]>,
    filled: usize,
    rows: Stream,
    count: u64,
    sample: Vec<u64>,
    closed: Vec<Segment>,
}

impl<'a> SegmentWriter<'a> {
    pub fn new(scratch: &'a Scratch, interner_memory: u64) -> Self {
        Self {
            scratch,
            interner: Interner::new(interner_memory),
            buffer: Box::new([0; BUFFER + MARGIN_ROWS * LONGEST_ROW]),
            filled: 0,
            rows: Stream::default(),
            count: 0,
            sample: Vec::new(),
            closed: Vec::new(),
        }
    }

    /// Adds a row. `write` gets the pair's key and room for the record, and returns its length.
    #[inline(always)]
    pub fn push(
        &mut self,
        keys: [u32; 2],
        mut write: impl FnMut(u64, &mut [u8; LONGEST_ROW]) -> usize,
    ) -> Result<()> {
        self.push_all(&[keys], |&keys| keys, |_, key, out| write(key, out))
    }

    /// Adds many rows, as [`push`](Self::push) would, with less work for each.
    #[inline(always)]
    pub fn push_all<R>(
        &mut self,
        rows: &[R],
        keys: impl Fn(&R) -> [u32; 2],
        mut write: impl FnMut(&R, u64, &mut [u8; LONGEST_ROW]) -> usize,
    ) -> Result<()> {
        let pair = |row: &R| u64::from(keys(row)[0]) << 32 | u64::from(keys(row)[1]);
        for rows in rows.chunks(MARGIN_ROWS) {
            let buffer = &mut self.buffer[..];
            let mut filled = self.filled;
            for row in rows {
                let out = buffer[filled..]
                    .first_chunk_mut()
                    .expect("the buffer has a margin past its end");
                filled += write(row, pair(row), out);
            }
            self.filled = filled;
            self.sample.extend(
                rows.get((self.count.wrapping_neg() % SAMPLE_STRIDE) as usize)
                    .map(pair),
            );
            self.count += rows.len() as u64;
            if self.filled >= BUFFER {
                self.flush()?;
            }
        }
        Ok(())
    }

    #[cold]
    fn flush(&mut self) -> Result<()> {
        if self.count >= SEGMENT_ROWS && self.interner.is_empty() {
            return self.close();
        }
        // The buffer is emptied even if the write fails, as callers go on to the end of their batch.
        let outcome = self.scratch.append(&mut self.rows, &self.buffer[..BUFFER]);
        self.buffer.copy_within(BUFFER..self.filled, 0);
        self.filled -= BUFFER;
        outcome
    }

    /// Call this between rows: the numbers that the interner has given lapse with the segment.
    #[inline]
    pub fn close_if_full(&mut self) -> Result<()> {
        if self.interner.is_full() {
            self.close()
        } else {
            Ok(())
        }
    }

    #[cold]
    fn close(&mut self) -> Result<()> {
        let filled = take(&mut self.filled);
        self.scratch
            .append(&mut self.rows, &self.buffer[..filled])?;
        self.closed.push(Segment {
            dictionary: self.interner.spill(self.scratch)?,
            rows: take(&mut self.rows),
            count: take(&mut self.count),
            sample: take(&mut self.sample),
        });
        Ok(())
    }

    pub fn finish(mut self) -> Result<Vec<Segment>> {
        self.close()?;
        Ok(self.closed)
    }
}
