//! A row as it is sorted.

use bytemuck::{Pod, Zeroable};

use super::record::{LONGEST_ROW, for_rows, word};
use super::weights::WeightTable;
use crate::error::Result;
use crate::system::scratch::StreamReader;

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
