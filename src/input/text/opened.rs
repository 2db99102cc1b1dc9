//! Opens a file or standard input, and finds out from its bytes what it is. Reads each byte once.

use std::fs::File;
use std::io::{self, BufReader, Cursor, Read, Seek, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};

use super::decompress::{Decoded, WINDOW_BITS};
use super::input::{Bytes, Input};
use super::transcode::Transcoded;
use crate::error::{At, Error, Remedy, Result, message};
use crate::format::MAGIC;
use crate::input::options::Dialect;
use crate::system::runtime::Runtime;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Content {
    Text,
    Npy,
    Zip,
    Parquet,
}

pub(crate) struct Opened {
    pub path: PathBuf,
    pub content: Content,
    pub(crate) bytes: Bytes,
    /// The file itself, where it is regular and not compressed.
    file: Option<File>,
    /// The compression and encoding, in words.
    pub layers: Vec<String>,
    /// The bytes taken from the file so far, before decompression.
    pub consumed: Arc<AtomicU64>,
    /// The memory that decompression takes.
    pub memory: u64,
    start: Vec<u8>,
}

struct Counted(Bytes, Arc<AtomicU64>);

impl Read for Counted {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0
            .read(buffer)
            .inspect(|&read| _ = self.1.fetch_add(read as u64, Relaxed))
    }
}

fn peek(bytes: Bytes) -> io::Result<(Vec<u8>, Bytes)> {
    let (mut start, mut bytes) = (Vec::new(), bytes.take(512));
    bytes.read_to_end(&mut start)?;
    Ok((
        start.clone(),
        Box::new(Cursor::new(start).chain(bytes.into_inner())),
    ))
}

impl Opened {
    pub fn new(input: Input, runtime: &Runtime) -> Result<Self> {
        let path = &input.path;
        if let Some(bytes) = input.reader {
            return Self::from_bytes(path, bytes, runtime);
        } else if path == "-" {
            return Self::from_bytes(Path::new("standard input"), Box::new(io::stdin()), runtime);
        }
        let file = File::open(path).at(path, "open")?;
        let regular = file
            .metadata()
            .at(path, "read")?
            .is_file()
            .then(|| file.try_clone())
            .transpose()
            .at(path, "open")?;
        let opened = Self::from_bytes(path, Box::new(file), runtime)?;
        Ok(Self {
            file: regular.filter(|_| opened.layers.is_empty()),
            ..opened
        })
    }

