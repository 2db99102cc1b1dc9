//! Chunks of text to edges.
//!
//! Most lines of a big file are integers and a short weight with one byte between them. Those take
//! a path that reads eight digits at a time and remembers the weights that it has met. Any line
//! with anything else in it is left, untouched, to the general path.

use std::path::PathBuf;

use super::chunks::{Chunk, Text};
use super::columns::{Roles, is_undirected};
use super::detect::Width;
use super::emit::{Emitter, NumberRow, Sink, check_id};
use super::fields::{BLANKS, Fields, RecordKind, Syntax, UNCLOSED, is_line_end, line_end};
use super::tally::Tally;
use super::weight::{WeightReader, Written, is_number};
use crate::error::{Result, shown};
use crate::id::{Id, MAX_DIGITS};
use crate::parallel;
use crate::runtime::Runtime;

/// What every row of a file is held to.
pub(super) struct Layout {
    pub path: PathBuf,
    pub syntax: Syntax,
    pub declared_encoding: bool,
    pub roles: Roles,
    pub width: Width,
    /// Whether rows may have more fields than the first ones.
    pub ragged: bool,
    pub weights: WeightReader,
    pub skip_bad: bool,
    /// The rows and columns of a Matrix Market file, whose ids are indices.
    pub matrix: Option<(u64, u64)>,
}

impl Layout {
    /// Reads the rest of `text` with a worker for each emitter.
    pub fn read<S: Sink>(&self, text: &mut Text, emitters: &mut [Emitter<S>], runtime: &Runtime) -> Result<()> {
        let (mut reported, mut failed) = (0, false);
        let limit = emitters[0].sink.enough();
        let first = text.line;
        let chunks = std::iter::from_fn(|| {
            let stop = failed || limit.is_some_and(|rows| text.line - first >= rows);
            let chunk = if stop { None } else { text.next_chunk(&self.syntax).transpose() };
            failed = matches!(chunk, Some(Err(_)));
            let consumed = text.source.consumed.load(std::sync::atomic::Ordering::Relaxed);
            runtime.monitor().advance(consumed - std::mem::replace(&mut reported, consumed));
            chunk
        });
        let mut workers: Vec<_> = emitters.iter_mut().map(|emitter| (emitter, Memo::default())).collect();
        parallel::for_each(runtime, &mut workers, chunks, |(emitter, memo), chunk| {
            self.parse(&chunk?, !runtime.portable(), emitter, memo)?;
            emitter.sink.check()
        })
    }

    fn parse<S: Sink>(&self, chunk: &Chunk, fast: bool, emitter: &mut Emitter<S>, memo: &mut Memo) -> Result<()> {
        let (text, mut fields, mut line, mut at) = (chunk.text(), Fields::default(), chunk.line, 0);
        let Roles { source, target, weight, direction } = self.roles;
        let role = |column| match column {
            _ if column == source => Role::Source,
            _ if column == target => Role::Target,
            _ if Some(column) == weight => Role::Weight,
            _ => Role::Other,
        };
        let roles: Vec<_> = (0..self.width.all).map(role).collect();
        let usable = fast && direction.is_none() && source.max(target).max(weight.unwrap_or(0)) < roles.len();
        while at < text.len() {
            (at, line) = match roles[..] {
                _ if !usable => (at, line),
                // The usual layouts are spelt out, so that their loops are compiled unrolled.
                [Role::Source, Role::Target, Role::Weight] => {
                    self.fast(chunk, at, line, &[Role::Source, Role::Target, Role::Weight], emitter, memo)
                }
                [Role::Source, Role::Target] => {
                    self.fast(chunk, at, line, &[Role::Source, Role::Target], emitter, memo)
                }
                _ => self.fast(chunk, at, line, &roles, emitter, memo),
            };
            if at >= text.len() {
                break;
            }
            let record = self.syntax.split(&text[at..], &mut fields);
            let (whole, tally) = (&text[at..at + record.bytes], &mut emitter.tally);
            tally.lines.continued += record.lines - 1;
            match record.kind {
                RecordKind::Blank => tally.lines.blank += 1,
                RecordKind::Comment => {
                    tally.lines.comments += 1;
                    self.inspect_comment(whole, line, tally);
                }
                RecordKind::Unclosed => tally.bad(&self.path, line, UNCLOSED, self.skip_bad)?,
                RecordKind::Bad(cause) => tally.bad(&self.path, line, cause, self.skip_bad)?,
                RecordKind::Row => {
                    if let Err(cause) = self.row(whole, &mut fields, line, emitter, memo) {
                        emitter.tally.bad(&self.path, line, &cause, self.skip_bad)?;
                    }
                }
            }
            (at, line) = (at + record.bytes, line + record.lines);
        }
        Ok(())
    }

