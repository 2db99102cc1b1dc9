//! A float with an exponent wide enough for a score after any number of steps.

use std::fmt;

/// The number `significand · 2^exponent`. It prints as a decimal, however small it is.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Scaled {
    significand: f64,
    exponent: i64,
}

/// `2^exponent`, for an exponent in the normal range.
pub(crate) fn power_of_two(exponent: i64) -> f64 {
    debug_assert!((-1022..=1023).contains(&exponent));
    f64::from_bits(((exponent + 1023) as u64) << 52)
}

/// `⌊log₂ |value|⌋` of a finite value that is not 0.
pub(crate) fn binary_exponent(value: f64) -> i64 {
    match (value.to_bits() >> 52 & 0x7ff) as i64 {
        0 => i64::from((value.to_bits() << 12).max(1).ilog2()) - 12 - 1074,
        biased => biased - 1023,
    }
}

/// `value · 2^exponent`, which may round to zero or to infinity.
#[inline]
pub(crate) fn shifted(value: f64, exponent: i64) -> f64 {
    if exponent == 0 {
        return value;
    }
    let exponent = exponent.clamp(-3000, 3000);
    value
        * power_of_two(exponent / 3)
        * power_of_two(exponent / 3)
        * power_of_two(exponent - exponent / 3 * 2)
}

impl Scaled {
    pub(crate) fn new(value: f64, exponent: i64) -> Self {
        if value == 0.0 || !value.is_finite() {
            return Self {
                significand: value + 0.0,
                exponent: 0,
            };
        }
        let own = binary_exponent(value);
        Self {
            significand: shifted(value, -own),
            exponent: exponent + own,
        }
    }

    /// The nearest `f64`, which is 0 below about 10⁻³²⁴.
    pub fn to_f64(self) -> f64 {
        shifted(self.significand, self.exponent)
    }

    /// The exact value as `(significand, exponent)`; the significand is 0 or of size 1 to 2.
    pub fn parts(self) -> (f64, i64) {
        (self.significand, self.exponent)
    }

    pub(crate) fn plus(self, other: Self) -> Self {
        match (self, other) {
            (zero, only) | (only, zero) if zero.significand == 0.0 => only,
            _ => {
                let top = self.exponent.max(other.exponent);
                let aligned = |x: Self| shifted(x.significand, x.exponent - top);
                Self::new(aligned(self) + aligned(other), top)
            }
        }
    }

    pub(crate) fn times(self, factor: f64) -> Self {
        Self::new(self.significand * factor, self.exponent)
    }

    /// `100 · self / whole`, if `whole` is positive.
    pub(crate) fn percent_of(self, whole: Self) -> Option<Self> {
        (whole.significand > 0.0).then(|| {
            Self::new(
                self.significand / whole.significand * 100.0,
                self.exponent - whole.exponent,
            )
        })
    }
}

impl PartialOrd for Scaled {
    fn partial_cmp(&self, other: &Self) -> Option<std::cmp::Ordering> {
        self.plus(other.times(-1.0)).significand.partial_cmp(&0.0)
    }
}

impl From<f64> for Scaled {
    fn from(value: f64) -> Self {
        Self::new(value, 0)
    }
}

impl fmt::Display for Scaled {
    /// Within the range of `f64`, the shortest digits that read back exactly; beyond it, 17 digits.
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if (-1022..=1023).contains(&self.exponent) {
            let mut buffer = ryu::Buffer::new();
            let text = buffer.format(self.to_f64());
            return f.pad(text.strip_suffix(".0").unwrap_or(text));
        }
        // Raise 2 or ½ to the exponent by squaring, in decimal floats of 36 digits.
        let (mut value, mut base) = (
            Decimal::new(self.significand.abs()),
            Decimal::new(if self.exponent < 0 { 0.5 } else { 2.0 }),
        );
        let mut power = self.exponent.unsigned_abs();
        while power > 0 {
            if power & 1 == 1 {
                value = value.times(base);
            }
            (base, power) = (base.times(base), power >> 1);
        }
        let digits = ((value.digits + 5 * E18) / (10 * E18)).to_string();
        let exponent = value.exponent + 18 + digits.len() as i64;
        let fraction = digits[1..].trim_end_matches('0');
        let (sign, point) = (
            if self.significand < 0.0 { "-" } else { "" },
            if fraction.is_empty() { "" } else { "." },
        );
        f.pad(&format!(
            "{sign}{}{point}{fraction}e{exponent}",
            &digits[..1]
        ))
    }
}

const E18: u128 = 10u128.pow(18);

/// `digits · 10^exponent`, with exactly 36 digits.
#[derive(Clone, Copy)]
struct Decimal {
    digits: u128,
    exponent: i64,
}

impl Decimal {
    fn new(value: f64) -> Self {
        let text = format!("{value:.35e}");
        let digits = text
            .bytes()
            .filter(u8::is_ascii_digit)
            .take(36)
            .fold(0, |n, d| n * 10 + u128::from(d - b'0'));
        Self {
            digits,
            exponent: if value < 1.0 { -36 } else { -35 },
        }
    }

    fn times(self, other: Self) -> Self {
        let (a, b) = (self.digits, other.digits);
        let digits = (a / E18) * (b / E18) + ((a / E18) * (b % E18) + (a % E18) * (b / E18)) / E18;
        let exponent = self.exponent + other.exponent + 36;
        if digits < E18 * E18 / 10 {
            Self {
                digits: digits * 10,
                exponent: exponent - 1,
            }
        } else {
            Self { digits, exponent }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The long values are from Python's `decimal` at 60 digits.
    #[test]
    fn prints_true_values_beyond_the_range_of_a_float() {
        assert_eq!(
            Scaled::new(1.0, -5000).to_string(),
            "7.0798112610481729e-1506"
        );
        assert_eq!(
            Scaled::new(-1.25, -1_000_000_007).to_string(),
            "-2.1169902027509121e-301029998"
        );
        assert_eq!(Scaled::new(3.0, 2000).to_string(), "3.4443920858227636e602");
        assert_eq!(Scaled::new(5.0, -2).to_string(), "1.25");
        assert!(
            Scaled::new(1.0, -5000) > Scaled::new(1.9, -5001)
                && Scaled::new(-1.0, -5000) < Scaled::default()
        );
        assert_eq!(Scaled::new(-0.0, 7).to_string(), "0");
        assert_eq!(Scaled::from(5e-324).parts(), (1.0, -1074));
    }
}
