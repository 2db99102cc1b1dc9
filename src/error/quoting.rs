//! Text from a user's file, made safe to show, and counts as people read them.

use std::borrow::Cow;

/// The characters of a text that a message shows: enough to recognise it, in about a line.
const MOST_CHARACTERS: usize = 60;

/// The texts of a list that a message shows, so that a file of many columns cannot flood it.
pub(crate) const MOST_LISTED: usize = 20;

/// Text from a file as a message shows it: quoted, short, and free of control characters.
pub(crate) fn shown(text: impl AsRef<[u8]>) -> String {
    let text = String::from_utf8_lossy(text.as_ref());
    let mut quoted = String::from('`');
    for (count, character) in text.chars().enumerate() {
        if count == MOST_CHARACTERS {
            quoted.push('…');
            break;
        }
        if character.is_control() {
            quoted.extend(character.escape_default());
        } else {
            quoted.push(character);
        }
    }
    quoted.push('`');
    quoted
}

/// The first few texts from a file, each as [`shown`], with commas between them.
pub(crate) fn listed<T: AsRef<[u8]>>(texts: impl IntoIterator<Item = T>) -> String {
    let quoted: Vec<String> = texts.into_iter().take(MOST_LISTED).map(shown).collect();
    quoted.join(", ")
}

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
pub fn count(number: u64) -> String {
    match number {
        ..1000 => number.to_string(),
        _ => format!("{},{:03}", count(number / 1000), number % 1000),
    }
}

/// `1 seed` or `1,200 seeds`.
pub fn counted(number: u64, thing: &str) -> String {
    let ending = if number == 1 { "" } else { "s" };
    format!("{} {thing}{ending}", count(number))
}
