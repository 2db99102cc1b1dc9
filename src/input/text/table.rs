//! A small table of text, row by row: groups, seeds, candidates or jobs.

use std::path::PathBuf;

use super::chunks::Text;
use super::fields::{Fields, RecordKind, UNCLOSED};
use super::head::Head;
use super::names::plain_name;
use super::opened::{Content, Opened};
use super::sample::Width;
use super::tally::Tally;
use super::weight::WeightReader;
use crate::error::{Error, Message, Result, Setting, message, shown};
use crate::input::options::{Column, Dialect};
use crate::system::runtime::Runtime;

pub(crate) struct Table<'a> {
    text: Text,
    head: Head,
    runtime: &'a Runtime,
    header: Option<bool>,
    /// Whether the table may have one column only.
    pub single: bool,
    /// The header's names; empty if there is none.
    pub names: Vec<String>,
}

impl<'a> Table<'a> {
    /// `single` says that the table may have one column only.
    pub fn open(
        source: Opened,
        dialect: &Dialect,
        single: bool,
        runtime: &'a Runtime,
    ) -> Result<Self> {
        dialect.check()?;
        if source.content != Content::Text {
            return Err(Error::input(
                &source.path,
                None,
                "is not text; save this table as CSV",
            ));
        }
        let mut text = Text::new(source, dialect)?;
        let head = Head::read(
            &mut text,
            dialect,
            &WeightReader::default(),
            single,
            runtime,
        )?;
        match super::foreign::text(text.peek(1 << 14)?) {
            Some(_) => Err(text.error(None, "is not a table; save it as CSV, one node a row")),
            None => Ok(Self {
                text,
                head,
                runtime,
                header: dialect.header,
                single,
                names: Vec::new(),
            }),
        }
    }

    pub fn path(&self) -> PathBuf {
        self.text.path()
    }

    pub fn error(&self, line: impl Into<Option<u64>>, message: impl Into<Message>) -> Error {
        self.text.error(line, message)
    }

    /// The first rows, without the header once it has been taken.
    pub fn sample(&self) -> Vec<Vec<String>> {
        self.head
            .rows
            .iter()
            .map(|row| row.fields.texts())
            .collect()
    }

    pub fn width(&self) -> usize {
        Width::of(&self.head.rows).filled.max(self.names.len())
    }

    /// Passes the titles and the header. `is_data` and `is_header` judge a row of the sample by its
    /// place; rows above the header that are not data are titles.
    pub fn take_header(
        &mut self,
        is_data: impl Fn(usize) -> bool,
        is_header: impl Fn(usize) -> bool,
    ) -> Result<()> {
        let leading = self.head.leading(&mut self.text, |_| false)?;
        let undecided = (0..leading).take_while(|&at| !is_data(at)).count();
        let width = Width::of(&self.head.rows).filled;
        let titles = self
            .head
            .rows
            .iter()
            .take(undecided)
            .take_while(|row| row.fields.filled() == 1 && width > 1)
            .count();
        let found = (0..leading.min(undecided + 1)).find(|&at| is_header(at));
        let header = match self.header {
            Some(false) => return Ok(()),
            Some(true) => found.or((titles < self.head.rows.len()).then_some(titles)),
            None => found,
        };
        self.names = header.map_or(Vec::new(), |at| self.head.rows[at].fields.texts());
        self.head
            .skip_rows(&mut self.text, header.map_or(titles, |at| at + 1))?;
        self.head.name_row_names(&mut self.names);
        Ok(())
    }

    /// The first of `wanted` that `names` has, in any case and punctuation.
    pub fn named(names: &[String], wanted: &[&str]) -> Option<usize> {
        wanted
            .iter()
            .find_map(|wanted| names.iter().position(|name| plain_name(name) == *wanted))
    }

    pub fn column(&self, column: &Column, setting: Setting) -> Result<usize> {
        column
            .find(&self.names, self.width(), setting)
            .map_err(|why| self.error(None, why))
    }

    /// Calls `visit(line, fields)` for every row. The fields are UTF-8.
    pub fn for_rows(&mut self, mut visit: impl FnMut(u64, &Fields) -> Result<()>) -> Result<()> {
        let (mut tally, mut fields, syntax) =
            (Tally::default(), Fields::default(), &self.head.syntax);
        let sampled = Width::of(&self.head.rows);
        let width = sampled.under(&self.names);
        // A list of ids may give some of them an opinion.
        let width = if width.filled == 1 && self.names.is_empty() {
            Width { all: 2, filled: 2 }
        } else {
            width
        };
        let inspect = |comment: &[u8], line, tally: &mut Tally| {
            let (mut fields, bare) = (
                Fields::default(),
                super::fields::Syntax {
                    delimiter: syntax.delimiter,
                    comments: Vec::new(),
                },
            );
            bare.split(comment, &mut fields);
            if fields.filled() == sampled.filled
                && fields.get(0).get(1).is_some_and(u8::is_ascii_alphanumeric)
            {
                tally
                    .edge_like_comments
                    .see(line, || shown(comment.trim_ascii()));
            }
        };
        self.head
            .comments
            .iter()
            .for_each(|(line, comment)| inspect(comment, *line, &mut tally));
        while let Some(chunk) = self.text.next_chunk(syntax)? {
            self.runtime.check_cancelled()?;
            let (mut text, mut line) = (chunk.text(), chunk.line);
            while !text.is_empty() {
                let record = syntax.split(text, &mut fields);
                match record.kind {
                    RecordKind::Blank => {}
                    RecordKind::Comment => inspect(&text[..record.bytes], line, &mut tally),
                    RecordKind::Unclosed => return Err(self.text.error(line, UNCLOSED)),
                    RecordKind::Bad(cause) => return Err(self.text.error(line, cause)),
                    RecordKind::Row if width.is_exceeded_by(&fields) => {
                        let (found, expected, delimiter) = (fields.len(), width.all, syntax.name());
                        let message = message!(
                            "it has {found} fields where {expected} are expected, between \
                 {delimiter}; quote a field that holds the delimiter, or set {}",
                            Setting::Delimiter
                        );
                        return Err(self.text.error(line, message));
                    }
                    RecordKind::Row => {
                        tally
                            .decode(&mut fields, line, self.text.declared)
                            .map_err(|cause| self.text.error(line, cause))?;
                        visit(line, &fields)?;
                    }
                }
                (text, line) = (&text[record.bytes..], line + record.lines);
            }
        }
        tally.report(&self.text.path(), self.runtime)
    }
}
