//! Undoes gzip, bzip2, zstd and xz, each known by its first bytes.

use std::io::{self, BufRead, BufReader, Cursor, Read};

use flate2::bufread::GzDecoder;
use liblzma::stream::{CONCATENATED, Stream};

use super::bzip2;
use super::input::ByteStream;
use super::padding::pass_padding;
use crate::error::{Message, Setting, is_explained, message};
use crate::limits::READER_BUDGET_PARTS;
use crate::system::runtime::Runtime;

/// The bytes by which a format is known. They reach past the mark of a tar archive, at byte 257.
const START_BYTES: u64 = 512;
/// A file may be compressed twice. The limit stops one that decompresses to itself.
const MOST_LAYERS: usize = 2;
/// The compressed bytes that are read at a time.
const BUFFER_BYTES: usize = 1 << 16;

/// The window that is allowed under any budget, which the default levels of zstd and xz fit.
const LEAST_WINDOW_BYTES: u64 = 8 << 20;
/// The largest window, as a power of two: what `zstd --long` and `xz -9` stay within.
const MOST_WINDOW_BITS: u32 = 27;

/// A stream with its compression undone.
pub(super) struct Decompressed {
    pub bytes: ByteStream,
    /// A copy of the first bytes, which `bytes` has yet to give.
    pub start: Vec<u8>,
    /// The names of the codecs, the outermost first.
    pub layers: Vec<String>,
    /// The memory that the decoders may take.
    pub memory: u64,
}

/// Puts a decoder around `bytes` for each layer of compression.
pub(in crate::input) fn decompress(
    mut bytes: ByteStream,
    runtime: &Runtime,
) -> io::Result<Decompressed> {
    let mut layers = Vec::new();
    let mut memory = 0;
    loop {
        let start = read_start(&mut bytes)?;
        bytes = Box::new(Cursor::new(start.clone()).chain(bytes));
        let Some(codec) = Codec::of(&start).filter(|_| layers.len() < MOST_LAYERS) else {
            return Ok(Decompressed {
                bytes,
                start,
                layers,
                memory,
            });
        };

        let decoder = codec.decoder(bytes, runtime)?;
        bytes = decoder.bytes;
        layers.push(codec.name().to_owned());
        memory += decoder.memory;
    }
}

/// What a codec makes of a stream.
pub(super) struct Decoder {
    pub bytes: ByteStream,
    /// The most that it takes.
    pub memory: u64,
}

fn read_start(bytes: &mut ByteStream) -> io::Result<Vec<u8>> {
    let mut start = Vec::new();
    bytes.take(START_BYTES).read_to_end(&mut start)?;
    Ok(start)
}

#[derive(Clone, Copy)]
pub(super) enum Codec {
    Gzip,
    Bzip2,
    Zstd,
    Xz,
}

impl Codec {
    fn of(start: &[u8]) -> Option<Self> {
        match start {
            [0x1f, 0x8b, ..] => Some(Self::Gzip),
            // Text can start with `BZh` too, so the mark of a block or of the end must follow.
            [b'B', b'Z', b'h', b'1'..=b'9', 0x31, 0x41, 0x59, 0x26, ..]
            | [b'B', b'Z', b'h', _, 0x17, 0x72, ..] => Some(Self::Bzip2),
            // An ordinary frame, or a skippable one.
            [0x28, 0xb5, 0x2f, 0xfd, ..] | [0x50..=0x5f, 0x2a, 0x4d, 0x18, ..] => Some(Self::Zstd),
            [0xfd, b'7', b'z', b'X', b'Z', 0, ..] => Some(Self::Xz),
            _ => None,
        }
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Gzip => "gzip",
            Self::Bzip2 => "bzip2",
            Self::Zstd => "zstd",
            Self::Xz => "xz",
        }
    }

    /// A decoder that reads on where several compressed streams were joined end to end. Its window
    /// may take a quarter of the budget.
    pub fn decoder(self, bytes: ByteStream, runtime: &Runtime) -> io::Result<Decoder> {
        /// A round allowance for a decoder's state beside its window.
        const STATE_BYTES: u64 = 1 << 20;

        let window_bits = (runtime.memory() / 4)
            .max(LEAST_WINDOW_BYTES)
            .ilog2()
            .min(MOST_WINDOW_BITS);
        let mut memory = (1 << window_bits) + STATE_BYTES;
        let buffered = |bytes| BufReader::with_capacity(BUFFER_BYTES, bytes);
        let decoder: ByteStream = match self {
            Self::Gzip => {
                // A window of 32 KiB is too small to count.
                memory = 0;
                Box::new(GzipMembers(Some(GzDecoder::new(buffered(bytes)))))
            }
            Self::Bzip2 => {
                // Half of what all decoders may take, since there may be a second layer.
                let allowed = runtime.memory() / READER_BUDGET_PARTS / 2;
                let decoder = bzip2::Decoder::new(bytes, runtime.threads(), allowed);
                memory = decoder.memory();
                Box::new(decoder)
            }
            Self::Zstd => {
                let mut decoder = zstd::Decoder::new(bytes)?;
                decoder.window_log_max(window_bits)?;
                Box::new(decoder)
            }
            Self::Xz => {
                let stream = Stream::new_stream_decoder(memory, CONCATENATED)?;
                Box::new(liblzma::bufread::XzDecoder::new_stream(
                    buffered(bytes),
                    stream,
                ))
            }
        };
        let bytes = Box::new(Explained {
            decoder,
            codec: self,
        });
        Ok(Decoder { bytes, memory })
    }

    /// Says what a decoder's error means for the user.
    fn explain(self, error: io::Error) -> io::Error {
        if is_explained(&error) {
            return error;
        }

        let name = self.name();
        let cause = error.to_string();
        if cause.contains("memory") {
            let message = message!(
                "its {name} window is too large: the limit is 128M, and a quarter of {}; \
                 raise {}, or decompress it into a pipe",
                Setting::Memory,
                Setting::Memory
            );
            return message.into_io();
        }
        let why =
            format!("its {name} stream is cut short or damaged ({cause}); fetch the file again");
        Message::from(why).into_io()
    }
}

/// Streams that are joined end to end. Zeros may follow the last, as on a tape or a block device. It
/// is `None` after that one.
struct GzipMembers(Option<GzDecoder<BufReader<ByteStream>>>);

impl Read for GzipMembers {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while let Some(member) = &mut self.0 {
            let read = member.read(buffer)?;
            if read > 0 || buffer.is_empty() {
                return Ok(read);
            }
            if let Some(mut rest) = self.0.take().map(GzDecoder::into_inner) {
                match rest.fill_buf()? {
                    [] | [0, ..] => pass_padding(&mut rest)?,
                    _ => self.0 = Some(GzDecoder::new(rest)),
                }
            }
        }
        Ok(0)
    }
}

/// A decoder whose errors go through [`Codec::explain`].
struct Explained {
    decoder: ByteStream,
    codec: Codec,
}

impl Read for Explained {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let outcome = self.decoder.read(buffer);
        outcome.map_err(|error| self.codec.explain(error))
    }
}
