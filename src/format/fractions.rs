//! Whether every entry of the transition matrix is a short binary fraction.

use super::cursor::Cursor;
use super::layout::PartKind;
use super::store::Store;
use crate::error::Result;
use crate::scaled::{binary_exponent, lowest_bit};
use crate::system::runtime::Runtime;

impl Store {
    /// If every strength d(i) is a power of two, some b for which every weight over every strength
    /// is a multiple of 2⁻ᵇ. Only for such a graph does the first call read the edges.
    pub fn fraction_bits(&self, runtime: &Runtime) -> Result<Option<u32>> {
        if let Some(&bits) = self.fraction_bits.get() {
            return Ok(bits);
        }
        let bits = match self.highest_bit_of_strengths()? {
            None => None,
            Some(highest) => {
                let bits = highest.saturating_sub(self.lowest_bit_of_weights(runtime)?);
                Some(bits.clamp(0, u32::MAX.into()) as u32)
            }
        };
        self.check_unchanged()?;
        Ok(*self.fraction_bits.get_or_init(|| bits))
    }

    /// It is `None` unless they are all powers of two.
    fn highest_bit_of_strengths(&self) -> Result<Option<i64>> {
        let mut cursor = Cursor::new(self, None);
        let mut highest = i64::MIN;
        for block in 0..self.shape.blocks() {
            let (strengths, _degrees) = cursor.totals(block)?;
            for &strength in strengths.iter().filter(|strength| **strength != 0.0) {
                if lowest_bit(strength) != binary_exponent(strength) {
                    return Ok(None);
                }
                highest = highest.max(binary_exponent(strength));
            }
        }
        Ok(Some(highest))
    }

    fn lowest_bit_of_weights(&self, runtime: &Runtime) -> Result<i64> {
        let mut cursor = Cursor::new(self, None);
        let mut lowest = i64::MAX;
        for tile in self.parts(PartKind::Tile) {
            runtime.check_cancelled()?;
            lowest = cursor
                .tile(tile)?
                .weights()
                .map(lowest_bit)
                .fold(lowest, i64::min);
        }
        Ok(lowest)
    }
}
