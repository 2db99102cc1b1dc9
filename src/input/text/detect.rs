//! Finds a text file's comments, delimiter and row width from its first lines.
//!
//! A sample decides only the layout. Every later row is held to that layout, and values are read
//! one by one, so a wrong guess ends in an error and not in a wrong graph.

use super::chunks::Text;
use super::fields::{BLANKS, Fields, RecordKind, Syntax};
use super::tally::LineCounts;
use super::weight::{WeightReader, is_number, parse_sign};
use crate::error::Result;
use crate::input::options::Dialect;
use crate::system::runtime::Runtime;

const SAMPLE_BYTES: usize = 1 << 16;
const SAMPLE_ROWS: usize = 200;
/// The most title rows above a header.
pub(crate) const TITLES: usize = 12;

pub(crate) struct SampleRow {
    pub fields: Fields,
    pub line: u64,
    quoted: bool,
    /// Where it starts and ends in the text.
    start: usize,
    end: usize,
}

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

/// The number of fields in a row: all of them, and without the empty ones at the end.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Width {
    pub all: usize,
    pub filled: usize,
}

impl Width {
    /// That of most rows; of equally common widths, a plain first row's, else the narrowest.
    pub fn of(rows: &[SampleRow]) -> Self {
        let most = |width: fn(&Fields) -> usize| {
            let widths: Vec<_> = rows.iter().map(|row| width(&row.fields)).collect();
            let rank = |&w: &usize| {
                (
                    widths.iter().filter(|&&other| other == w).count(),
                    w >= 2,
                    w <= 3 && w == widths[0],
                    std::cmp::Reverse(w),
                )
            };
            widths.iter().copied().max_by_key(rank).unwrap_or(0)
        };
        Self {
            all: most(Fields::len),
            filled: most(Fields::filled),
        }
    }

    /// The width that rows are held to below a header, if `names` is one.
    pub fn under(self, names: &[String]) -> Self {
        match names.len() {
            0 => self,
            named if self.filled <= named => Self {
                all: self.all.max(named),
                filled: named,
            },
            named => Self {
                all: named,
                filled: named,
            },
        }
    }

    /// Whether a row has more fields than this, other than empty ones or a closing comment.
    #[inline]
    pub fn is_exceeded_by(self, fields: &Fields) -> bool {
        fields.len() > self.all
            && fields.filled() > self.filled
            && !fields.get(self.all).starts_with(b"#")
    }
}

fn sample(text: &[u8], mut line: u64, syntax: &Syntax) -> (Vec<SampleRow>, bool) {
    let (mut rows, mut at, mut fields) = (Vec::new(), 0, Fields::default());
    while at < text.len() && rows.len() < SAMPLE_ROWS {
        let record = syntax.split(&text[at..], &mut fields);
        if record.kind == RecordKind::Row {
            rows.push(SampleRow {
                fields: fields.clone(),
                line,
                quoted: text[at] == b'"',
                start: at,
                end: at + record.bytes,
            });
        }
        (at, line) = (at + record.bytes, line + record.lines);
    }
    (rows, at == text.len())
}

/// How well a delimiter explains the sample; the greatest wins.
fn merit(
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
