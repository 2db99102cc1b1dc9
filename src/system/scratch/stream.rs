//! Byte streams, each a queue of pages.

use std::cmp::Reverse;
use std::collections::VecDeque;

use super::{PAGE, Scratch};
use crate::error::Result;
use crate::system::os::Pages;
use crate::system::parallel::lock;

/// Bytes that are appended, and later read once from the front.
#[derive(Default)]
pub(crate) struct Stream {
    pages: VecDeque<u32>,
    written: u64,
    read: u64,
}

impl Stream {
    pub fn remaining(&self) -> u64 {
        self.written - self.read
    }
}

impl Scratch {
    pub fn append(&self, stream: &mut Stream, mut bytes: &[u8]) -> Result<()> {
        while !bytes.is_empty() {
            let within = (stream.written % PAGE as u64) as usize;
            if within == 0 {
                stream.pages.push_back(self.allocate());
            }
            let (now, later) = bytes.split_at(bytes.len().min(PAGE - within));
            self.write(stream.pages[stream.pages.len() - 1] as usize, within, now)?;
            stream.written += now.len() as u64;
            bytes = later;
        }
        Ok(())
    }

    /// Fills `buffer` from the front of a stream that holds enough, and frees what was read.
    pub fn take(&self, stream: &mut Stream, mut buffer: &mut [u8]) -> Result<()> {
        assert!(
            buffer.len() as u64 <= stream.remaining(),
            "read past a scratch stream's end"
        );
        while !buffer.is_empty() {
            let within = (stream.read % PAGE as u64) as usize;
            let (now, later) = buffer.split_at_mut(buffer.len().min(PAGE - within));
            self.read(stream.pages[0] as usize, within, now)?;
            stream.read += now.len() as u64;
            if within + now.len() == PAGE || stream.remaining() == 0 {
                lock(&self.pages)
                    .free
                    .extend(stream.pages.pop_front().map(Reverse));
            }
            buffer = later;
        }
        if stream.remaining() == 0 {
            *stream = Stream::default();
        }
        Ok(())
    }

    pub fn store<T: bytemuck::Pod>(&self, values: &[T]) -> Result<Stream> {
        let mut stream = Stream::default();
        self.append(&mut stream, bytemuck::cast_slice(values))?;
        Ok(stream)
    }

    pub fn load<T: bytemuck::Pod>(&self, mut stream: Stream) -> Result<Pages<T>> {
        let mut values = Pages::dense(stream.remaining() as usize / size_of::<T>())?;
        self.take(&mut stream, bytemuck::cast_slice_mut(&mut values))?;
        Ok(values)
    }
}
