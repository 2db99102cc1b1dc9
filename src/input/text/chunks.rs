//! Text in chunks of whole records, each knowing its first line, so that workers parse them apart.

use std::io::Read;
use std::path::PathBuf;

use super::fields::{Fields, RecordKind, Syntax, UNCLOSED, count_lines, is_line_end, line_end};
use super::opened::Opened;
use crate::error::{At, Error, Message, Result};
use crate::input::options::Dialect;
use crate::limits::LINE_BYTES;

/// The text read at a time. Small enough to stay in a core's cache while it is parsed.
const CHUNK: usize = 1 << 18;
/// Line ends after a chunk's text, so that a parser can load whole words anywhere.
pub(crate) const SLACK: usize = 64;

pub(crate) struct Chunk {
    /// The text, then [`SLACK`] line ends.
    pub padded: Vec<u8>,
    pub line: u64,
}

impl Chunk {
    pub fn text(&self) -> &[u8] {
        &self.padded[..self.padded.len() - SLACK]
    }
}

pub(crate) struct Text {
    pub source: Opened,
    /// Whether the text must be UTF-8, as against being guessed line by line.
    pub declared: bool,
    /// The number of the next line.
    pub line: u64,
    pub ended: bool,
    buffer: Vec<u8>,
    start: usize,
}

impl Text {
    pub fn new(mut source: Opened, dialect: &Dialect) -> Result<Self> {
        let declared = source.decode(dialect)?;
        Ok(Self {
            source,
            declared,
            line: 1,
            ended: false,
            buffer: Vec::new(),
            start: 0,
        })
    }

    pub fn path(&self) -> PathBuf {
        self.source.path.clone()
    }

    pub fn error(&self, line: impl Into<Option<u64>>, message: impl Into<Message>) -> Error {
        Error::input(&self.source.path, line, message)
    }

    fn fill(&mut self, bytes: usize) -> Result<()> {
        if self.ended || self.buffer.len() - self.start >= bytes {
            return Ok(());
        }
        self.buffer.drain(..std::mem::take(&mut self.start));
        let wanted = (bytes - self.buffer.len()).max(1 << 12);
        self.buffer.reserve_exact(wanted + SLACK);
        let read = self
            .source
            .bytes
            .by_ref()
            .take(wanted as u64)
            .read_to_end(&mut self.buffer);
        self.ended = read.at(&self.source.path, "read")? < wanted;
        Ok(())
    }

    /// The next whole lines, left unread: about `bytes` of them, and at least one unless at the end.
    pub fn peek(&mut self, mut bytes: usize) -> Result<&[u8]> {
        loop {
            self.fill(bytes + 1)?;
            let ahead = &self.buffer[self.start..];
            let whole = match ahead.len() <= bytes {
                true => Some(ahead.len()),
                false => memchr::memrchr2(b'\n', b'\r', &ahead[..bytes])
                    .map(|end| line_end(ahead, end).1),
            };
            match whole {
                Some(len) => return Ok(&self.buffer[self.start..][..len]),
                None if bytes < LINE_BYTES => bytes = LINE_BYTES.min(4 * bytes),
                None => {
                    return Err(self.error(
                        self.line,
                        "the line is longer than 1 MiB, the limit; check that this is an edge list, one edge a line",
                    ));
                }
            }
        }
    }

    /// Whether `peeked` bytes are all that is left.
    pub fn ends_after(&self, peeked: usize) -> bool {
        self.ended && self.start + peeked == self.buffer.len()
    }

    /// Passes over `bytes` of whole lines that have been peeked at.
    pub fn skip(&mut self, bytes: usize) {
        let passed = &self.buffer[self.start..][..bytes];
        self.line +=
            count_lines(passed) + u64::from(passed.last().is_some_and(|&last| !is_line_end(last)));
        self.start += bytes;
    }

    /// The next line without its end, left unread, and its length with the end.
    pub fn peek_line(&mut self) -> Result<Option<(&[u8], usize)>> {
        let ahead = self.peek(256)?;
        let (end, next) = line_end(ahead, 0);
        Ok((next > 0).then(|| (&ahead[..end], next)))
    }

    pub fn next_chunk(&mut self, syntax: &Syntax) -> Result<Option<Chunk>> {
        let mut len = self.whole_records(syntax, CHUNK)?;
        if len == 0 && !self.ends_after(0) {
            len = self.whole_records(syntax, LINE_BYTES)?;
            if len == 0 {
                return Err(self.error(self.line, UNCLOSED));
            }
        }
        if len == 0 {
            return Ok(None);
        }
        let (line, start) = (self.line, self.start);
        self.skip(len);
        let mut rest = Vec::with_capacity(CHUNK + (1 << 13));
        rest.extend_from_slice(&self.buffer[self.start..]);
        let mut padded = std::mem::replace(&mut self.buffer, rest);
        self.start = 0;
        padded.truncate(start + len);
        padded.drain(..start);
        padded.extend([b'\n'; SLACK]);
        Ok(Some(Chunk { padded, line }))
    }

    /// The length of the whole records among the next `bytes`. Only quotes make that hard.
    fn whole_records(&mut self, syntax: &Syntax, bytes: usize) -> Result<usize> {
        let len = self.peek(bytes)?.len();
        let lines = &self.buffer[self.start..][..len];
        let (mut at, mut fields) = (0, Fields::default());
        while let Some(quote) = memchr::memchr(b'"', &lines[at..]).filter(|_| !self.ends_after(len))
        {
            at += memchr::memrchr2(b'\n', b'\r', &lines[at..at + quote]).map_or(0, |end| end + 1);
            let record = syntax.split(&lines[at..], &mut fields);
            if record.kind == RecordKind::Unclosed {
                return Ok(at);
            }
            at += record.bytes;
        }
        Ok(len)
    }
}
