//! A row in scratch and in memory.
//!
//! As it is read, a row becomes a *record*: an 8-byte key and a weight code, 9 bytes. A weight that
//! found no code follows in full, and so does the row's place in the input if the rule for duplicates
//! asks for it.
//!
//! For sorting it becomes the smallest kind of [`Row`] that the whole input allows. Most graphs have
//! few weights and fewer than 2²⁸ nodes, and then a row is a single word.

use std::sync::Mutex;

use bytemuck::{Pod, Zeroable};

use crate::error::Result;
use crate::system::parallel::lock;
use crate::system::scratch::StreamReader;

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
    while let Some((row, after)) = rest
        .get(8)
        .and_then(|&code| rest.split_at_checked(row_len(code, placed)))
    {
        if !visit(row) {
            break;
        }
        rest = after;
    }
    bytes.len() - rest.len()
}

/// Like [`for_rows`], and faster where the records of `R` have one length.
#[inline(always)]
pub(super) fn for_records<R: Row>(bytes: &[u8], mut visit: impl FnMut(&[u8]) -> bool) -> usize {
    if R::SHORT {
        return 9 * bytes
            .as_chunks::<9>()
            .0
            .iter()
            .take_while(|record| visit(&record[..]))
            .count();
    }
    for_rows(bytes, R::PLACED, visit)
}

/// What the weight codes stand for.
pub(super) struct WeightTable {
    by_code: [f64; 256],
    /// The weights in the order of their bits, which does not depend on which worker met which first.
    by_rank: [f64; 256],
    rank_of_code: [u8; 256],
    /// Whether every row's weight has a code.
    pub is_complete: bool,
}

impl WeightTable {
    pub fn new(weights: &[f64], is_complete: bool) -> Self {
        let mut table = Self {
            by_code: [0.0; 256],
            by_rank: [0.0; 256],
            rank_of_code: [0; 256],
            is_complete,
        };
        let mut codes: Vec<usize> = (0..weights.len()).collect();
        codes.sort_by_key(|&code| weights[code].to_bits());
        for (rank, code) in codes.into_iter().enumerate() {
            table.by_code[code] = weights[code];
            table.by_rank[rank] = weights[code];
            table.rank_of_code[code] = rank as u8;
        }
        table
    }

    #[inline]
    fn of_record(&self, record: &[u8]) -> f64 {
        if record[8] == ESCAPE {
            f64::from_bits(word(record, 9))
        } else {
            self.by_code[usize::from(record[8])]
        }
    }
}

pub(super) trait Row: Pod + Send + Sync {
    /// Whether its records have places.
    const PLACED: bool;
    /// Whether all its records are a key and a code, and no more.
    const SHORT: bool = false;
    /// Orders rows by key, and the rows of one pair in a way that does not depend on who read them.
    type Rank: Ord + Copy;

    fn key(&self) -> u64;
    fn rank(&self) -> Self::Rank;
    fn weight(&self, weights: &WeightTable) -> f64;

    /// The file's index in the top 16 bits, and the line below; 0 unless the row is placed.
    fn place(&self) -> u64 {
        0
    }

    /// Writes a record with its final `key` as a bucket holds it, and returns the length.
    #[inline(always)]
    fn write(
        out: &mut [u8; LONGEST_ROW],
        key: u64,
        record: &[u8],
        _weights: &WeightTable,
    ) -> usize {
        out[..8].copy_from_slice(&key.to_le_bytes());
        out[8] = record[8];
        if record.len() > 9 {
            out[9..record.len()].copy_from_slice(&record[9..]);
        }
        record.len()
    }

    /// Fills `rows` from a bucket that has enough left.
    fn load(bucket: &mut StreamReader, weights: &WeightTable, rows: &mut [Self]) -> Result<()>;
}

fn load_records<R: Row>(
    bucket: &mut StreamReader,
    rows: &mut [R],
    decode: impl Fn(&[u8]) -> R,
) -> Result<()> {
    let mut slots = rows.iter_mut();
    loop {
        let read = for_rows(bucket.peek(LONGEST_ROW)?, R::PLACED, |record| {
            slots.next().map(|slot| *slot = decode(record)).is_some()
        });
        if read == 0 {
            return Ok(());
        }
        bucket.consume(read);
    }
}

