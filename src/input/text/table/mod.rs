//! Reads a table of text that is not edges: groups, numbers, seeds, candidates or jobs.
//!
//! Its comments, delimiter and encoding are detected as for edges. Only the caller can tell its
//! header from its data, so reading takes three calls: `open`, `take_header` and `visit_rest`.
//! The last hands the chunks to workers, on which the `parser` makes a `row` of each record.

mod parser;
mod row;

use std::path::PathBuf;

use parser::Parser;
pub(crate) use row::TableRow;

use super::bytes::foreign::{self, FORMAT_BYTES};
use super::bytes::opened::{Content, Opened};
use super::layout::delimiter::{CANDIDATES, LeastColumns};
use super::layout::head::Head;
use super::layout::header::Headings;
use super::layout::names::find_named;
use super::layout::repeated_header::RepeatedHeader;
use super::records::chunks::Text;
use super::values::tally::Tally;
use super::values::weight::WeightReader;
use crate::error::{Error, Message, Result, Setting};
use crate::input::column::Column;
use crate::input::options::Dialect;
use crate::system::parallel;
use crate::system::runtime::Runtime;

/// Takes one worker's rows. They come in the file's order, without those of the other workers.
pub(crate) trait RowVisitor: Send {
    fn visit(&mut self, row: TableRow) -> Result<()>;

    /// The last row of a chunk has been visited.
    fn end_chunk(&mut self) -> Result<()> {
        Ok(())
    }
}

impl<F: FnMut(TableRow) -> Result<()> + Send> RowVisitor for F {
    fn visit(&mut self, row: TableRow) -> Result<()> {
        self(row)
    }
}

pub(crate) struct Table<'a> {
    text: Text,
    head: Head,
    runtime: &'a Runtime,
    /// Whether there is a header, if the user has said.
    has_header: Option<bool>,
    pub least_columns: LeastColumns,
    /// The header's names; empty if there is none.
    pub names: Vec<String>,
    /// Whether those are from a comment.
    pub has_commented_header: bool,
    header: Option<RepeatedHeader>,
    /// Of the chunks that have been parsed.
    tally: Tally,
}

impl<'a> Table<'a> {
    pub fn open(
        opened: Opened,
        dialect: &Dialect,
        least_columns: LeastColumns,
        runtime: &'a Runtime,
    ) -> Result<Self> {
        dialect.check()?;
        if opened.content != Content::Text {
            let why = "is not text; save this table as CSV or Parquet";
            return Err(Error::input(&opened.path, None, why));
        }
        let of_converted = Dialect::default()
            .with_delimiter(',')
            .with_header(true)
            .with_comment("")
            .with_encoding("utf-8");
        let dialect = if opened.is_converted {
            &of_converted
        } else {
            dialect
        };

        let mut text = Text::new(opened, dialect)?;
        let weights = WeightReader::default();
        let head = Head::read(&mut text, dialect, &weights, least_columns, runtime)?;
        if foreign::refuse_text(text.peek(FORMAT_BYTES)?).is_some() {
            return Err(text.error(None, "is not a table; save it as CSV, one node a row"));
        }

        Ok(Self {
            text,
            head,
            runtime,
            has_header: dialect.header,
            least_columns,
            names: Vec::new(),
            has_commented_header: false,
            header: None,
            tally: Tally::default(),
        })
    }

    pub fn path(&self) -> PathBuf {
        self.text.path()
    }

    pub fn error(&self, line: impl Into<Option<u64>>, message: impl Into<Message>) -> Error {
        self.text.error(line, message)
    }

    /// The first rows, without the header once it has been taken.
    pub fn sample(&self) -> Vec<Vec<String>> {
        texts_of(&self.head)
    }

    /// The number of columns.
    pub fn width(&self) -> usize {
        self.head.width().filled.max(self.names.len())
    }

    /// Gives up a detected delimiter for one at which the sample shows far more ids, which
    /// `count_ids` counts, or as many and also a header. It must come before the header is taken.
    pub fn choose_delimiter(
        &mut self,
        count_ids: impl Fn(Vec<Vec<String>>) -> Result<usize>,
    ) -> Result<()> {
        if !self.head.is_delimiter_detected {
            return Ok(());
        }
        let least_fields = match self.least_columns {
            LeastColumns::One => 1,
            LeastColumns::Two => 2,
        };
        let splits_first_row = |head: &Head| {
            head.rows
                .first()
                .is_some_and(|row| row.fields.filled() >= least_fields)
        };
        let mut most_ids = count_ids(self.sample())?;
        // Backwards, since marks are better evidence than blanks.
        for delimiter in CANDIDATES.into_iter().rev() {
            if 2 * most_ids > self.head.rows.len() && splits_first_row(&self.head) {
                break;
            }
            let other = self.head.split_at(delimiter, &mut self.text)?;
            let splits = self.least_columns == LeastColumns::One || other.width().filled >= 2;
            let ids = count_ids(texts_of(&other))?;
            // `id,name` above `7,User 7`, which has ids at its blank too.
            let shows_header =
                ids >= most_ids && splits_first_row(&other) && !splits_first_row(&self.head);
            if splits && (ids > 2 * most_ids || shows_header) && 2 * ids >= other.rows.len() {
                self.head = other;
                most_ids = ids;
            }
        }
        Ok(())
    }

