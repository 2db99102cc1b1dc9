//! The fast path for text: lines of plain ASCII fields with one byte between them.
//!
//! Most lines of a big file are such. This path finds all of a line's field ends at once, reads eight
//! digits at a time, and recalls the weights that it has met. It stops at the first line with anything
//! else in it, and leaves that line untouched to the general path, which also reports all errors.

use std::ops::Range;

use super::emit::{Emitter, NumberRow, Sink};
use super::weight_cache::Memo;
use crate::input::text::chunks::Chunk;
use crate::input::text::columns::Roles;
use crate::input::text::fields::{BLANKS, Syntax, is_line_end};
use crate::input::text::scan::{self, Marks, Number, SPAN, Stops};
use crate::input::text::weight::WeightReader;
use crate::limits;

/// Rows of numbers are handed on in batches, so that the sink's cache misses overlap.
const BATCH: usize = 128;

/// The start of a line.
#[derive(Clone, Copy)]
pub(crate) struct Position {
    pub at: usize,
    pub line: u64,
}

pub(crate) struct PlainReader<'a> {
    /// Blanks and tabs both part the fields where the delimiter is blanks.
    delimiters: [u8; 2],
    /// For each byte, whether a line that starts with it is a comment.
    opens_comment: [bool; 256],
    roles: Roles,
    columns: usize,
    /// Whether the columns are source, target and perhaps weight, and no others.
    is_usual: bool,
    weights: &'a WeightReader,
    /// The rows and columns of a Matrix Market file, whose ids are indices.
    matrix: Option<(u64, u64)>,
}

/// Where the fields of a line are.
struct Split {
    source: Range<usize>,
    target: Range<usize>,
    weight: Option<Range<usize>>,
    next_line: usize,
}

/// Rows of numbers on consecutive lines.
struct Batch<'a> {
    rows: &'a mut [NumberRow; BATCH],
    len: usize,
}

impl Batch<'_> {
    /// `end` is the line after the last row's.
    fn hand_on<S: Sink>(&mut self, emitter: &mut Emitter<S>, end: u64) {
        if self.len > 0 {
            emitter.numbers(&self.rows[..std::mem::take(&mut self.len)], end);
        }
    }
}

/// Where the next line starts, after one whose end is at `end`.
#[inline(always)]
fn after_line_end(text: &[u8], end: usize) -> usize {
    // A branch, which is predicted, keeps these loads out of the way from one line to the next.
    if text[end] == b'\r' {
        std::hint::cold_path();
        return end + 1 + usize::from(text[end + 1] == b'\n');
    }
    end + 1
}

impl<'a> PlainReader<'a> {
    /// `None` if every row of such a file needs the general path.
    pub fn new(
        syntax: &Syntax,
        roles: Roles,
        columns: usize,
        weights: &'a WeightReader,
        matrix: Option<(u64, u64)>,
    ) -> Option<Self> {
        let Roles {
            source,
            target,
            weight,
            direction,
        } = roles;
        let digit_opens_comment = syntax.comments.iter().any(u8::is_ascii_digit);
        let is_usual = matches!(
            (source, target, weight, columns),
            (0, 1, None, 2) | (0, 1, Some(2), 3)
        );
        (direction.is_none() && source.max(target).max(weight.unwrap_or(0)) < columns).then(|| {
            Self {
                delimiters: [
                    syntax.delimiter,
                    if syntax.delimiter == BLANKS {
                        b'\t'
                    } else {
                        syntax.delimiter
                    },
                ],
                opens_comment: std::array::from_fn(|byte| syntax.comments.contains(&(byte as u8))),
                roles,
                columns,
                is_usual: is_usual && !digit_opens_comment,
                weights,
                matrix,
            }
        })
    }

    /// Reads lines until one needs the general path, and returns that line's position.
    pub fn read<S: Sink>(
        &self,
        chunk: &Chunk,
        mut position: Position,
        emitter: &mut Emitter<S>,
        memo: &mut Memo,
        rows: &mut Rows,
    ) -> Position {
        let text = &chunk.padded[..];
        let mut batch = Batch {
            rows: &mut rows.0,
            len: 0,
        };
        let mut tries_usual = self.is_usual;
        while position.at < chunk.text().len() {
            if batch.len == BATCH {
                batch.hand_on(emitter, position.line);
            }
            if tries_usual {
                position = self.usual_lines(chunk, position, memo, &mut batch);
                if batch.len == BATCH || position.at >= chunk.text().len() {
                    continue;
                }
            }
            let Some(split) = self.split(text, position.at) else {
                break;
            };
            let source = scan::number(text, split.source.clone());
            let numbers =
                source.and_then(|source| Some((source, scan::number(text, split.target.clone())?)));
            let has_good_ids = match numbers {
                Some((source, target)) => self.are_indices(source, target),
                None => {
                    self.matrix.is_none()
                        && split.source.len().max(split.target.len()) <= limits::ID_BYTES
                }
            };
            // Reading a new weight tallies it, so it comes last: a bad row's weight must not count.
            if !has_good_ids {
                break;
            }
            let Some(weight) = self.weight(text, split.weight, position.line, emitter, memo) else {
                break;
            };
            if let Some((source, target)) = numbers {
                batch.rows[batch.len] = NumberRow {
                    source,
                    target,
                    weight,
                };
                batch.len += 1;
            } else {
                batch.hand_on(emitter, position.line);
                emitter.names(
                    &text[split.source],
                    &text[split.target],
                    weight,
                    position.line,
                );
            }
            tries_usual = self.is_usual && numbers.is_some();
            position = Position {
                at: split.next_line,
                line: position.line + 1,
            };
        }
        batch.hand_on(emitter, position.line);
        position
    }