/// The key above the rank of the weight, in one word.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(transparent)]
pub(super) struct CodedRow(u64);

impl CodedRow {
    pub const LARGEST_KEY: u64 = u64::MAX >> 8;
}

impl Row for CodedRow {
    const PLACED: bool = false;
    const SHORT: bool = true;
    type Rank = u64;
    #[inline]
    fn key(&self) -> u64 {
        self.0 >> 8
    }
    #[inline]
    fn rank(&self) -> u64 {
        self.0
    }
    #[inline]
    fn weight(&self, weights: &WeightTable) -> f64 {
        weights.by_rank[usize::from(self.0 as u8)]
    }
    #[inline(always)]
    fn write(out: &mut [u8; LONGEST_ROW], key: u64, record: &[u8], weights: &WeightTable) -> usize {
        let row = key << 8 | u64::from(weights.rank_of_code[usize::from(record[8])]);
        out[..8].copy_from_slice(&row.to_le_bytes());
        8
    }
    fn load(bucket: &mut StreamReader, _: &WeightTable, rows: &mut [Self]) -> Result<()> {
        bucket.read_unbuffered(bytemuck::cast_slice_mut(rows))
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
    place: u64,
}

impl Row for PlainRow {
    const PLACED: bool = false;
    type Rank = u128;
    #[inline]
    fn key(&self) -> u64 {
        self.key
    }
    #[inline]
    fn rank(&self) -> u128 {
        u128::from(self.key) << 64 | u128::from(self.weight.to_bits())
    }
    #[inline]
    fn weight(&self, _: &WeightTable) -> f64 {
        self.weight
    }
    fn load(bucket: &mut StreamReader, weights: &WeightTable, rows: &mut [Self]) -> Result<()> {
        load_records(bucket, rows, |record| Self {
            key: word(record, 0),
            weight: weights.of_record(record),
        })
    }
}

impl Row for PlacedRow {
    const PLACED: bool = true;
    type Rank = u128;
    #[inline]
    fn key(&self) -> u64 {
        self.row.key
    }
    #[inline]
    fn rank(&self) -> u128 {
        u128::from(self.row.key) << 64 | u128::from(self.place)
    }
    #[inline]
    fn weight(&self, _: &WeightTable) -> f64 {
        self.row.weight
    }
    fn place(&self) -> u64 {
        self.place
    }
    fn load(bucket: &mut StreamReader, weights: &WeightTable, rows: &mut [Self]) -> Result<()> {
        load_records(bucket, rows, |record| Self {
            row: PlainRow {
                key: word(record, 0),
                weight: weights.of_record(record),
            },
            place: word(record, record.len() - 8),
        })
    }
}

/// One worker's side of the codes that all workers share: the first 255 weights that any meets.
pub(super) struct RowEncoder<'a> {
    shared: &'a Mutex<Vec<f64>>,
    known: Box<[(u64, u8); 4096]>,
    /// Whether this worker has met a weight for which no code was left.
    pub exhausted: bool,
}

impl<'a> RowEncoder<'a> {
    pub fn new(shared: &'a Mutex<Vec<f64>>) -> Self {
        Self {
            shared,
            known: Box::new([(u64::MAX, ESCAPE); 4096]),
            exhausted: false,
        }
    }

    #[inline]
    fn slot(weight: f64) -> usize {
        ((weight.to_bits() ^ weight.to_bits() >> 32).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 52)
            as usize
    }

    #[cold]
    fn learn(&mut self, weight: f64) -> u8 {
        let mut shared = lock(self.shared);
        let code = shared
            .iter()
            .position(|&known| known == weight)
            .unwrap_or(shared.len());
        if code == usize::from(ESCAPE) {
            self.exhausted = true;
            (0..)
                .zip(shared.iter())
                .for_each(|(code, &known)| self.known[Self::slot(known)] = (known.to_bits(), code));
        } else if code == shared.len() {
            shared.push(weight);
        }
        self.known[Self::slot(weight)] = (weight.to_bits(), code as u8);
        code as u8
    }

    /// Writes a row and returns its length.
    #[inline(always)]
    pub fn encode(
        &mut self,
        out: &mut [u8; LONGEST_ROW],
        key: u64,
        weight: f64,
        place: Option<u64>,
    ) -> usize {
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