    /// Notes a comment that would be an edge if its mark were part of an id.
    pub fn inspect_comment(&self, comment: &[u8], line: u64, tally: &mut Tally) {
        let mut fields = Fields::default();
        let record = Syntax { delimiter: self.syntax.delimiter, comments: Vec::new() }.split(comment, &mut fields);
        let is_tag = fields.get(0).get(1).is_some_and(|next| !self.syntax.comments.contains(next) && *next != b' ');
        let weighted = self.roles.weight.is_none_or(|at| self.weights.read(fields.get(at)).is_ok());
        if record.kind == RecordKind::Row
            && is_tag
            && weighted
            && (fields.filled() == self.width.filled || fields.len() == self.width.all)
            && self.matrix.is_none()
        {
            tally.edge_like_comments.see(line, || shown(&comment[..line_end(comment, 0).0]));
        }
    }

    fn row<S: Sink>(
        &self,
        text: &[u8],
        fields: &mut Fields,
        line: u64,
        emitter: &mut Emitter<S>,
        memo: &mut Memo,
    ) -> Result<(), String> {
        let Roles { source, target, weight, direction } = self.roles;
        if self.syntax.delimiter == b'\t' && fields.filled() < self.width.filled && !fields.iter().any(<[u8]>::is_empty)
        {
            // A file of tabs may have rows of blanks further down.
            let mut by_blanks = Fields::default();
            self.syntax.with(BLANKS).split(text, &mut by_blanks);
            let numeric = |fields: &Fields| fields.iter().all(is_number);
            if by_blanks.len() == self.width.filled && (fields.len() == 1 || weight.is_some() || numeric(&by_blanks)) {
                *fields = by_blanks;
            }
        }
        let needed = source.max(target).max(weight.unwrap_or(0)) + 1;
        if fields.len() < needed || !self.ragged && self.width.is_exceeded_by(fields) {
            let (found, expected, delimiter) = (fields.len(), self.width.all.max(needed), self.syntax.name());
            return Err(format!(
                "{} has {found} fields where {expected} are expected, between {delimiter}; quote an id that holds the delimiter, \
                 or set --delimiter or --columns",
                shown(text.trim_ascii())
            ));
        }
        emitter.tally.decode(fields, line, self.declared_encoding)?;
        let (source, target) = (self.id(fields.get(source), 0)?, self.id(fields.get(target), 1)?);
        let both_ways = match direction.map(|at| fields.get(at)) {
            Some(kind) => is_undirected(kind)
                .ok_or_else(|| format!("the type {} is not Directed or Undirected; correct it", shown(kind)))?,
            None => false,
        };
        let weight = match weight.map(|at| fields.get(at)) {
            Some(field) => memo.recall(field).map_or_else(|| self.weight(field, line, &mut emitter.tally, memo), Ok)?,
            None => 1.0,
        };
        [source, target].into_iter().for_each(|id| emitter.tally.id(id, line));
        emitter.row(source, target, weight, line, both_ways);
        Ok(())
    }

