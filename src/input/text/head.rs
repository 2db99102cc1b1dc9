//! Finds a text file's comments, delimiter and row width from its first lines.
//!
//! A sample decides only the layout. Every later row is held to that layout, and values are read
//! one by one, so a wrong guess ends in an error and not in a wrong graph.

use super::chunks::Text;
use super::delimiter::merit;
use super::fields::{BLANKS, Fields, RecordKind, Syntax};
use super::sample::{SampleRow, TITLES, Width, sample};
use super::tally::LineCounts;
use super::weight::{WeightReader, is_number, parse_sign};
use crate::error::Result;
use crate::input::options::Dialect;
use crate::system::runtime::Runtime;

const SAMPLE_BYTES: usize = 1 << 16;
/// The beginning of a file, after its leading comments.
pub(crate) struct Head {
    pub syntax: Syntax,
    pub rows: Vec<SampleRow>,
    /// Whether `rows` are all that the file has.
    pub complete: bool,
    /// The first and the last of the leading comments, with their lines.
    pub comments: Vec<(u64, Vec<u8>)>,
    pub lines: LineCounts,
}

impl Head {
    /// Passes the leading comments and blank lines, and samples what follows. A file of one column,
    /// where `single` allows one, is never split at blanks unless that gives ids and signs.
    pub fn read(
        text: &mut Text,
        dialect: &Dialect,
        weights: &WeightReader,
        single: bool,
        runtime: &Runtime,
    ) -> Result<Self> {
        let marks = dialect
            .comment
            .as_deref()
            .unwrap_or("#%")
            .as_bytes()
            .to_vec();
        let (mut lines, mut comments, mut given) = (
            LineCounts::default(),
            Vec::new(),
            dialect.delimiter.map(|c| c as u8),
        );
        let mut number = text.line;
        while let Some((line, len)) = text.peek_line()? {
            let line = line.trim_ascii();
            let hint = line
                .strip_prefix(b"\"")
                .and_then(|rest| rest.strip_suffix(b"\""))
                .unwrap_or(line);
            match hint {
                [] => lines.blank += 1,
                [b's', b'e', b'p', b'=', rest @ ..]
                    if rest.len() <= 1 && rest.iter().all(u8::is_ascii_punctuation) =>
                {
                    given = given.or(rest.first().copied());
                    lines.headers += 1;
                }
                _ if marks.contains(&line[0]) => {
                    if comments.len() == 64 {
                        comments.remove(32);
                    }
                    comments.push((number, line[..line.len().min(1024)].to_vec()));
                    lines.comments += 1;
                }
                _ => break,
            }
            text.skip(len);
            number = text.line;
            runtime.check_cancelled()?;
        }

        let len = text.peek(SAMPLE_BYTES)?.len();
        let (ended, line) = (text.ends_after(len), text.line);
        let start = &text.peek(SAMPLE_BYTES)?[..len];
        let mut syntax = Syntax {
            delimiter: given.unwrap_or(b','),
            comments: marks,
        };
        if given.is_none() {
            let candidates = [BLANKS, b',', b'|', b';', b'\t'];
            let most = candidates
                .iter()
                .map(|&c| sample(start, 0, &syntax.with(c)).0.len())
                .max()
                .unwrap_or(0);
            let merits = candidates.map(|c| (merit(start, &syntax.with(c), weights, most), c));
            let best = merits
                .into_iter()
                .max_by_key(|&(merit, _)| merit)
                .filter(|(merit, _)| merit.0);
            let names = |rows: Vec<SampleRow>| {
                rows.iter().rev().take(3).any(|row| {
                    !is_number(row.fields.get(1)) && !weights.resembles(row.fields.get(1))
                })
            };
            syntax.delimiter = match best {
                Some((_, BLANKS)) if single && names(sample(start, 0, &syntax.with(BLANKS)).0) => {
                    b'\t'
                }
                Some((_, delimiter)) => delimiter,
                None if single => {
                    // A few of the ids may have an opinion.
                    let signed = |&delimiter: &u8| {
                        let rows = sample(start, 0, &syntax.with(delimiter)).0;
                        let mut longer =
                            rows.iter().filter(|row| row.fields.filled() > 1).peekable();
                        longer.peek().is_some()
                            && longer.all(|row| {
                                row.fields.filled() == 2
                                    && parse_sign(row.fields.get(1)).is_some_and(|sign| sign != 0)
                            })
                    };
                    candidates.into_iter().rev().find(signed).unwrap_or(b'\t')
                }
                None => BLANKS,
            };
        }
        let (rows, all) = sample(start, line, &syntax);
        Ok(Self {
            syntax,
            rows,
            complete: all && ended,
            comments,
            lines,
        })
    }

    /// Passes the first `count` rows as titles and header, and returns the sample that is left.
    pub fn skip_rows(&mut self, text: &mut Text, count: usize) -> Result<()> {
        let Some(last) = count.checked_sub(1).map(|last| &self.rows[last]) else {
            return Ok(());
        };
        let (mut at, mut fields, end) = (0, Fields::default(), last.end);
        let passed = &text.peek(SAMPLE_BYTES)?[..end];
        while at < end {
            let record = self.syntax.split(&passed[at..], &mut fields);
            *match record.kind {
                RecordKind::Blank => &mut self.lines.blank,
                RecordKind::Comment => &mut self.lines.comments,
                _ => &mut self.lines.headers,
            } += record.lines;
            at += record.bytes;
        }
        text.skip(end);
        self.rows.drain(..count);
        Ok(())
    }

    /// R starts each row with a quoted name, for which its header has no title. Gives it one.
    pub fn name_row_names(&self, names: &mut Vec<String>) {
        let rows = || self.rows.iter().map(|row| row.fields.get(0));
        let distinct = rows().collect::<std::collections::HashSet<_>>().len() == self.rows.len();
        if !names.is_empty()
            && !self.rows.is_empty()
            && distinct
            && self
                .rows
                .iter()
                .all(|row| row.quoted && row.fields.filled() == names.len() + 1)
        {
            names.insert(0, String::new());
        }
    }

    /// How many leading rows may be titles: with nothing unreadable between them, and each of them
    /// not `data`.
    pub fn leading(&self, text: &mut Text, data: impl Fn(&Fields) -> bool) -> Result<usize> {
        let (start, mut fields, mut from) = (text.peek(SAMPLE_BYTES)?, Fields::default(), 0);
        let mut count = 0;
        for row in self.rows.iter().take(TITLES + 1) {
            while from < row.start {
                let record = self.syntax.split(&start[from..], &mut fields);
                if !matches!(record.kind, RecordKind::Blank | RecordKind::Comment) {
                    return Ok(count);
                }
                from += record.bytes;
            }
            if data(&row.fields) {
                break;
            }
            (from, count) = (row.end, count + 1);
        }
        Ok(count)
    }

    /// The fields of the last leading comment, which some files use as their header.
    pub fn commented_header(&self) -> Option<Fields> {
        let (_, comment) = self.comments.last()?;
        let start = comment
            .iter()
            .position(|byte| !self.syntax.comments.contains(byte))?;
        let (mut fields, text) = (Fields::default(), comment[start..].trim_ascii_start());
        let width = Width::of(&self.rows).filled;
        let mut fits = |delimiter| {
            !text.is_empty()
                && self.syntax.with(delimiter).split(text, &mut fields).kind == RecordKind::Row
                && fields.filled() == width
        };
        [self.syntax.delimiter, BLANKS, b',']
            .into_iter()
            .any(&mut fits)
            .then_some(fields)
    }
}
