//! Matrix Market files. Entry (i, j) is the edge from i to j, and the nodes are 1 to n as declared.

use crate::error::{Result, Setting, message, shown};
use crate::id::Id;
use crate::input::rows::emit::{Emitter, Sink};
use crate::input::rows::general_path::Layout;
use crate::input::rows::reading::Reading;
use crate::input::text::chunks::Text;
use crate::input::text::columns::Roles;
use crate::input::text::fields::{BLANKS, Syntax};
use crate::input::text::sample::Width;
use crate::input::text::weight::WeightReader;
use crate::limits;

/// The words after `MatrixMarket`, if `line` is a banner, however it is marked, cased or indented.
fn banner_words(line: &[u8]) -> Option<Vec<String>> {
    let line = String::from_utf8_lossy(line).to_lowercase();
    let rest = line
        .trim()
        .strip_prefix(['%', '#'])?
        .trim_start_matches(['%', '#', ' '])
        .strip_prefix("matrixmarket")?;
    Some(rest.split_whitespace().map(String::from).collect())
}

/// Whether one of the leading comments is a banner.
pub(crate) fn is_banner(start: &[u8]) -> bool {
    let lines = start
        .split(|byte| b"\r\n".contains(byte))
        .map(<[u8]>::trim_ascii);
    let mut comments = lines
        .take_while(|line| line.first().is_none_or(|mark| b"%#".contains(mark)))
        .filter(|line| !line.is_empty());
    comments.next().and_then(banner_words).is_some()
        || comments
            .filter_map(banner_words)
            .any(|words| words.first().is_some_and(|word| word == "matrix"))
}

/// Returns the format in words and the entries declared.
pub(crate) fn read<S: Sink>(
    text: &mut Text,
    reading: &Reading,
    weights: WeightReader,
    emitters: &mut [Emitter<S>],
) -> Result<(String, u64)> {
    let (mut banner, mut size, mut size_line) = (None, Vec::new(), text.line);
    while size.is_empty() {
        size_line = text.line;
        let Some((line, len)) = text.peek_line()? else {
            break;
        };
        let (line, counts) = (line.trim_ascii(), &mut emitters[0].tally.lines);
        match banner_words(line).filter(|_| banner.is_none()) {
            Some(words) => {
                (banner, counts.headers) = (Some((words, size_line)), counts.headers + 1)
            }
            None if line.is_empty() => counts.blank += 1,
            None if b"%#".contains(&line[0]) => counts.comments += 1,
            None => (size, counts.headers) = (line.to_vec(), counts.headers + 1),
        }
        text.skip(len);
        reading.runtime.check_cancelled()?;
    }
    let (words, banner_line) = banner.unwrap_or_default();
    let has = |word: &str| words.iter().any(|own| own == word);
    let known = "matrix coordinate array real double integer unsigned-integer pattern general symmetric skew-symmetric hermitian";
    if has("complex") {
        return Err(text.error(
            banner_line,
            "the matrix is complex, and weights must be real; save its real part",
        ));
    } else if let Some(word) = words
        .iter()
        .find(|word| !known.split(' ').any(|known| known == *word))
    {
        return Err(text.error(
            banner_line,
            format!(
                "the banner has {}, which is not a kind of real matrix; correct it",
                shown(word)
            ),
        ));
    } else if has("array") == has("coordinate") || has("array") && has("pattern") {
        return Err(text.error(
            banner_line,
            "the banner must say `coordinate`, or `array` with values; correct it",
        ));
    } else if !reading.options.columns.is_empty() {
        return Err(text.error(
            None,
            message!(
                "is Matrix Market, which has no columns to choose; leave out {}",
                Setting::Columns
            ),
        ));
    }

    let numbers: Option<Vec<u64>> = String::from_utf8_lossy(&size)
        .split_whitespace()
        .map(|word| word.parse().ok())
        .collect();
    let mirror = has("skew-symmetric")
        .then_some(-1.0)
        .or((has("symmetric") || has("hermitian")).then_some(1.0));
    let (rows, columns, entries) = match (numbers.as_deref(), has("array")) {
        (Some(&[rows, columns, entries]), false) => (rows, columns, entries),
        (Some(&[n, columns]), true) => match mirror {
            None => (n, columns, n.saturating_mul(columns)),
            Some(sign) => (
                n,
                columns,
                n.saturating_mul(if sign < 0.0 {
                    n.saturating_sub(1)
                } else {
                    n.saturating_add(1)
                }) / 2,
            ),
        },
        _ => {
            return Err(text.error(
                size_line,
                "there is no size line; `ROWS COLUMNS ENTRIES` must follow the banner (`ROWS COLUMNS` for an array)",
            ));
        }
    };
    if rows.max(columns) > limits::NODES || entries > limits::ENTRIES {
        let message = format!(
            "the size line is past the limits of {} nodes and 2^48 entries; correct it",
            limits::NODES
        );
        return Err(text.error(size_line, message));
    } else if mirror.is_some() && rows != columns {
        return Err(text.error(
            size_line,
            "a symmetric matrix must be square; correct the size line, or add it if it is missing",
        ));
    }
    if mirror.is_some() {
        emitters
            .iter_mut()
            .for_each(|emitter| emitter.mirror = mirror);
    }

    if has("array") {
        read_array(
            text,
            reading,
            &weights,
            &mut emitters[0],
            (rows, entries),
            mirror,
        )?;
    } else {
        let width = if has("pattern") { 2 } else { 3 };
        let layout = Layout {
            path: text.path(),
            syntax: Syntax {
                delimiter: BLANKS,
                comments: b"%#".to_vec(),
            },
            declared_encoding: false,
            roles: Roles {
                source: 0,
                target: 1,
                weight: (width == 3).then_some(2),
                direction: None,
            },
            width: Width {
                all: width,
                filled: width,
            },
            ragged: false,
            weights,
            skip_bad: reading.options.skip_bad,
            matrix: Some((rows, columns)),
        };
        layout.read(text, emitters, reading.runtime)?;
    }
    let found: u64 = emitters
        .iter()
        .map(|emitter| emitter.tally.lines.rows + emitter.tally.lines.skipped)
        .sum();
    if found != entries && text.ends_after(0) {
        let (amount, cause) = if found < entries {
            ("fewer", "the file may be cut short")
        } else {
            ("more", "the size line may be missing")
        };
        return Err(text.error(
            size_line,
            format!("there are {amount} entries than declared, {found} against {entries}; {cause}"),
        ));
    }
    emitters[0].declare(
        1,
        (rows, columns),
        reading.runtime,
        reading.scratch,
        &text.path(),
    )?;
    Ok((
        format!(
            "Matrix Market {}",
            words.join(" ").trim_start_matches("matrix ")
        ),
        entries,
    ))
}

