//! Cuts a bzip2 file at its marks. Only a stream starts at a whole byte:
//!
//! ```text
//! stream   "BZh" level │ block … │ end │ 0 to 7 bits
//! block    mark, 48 bits │ checksum, 32 bits │ codes
//! end      another mark  │ checksum of the blocks' checksums
//! ```

use std::io::{self, Read};
use std::ops::Range;
use std::sync::LazyLock;

use crate::input::text::bytes::input::ByteStream;
use crate::input::text::bytes::padding::pass_padding;

pub(super) const BLOCK_MARK: u64 = 0x3141_5926_5359;
const END_MARK: u64 = 0x1772_4538_5090;
const MARK_BITS: usize = 48;
const CHECKSUM_BITS: usize = 32;

/// With the largest level, which serves for any block.
const HEADER: &[u8] = b"BZh9";

/// A block has 900,000 codes of at most 20 bits, and their tables.
const MOST_BLOCK_BYTES: usize = 3 << 20;
const READ_BYTES: u64 = 1 << 16;
/// An end, and enough of what follows to tell that it is one.
const LOOK_AHEAD_BYTES: usize = 24;

/// For every two bytes, whether they could follow the one in which a mark starts.
static MAY_BE_IN_MARK: LazyLock<Vec<bool>> = LazyLock::new(|| {
    let mut table = vec![false; 1 << u16::BITS];
    for mark in [BLOCK_MARK, END_MARK] {
        for bits_before in 0..8 {
            table[usize::from((mark >> (24 + bits_before)) as u16)] = true;
        }
    }
    table
});

pub(super) enum Piece {
    Block(Block),
    EndOfStream { checksum: u32 },
}

/// From one mark to the next.
pub(super) struct Block {
    bytes: Vec<u8>,
    bits: Range<usize>,
}

impl Block {
    pub fn checksum(&self) -> u32 {
        bits_at(&self.bytes, self.bits.start + MARK_BITS, CHECKSUM_BITS) as u32
    }

    /// Adds the piece that follows it in the file.
    pub fn append(&mut self, next: &Self) {
        self.bytes.truncate(self.bits.end / 8);
        self.bytes.extend(&next.bytes);
        self.bits.end += next.bits.len();
    }

    /// A file with this block alone.
    pub fn as_file(&self) -> Vec<u8> {
        const END_BITS: usize = MARK_BITS + CHECKSUM_BITS;

        let shift = self.bits.start;
        let shifted = |pair: &[u8]| (u16::from_be_bytes([pair[0], pair[1]]) << shift >> 8) as u8;
        let whole_bytes = self.bits.len() / 8;
        let mut file = HEADER.to_vec();
        file.extend(self.bytes.windows(2).take(whole_bytes).map(shifted));

        let odd_bits = self.bits.len() % 8;
        let rest = u128::from(bits_at(&self.bytes, self.bits.end - odd_bits, odd_bits));
        let end = u128::from(END_MARK) << CHECKSUM_BITS | u128::from(self.checksum());
        let tail = (rest << END_BITS | end) << (u128::BITS as usize - odd_bits - END_BITS);
        file.extend(&tail.to_be_bytes()[..(odd_bits + END_BITS).div_ceil(8)]);
        file
    }
}

/// Up to 56 bits from some bit on. Those beyond the end are 0.
fn bits_at(bytes: &[u8], first: usize, count: usize) -> u64 {
    let mut word = [0; 8];
    let rest = bytes.get(first / 8..).unwrap_or_default();
    word.iter_mut()
        .zip(rest)
        .for_each(|(own, byte)| *own = *byte);
    let from_first = u64::from_be_bytes(word) << (first % 8);
    from_first
        .checked_shr(u64::BITS - count as u32)
        .unwrap_or(0)
}

pub(super) struct Pieces {
    input: ByteStream,
    is_input_ended: bool,
    /// It starts with the byte in which the next piece does.
    buffer: Vec<u8>,
    /// The bits of that byte before the piece. `None` between streams.
    start: Option<usize>,
}

