//! The weights of each preset, as text.

use super::chance;
use super::recipe::Preset;
use crate::id::Id;

/// A weight of the Tagged network, and the percentage of its edges that has it.
struct Share {
    weight: &'static str,
    percent: f64,
}

const fn share(weight: &'static str, percent: f64) -> Share {
    Share { weight, percent }
}

const TAGGED_POSITIVE: [Share; 3] = [share("0.3", 17.58), share("0.8", 40.87), share("1", 0.02)];
const TAGGED_NEGATIVE: [Share; 4] = [
    share("-1", 0.67),
    share("-0.9", 1.09),
    share("-0.5", 16.24),
    share("-0.1", 23.53),
];
/// The most weights of one sign.
const TABLE_LEN: usize = 4;
/// The longest text of a weight in a table.
const TEXT_BYTES: usize = 4;

/// A GitHub weight has so many digits after its point, and they are not all zero.
const GITHUB_DIGITS: u8 = 9;
const GITHUB_SIZES: u64 = 10u64.pow(GITHUB_DIGITS as u32) - 1;

/// What decides an edge's weight.
#[derive(Clone, Copy, Default)]
pub(super) struct WeightDraw {
    pub negative: bool,
    /// Random bits, which choose among the weights of that sign.
    pub bits: u32,
}

pub(super) struct WeightWriter {
    preset: Preset,
    /// The positive weights, then the negative ones. An index needs no branch on the random sign.
    tagged: [WeightTable; 2],
}

impl WeightWriter {
    pub fn new(preset: Preset) -> Self {
        Self {
            preset,
            tagged: [
                WeightTable::new(&TAGGED_POSITIVE),
                WeightTable::new(&TAGGED_NEGATIVE),
            ],
        }
    }

    /// Appends the weight that `draw` stands for.
    #[inline(always)]
    pub fn write(&self, draw: WeightDraw, text: &mut Vec<u8>) {
        let WeightDraw { negative, bits } = draw;
        match self.preset {
            Preset::Epinions => text.extend_from_slice(if negative { b"-1" } else { b"1" }),
            Preset::Tagged => self.tagged[usize::from(negative)].write(chance(bits), text),
            Preset::Github => {
                text.extend_from_slice(if negative { b"-0." } else { b"0." });
                // An id of digits is the crate's way to write a number padded with zeros.
                let decimals = Id::Digits {
                    value: 1 + u64::from(bits) * GITHUB_SIZES / (1 << 32),
                    width: GITHUB_DIGITS,
                };
                decimals.write(text);
            }
        }
    }
}

/// The weights of one sign. Where there are too few to fill the table, the last is repeated.
struct WeightTable([TableRow; TABLE_LEN]);

#[derive(Clone, Copy)]
struct TableRow {
    /// Padded, so that copying it takes no branch on its length.
    text: [u8; TEXT_BYTES],
    len: usize,
    /// The share of this weight and those before it, which is 1 for the last.
    running_share: f64,
}

impl WeightTable {
    fn new(shares: &[Share]) -> Self {
        let sum = |shares: &[Share]| shares.iter().map(|share| share.percent).sum::<f64>();
        Self(std::array::from_fn(|row| {
            let index = row.min(shares.len() - 1);
            let weight = shares[index].weight.as_bytes();
            let mut text = [0; TEXT_BYTES];
            text[..weight.len()].copy_from_slice(weight);
            TableRow {
                text,
                len: weight.len(),
                running_share: sum(&shares[..=index]) / sum(shares),
            }
        }))
    }

    /// Appends the first weight whose running share is above `chance`.
    #[inline]
    fn write(&self, chance: f64, out: &mut Vec<u8>) {
        let passed = self.0.iter().filter(|row| row.running_share <= chance);
        let TableRow { text, len, .. } = self.0[passed.count()];
        out.extend_from_slice(&text);
        out.truncate(out.len() - TEXT_BYTES + len);
    }
}
