//! A float with an exponent wide enough for a score after any number of steps.
//!
//! Scores can shrink by a constant factor at each step, and so leave the range of an `f64` after a
//! few thousand. Multiplying by a power of two is exact, so the exponent can be kept apart in an
//! integer without changing a bit of the significand.

use std::cmp::Ordering;
use std::fmt;
use std::ops::RangeInclusive;

// An `f64` is a sign bit, 11 bits of biased exponent, and 52 bits of fraction.
const FRACTION_BITS: u32 = 52;
const EXPONENT_MASK: u64 = 0x7ff;
const EXPONENT_BIAS: i64 = 1023;

/// The exponents at which an `f64` has its full precision.
const NORMAL_EXPONENTS: RangeInclusive<i64> = -1022..=1023;

/// The exponent of the least positive `f64`.
const LEAST_EXPONENT: i64 = -1074;

/// A shift this far takes every finite value to zero or infinity, and a third of it is still a
/// normal exponent.
const LONGEST_SHIFT: i64 = 3000;

/// The number `significand · 2^exponent`. It prints as a decimal, however small it is.
///
/// Here half of the influence is lost every two steps, so after 10,000 steps the effectiveness is
/// far below the least `f64`:
///
/// ```
/// use cosinemax::{Budget, Graph, Groups, Horizon, Input, Model, Query, Scaled};
/// # use cosinemax::{PackOptions, Runtime};
/// # let runtime = Runtime::default();
///
/// let edges = Input::reader("edges", "a b 1\nb a 1\nb c 1\n".as_bytes());
/// let (graph, _) = Graph::pack_temporary([edges], &PackOptions::default(), &runtime)?;
/// let groups = Groups::from_signs(&graph, vec![1, 1, -1])?;
/// let query = Query::new(Budget::Nodes(1), [Horizon::Steps(10_000)]);
/// let effectiveness = Model::new(&graph, &runtime).seeds(&groups, &query)?[0].effectiveness;
///
/// assert_eq!(effectiveness.to_string(), "7.0798112610481729e-1506");
/// assert_eq!(effectiveness.to_f64(), 0.0);
/// assert!(effectiveness > Scaled::from(0.0));
/// # Ok::<(), cosinemax::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Scaled {
    /// At least 1 and below 2 in size, unless it is 0 or not finite. The exponent is then 0.
    significand: f64,
    exponent: i64,
}

/// `2^exponent`, for an exponent in the normal range.
#[inline]
pub(crate) fn power_of_two(exponent: i64) -> f64 {
    debug_assert!(NORMAL_EXPONENTS.contains(&exponent));
    f64::from_bits(((exponent + EXPONENT_BIAS) as u64) << FRACTION_BITS)
}

/// `⌊log₂ |value|⌋` of a finite value that is not 0.
#[inline]
pub(crate) fn binary_exponent(value: f64) -> i64 {
    let bits = value.to_bits();
    let biased = ((bits >> FRACTION_BITS) & EXPONENT_MASK) as i64;
    if biased != 0 {
        return biased - EXPONENT_BIAS;
    }

    // A subnormal value is its fraction times the least positive value. The shift drops the sign
    // and the exponent, and `max` keeps a value of 0 from panicking.
    let dropped_bits = u64::BITS - FRACTION_BITS;
    let top_bit = (bits << dropped_bits).max(1).ilog2();
    i64::from(top_bit) - i64::from(dropped_bits) + LEAST_EXPONENT
}

/// The exponent of the greatest power of two that divides a finite value other than 0.
#[inline]
pub(crate) fn lowest_bit(value: f64) -> i64 {
    let bits = value.to_bits();
    let biased = ((bits >> FRACTION_BITS) & EXPONENT_MASK) as i64;
    // The fraction has a 1 before it. A subnormal value has not, but has a lower bit set.
    let trailing_zeros = (bits | 1 << FRACTION_BITS).trailing_zeros();
    LEAST_EXPONENT + (biased - 1).max(0) + i64::from(trailing_zeros)
}

/// `value · 2^exponent`, which may round to zero or to infinity.
#[inline]
pub(crate) fn shifted(value: f64, exponent: i64) -> f64 {
    if exponent == 0 {
        return value;
    }
    // The whole power may lie beyond the range of an `f64`, so it is applied in three parts.
    let exponent = exponent.clamp(-LONGEST_SHIFT, LONGEST_SHIFT);
    let third = exponent / 3;
    let rest = exponent - third * 2;
    value * power_of_two(third) * power_of_two(third) * power_of_two(rest)
}