impl Pieces {
    pub fn new(input: ByteStream) -> Self {
        Self {
            input,
            is_input_ended: false,
            buffer: Vec::new(),
            start: None,
        }
    }

    pub fn next_piece(&mut self) -> io::Result<Option<Piece>> {
        self.fill(LOOK_AHEAD_BYTES)?;
        let start = match self.start {
            Some(start) => start,
            None if starts_stream(&self.buffer) => {
                self.buffer.drain(..HEADER.len());
                0
            }
            None => {
                let buffer = std::mem::take(&mut self.buffer);
                pass_padding(&mut io::BufReader::new(buffer.chain(&mut self.input)))?;
                return Ok(None);
            }
        };

        match bits_at(&self.buffer, start, MARK_BITS) {
            BLOCK_MARK => {
                let end = self.find_mark(start + 1)?;
                // One byte more, from which a shift takes nothing that counts.
                let bytes = self.buffer[..end / 8 + 1].to_vec();
                self.buffer.drain(..end / 8);
                self.start = Some(end % 8);
                Ok(Some(Piece::Block(Block {
                    bytes,
                    bits: start..end,
                })))
            }
            END_MARK if self.ends_stream(start) => {
                let checksum = bits_at(&self.buffer, start + MARK_BITS, CHECKSUM_BITS) as u32;
                self.buffer.drain(..byte_after_end(start));
                self.start = None;
                Ok(Some(Piece::EndOfStream { checksum }))
            }
            _ => Err(io::Error::other("it has no mark")),
        }
    }

    /// Reads until the buffer has so many bytes, or the input ends.
    fn fill(&mut self, bytes: usize) -> io::Result<()> {
        while self.buffer.len() < bytes && !self.is_input_ended {
            let read = (&mut self.input)
                .take(READ_BYTES)
                .read_to_end(&mut self.buffer)?;
            self.is_input_ended = (read as u64) < READ_BYTES;
        }
        Ok(())
    }

    /// The first mark from a bit on.
    fn find_mark(&mut self, first_bit: usize) -> io::Result<usize> {
        let may_be_in_mark = &MAY_BE_IN_MARK[..1 << u16::BITS];
        let is_hint =
            |three: &[u8]| may_be_in_mark[usize::from(u16::from_be_bytes([three[1], three[2]]))];
        let mut at = 0;
        while at < MOST_BLOCK_BYTES {
            self.fill(at + LOOK_AHEAD_BYTES)?;
            let mut ahead = self.buffer[at..].windows(3);
            let unchecked = ahead.len();
            match ahead.position(is_hint) {
                None if self.is_input_ended => break,
                None => at += unchecked,
                Some(distance) => {
                    at += distance;
                    self.fill(at + LOOK_AHEAD_BYTES)?;
                    let mut bits = (8 * at).max(first_bit)..8 * (at + 1);
                    if let Some(bit) = bits.find(|&bit| self.is_mark(bit)) {
                        return Ok(bit);
                    }
                    at += 1;
                }
            }
        }
        Err(io::Error::other("it has no end"))
    }

    fn is_mark(&self, bit: usize) -> bool {
        match bits_at(&self.buffer, bit, MARK_BITS) {
            BLOCK_MARK => true,
            END_MARK => self.ends_stream(bit),
            _ => false,
        }
    }

    /// Whether the mark of an end at this bit is followed by another stream, by zeros or by nothing.
    fn ends_stream(&self, bit: usize) -> bool {
        let is_padding = |rest: &[u8]| rest.iter().take(8).all(|&byte| byte == 0);
        let rest = self.buffer.get(byte_after_end(bit)..);
        rest.is_some_and(|rest| starts_stream(rest) || is_padding(rest))
    }
}

fn byte_after_end(bit: usize) -> usize {
    (bit + MARK_BITS + CHECKSUM_BITS).div_ceil(8)
}

fn starts_stream(bytes: &[u8]) -> bool {
    matches!(bytes, [b'B', b'Z', b'h', b'1'..=b'9', ..])
}