    /// If there is no header, takes the last comment above the rows for it, if that `is_header`.
    pub fn take_commented_header(&mut self, is_header: impl Fn(&[String]) -> bool) {
        if self.names.is_empty()
            && self.has_header != Some(false)
            && let Some(names) = self.head.commented_header().map(|fields| fields.texts())
            && !names.is_empty()
            && is_header(&names)
        {
            self.names = names;
            self.has_commented_header = true;
        }
    }

    /// Passes the titles and the header. `is_data` and `is_header` judge a row of the sample by its
    /// place; rows above the header that are not data are titles.
    pub fn take_header(
        &mut self,
        is_data: impl Fn(usize) -> bool,
        is_header: impl Fn(usize) -> bool,
    ) -> Result<()> {
        let possible = self.head.possible_headings(&mut self.text, |_| false)?;
        let above_data = (0..possible).take_while(|&at| !is_data(at)).count();
        // A header may pass for data too, since a node can be called `id`.
        let found = (0..possible.min(above_data + 1)).find(|&at| is_header(at));
        if self.has_header == Some(false) {
            return Ok(());
        }

        let bare_titles = self.count_bare_titles(above_data);
        let is_header_promised = self.has_header == Some(true);
        let headings = Headings::new(&self.head, found, bare_titles, is_header_promised);
        let header = headings.header(&self.head);
        self.names = header.map_or(Vec::new(), |row| row.fields.texts());
        let below = &self.head.rows[headings.rows()..];
        // A table that was made here has one header, and a row like it is data.
        let header = header.filter(|_| !self.is_converted());
        self.header = header.and_then(|row| RepeatedHeader::new(&row.fields, below));
        self.head.skip_rows(&mut self.text, headings.rows())?;
        self.head.drop_repeats(self.header.as_ref());
        self.head.name_column_of_row_names(&mut self.names);
        Ok(())
    }

    /// For a sheet with a caption: the rows of one field, among the first `possible`, at the top of
    /// a table of several columns.
    fn count_bare_titles(&self, possible: usize) -> usize {
        if self.head.width().filled <= 1 {
            return 0;
        }
        let rows = self.head.rows.iter().take(possible);
        rows.take_while(|row| row.fields.filled() == 1).count()
    }

    /// The first of `wanted` that `names` has, in any case and punctuation.
    pub fn find_named(names: &[String], wanted: &[&str]) -> Option<usize> {
        find_named(names, wanted)
    }

    /// The index of a column that the user chose with `setting`.
    pub fn column(&self, column: &Column, setting: Setting) -> Result<usize> {
        column
            .find(&self.names, self.width(), setting)
            .map_err(|why| self.error(None, why))
    }

    /// Whether it was made here from another format, in which no id is guarded.
    pub fn is_converted(&self) -> bool {
        self.text.opened.is_converted
    }

    /// The memory that its decompression takes.
    pub fn decoder_memory(&self) -> u64 {
        self.text.opened.memory
    }

    pub fn is_at_end(&self) -> bool {
        self.text.is_at_end()
    }

    /// Visits whole chunks on this thread, until the visitor `has_enough` or the table ends.
    pub fn visit_until<V: RowVisitor>(
        &mut self,
        visitor: &mut V,
        has_enough: impl Fn(&V) -> bool,
    ) -> Result<()> {
        let parser = Parser::new(self);
        while !has_enough(visitor)
            && let Some(chunk) = self.text.next_chunk(&parser.syntax)?
        {
            self.runtime.check_cancelled()?;
            parser.parse(&chunk, visitor, &mut self.tally)?;
        }
        Ok(())
    }

    /// Visits all rows that are left, with a worker for each visitor, and then warns of what the
    /// whole file has shown. Of several faults, the earliest in the file is the error.
    pub fn visit_rest(&mut self, visitors: &mut [impl RowVisitor]) -> Result<()> {
        let parser = Parser::new(self);
        let mut workers: Vec<_> = visitors
            .iter_mut()
            .map(|visitor| (visitor, Tally::default()))
            .collect();
        let chunks = std::iter::from_fn(|| self.text.next_chunk(&parser.syntax).transpose());
        parallel::for_each(
            self.runtime,
            &mut workers,
            chunks,
            |(visitor, tally), chunk| parser.parse(&chunk?, *visitor, tally),
        )?;

        for (_, tally) in workers {
            self.tally.add(tally);
        }
        for comment in &self.head.comments {
            parser.inspect_comment(&comment.text, comment.line, &mut self.tally);
        }
        self.tally.report(&self.text.path(), self.runtime)
    }
}

fn texts_of(head: &Head) -> Vec<Vec<String>> {
    head.rows.iter().map(|row| row.fields.texts()).collect()
}
