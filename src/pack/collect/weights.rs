//! One-byte codes for the weights, of which most graphs have few.
//!
//! The first 255 distinct weights that any worker meets get the *codes* 0 to 254, and records hold
//! any others in full. Which weight gets which code depends on the workers' timing, so nothing may
//! be sorted by code. The *weight rank*, a weight's position among the coded weights in the order
//! of their bits, serves for that.
//!
//! These codes exist only in scratch. In the packed file, each tile chooses its own dictionary of
//! weights and its own codes (`format::encode`).

use std::sync::Mutex;

use super::place::Place;
use super::record::{self, ESCAPE};
use crate::random::GOLDEN_RATIO;
use crate::system::parallel::lock;

/// A table with so many entries can be indexed by any byte without a bounds check.
const BYTE_VALUES: usize = 1 << u8::BITS;

/// A worker's cache has 16 slots for each code, so that two weights seldom share one.
const CACHE_BITS: u32 = 12;
const CACHE_SLOTS: usize = 1 << CACHE_BITS;

/// What the codes and weight ranks stand for, once all rows have been read.
pub(in crate::pack) struct WeightTable {
    by_code: [f64; BYTE_VALUES],
    by_rank: [f64; BYTE_VALUES],
    rank_of_code: [u8; BYTE_VALUES],
    /// Whether every row's weight has a code.
    pub is_complete: bool,
}

impl WeightTable {
    /// `weights` are in the order of their codes.
    pub fn new(weights: &[f64], is_complete: bool) -> Self {
        let mut codes: Vec<usize> = (0..weights.len()).collect();
        codes.sort_by_key(|&code| weights[code].to_bits());

        let mut table = Self {
            by_code: [0.0; BYTE_VALUES],
            by_rank: [0.0; BYTE_VALUES],
            rank_of_code: [0; BYTE_VALUES],
            is_complete,
        };
        for (rank, code) in codes.into_iter().enumerate() {
            table.by_code[code] = weights[code];
            table.by_rank[rank] = weights[code];
            table.rank_of_code[code] = rank as u8;
        }
        table
    }

    /// The weight of a record, whether it has a code or not.
    #[inline]
    pub fn of_record(&self, record: &[u8]) -> f64 {
        match record::code(record) {
            ESCAPE => record::full_weight(record),
            code => self.by_code[usize::from(code)],
        }
    }

    #[inline(always)]
    pub fn of_rank(&self, rank: u8) -> f64 {
        self.by_rank[usize::from(rank)]
    }

    #[inline(always)]
    pub fn rank_of_code(&self, code: u8) -> u8 {
        self.rank_of_code[usize::from(code)]
    }
}

#[derive(Clone, Copy)]
struct CacheSlot {
    /// The bits of a weight.
    bits: u64,
    code: u8,
}

impl CacheSlot {
    /// These bits are a NaN, which no weight is.
    const EMPTY: Self = Self {
        bits: u64::MAX,
        code: ESCAPE,
    };
}

/// Writes one worker's records. It caches the codes that all workers share, to spare their lock.
pub(super) struct RecordEncoder<'a> {
    /// The weight of each code so far.
    coded_weights: &'a Mutex<Vec<f64>>,
    cache: Box<[CacheSlot; CACHE_SLOTS]>,
    /// Whether this worker has met a weight for which no code was left. From then on it takes the
    /// lock no more, and writes in full any weight that is not in its cache.
    pub is_out_of_codes: bool,
}

impl<'a> RecordEncoder<'a> {
    pub fn new(coded_weights: &'a Mutex<Vec<f64>>) -> Self {
        Self {
            coded_weights,
            cache: Box::new([CacheSlot::EMPTY; CACHE_SLOTS]),
            is_out_of_codes: false,
        }
    }

    /// Writes a record at the start of `out`, and returns its length.
    #[inline(always)]
    pub fn encode(
        &mut self,
        out: &mut [u8; record::LONGEST],
        key: u64,
        weight: f64,
        place: Option<Place>,
    ) -> usize {
        let cached = self.cache[Self::slot(weight)];
        let code = if cached.bits == weight.to_bits() {
            cached.code
        } else if self.is_out_of_codes {
            ESCAPE
        } else {
            self.find_code(weight)
        };
        record::write(out, key, code, weight, place)
    }

    #[inline]
    fn slot(weight: f64) -> usize {
        // Round weights differ only in their top bits, so those are folded into the low ones.
        let folded = weight.to_bits() ^ (weight.to_bits() >> 32);
        (folded.wrapping_mul(GOLDEN_RATIO) >> (u64::BITS - CACHE_BITS)) as usize
    }

    /// Looks a weight up among the shared codes, and gives it the next one if it is new.
    #[cold]
    fn find_code(&mut self, weight: f64) -> u8 {
        let mut coded_weights = lock(self.coded_weights);
        let next_code = coded_weights.len();
        let known_code = coded_weights.iter().position(|&coded| coded == weight);
        let code = known_code.unwrap_or(next_code);

        if code == usize::from(ESCAPE) {
            self.is_out_of_codes = true;
            for (code, &coded) in (0..ESCAPE).zip(coded_weights.iter()) {
                self.remember(coded, code);
            }
        } else if code == next_code {
            coded_weights.push(weight);
        }
        self.remember(weight, code as u8);
        code as u8
    }

    fn remember(&mut self, weight: f64, code: u8) {
        self.cache[Self::slot(weight)] = CacheSlot {
            bits: weight.to_bits(),
            code,
        };
    }
}