/// Values column by column; of a symmetric matrix, only the lower triangle.
fn read_array<S: Sink>(
    text: &mut Text,
    reading: &Reading,
    weights: &WeightReader,
    emitter: &mut Emitter<S>,
    (rows, entries): (u64, u64),
    mirror: Option<f64>,
) -> Result<()> {
    let top = |column: u64| mirror.map_or(1, |sign| column + u64::from(sign < 0.0));
    let (path, mut row, mut column, mut seen) = (text.path(), top(1), 1, 0);
    while emitter.sink.enough().is_none_or(|enough| seen < enough) {
        let number = text.line;
        let Some((line, len)) = text.peek_line()? else {
            break;
        };
        match line.trim_ascii() {
            [] => emitter.tally.lines.blank += 1,
            [b'%' | b'#', ..] => emitter.tally.lines.comments += 1,
            line => {
                for value in line
                    .split(u8::is_ascii_whitespace)
                    .filter(|value| !value.is_empty())
                {
                    match weights.read(value) {
                        _ if seen >= entries => emitter.tally.lines.rows += 1,
                        Ok((weight, written)) => {
                            emitter.tally.weight(weight, written, number);
                            emitter.row(Id::plain(row), Id::plain(column), weight, number, false);
                        }
                        Err(cause) => {
                            emitter
                                .tally
                                .bad(&path, number, cause, reading.options.skip_bad)?
                        }
                    }
                    (row, column) = if row < rows {
                        (row + 1, column)
                    } else {
                        (top(column + 1), column + 1)
                    };
                    seen += 1;
                }
            }
        }
        text.skip(len);
        emitter.sink.check()?;
        reading.runtime.check_cancelled()?;
    }
    Ok(())
}
