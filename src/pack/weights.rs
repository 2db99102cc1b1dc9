//! One-byte codes for the weights.

use std::sync::Mutex;

use super::record::{ESCAPE, LONGEST_ROW, row_len, word};
use crate::system::parallel::lock;

/// What the weight codes stand for.
pub(super) struct WeightTable {
    by_code: [f64; 256],
    /// The weights in the order of their bits, which does not depend on which worker met which first.
    pub by_rank: [f64; 256],
    pub rank_of_code: [u8; 256],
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
    pub fn of_record(&self, record: &[u8]) -> f64 {
        if record[8] == ESCAPE {
            f64::from_bits(word(record, 9))
        } else {
            self.by_code[usize::from(record[8])]
        }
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
