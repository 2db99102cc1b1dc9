//! Detects the delimiter.

use super::fields::{BLANKS, Fields, Syntax};
use super::sample::{SampleRow, TITLES, Width, sample};
use super::weight::{WeightReader, is_number};

/// How well a delimiter explains the sample; the greatest wins.
pub(super) fn merit(
    text: &[u8],
    syntax: &Syntax,
    weights: &WeightReader,
    lines: usize,
) -> (bool, bool, usize) {
    let (rows, _) = sample(text, 0, syntax);
    let width = Width::of(&rows).filled;
    let share =
        |test: &dyn Fn(&Fields) -> bool| rows.iter().filter(|row| test(&row.fields)).count();
    let splits = share(&|fields| fields.filled() >= 2);
    // `a, b, 1` also splits at blanks, but leaves its commas hanging on the fields.
    let hanging = |field: &[u8]| field.last().is_some_and(|last| b",;|".contains(last));
    let unsplit = |fields: &Fields| fields.iter().take(2).any(hanging);
    let plausible = splits > 0
        && 2 * splits >= lines.min(rows.len() + TITLES)
        && !(syntax.delimiter == BLANKS && 2 * share(&unsplit) > rows.len());
    // `0 1<tab>-1` and `a b -0,5` split at the tab or comma too, but leave two ids in one field.
    let lopsided = |fields: &Fields| {
        let words = |at| {
            fields
                .get(at)
                .split(|&byte| byte == b' ' || byte == b'\t')
                .filter(|word| !word.is_empty())
                .collect::<Vec<_>>()
        };
        let (first, second) = (words(0), words(1));
        let all = [&first[..], &second[..], &words(2)[..]].concat();
        let numeric = all.iter().take(3).all(|word| is_number(word));
        let glued = first.len() + second.len() > 2 || numeric && all.len() > 3;
        let unlike = first.len() != second.len() || numeric;
        glued
            && unlike
            && all.get(2).is_some_and(|third| weights.resembles(third))
            && (width == 2 || all.len() > width)
    };
    // Tabs that only line up the columns leave gaps in every row, or rows of unequal length.
    let aligned = || {
        let words = |row: &SampleRow| row.fields.iter().filter(|field| !field.is_empty()).count();
        let gapped =
            share(&|fields| (1..fields.filled().min(3)).any(|at| fields.get(at).is_empty()));
        let uneven = gapped > 0
            && rows
                .iter()
                .any(|row| row.fields.len() != rows[0].fields.len());
        (gapped == rows.len() || uneven)
            && rows
                .iter()
                .all(|row| words(row) == words(&rows[0]) && words(row) >= 2)
    };
    let sound = syntax.delimiter == BLANKS
        || 10 * share(&lopsided) < 9 * rows.len().saturating_sub(1).max(1)
            && !(syntax.delimiter == b'\t' && aligned());
    let weighted = 2 * share(&|fields| {
        (2..fields.filled())
            .any(|at| !fields.get(at).is_empty() && weights.resembles(fields.get(at)))
    });
    let explicit = syntax.delimiter != BLANKS;
    let rank = match (explicit, weighted >= rows.len()) {
        (true, true) => 4,
        (true, false) if width == 2 || syntax.delimiter != b'|' => 3,
        // Ids such as `gi|42` make more columns, none of them a weight.
        (false, true) => 2,
        (true, false) => 1,
        (false, false) => 0,
    };
    // Blanks also split names, so they win only where no other delimiter is in nearly every row.
    let everywhere = 10 * (splits + TITLES.min(rows.len() / 3)) >= 9 * rows.len();
    (
        plausible,
        plausible && sound && (everywhere || !explicit),
        rank,
    )
}
