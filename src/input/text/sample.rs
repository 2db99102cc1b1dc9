//! The first rows of a file, and their usual width.

use super::fields::{Fields, RecordKind, Syntax};

const SAMPLE_ROWS: usize = 200;
/// The most title rows above a header.
pub(crate) const TITLES: usize = 12;

pub(crate) struct SampleRow {
    pub fields: Fields,
    pub line: u64,
    pub(super) quoted: bool,
    /// Where it starts and ends in the text.
    pub(super) start: usize,
    pub(super) end: usize,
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

pub(super) fn sample(text: &[u8], mut line: u64, syntax: &Syntax) -> (Vec<SampleRow>, bool) {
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
