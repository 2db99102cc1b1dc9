//! One record of text, split into fields. Edges, groups, seeds and jobs all come through here.

use std::ops::Range;

use crate::limits;

/// The delimiter that stands for any run of blanks and tabs.
pub(crate) const BLANKS: u8 = b' ';

#[derive(Clone, Debug)]
pub(crate) struct Syntax {
    pub delimiter: u8,
    pub comments: Vec<u8>,
}

/// What a record is, and how much text it takes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Record {
    pub kind: RecordKind,
    /// With its line end.
    pub bytes: usize,
    pub lines: u64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum RecordKind {
    Row,
    Blank,
    Comment,
    /// The text ends inside quotes. The record covers only its first line.
    Unclosed,
    Bad(&'static str),
}

pub(crate) const UNCLOSED: &str =
    "a quote is never closed; close it, or double a quote that is part of a field";

/// The fields of a record, unquoted and trimmed.
#[derive(Clone, Debug, Default)]
pub(crate) struct Fields {
    bytes: Vec<u8>,
    ranges: Vec<Range<usize>>,
}

impl Fields {
    #[inline]
    pub fn len(&self) -> usize {
        self.ranges.len()
    }

    /// The count without the empty fields at the end.
    #[inline]
    pub fn filled(&self) -> usize {
        self.ranges
            .iter()
            .rposition(|range| !range.is_empty())
            .map_or(0, |last| last + 1)
    }

    /// A missing field is empty.
    #[inline]
    pub fn get(&self, index: usize) -> &[u8] {
        self.ranges
            .get(index)
            .map_or(&[], |range| &self.bytes[range.clone()])
    }

    pub fn iter(&self) -> impl Iterator<Item = &[u8]> {
        (0..self.len()).map(|index| self.get(index))
    }

    pub fn text(&self, index: usize) -> String {
        match str::from_utf8(self.get(index)) {
            Ok(text) => text.into(),
            Err(_) => encoding_rs::WINDOWS_1252
                .decode_without_bom_handling(self.get(index))
                .0
                .into(),
        }
    }

    pub fn texts(&self) -> Vec<String> {
        (0..self.filled()).map(|index| self.text(index)).collect()
    }

    /// Rewrites every field that is not ASCII through `decode`, without its no-break spaces.
    pub(crate) fn recode(&mut self, mut decode: impl FnMut(&[u8]) -> Option<String>) -> bool {
        for index in 0..self.len() {
            if !self.get(index).is_ascii() {
                let Some(text) = decode(self.get(index)) else {
                    return false;
                };
                let start = self.bytes.len();
                self.bytes
                    .extend_from_slice(text.trim_matches(['\u{a0}', '\u{feff}']).as_bytes());
                self.ranges[index] = start..self.bytes.len();
            }
        }
        true
    }

    #[inline]
    pub(crate) fn is_ascii(&self) -> bool {
        self.bytes.is_ascii()
    }
}

#[inline]
pub(crate) fn is_line_end(byte: u8) -> bool {
    byte == b'\n' || byte == b'\r'
}

/// Where the line that contains `from` ends, and where the next begins.
#[inline]
pub(crate) fn line_end(text: &[u8], from: usize) -> (usize, usize) {
    match memchr::memchr2(b'\n', b'\r', &text[from..]).map(|at| from + at) {
        Some(end) if text[end..].starts_with(b"\r\n") => (end, end + 2),
        Some(end) => (end, end + 1),
        None => (text.len(), text.len()),
    }
}

/// The line ends in `text`: LF, CRLF and bare CR.
pub(crate) fn count_lines(text: &[u8]) -> u64 {
    let count = |byte| memchr::memchr_iter(byte, text).count();
    let returns = count(b'\r');
    let pairs = if returns == 0 {
        0
    } else {
        text.iter()
            .zip(&text[1..])
            .filter(|&(&a, &b)| (a == b'\r') & (b == b'\n'))
            .count()
    };
    (count(b'\n') + returns - pairs) as u64
}

impl Syntax {
    pub fn with(&self, delimiter: u8) -> Self {
        Self {
            delimiter,
            comments: self.comments.clone(),
        }
    }

    pub fn name(&self) -> String {
        match self.delimiter {
            BLANKS => "blanks".into(),
            b'\t' => "tabs".into(),
            b',' => "commas".into(),
            b';' => "semicolons".into(),
            other => format!("`{}`", char::from(other).escape_default()),
        }
    }

    #[inline]
    fn is_padding(&self, byte: u8) -> bool {
        byte == b' ' || byte == b'\t' && self.delimiter != b'\t'
    }

    #[inline]
    fn ends_field(&self, byte: u8) -> bool {
        byte == self.delimiter || is_line_end(byte) || byte == b'\t' && self.delimiter == BLANKS
    }

    /// Reads the record at the start of `text`, which is not empty.
    pub fn split(&self, text: &[u8], fields: &mut Fields) -> Record {
        fields.bytes.clear();
        fields.ranges.clear();
        let skip_padding = |at: usize| {
            at + text[at..]
                .iter()
                .take_while(|&&byte| self.is_padding(byte))
                .count()
        };
        let one_line = |kind| Record {
            kind,
            bytes: line_end(text, 0).1,
            lines: 1,
        };
        let (mut at, mut lines) = (skip_padding(0), 1);
        if text
            .get(at)
            .is_some_and(|mark| self.comments.contains(mark))
        {
            return one_line(RecordKind::Comment);
        }
        loop {
            let start = fields.bytes.len();
            if text.get(at) == Some(&b'"') {
                let opened = at;
                loop {
                    let Some(len) = memchr::memchr(b'"', &text[at + 1..]) else {
                        return one_line(RecordKind::Unclosed);
                    };
                    fields.bytes.extend_from_slice(&text[at + 1..at + 1 + len]);
                    at += len + 2;
                    if text.get(at) != Some(&b'"') {
                        break;
                    }
                    fields.bytes.push(b'"');
                }
                lines += if text[opened..at].iter().any(|&byte| is_line_end(byte)) {
                    count_lines(&text[opened..at])
                } else {
                    0
                };
                if self.delimiter != BLANKS {
                    at = skip_padding(at);
                }
                if text.get(at).is_some_and(|&byte| !self.ends_field(byte)) {
                    let cause = "text follows a closing quote; quote the whole field, and double the quotes inside it";
                    return one_line(if lines > 1 {
                        RecordKind::Bad(UNCLOSED)
                    } else {
                        RecordKind::Bad(cause)
                    });
                }
            } else {
                // NetworkX ends a row with a Python dictionary, which it does not quote.
                let attributes =
                    fields.len() >= 2 && matches!(text[at..], [b'{', b'\'' | b'"' | b'}', ..]);
                let end = match attributes {
                    true => line_end(text, at).0,
                    false => {
                        at + text[at..]
                            .iter()
                            .take_while(|&&byte| !self.ends_field(byte))
                            .count()
                    }
                };
                fields
                    .bytes
                    .extend_from_slice(text[at..end].trim_ascii_end());
                at = end;
            }
            fields.ranges.push(start..fields.bytes.len());
            if fields.len() > limits::COLUMNS {
                return one_line(RecordKind::Bad(
                    "it has more than 4096 columns, the limit; a dense table must be converted to an edge list",
                ));
            }
            let more = text.get(at).is_some_and(|&byte| !is_line_end(byte));
            at = if more { skip_padding(at + 1) } else { at };
            if !more
                || self.delimiter == BLANKS && text.get(at).is_none_or(|&byte| is_line_end(byte))
            {
                // DOS ends a file with Ctrl-Z.
                let blank = fields.bytes.is_empty() || fields.bytes == [0x1a];
                let bytes =
                    at + text[at..].len().min(1) + usize::from(text[at..].starts_with(b"\r\n"));
                return Record {
                    kind: if blank {
                        RecordKind::Blank
                    } else {
                        RecordKind::Row
                    },
                    bytes,
                    lines,
                };
            }
        }
    }
}
