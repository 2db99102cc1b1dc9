//! Ids, counts and sizes as people read them.

use std::borrow::Cow;

/// Text with its control characters spelt out, so that no file can steer the terminal.
pub fn printable(text: &str) -> Cow<'_, str> {
    if !text.contains(steers_terminal) {
        return text.into();
    }
    let mut spelt = String::new();
    for character in text.chars() {
        if steers_terminal(character) {
            spelt.extend(character.escape_default());
        } else {
            spelt.push(character);
        }
    }
    spelt.into()
}

/// Control characters, and Unicode's marks that change the direction of writing.
fn steers_terminal(character: char) -> bool {
    character.is_control() || matches!(character, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

/// `1234567` as `1,234,567`.
pub fn count(number: u64) -> impl std::fmt::Display {
    indicatif::HumanCount(number)
}

/// A size in binary units.
pub fn size(bytes: u64) -> impl std::fmt::Display {
    indicatif::BinaryBytes(bytes)
}
