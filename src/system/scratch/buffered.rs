//! Buffers in front of a stream, for callers that write or read a few bytes at a time.

use super::stream::Stream;
use super::{PAGE, Scratch};
use crate::error::Result;

/// Writes a new stream in whole pages.
pub(crate) struct StreamWriter<'a> {
    scratch: &'a Scratch,
    stream: Stream,
    buffer: Vec<u8>,
}

impl<'a> StreamWriter<'a> {
    pub fn new(scratch: &'a Scratch) -> Self {
        Self {
            scratch,
            stream: Stream::default(),
            buffer: Vec::new(),
        }
    }

    #[inline]
    pub fn write(&mut self, bytes: &[u8]) -> Result<()> {
        self.buffer.extend_from_slice(bytes);
        if self.buffer.len() >= PAGE {
            let bytes_in_whole_pages = self.buffer.len() / PAGE * PAGE;
            let whole_pages = &self.buffer[..bytes_in_whole_pages];
            self.scratch.append(&mut self.stream, whole_pages)?;
            self.buffer.drain(..bytes_in_whole_pages);
        }
        Ok(())
    }

    /// Writes what is left in the buffer, and returns the stream.
    pub fn finish(mut self) -> Result<Stream> {
        self.scratch.append(&mut self.stream, &self.buffer)?;
        Ok(self.stream)
    }
}

/// Reads a stream through a buffer: [`peek`](Self::peek), then [`consume`](Self::consume).
pub(crate) struct StreamReader<'a> {
    scratch: &'a Scratch,
    stream: Stream,
    buffer: Vec<u8>,
    /// The bytes at the front of `buffer` that the caller has finished with.
    consumed: usize,
    /// The bytes to fetch from the stream at a time, unless a peek needs more.
    refill_bytes: usize,
}

impl<'a> StreamReader<'a> {
    pub fn new(scratch: &'a Scratch, stream: Stream, refill_bytes: usize) -> Self {
        Self {
            scratch,
            stream,
            buffer: Vec::new(),
            consumed: 0,
            refill_bytes,
        }
    }

    /// The unread bytes in the buffer: at least `least` of them, unless the stream ends first.
    #[inline]
    pub fn peek(&mut self, least: usize) -> Result<&[u8]> {
        if self.buffer.len() - self.consumed < least && self.stream.remaining() > 0 {
            self.refill(least)?;
        }
        Ok(&self.buffer[self.consumed..])
    }

    /// The unread bytes in the buffer, as the last [`peek`](Self::peek) left them.
    #[inline]
    pub fn buffered(&self) -> &[u8] {
        &self.buffer[self.consumed..]
    }

    /// Passes over so many of the bytes that a peek has shown.
    #[inline]
    pub fn consume(&mut self, bytes: usize) {
        self.consumed += bytes;
    }

    /// Fills `bytes` straight from the stream, for a reader that never peeks.
    pub fn read_unbuffered(&mut self, bytes: &mut [u8]) -> Result<()> {
        debug_assert!(self.buffer.is_empty());
        self.scratch.take(&mut self.stream, bytes)
    }

    /// The next value, unless the stream has ended.
    #[inline]
    pub fn next<T: bytemuck::Pod>(&mut self) -> Result<Option<T>> {
        let size = size_of::<T>();
        let Some(bytes) = self.peek(size)?.get(..size) else {
            return Ok(None);
        };
        let value = bytemuck::pod_read_unaligned(bytes);
        self.consume(size);
        Ok(Some(value))
    }

    /// Moves the unread bytes to the front of the buffer, and fetches more behind them.
    #[cold]
    fn refill(&mut self, least: usize) -> Result<()> {
        let kept = self.buffer.len() - self.consumed;
        self.buffer.copy_within(self.consumed.., 0);
        self.consumed = 0;

        let wanted = self.refill_bytes.max(least) as u64;
        let len = kept + self.stream.remaining().min(wanted) as usize;
        // `resize` alone could double the capacity, which the budget has not allowed for.
        let growth = len.saturating_sub(self.buffer.len());
        self.buffer.reserve_exact(growth);
        self.buffer.resize(len, 0);

        self.scratch
            .take(&mut self.stream, &mut self.buffer[kept..])
    }
}