    fn from_bytes(path: &Path, bytes: Bytes, runtime: &Runtime) -> Result<Self> {
        let consumed = Arc::new(AtomicU64::new(0));
        let (mut start, mut bytes) =
            peek(Box::new(Counted(bytes, consumed.clone()))).at(path, "read")?;
        let (mut layers, mut memory) = (Vec::new(), 0);
        let window = (runtime.memory() / 4).max(1 << 23).ilog2().min(WINDOW_BITS);
        let buffered = |bytes| BufReader::with_capacity(1 << 16, bytes);
        while layers.len() < 2 {
            let (decoder, name, needs): (Bytes, _, u64) = match start[..] {
                [0x1f, 0x8b, ..] => (
                    Box::new(flate2::bufread::MultiGzDecoder::new(buffered(bytes))),
                    "gzip",
                    0,
                ),
                [b'B', b'Z', b'h', b'1'..=b'9', 0x31, 0x41, 0x59, 0x26, ..]
                | [b'B', b'Z', b'h', _, 0x17, 0x72, ..] => (
                    Box::new(bzip2::bufread::MultiBzDecoder::new(buffered(bytes))),
                    "bzip2",
                    4 << 20,
                ),
                [0x28, 0xb5, 0x2f, 0xfd, ..] | [0x50..=0x5f, 0x2a, 0x4d, 0x18, ..] => {
                    let mut decoder = zstd::Decoder::new(bytes).at(path, "read")?;
                    decoder.window_log_max(window).at(path, "read")?;
                    (Box::new(decoder), "zstd", (1 << window) + (1 << 20))
                }
                [0xfd, b'7', b'z', b'X', b'Z', 0, ..] => {
                    let limit = (1 << window) + (1 << 20);
                    let stream = liblzma::stream::Stream::new_stream_decoder(
                        limit,
                        liblzma::stream::CONCATENATED,
                    );
                    let stream = stream.map_err(io::Error::from).at(path, "read")?;
                    (
                        Box::new(liblzma::bufread::XzDecoder::new_stream(
                            buffered(bytes),
                            stream,
                        )),
                        "xz",
                        limit,
                    )
                }
                _ => break,
            };
            (start, bytes) = peek(Box::new(Decoded(decoder, name))).at(path, "read")?;
            layers.push(name.to_owned());
            memory += needs;
        }
        let content = match &start[..] {
            [b'P', b'A', b'R', b'1', 0x15, ..] => Content::Parquet,
            [b'P', b'K', 3, 4, ..] | [b'P', b'K', 5, 6, ..] => Content::Zip,
            start if start.starts_with(b"\x93NUMPY") => Content::Npy,
            start if start.starts_with(&MAGIC) => {
                return Err(Error::input(
                    path,
                    None,
                    message!("is a packed graph already; give it to {}", Remedy::Open),
                ));
            }
            start => super::foreign::binary(start)
                .map_or(Ok(Content::Text), |why| Err(Error::input(path, None, why)))?,
        };
        Ok(Self {
            path: path.into(),
            content,
            bytes,
            file: None,
            layers,
            consumed,
            memory,
            start,
        })
    }

    /// The file, for a format that needs to seek. A stream is first copied to a scratch file.
    pub(crate) fn seekable(&mut self, scratch: &Path, runtime: &Runtime) -> Result<File> {
        if let Some(file) = self.file.take() {
            return Ok(file);
        }
        let mut copy = tempfile::tempfile_in(scratch).at(scratch, "create a scratch file here")?;
        let mut buffer = vec![0; 1 << 18];
        loop {
            runtime.check_cancelled()?;
            match self.bytes.read(&mut buffer).at(&self.path, "read")? {
                0 => {
                    return copy
                        .rewind()
                        .map(|()| copy)
                        .at(scratch, "read a scratch file here");
                }
                read => copy
                    .write_all(&buffer[..read])
                    .at(scratch, "write a scratch file here")?,
            }
        }
    }

    /// Turns the bytes into UTF-8 if their encoding is known. Returns whether it is.
    pub(crate) fn decode(&mut self, dialect: &Dialect) -> Result<bool> {
        let marked = Encoding::for_bom(&self.start);
        let encoding = marked
            .map(|(encoding, _)| encoding)
            .or(dialect.named_encoding()?)
            .or_else(|| {
                // Without a mark, UTF-16 shows in its zero high bytes.
                let zeros = |phase| {
                    self.start
                        .iter()
                        .skip(phase)
                        .step_by(2)
                        .filter(|&&byte| byte == 0)
                        .count()
                };
                let (even, odd, many) = (zeros(0), zeros(1), self.start.len() / 10);
                (odd > many + 4 * even)
                    .then_some(UTF_16LE)
                    .or((even > many + 4 * odd).then_some(UTF_16BE))
            });
        self.bytes
            .read_exact(&mut [0; 3][..marked.map_or(0, |(_, len)| len)])
            .at(&self.path, "read")?;
        if let Some(encoding) = encoding.filter(|&encoding| encoding != UTF_8) {
            let bytes = std::mem::replace(&mut self.bytes, Box::new(io::empty()));
            self.bytes = Box::new(Transcoded {
                bytes: BufReader::with_capacity(1 << 16, bytes),
                decoder: Some(encoding.new_decoder_without_bom_handling()),
                ready: Cursor::default(),
            });
            self.layers.push(encoding.name().to_owned());
        }
        Ok(encoding.is_some())
    }
}
