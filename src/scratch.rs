//! Many byte streams in one unnamed file.
//!
//! The file is cut into pages, and a page that has been read is used again. So a sort needs one
//! descriptor, hardly more disk than one copy of its data, and no cleaning up after a crash.

use std::collections::VecDeque;
use std::fs::File;
use std::path::{Path, PathBuf};
use std::sync::Mutex;

use crate::error::{At, Result};
use crate::os;
use crate::parallel::lock;

pub(crate) const PAGE: usize = 1 << 16;

pub(crate) struct Scratch {
    file: File,
    folder: PathBuf,
    pages: Mutex<FreePages>,
}

#[derive(Default)]
struct FreePages {
    free: Vec<u32>,
    count: u32,
}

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
    pub fn new(folder: &Path) -> Result<Self> {
        let file = tempfile::tempfile_in(folder).at(folder, "create a scratch file here")?;
        Ok(Self { file, folder: folder.into(), pages: Mutex::default() })
    }

    /// The most disk space that the streams have taken at once.
    pub fn peak_bytes(&self) -> u64 {
        u64::from(lock(&self.pages).count) * PAGE as u64
    }

    pub fn append(&self, stream: &mut Stream, mut bytes: &[u8]) -> Result<()> {
        while !bytes.is_empty() {
            let within = (stream.written % PAGE as u64) as usize;
            if within == 0 {
                let mut pages = lock(&self.pages);
                stream.pages.push_back(pages.free.pop().unwrap_or_else(|| {
                    pages.count += 1;
                    pages.count - 1
                }));
            }
            let (now, later) = bytes.split_at(bytes.len().min(PAGE - within));
            let page = u64::from(stream.pages[stream.pages.len() - 1]);
            os::write_all_at(&self.file, now, page * PAGE as u64 + within as u64)
                .at(&self.folder, "write a scratch file here")?;
            stream.written += now.len() as u64;
            bytes = later;
        }
        Ok(())
    }

    /// Fills `buffer` from the front of a stream that holds enough, and frees what was read.
    pub fn take(&self, stream: &mut Stream, mut buffer: &mut [u8]) -> Result<()> {
        assert!(buffer.len() as u64 <= stream.remaining(), "read past a scratch stream's end");
        while !buffer.is_empty() {
            let within = (stream.read % PAGE as u64) as usize;
            let (now, later) = buffer.split_at_mut(buffer.len().min(PAGE - within));
            os::read_exact_at(&self.file, now, u64::from(stream.pages[0]) * PAGE as u64 + within as u64)
                .at(&self.folder, "read a scratch file here")?;
            stream.read += now.len() as u64;
            if within + now.len() == PAGE || stream.remaining() == 0 {
                lock(&self.pages).free.extend(stream.pages.pop_front());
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

    pub fn load<T: bytemuck::Pod>(&self, mut stream: Stream) -> Result<os::Pages<T>> {
        let mut values = os::Pages::sparse(stream.remaining() as usize / size_of::<T>())?;
        self.take(&mut stream, bytemuck::cast_slice_mut(&mut values))?;
        Ok(values)
    }
}

/// Buffered writing of a stream.
pub(crate) struct StreamWriter<'a> {
    scratch: &'a Scratch,
    stream: Stream,
    buffer: Vec<u8>,
}

impl<'a> StreamWriter<'a> {
    pub fn new(scratch: &'a Scratch) -> Self {
        Self { scratch, stream: Stream::default(), buffer: Vec::new() }
    }

    #[inline]
    pub fn write(&mut self, bytes: &[u8]) -> Result<()> {
        self.buffer.extend_from_slice(bytes);
        if self.buffer.len() >= PAGE {
            let whole_pages = self.buffer.len() / PAGE * PAGE;
            self.scratch.append(&mut self.stream, &self.buffer[..whole_pages])?;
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
        Self { scratch, stream, buffer: Vec::new(), at: 0, step }
    }

    /// The unread bytes in the buffer: at least `least` of them, unless the stream ends first.
    #[inline]
    pub fn peek(&mut self, least: usize) -> Result<&[u8]> {
        if self.buffer.len() - self.at < least && self.stream.remaining() > 0 {
            self.refill(least)?;
        }
        Ok(&self.buffer[self.at..])
    }

    #[inline]
    pub fn consume(&mut self, bytes: usize) {
        self.at += bytes;
    }

    /// The next value, unless the stream has ended.
    #[inline]
    pub fn next<T: bytemuck::Pod>(&mut self) -> Result<Option<T>> {
        let value = self.peek(size_of::<T>())?.get(..size_of::<T>()).map(bytemuck::pod_read_unaligned);
        self.consume(if value.is_some() { size_of::<T>() } else { 0 });
        Ok(value)
    }

    #[cold]
    fn refill(&mut self, least: usize) -> Result<()> {
        let kept = self.buffer.len() - self.at;
        self.buffer.copy_within(self.at.., 0);
        self.at = 0;
        let len = kept + self.stream.remaining().min(self.step.max(least) as u64) as usize;
        self.buffer.reserve_exact(len.saturating_sub(self.buffer.len()));
        self.buffer.resize(len, 0);
        self.scratch.take(&mut self.stream, &mut self.buffer[kept..])
    }
}
