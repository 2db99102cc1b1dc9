//! The ways in which a list may write an id or a count otherwise than this project does.

use crate::error::{Result, shown};
use crate::format::Graph;
use crate::id::{composed, decomposed};
use crate::input::{exact_integer, parse_number, parse_sign};

/// The id without the apostrophe that CSV output puts before a formula, if it has one: `'=1+1`.
pub(in crate::lists) fn unguarded(id: &[u8]) -> Option<&[u8]> {
    let rest = id.strip_prefix(b"'")?;
    // An id that has apostrophes of its own before the formula is guarded too.
    let first = rest.iter().find(|&&byte| byte != b'\'')?;
    b"=+-@\t".contains(first).then_some(rest)
}

/// The digits of an id such as `7.0`, as NumPy and pandas write integers, if the graph's are such.
#[inline]
pub(in crate::lists) fn as_integer(id: &[u8], graph: &Graph) -> Option<String> {
    let has_digits_only = || id.iter().all(u8::is_ascii_digit);
    if !graph.info().integer_ids || has_digits_only() {
        return None;
    }
    exact_integer(id).map(|value| value.to_string())
}

/// `2` for `2.0` or `2E+00`, which pandas and spreadsheets make of a count.
pub(crate) fn as_count(number: &str) -> String {
    exact_integer(number.trim().as_bytes()).map_or(number.into(), |count| count.to_string())
}

/// 0.25 for `25%`.
pub(in crate::lists) fn parse_percent(field: &[u8]) -> Option<f64> {
    let number = field.trim_ascii().strip_suffix(b"%")?;
    Some(parse_number(number)?.value / 100.0)
}

/// 1, −1 or 0, however it is written. A dash alone is not, since it often stands for an empty cell.
pub(crate) fn parse_clear_sign(field: &[u8]) -> Option<i8> {
    let is_dash = ["-", "−"].map(str::as_bytes).contains(&field.trim_ascii());
    parse_sign(field).filter(|_| !is_dash)
}

/// The node of each id, in whichever spelling it has one.
pub(super) fn find_as_meant(ids: &[&[u8]], graph: &Graph) -> Result<Vec<Option<u32>>> {
    let respelt = |&id: &&[u8]| match as_integer(id, graph) {
        Some(digits) => digits.into_bytes(),
        None => unguarded(id).unwrap_or(id).to_vec(),
    };
    let as_meant = graph.find(ids.iter().map(respelt))?;
    let as_written = graph.find(ids)?;
    Ok(as_meant
        .into_iter()
        .zip(as_written)
        .map(|(a, b)| a.or(b))
        .collect())
}

/// A clause for a message, if the graph has one of some `unknown` ids with its accents written the
/// other way. Ids stay as they are written, since a graph may have both.
pub(super) fn normalisation_hint<'i>(
    unknown: impl Iterator<Item = &'i Vec<u8>>,
    graph: &Graph,
) -> Result<Option<String>> {
    for id in unknown {
        let text = String::from_utf8_lossy(id);
        for (form, other) in [("NFC", composed(&text)), ("NFD", decomposed(&text))] {
            if graph.find([&other])?[0].is_some() {
                return Ok(Some(format!(
                    "the graph has {} in another Unicode normalisation, so convert the ids to {form}",
                    shown(id)
                )));
            }
        }
    }
    Ok(None)
}