impl Scaled {
    /// `value · 2^exponent`, for any `value`.
    #[inline]
    pub(crate) fn new(value: f64, exponent: i64) -> Self {
        if value == 0.0 || !value.is_finite() {
            return Self {
                // Adding 0 turns −0 into 0, which prints without a sign.
                significand: value + 0.0,
                exponent: 0,
            };
        }
        let value_exponent = binary_exponent(value);
        // One product does for all but the ends of the range.
        let significand = if NORMAL_EXPONENTS.contains(&-value_exponent) {
            value * power_of_two(-value_exponent)
        } else {
            shifted(value, -value_exponent)
        };
        Self {
            significand,
            exponent: exponent + value_exponent,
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
        // Zero has the exponent 0, and aligning a tiny number to that would lose it.
        if self.significand == 0.0 {
            return other;
        }
        if other.significand == 0.0 {
            return self;
        }

        let exponent = self.exponent.max(other.exponent);
        let aligned = |term: Self| shifted(term.significand, term.exponent - exponent);
        Self::new(aligned(self) + aligned(other), exponent)
    }

    pub(crate) fn times(self, factor: f64) -> Self {
        Self::new(self.significand * factor, self.exponent)
    }

    pub(crate) fn abs(self) -> Self {
        Self {
            significand: self.significand.abs(),
            ..self
        }
    }

    pub(crate) fn is_zero(self) -> bool {
        self.significand == 0.0
    }

    /// The value as a float that is to be multiplied by `2^exponent`.
    pub(crate) fn stored_for(self, exponent: i64) -> f64 {
        shifted(self.significand, self.exponent - exponent)
    }

    /// The binary logarithm of the size, which is −∞ for 0. Its last bits may depend on the system.
    pub(crate) fn log2(self) -> f64 {
        self.significand.abs().log2() + self.exponent as f64
    }

    /// A size in two digits, such as `1.2e-47`, for messages.
    pub(crate) fn roughly(self) -> String {
        self.size_with_exponent(2)
    }

    /// The same in a few `digits`.
    pub(crate) fn size_with_exponent(self, digits: usize) -> String {
        if self.is_zero() {
            return "0".into();
        }
        let log10 = self.log2() * std::f64::consts::LOG10_2;
        let exponent = log10.floor();
        // Rounding can carry into a new digit, which the format then moves to its own exponent.
        let text = format!("{:.*e}", digits - 1, 10f64.powf(log10 - exponent));
        let (digits, carry) = text.split_once('e').unwrap_or((&text, "0"));
        format!("{digits}e{}", exponent as i64 + carry.parse().unwrap_or(0))
    }

    /// `100 · self / whole`, if `whole` is positive.
    pub(crate) fn percent_of(self, whole: Self) -> Option<Self> {
        if whole.significand > 0.0 {
            let percent = self.significand / whole.significand * 100.0;
            Some(Self::new(percent, self.exponent - whole.exponent))
        } else {
            None
        }
    }

    /// This as a multiple of `whole`, if that is positive.
    pub(crate) fn share_of(self, whole: Self) -> Option<f64> {
        let exponent = self.exponent - whole.exponent;
        (whole.significand > 0.0).then(|| shifted(self.significand / whole.significand, exponent))
    }

    /// The larger of two magnitudes.
    pub(crate) fn larger_size(self, other: Self) -> Self {
        if other.abs() > self.abs() {
            other.abs()
        } else {
            self.abs()
        }
    }
}

impl PartialOrd for Scaled {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        let difference = self.plus(other.times(-1.0));
        difference.significand.partial_cmp(&0.0)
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
        let mut text = Vec::new();
        self.write(&mut text);
        f.pad(&String::from_utf8_lossy(&text))
    }
}

impl Scaled {
    /// Appends the number as it is displayed.
    #[inline]
    pub(crate) fn write(self, out: &mut Vec<u8>) {
        /// From here on, a float is printed with a positive exponent.
        const LEAST_WITH_EXPONENT: f64 = 1e16;

        if !NORMAL_EXPONENTS.contains(&self.exponent) {
            return self.write_beyond_floats(out);
        }
        let value = self.significand * power_of_two(self.exponent);
        let mut buffer = zmij::Buffer::new();
        let text = buffer.format(value).as_bytes();
        if value.abs() >= LEAST_WITH_EXPONENT {
            out.extend(text.iter().filter(|&&byte| byte != b'+'));
        } else {
            out.extend_from_slice(text.strip_suffix(b".0").unwrap_or(text));
        }
    }

    #[cold]
    fn write_beyond_floats(self, out: &mut Vec<u8>) {
        if self.significand < 0.0 {
            out.push(b'-');
        }
        let size = Decimal::new(self.significand.abs()).times_power_of_two(self.exponent);
        out.extend_from_slice(size.to_scientific().as_bytes());
    }
}

/// The positive number `digits · 10^exponent`, for printing values beyond the range of an `f64`.
#[derive(Clone, Copy)]
struct Decimal {
    /// Exactly [`DIGITS`](Self::DIGITS) decimal digits.
    digits: u128,
    exponent: i64,
}

impl Decimal {
    /// Far more than are printed, since every squaring doubles the relative error. They fit a
    /// `u128`, and so does the product of two halves.
    const DIGITS: u32 = 36;

    /// As many as tell any two `f64` values apart.
    const PRINTED_DIGITS: u32 = 17;

    /// Dividing by this cuts the digits into two halves.
    const HALF: u128 = 10u128.pow(Self::DIGITS / 2);

    /// The least number that has all its digits.
    const LEAST_FULL: u128 = 10u128.pow(Self::DIGITS - 1);

