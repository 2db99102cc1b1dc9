//! A row in memory and in scratch.
//!
//! In scratch it is an 8-byte key and a weight code: 9 bytes. A weight that found no code follows
//! in full, and so does the row's place in the input if the rule for duplicates asks for it.

use std::sync::Mutex;

use bytemuck::{Pod, Zeroable};

use crate::parallel::lock;

const ESCAPE: u8 = u8::MAX;
pub(super) const LONGEST_ROW: usize = 25;

/// The length of the row whose weight code is `code`.
#[inline]
pub(super) fn row_len(code: u8, placed: bool) -> usize {
    9 + 8 * (usize::from(code == ESCAPE) + usize::from(placed))
}

#[inline]
pub(super) fn word(bytes: &[u8], at: usize) -> u64 {
    bytemuck::pod_read_unaligned(&bytes[at..at + 8])
}

/// Calls `visit` with each whole row at the start of `bytes`, and returns their length.
#[inline]
pub(super) fn for_rows(bytes: &[u8], placed: bool, mut visit: impl FnMut(&[u8]) -> bool) -> usize {
    let mut rest = bytes;
    while let Some((row, after)) = rest.get(8).and_then(|&code| rest.split_at_checked(row_len(code, placed))) {
        if !visit(row) {
            break;
        }
        rest = after;
    }
    bytes.len() - rest.len()
}

pub(super) trait Row: Pod + Send + Sync {
    const PLACED: bool;
    fn decode(bytes: &[u8], weights: &[f64; 256]) -> Self;
    fn key(&self) -> u64;
    fn weight(&self) -> f64;
    /// Orders the rows of one pair, in a way that does not depend on which worker read them.
    fn tie(&self) -> u64;

    #[inline]
    fn rank(&self) -> u128 {
        u128::from(self.key()) << 64 | u128::from(self.tie())
    }
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct PlainRow {
    pub key: u64,
    pub weight: f64,
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct PlacedRow {
    row: PlainRow,
    /// The file's index in the top 16 bits, and the line below.
    place: u64,
}

impl Row for PlainRow {
    const PLACED: bool = false;
    #[inline]
    fn decode(bytes: &[u8], weights: &[f64; 256]) -> Self {
        let weight = if bytes[8] == ESCAPE { f64::from_bits(word(bytes, 9)) } else { weights[usize::from(bytes[8])] };
        Self { key: word(bytes, 0), weight }
    }
    #[inline]
    fn key(&self) -> u64 {
        self.key
    }
    #[inline]
    fn weight(&self) -> f64 {
        self.weight
    }
    #[inline]
    fn tie(&self) -> u64 {
        self.weight.to_bits()
    }
}

impl Row for PlacedRow {
    const PLACED: bool = true;
    #[inline]
    fn decode(bytes: &[u8], weights: &[f64; 256]) -> Self {
        Self { row: PlainRow::decode(bytes, weights), place: word(bytes, bytes.len() - 8) }
    }
    #[inline]
    fn key(&self) -> u64 {
        self.row.key
    }
    #[inline]
    fn weight(&self) -> f64 {
        self.row.weight
    }
    #[inline]
    fn tie(&self) -> u64 {
        self.place
    }
}

/// One worker's side of the codes that all workers share: the first 255 weights that any meets.
pub(super) struct RowEncoder<'a> {
    shared: &'a Mutex<Vec<f64>>,
    known: Box<[(u64, u8); 4096]>,
    exhausted: bool,
}

impl<'a> RowEncoder<'a> {
    pub fn new(shared: &'a Mutex<Vec<f64>>) -> Self {
        Self { shared, known: Box::new([(u64::MAX, ESCAPE); 4096]), exhausted: false }
    }

    #[inline]
    fn slot(weight: f64) -> usize {
        ((weight.to_bits() ^ weight.to_bits() >> 32).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 52) as usize
    }

    #[cold]
    fn learn(&mut self, weight: f64) -> u8 {
        let mut shared = lock(self.shared);
        let code = shared.iter().position(|&known| known == weight).unwrap_or(shared.len());
        if code == usize::from(ESCAPE) {
            self.exhausted = true;
            (0..).zip(shared.iter()).for_each(|(code, &known)| self.known[Self::slot(known)] = (known.to_bits(), code));
        } else if code == shared.len() {
            shared.push(weight);
        }
        self.known[Self::slot(weight)] = (weight.to_bits(), code as u8);
        code as u8
    }

    /// Writes a row and returns its length.
    #[inline]
    pub fn encode(&mut self, out: &mut [u8; LONGEST_ROW], key: u64, weight: f64, place: Option<u64>) -> usize {
        let code = match self.known[Self::slot(weight)] {
            (bits, code) if bits == weight.to_bits() => code,
            _ if self.exhausted => ESCAPE,
            _ => self.learn(weight),
        };
        out[..8].copy_from_slice(&key.to_le_bytes());
        out[8] = code;
        out[9..17].copy_from_slice(&weight.to_le_bytes());
        let len = row_len(code, place.is_some());
        if let Some(place) = place {
            out[len - 8..len].copy_from_slice(&place.to_le_bytes());
        }
        len
    }
}
