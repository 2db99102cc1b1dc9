//! Buffers in front of a stream, for callers that write or read a few bytes at a time.

use super::stream::Stream;
use super::{PAGE, Scratch};
use crate::error::Result;

/// Buffered writing of a stream.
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
            let whole_pages = self.buffer.len() / PAGE * PAGE;
            self.scratch
                .append(&mut self.stream, &self.buffer[..whole_pages])?;
            self.buffer.drain(..whole_pages);
        }
        Ok(())
    }

    pub fn finish(mut self) -> Result<Stream> {
        self.scratch.append(&mut self.stream, &self.buffer)?;
        Ok(self.stream)
    }
}

/// Buffered reading of a stream.
pub(crate) struct StreamReader<'a> {
    scratch: &'a Scratch,
    stream: Stream,
    buffer: Vec<u8>,
    at: usize,
    step: usize,
}

impl<'a> StreamReader<'a> {
    pub fn new(scratch: &'a Scratch, stream: Stream, step: usize) -> Self {
        Self {
            scratch,
            stream,
            buffer: Vec::new(),
            at: 0,
            step,
        }
    }

    /// The unread bytes in the buffer: at least `least` of them, unless the stream ends first.
    #[inline]
    pub fn peek(&mut self, least: usize) -> Result<&[u8]> {
        if self.buffer.len() - self.at < least && self.stream.remaining() > 0 {
            self.refill(least)?;
        }
        Ok(&self.buffer[self.at..])
    }

    /// The unread bytes in the buffer, as the last [`peek`](Self::peek) left them.
    #[inline]
    pub fn buffered(&self) -> &[u8] {
        &self.buffer[self.at..]
    }

    #[inline]
    pub fn consume(&mut self, bytes: usize) {
        self.at += bytes;
    }

    /// Fills `bytes` straight from the stream, for a reader that never peeks.
    pub fn read_unbuffered(&mut self, bytes: &mut [u8]) -> Result<()> {
        debug_assert!(self.buffer.is_empty());
        self.scratch.take(&mut self.stream, bytes)
    }

    /// The next value, unless the stream has ended.
    #[inline]
    pub fn next<T: bytemuck::Pod>(&mut self) -> Result<Option<T>> {
        let value = self
            .peek(size_of::<T>())?
            .get(..size_of::<T>())
            .map(bytemuck::pod_read_unaligned);
        self.consume(if value.is_some() { size_of::<T>() } else { 0 });
        Ok(value)
    }

    #[cold]
    fn refill(&mut self, least: usize) -> Result<()> {
        let kept = self.buffer.len() - self.at;
        self.buffer.copy_within(self.at.., 0);
        self.at = 0;
        let len = kept + self.stream.remaining().min(self.step.max(least) as u64) as usize;
        self.buffer
            .reserve_exact(len.saturating_sub(self.buffer.len()));
        self.buffer.resize(len, 0);
        self.scratch
            .take(&mut self.stream, &mut self.buffer[kept..])
    }
}
