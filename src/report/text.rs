//! Names, numbers and lists as the text of a page.

use crate::error::{count, printable};
use crate::scaled::Scaled;

/// Below this size, a number is easier to read with an exponent than with zeros.
const LEAST_WITHOUT_EXPONENT: f64 = 1e-5;
/// From this size on, it is too long without one.
const LEAST_LONG_NUMBER: f64 = 1e15;

/// Plain text as HTML.
pub(super) fn escape(text: &str) -> String {
    printable(text)
        .replace('&', "&amp;")
        .replace('<', "&lt;")
        .replace('>', "&gt;")
        .replace('"', "&quot;")
}

/// A number in so many significant `digits`, or in all that stand before its point.
pub(super) fn rounded(value: Scaled, digits: usize) -> String {
    if value.is_zero() {
        return "0".into();
    }
    let sign = if value < Scaled::default() { "−" } else { "" };
    let size = value.abs().to_f64();
    if !(LEAST_WITHOUT_EXPONENT..LEAST_LONG_NUMBER).contains(&size) {
        return format!("{sign}{}", value.size_with_exponent(digits));
    }

    let whole_digits = size.log10().floor() + 1.0;
    let decimals = (digits as f64 - whole_digits).max(0.0) as usize;
    let text = format!("{size:.decimals$}");
    let (whole, fraction) = text.split_at(text.find('.').unwrap_or(text.len()));
    let whole = whole.parse().map_or(whole.into(), count);
    format!("{sign}{whole}{fraction}")
}

/// A share in whole percent. It says 0% or 100% only of a share that is just that.
pub(super) fn percent(share: f64) -> String {
    let whole = (100.0 * share).round();
    match whole {
        0.0 if share > 0.0 => "under 1%".into(),
        100.0 if share < 1.0 => "over 99%".into(),
        ..0.0 => format!("−{}%", -whole),
        _ => format!("{}%", whole.abs()),
    }
}

/// `a, b and c`.
pub(super) fn in_a_row(items: &[String]) -> String {
    match items {
        [first @ .., last] if !first.is_empty() => format!("{} and {last}", first.join(", ")),
        _ => items.concat(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_keep_what_means_something() {
        for (value, text) in [
            (0.529_31, "0.529"),
            (-4.034, "−4.03"),
            (26_019.4, "26,019"),
            (999.7, "1,000"),
            (9.999e-9, "1.00e-8"),
            (-1.234e20, "−1.23e20"),
            (-0.0, "0"),
        ] {
            assert_eq!(rounded(value.into(), 3), text);
        }
        let shares = [1.0, 0.998, 0.004, 0.0, -0.001, -0.5, 1.2].map(percent);
        assert_eq!(
            shares,
            ["100%", "over 99%", "under 1%", "0%", "0%", "−50%", "120%"]
        );
    }
}
