//! The short weights that a worker has read before. Most files have only a few.

use crate::error::Message;
use crate::input::text::tally::Tally;
use crate::input::text::weight::{WeightReader, Written};

pub(crate) struct Memo {
    /// Up to seven bytes of text as an integer, the first in the low bits and a 1 above the last,
    /// and their weight.
    slots: Box<[(u64, f64); 1024]>,
}

impl Default for Memo {
    fn default() -> Self {
        Self {
            slots: Box::new([(u64::MAX, 0.0); 1024]),
        }
    }
}

impl Memo {
    #[inline(always)]
    fn slot(key: u64) -> usize {
        (key.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 54) as usize
    }

    #[inline]
    fn key(field: &[u8]) -> Option<u64> {
        let plain = (1..8).contains(&field.len())
            && field.iter().all(|&byte| byte > b'%' && byte.is_ascii());
        plain.then(|| {
            field
                .iter()
                .rev()
                .fold(1, |key, &byte| key << 8 | u64::from(byte))
        })
    }

    /// The weight in the first `len` bytes of a word, if exactly those have been met.
    #[inline(always)]
    pub fn recall(&self, word: u64, len: usize) -> Option<f64> {
        // A bit above the last byte tells a text from the same one with NULs after it.
        let end = 1 << (8 * (len % 8));
        let key = word & (end - 1) | end;
        let (known, weight) = self.slots[Self::slot(key)];
        (known == key && len < 8).then_some(weight)
    }

    /// The weight in any field. A new one is read, tallied and remembered.
    #[inline(never)]
    pub fn weight(
        &mut self,
        field: &[u8],
        reader: &WeightReader,
        line: u64,
        tally: &mut Tally,
    ) -> Result<f64, Message> {
        let key = Self::key(field);
        if let Some(weight) = key.and_then(|key| self.recall(key, field.len())) {
            return Ok(weight);
        }
        let (weight, written) = reader.read(field)?;
        tally.weight(weight, written, line);
        if let Some(key) = key.filter(|_| written == Written::Plainly) {
            self.slots[Self::slot(key)] = (key, weight);
        }
        Ok(weight)
    }
}
