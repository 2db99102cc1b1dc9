//! The account of every line of input, and what struck the reader on the way.

use std::path::Path;

use serde::Serialize;

use super::fields::Fields;
use super::weight::{Written, is_missing, is_number};
use crate::error::{Error, Message, Result, Setting, Value, message, shown};
use crate::id::Id;
use crate::system::runtime::Runtime;

/// What became of each line of the input. For a binary format, a line is an entry.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct LineCounts {
    /// Rows that name a pair of nodes.
    pub rows: u64,
    /// Comment lines.
    pub comments: u64,
    /// Headers, titles and size lines.
    pub headers: u64,
    /// Lines with nothing in them.
    pub blank: u64,
    /// Bad rows passed over on request.
    pub skipped: u64,
    /// Lines that continue a quoted field.
    pub continued: u64,
}

impl LineCounts {
    /// All lines.
    pub fn total(&self) -> u64 {
        self.rows + self.comments + self.headers + self.blank + self.skipped + self.continued
    }

    pub(crate) fn add(&mut self, other: Self) {
        self.rows += other.rows;
        self.comments += other.comments;
        self.headers += other.headers;
        self.blank += other.blank;
        self.skipped += other.skipped;
        self.continued += other.continued;
    }
}

/// The earliest line at which something was seen, with a word about it, and how often it was seen.
#[derive(Clone, Debug, Default)]
pub(crate) struct Sighting<T = String> {
    pub first: Option<(u64, T)>,
    pub count: u64,
}

impl<T> Sighting<T> {
    pub fn see(&mut self, line: u64, what: impl FnOnce() -> T) {
        self.count += 1;
        if self.first.as_ref().is_none_or(|first| line < first.0) {
            self.first = Some((line, what()));
        }
    }

    fn add(&mut self, other: Self) {
        self.count += other.count;
        self.first = self
            .first
            .take()
            .into_iter()
            .chain(other.first)
            .min_by_key(|first| first.0);
    }
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Tally {
    pub lines: LineCounts,
    /// Edges added as the reverse of a row.
    pub mirrored: u64,
    pub negative: bool,
    /// Whether any weight was 0, 1, 2, or something else.
    pub(crate) weights: [bool; 4],
    pub(crate) skipped: Sighting<Message>,
    pub(crate) edge_like_comments: Sighting,
    pub(crate) integer_ids: bool,
    /// Ids such as `2.0`, `1e+05` and `NA`.
    odd_ids: Sighting,
    unicode: Sighting,
    legacy: Sighting,
    decimal_comma: bool,
    doubtful_comma: Sighting,
}

impl Tally {
    pub(crate) fn add(&mut self, other: Self) {
        self.lines.add(other.lines);
        self.mirrored += other.mirrored;
        self.negative |= other.negative;
        self.weights = std::array::from_fn(|at| self.weights[at] | other.weights[at]);
        self.skipped.add(other.skipped);
        self.edge_like_comments.add(other.edge_like_comments);
        self.integer_ids |= other.integer_ids;
        self.odd_ids.add(other.odd_ids);
        self.unicode.add(other.unicode);
        self.legacy.add(other.legacy);
        self.decimal_comma |= other.decimal_comma;
        self.doubtful_comma.add(other.doubtful_comma);
    }

    #[inline]
    pub(crate) fn weight(&mut self, weight: f64, written: Written, line: u64) {
        self.negative |= weight < 0.0;
        self.weights[[0.0, 1.0, 2.0]
            .iter()
            .position(|&small| small == weight)
            .unwrap_or(3)] = true;
        match written {
            Written::Plainly => {}
            Written::DecimalComma => self.decimal_comma = true,
            Written::DoubtfulComma => self.doubtful_comma.see(line, String::new),
        }
    }

    #[inline]
    pub(crate) fn id(&mut self, id: Id, line: u64) {
        let Id::Text(text) = id else {
            return self.integer_ids = true;
        };
        if is_missing(text)
            || text[0].is_ascii_digit()
                && (text.ends_with(b".0") || text.contains(&b'+'))
                && is_number(text)
        {
            self.odd_ids.see(line, || shown(text));
        }
    }

    /// Counts a bad row if `skip`, and else makes it the error.
    #[cold]
    pub(crate) fn bad(&mut self, path: &Path, line: u64, cause: Message, skip: bool) -> Result<()> {
        if !skip {
            return Err(Error::input(
                path,
                line,
                message!("{}; {} skips such rows", cause, Setting::SkipBad),
            ));
        }
        self.lines.skipped += 1;
        self.skipped.see(line, || cause);
        Ok(())
    }

    /// Makes the fields UTF-8. Unless the encoding is `declared`, what is not UTF-8 is Windows-1252.
    #[inline]
    pub(crate) fn decode(
        &mut self,
        fields: &mut Fields,
        line: u64,
        declared: bool,
    ) -> Result<(), Message> {
        let decode = |field: &[u8]| match str::from_utf8(field) {
            Ok(text) => {
                self.unicode.see(line, String::new);
                Some(text.to_owned())
            }
            Err(_) if declared => None,
            Err(_) => {
                self.legacy.see(line, String::new);
                Some(
                    encoding_rs::WINDOWS_1252
                        .decode_without_bom_handling(field)
                        .0
                        .into_owned(),
                )
            }
        };
        if fields.is_ascii() || fields.recode(decode) {
            Ok(())
        } else {
            Err(message!(
                "it is not valid in the file's encoding; check {}",
                Setting::Encoding
            ))
        }
    }

    /// Says what the whole file has shown, which no single line could.
    pub(crate) fn report(&self, path: &Path, runtime: &Runtime) -> Result<()> {
        let file = path.display();
        match (&self.legacy.first, &self.unicode.first) {
            (Some((legacy, _)), Some((unicode, _))) => {
                let message = message!(
                    "it is not UTF-8, though line {unicode} is; \
                 mend the file, or name its encoding with {}",
                    Setting::Encoding
                );
                return Err(Error::input(path, *legacy, message));
            }
            (Some((line, _)), None) => {
                runtime.warn(message!(
                    "{file}: line {line} is not UTF-8, so the file \
                 was read as Windows-1252; {} names another",
                    Setting::Encoding
                ));
            }
            _ => {}
        }
        if let Some((line, cause)) = &self.skipped.first {
            runtime.warn(message!(
                "{file}: skipped {} bad rows; the first is line {line}: {}",
                self.skipped.count.to_string(),
                cause.clone()
            ));
        }
        if let Some((line, id)) = self.odd_ids.first.as_ref().filter(|_| self.integer_ids) {
            runtime.warn(format!("{file}: among integer ids, {id} at line {line} is a node of its own; if it is a number or a gap, write the ids as integers"));
        }
        if let Some((line, text)) = &self.edge_like_comments.first {
            let count = self.edge_like_comments.count;
            runtime.warn(message!(
                "{file}: {count} comment lines look like rows, \
                 first line {line}: {text}; if they are, use {}",
                Setting::Comment.to(Value::Empty)
            ));
        }
        if let Some((line, _)) = self
            .doubtful_comma
            .first
            .as_ref()
            .filter(|_| !self.decimal_comma)
        {
            runtime.warn(format!(
                "{file}: the comma in the weight at line {line} was read as a decimal comma; if it groups thousands, remove it"
            ));
        }
        Ok(())
    }
}
