//! Ids, counts and sizes as people read them.

use std::borrow::Cow;

/// Text with its control characters spelt out, so that no file can steer the terminal.
pub fn printable(text: &str) -> Cow<'_, str> {
    let steers =
        |c: char| c.is_control() || matches!(c, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
    if !text.contains(steers) {
        return text.into();
    }
    text.chars()
        .map(|c| {
            if steers(c) {
                c.escape_default().to_string()
            } else {
                c.into()
            }
        })
        .collect::<String>()
        .into()
}

/// `1234567` as `1,234,567`.
pub fn count(number: u64) -> impl std::fmt::Display {
    indicatif::HumanCount(number)
}

/// A size in binary units.
pub fn size(bytes: u64) -> impl std::fmt::Display {
    indicatif::BinaryBytes(bytes)
}