    fn id<'a>(&self, field: &'a [u8], side: usize) -> Result<Id<'a>, String> {
        let Some(bound) = self.matrix.map(|(rows, columns)| [rows, columns][side]) else { return check_id(field) };
        match Id::parse(field) {
            Id::Digits { value: 0, .. } => {
                Err("an index is 0, but Matrix Market counts from 1; add 1 to every index".into())
            }
            Id::Digits { value, .. } if value <= bound => Ok(Id::plain(value)),
            _ => Err(format!(
                "{} is not an index from 1 to {bound}, the declared size; correct it or the size line",
                shown(field)
            )),
        }
    }

    #[inline(never)]
    fn weight(&self, field: &[u8], line: u64, tally: &mut Tally, memo: &mut Memo) -> Result<f64, String> {
        let (weight, written) = self.weights.read(field)?;
        tally.weight(weight, written, line);
        if written == Written::Plainly
            && let Some(key) = Memo::key(field)
        {
            memo.slots[Memo::slot(key)] = (key, weight);
        }
        Ok(weight)
    }

    /// Reads lines until one needs the general path. Returns that line's place and number.
    #[inline(always)]
    fn fast<S: Sink>(
        &self,
        chunk: &Chunk,
        mut start: usize,
        mut line: u64,
        roles: &[Role],
        emitter: &mut Emitter<S>,
        memo: &mut Memo,
    ) -> (usize, u64) {
        let (text, end, delimiter) = (&chunk.padded[..], chunk.text().len(), self.syntax.delimiter);
        let other_delimiter = if delimiter == BLANKS { b'\t' } else { delimiter };
        let word =
            |at: usize| text.get(at..).and_then(<[u8]>::first_chunk).map_or(0, |bytes| u64::from_le_bytes(*bytes));
        let (rows, columns) = self.matrix.unwrap_or_default();
        let mut batched = 0;
        'lines: while start < end {
            let (mut at, mut source, mut target, mut weight) = (start, (0, 0), (0, 0), 1.0);
            for (column, role) in roles.iter().enumerate() {
                let len = match role {
                    Role::Source | Role::Target => {
                        let (value, len) = digits(|skip| word(at + skip));
                        let width = if text[at] == b'0' && len > 1 { len as u8 } else { 0 };
                        *(if *role == Role::Source { &mut source } else { &mut target }) = (value, width);
                        if len > MAX_DIGITS { 0 } else { len }
                    }
                    Role::Weight | Role::Other => {
                        let mut len = token_len(word(at), delimiter);
                        let short = word(at) & u64::MAX.checked_shr(64 - 8 * len as u32).unwrap_or(0);
                        if len == 8 {
                            len = (0..)
                                .step_by(8)
                                .map(|skip| (skip, token_len(word(at + skip), delimiter)))
                                .find(|found| found.1 < 8)
                                .map_or(0, |(a, b)| a + b);
                        }
                        let (key, remembered) = memo.slots[Memo::slot(short)];
                        if *role == Role::Other {
                            // Only digits can start a line here, as anything else may open a comment.
                            if column == 0 && !text[at].is_ascii_digit() || text[at] == b'{' { 0 } else { len }
                        } else if key == short && len < 8 {
                            weight = remembered;
                            len
                        } else if column == 0 && self.syntax.comments.contains(&text[at]) || text[at] == b'{' {
                            0
                        } else {
                            let whole = text[at + len] == delimiter
                                || text[at + len] == other_delimiter
                                || is_line_end(text[at + len]);
                            let read =
                                whole.then(|| self.weight(&text[at..at + len], line, &mut emitter.tally, memo).ok());
                            read.flatten().map_or(0, |read| {
                                weight = read;
                                len
                            })
                        }
                    }
                };
                at += len;
                let last = column + 1 == roles.len();
                let separated =
                    if last { is_line_end(text[at]) } else { text[at] == delimiter || text[at] == other_delimiter };
                if len == 0 || !separated {
                    break 'lines;
                }
                at += 1 + usize::from(last && text[at] == b'\r' && text[at + 1] == b'\n');
            }
            if self.matrix.is_some()
                && (source.1 | target.1 != 0 || source.0.wrapping_sub(1) >= rows || target.0.wrapping_sub(1) >= columns)
            {
                break;
            }
            memo.batch[batched] = NumberRow { source, target, weight };
            (start, line, batched) = (at, line + 1, batched + 1);
            if batched == BATCH {
                emitter.numbers(&memo.batch[..std::mem::take(&mut batched)], line);
            }
        }
        if batched > 0 {
            emitter.numbers(&memo.batch[..batched], line);
        }
        (start, line)
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Role {
    Source,
    Target,
    Weight,
    Other,
}