    /// For a value of at least 0.1 and below 10.
    fn new(value: f64) -> Self {
        let decimals = Self::DIGITS as usize - 1;
        let text = format!("{value:.decimals$e}");
        let digits = text
            .bytes()
            .filter(u8::is_ascii_digit)
            .take(Self::DIGITS as usize)
            .fold(0, |number, digit| number * 10 + u128::from(digit - b'0'));

        let first_digit_exponent = if value < 1.0 { -1 } else { 0 };
        Self {
            digits,
            exponent: first_digit_exponent - decimals as i64,
        }
    }

    /// The product, cut to its leading digits.
    fn times(self, other: Self) -> Self {
        // The whole product would overflow, so multiply by halves. The product of the two low
        // halves lies below the digits that are kept.
        let own_high = self.digits / Self::HALF;
        let own_low = self.digits % Self::HALF;
        let other_high = other.digits / Self::HALF;
        let other_low = other.digits % Self::HALF;
        let middle = own_high * other_low + own_low * other_high;

        let mut digits = own_high * other_high + middle / Self::HALF;
        let mut exponent = self.exponent + other.exponent + i64::from(Self::DIGITS);
        if digits < Self::LEAST_FULL {
            digits *= 10;
            exponent -= 1;
        }
        Self { digits, exponent }
    }

    /// `self · 2^exponent`, by repeated squaring of 2 or ½.
    fn times_power_of_two(self, exponent: i64) -> Self {
        let mut product = self;
        let mut base = Self::new(if exponent < 0 { 0.5 } else { 2.0 });
        let mut power = exponent.unsigned_abs();
        while power > 0 {
            if power & 1 == 1 {
                product = product.times(base);
            }
            base = base.times(base);
            power >>= 1;
        }
        product
    }

    /// The rounded value, such as `1.25e-400`, without trailing zeros.
    fn to_scientific(self) -> String {
        let dropped_digits = Self::DIGITS - Self::PRINTED_DIGITS;
        let last_place = 10u128.pow(dropped_digits);
        let rounded = ((self.digits + last_place / 2) / last_place).to_string();

        // Rounding up can add a digit, so the exponent goes by the length of the text.
        let (first, rest) = rounded.split_at(1);
        let exponent = self.exponent + i64::from(dropped_digits) + rest.len() as i64;

        let fraction = rest.trim_end_matches('0');
        let point = if fraction.is_empty() { "" } else { "." };
        format!("{first}{point}{fraction}e{exponent}")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The long values are from Python's `decimal` at 60 digits.
    #[test]
    fn prints_true_values_beyond_the_range_of_a_float() {
        let printed = |value, exponent| Scaled::new(value, exponent).to_string();
        assert_eq!(printed(1.0, -5000), "7.0798112610481729e-1506");
        assert_eq!(
            printed(-1.25, -1_000_000_007),
            "-2.1169902027509121e-301029998"
        );
        assert_eq!(printed(3.0, 2000), "3.4443920858227636e602");
        assert_eq!(printed(5.0, -2), "1.25");
        assert_eq!(printed(-0.0, 7), "0");
    }

    /// Outputs must keep their bytes, and `ryu` printed those of the releases.
    #[test]
    fn prints_floats_as_ryu_does() {
        let random = (0..200_000).map(|number| crate::random::draw(1, number));
        // Few bits make the ties between two shortest texts that random ones never meet.
        let short = random.clone().map(|bits| bits & u64::MAX << (bits % 53));
        let near_one = short.clone().map(|bits| bits % (128 << 52) + (960 << 52));
        let powers_of_ten = (-307..308).map(|power| format!("1e{power}").parse().unwrap());
        let around = powers_of_ten.flat_map(|ten: f64| [ten.next_down(), ten, ten.next_up()]);

        let floats = random.chain(short).chain(near_one).map(f64::from_bits);
        for value in floats.chain(around).filter(|value| value.is_normal()) {
            let mut buffer = ryu::Buffer::new();
            let text = buffer.format(value);
            let wanted = text.strip_suffix(".0").unwrap_or(text);
            assert_eq!(Scaled::from(value).to_string(), wanted);
        }
    }

    #[test]
    fn prints_rough_sizes() {
        assert_eq!(Scaled::new(1.0, -5000).roughly(), "7.1e-1506");
        assert_eq!(Scaled::from(0.0999).roughly(), "1.0e-1");
        assert_eq!(Scaled::from(44.0).roughly(), "4.4e1");
    }

    #[test]
    fn compares_values_beyond_the_range_of_a_float() {
        assert!(Scaled::new(1.0, -5000) > Scaled::new(1.9, -5001));
        assert!(Scaled::new(-1.0, -5000) < Scaled::default());
    }

    #[test]
    fn finds_the_lowest_bit() {
        assert_eq!(
            [1.0, -12.0, 0.375, 5e-324].map(lowest_bit),
            [0, 2, -3, -1074]
        );
    }

    #[test]
    fn keeps_the_least_float_exactly() {
        assert_eq!(Scaled::from(5e-324).parts(), (1.0, -1074));
    }
}
