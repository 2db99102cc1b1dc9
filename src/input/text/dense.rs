//! Detects a dense table.

use super::names::named_pair;
use super::sample::SampleRow;
use super::weight::{is_number, parse_sign};

/// Whether the rows are a matrix of numbers, with or without labels along its sides.
pub(crate) fn is_dense(rows: &[SampleRow], complete: bool) -> bool {
    let Some((top, body)) = rows.split_first().filter(|(_, body)| !body.is_empty()) else {
        return false;
    };
    let width = body[0].fields.len();
    let numeric = |rows: &[SampleRow], from| {
        rows.iter().all(|row| {
            row.fields
                .iter()
                .skip(from)
                .all(|field| field.is_empty() || is_number(field))
        })
    };
    if !numeric(body, 1) || body.iter().any(|row| row.fields.len() != width) {
        return false;
    }
    let labels = top
        .fields
        .iter()
        .skip(usize::from(top.fields.len() == width));
    let labelled = width >= 3
        && labels
            .zip(body)
            .all(|(label, row)| label == row.fields.get(0))
        && (width > 5 || !is_number(top.fields.get(1)) || top.fields.get(0).is_empty());
    if labelled && (body.len() + 1 == width || !complete) {
        return true;
    }
    let unlike_ids = |rows: &[SampleRow]| {
        rows.iter().any(|row| {
            row.fields
                .iter()
                .take(2)
                .any(|field| !field.iter().all(u8::is_ascii_digit))
        })
    };
    let hollow = |rows: &[SampleRow]| {
        rows.iter()
            .enumerate()
            .all(|(at, row)| row.fields.get(at) == b"0")
    };
    let signs = |rows: &[SampleRow]| {
        rows.iter()
            .all(|row| row.fields.iter().all(|field| parse_sign(field).is_some()))
    };
    let square = |rows: &[SampleRow]| {
        complete
            && rows.len() == width
            && numeric(rows, 0)
            && (width >= 6
                || width >= 3 && (unlike_ids(rows) || hollow(rows) || width >= 4 && signs(rows)))
    };
    square(rows)
        || named_pair(&top.fields.texts()).is_none()
            && (square(body) && !numeric(&rows[..1], 0) || width > 32)
}