const ONES: u64 = u64::MAX / 255;

/// The value and the count of the leading digits, given the text as words at offsets.
#[inline(always)]
fn digits(word_at: impl Fn(usize) -> u64) -> (u64, usize) {
    const POWERS: [u64; 9] = [1, 10, 100, 1000, 10_000, 100_000, 1_000_000, 10_000_000, 100_000_000];
    let eight = |word: u64| {
        let values = word ^ (ONES * 0x30);
        let len = ((values.wrapping_add(ONES * 0x76) | values) & (ONES * 0x80)).trailing_zeros() / 8;
        // Fold neighbours pairwise: digits to pairs, to fours, to eight.
        let values = values.checked_shl(64 - 8 * len).unwrap_or(0);
        let values = (values.wrapping_mul(10 << 8 | 1) >> 8) & 0x00ff_00ff_00ff_00ff;
        let values = (values.wrapping_mul(100 << 16 | 1) >> 16) & 0x0000_ffff_0000_ffff;
        (values.wrapping_mul(10_000 << 32 | 1) >> 32, len as usize)
    };
    let (mut value, mut len) = eight(word_at(0));
    if len == 8 {
        for skip in [8, 16] {
            if len == skip {
                let (more, count) = eight(word_at(skip));
                (value, len) = (value.wrapping_mul(POWERS[count]).wrapping_add(more), len + count);
            }
        }
    }
    (value, len)
}

/// The bytes before the first delimiter, blank, quote, control or non-ASCII byte; 8 if there is none.
#[inline(always)]
fn token_len(word: u64, delimiter: u8) -> usize {
    let same = word ^ (ONES * u64::from(delimiter));
    let stops = word.wrapping_sub(ONES * 0x23) | word | (same.wrapping_sub(ONES) & !same);
    ((stops & (ONES * 0x80)).trailing_zeros() / 8) as usize
}

/// Rows are handed on in batches, so that the sink's cache misses overlap.
const BATCH: usize = 128;

/// What a worker keeps from line to line.
struct Memo {
    /// Weights of up to seven bytes that have been read before.
    slots: Box<[(u64, f64); 1024]>,
    batch: [NumberRow; BATCH],
}

impl Default for Memo {
    fn default() -> Self {
        Self { slots: Box::new([(u64::MAX, 0.0); 1024]), batch: [NumberRow::default(); BATCH] }
    }
}

impl Memo {
    #[inline]
    fn slot(key: u64) -> usize {
        (key.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 54) as usize
    }

    #[inline]
    fn key(field: &[u8]) -> Option<u64> {
        let plain = (1..8).contains(&field.len()) && field.iter().all(|&byte| byte > b'%' && byte.is_ascii());
        plain.then(|| field.iter().rev().fold(0, |key, &byte| key << 8 | u64::from(byte)))
    }

    #[inline]
    fn recall(&self, field: &[u8]) -> Option<f64> {
        let key = Self::key(field)?;
        Some(self.slots[Self::slot(key)]).filter(|slot| slot.0 == key).map(|slot| slot.1)
    }
}