    #[inline(always)]
    fn are_indices(&self, source: Number, target: Number) -> bool {
        let is_index = |id: Number, bound: u64| id.width == 0 && (1..=bound).contains(&id.value);
        self.matrix
            .is_none_or(|(rows, columns)| is_index(source, rows) && is_index(target, columns))
    }

    /// Fills the batch from lines of two numbers and a known weight, each line within one mask. This is
    /// the commonest case by far, and its loop needs no bounds check and makes no call.
    #[inline(never)]
    fn usual_lines(
        &self,
        chunk: &Chunk,
        position: Position,
        memo: &Memo,
        batch: &mut Batch,
    ) -> Position {
        let end = chunk.text().len();
        let mut at = position.at;
        let mut len = batch.len;
        while len < BATCH && at < end {
            let Some(window) = chunk.padded[at..].first_chunk() else {
                break;
            };
            let Some((row, line_len)) = self.usual_line(window, memo) else {
                break;
            };
            batch.rows[len] = row;
            len += 1;
            at += line_len;
        }
        let line = position.line + (len - batch.len) as u64;
        batch.len = len;
        Position { at, line }
    }

    /// The row at the start of `window`, and the length of its line.
    #[inline(always)]
    fn usual_line(&self, window: &[u8; 2 * SPAN], memo: &Memo) -> Option<(NumberRow, usize)> {
        let marks = Marks::of(window, self.delimiters);
        // The line's end is found by itself, so that the next line need not wait for this one's fields.
        let end = marks.line_ends.trailing_zeros() as usize;
        let in_line = marks.line_ends.wrapping_sub(1) & !marks.line_ends;
        let first = marks.others.trailing_zeros() as usize;
        let second = (marks.others & marks.others.wrapping_sub(1)).trailing_zeros() as usize;
        let mut delimiters = 1u64 << first;
        let mut weight = 1.0;
        if self.columns == 3 {
            delimiters |= 1 << second;
            weight = memo.recall(scan::word(window, second + 1), end.wrapping_sub(second + 1))?;
        } else if second != end {
            return None;
        }
        if end == SPAN || u64::from(marks.delimiters & in_line) != delimiters {
            return None;
        }
        let source = scan::known_digits(window, 0..first)?;
        let target = scan::known_digits(window, first + 1..second)?;
        self.are_indices(source, target).then(|| {
            (
                NumberRow {
                    source,
                    target,
                    weight,
                },
                after_line_end(window, end),
            )
        })
    }

    /// Finds the fields of the line at `start`, if it is plain.
    #[inline(always)]
    fn split(&self, text: &[u8], start: usize) -> Option<Split> {
        if self.opens_comment[usize::from(text[start])] {
            return None;
        }
        let mut stops = Stops::new(text, start, self.delimiters[0]);
        let mut split = Split {
            source: 0..0,
            target: 0..0,
            weight: None,
            next_line: start,
        };
        let mut at = start;
        for column in 0..self.columns {
            let mut field = at..stops.next();
            at = field.end;
            if field.is_empty() {
                // Quotes around a plain field are stops too, and the only ones that may open it.
                field = at + 1..stops.next();
                let is_quoted = text[at] == b'"' && text[field.end] == b'"' && !field.is_empty();
                at = stops.next();
                if !is_quoted || at != field.end + 1 {
                    return None;
                }
            }
            let is_last = column + 1 == self.columns;
            let is_separated = if is_last {
                is_line_end(text[at])
            } else {
                self.delimiters.contains(&text[at])
            };
            // From the third field on, a brace may open the attributes of NetworkX.
            if !is_separated || column >= 2 && text[field.start] == b'{' {
                return None;
            }
            at += 1;
            if column == self.roles.source {
                split.source = field;
            } else if column == self.roles.target {
                split.target = field;
            } else if Some(column) == self.roles.weight {
                split.weight = Some(field);
            }
        }
        split.next_line = after_line_end(text, at - 1);
        Some(split)
    }

    /// The weight in a plain field, or 1 if there is none. `None` leaves the error to the general path.
    #[inline(always)]
    fn weight<S>(
        &self,
        text: &[u8],
        field: Option<Range<usize>>,
        line: u64,
        emitter: &mut Emitter<S>,
        memo: &mut Memo,
    ) -> Option<f64> {
        let Some(field) = field else { return Some(1.0) };
        let recalled = memo.recall(scan::word(text, field.start), field.len());
        recalled.or_else(|| {
            memo.weight(&text[field], self.weights, line, &mut emitter.tally)
                .ok()
        })
    }
}

/// Room for a batch, which is made once for each chunk.
pub(crate) struct Rows([NumberRow; BATCH]);

impl Default for Rows {
    fn default() -> Self {
        Self([NumberRow::default(); BATCH])
    }
}
