//! Delimited text: CSV, TSV and rows between blanks, which include the files of SNAP and KONECT.
//!
//! The delimiter, header and columns are detected from the first rows, by the rules in `text`. This
//! file applies them in order, tells the user what was guessed, and then has the rows parsed.

use super::konect::{BIPARTITE, GraphKind, Konect};
use crate::error::{Error, Message, Result, Setting, Value, listed, message, shown};
use crate::input::options::EdgeOptions;
use crate::input::rows::emit::{Emitter, Sink, rows_met};
use crate::input::rows::general_path::inspect_comment;
use crate::input::rows::read::read_rows;
use crate::input::rows::reading::{
    FileFormat, Reading, describe_columns, weight_map_without_column,
};
use crate::input::rows::text_layout::TextLayout;
use crate::input::text::chunks::Text;
use crate::input::text::columns::{Columns, Roles, looks_like_times};
use crate::input::text::delimiter::LeastColumns;
use crate::input::text::dense::is_dense;
use crate::input::text::fields::BLANKS;
use crate::input::text::foreign::{self, FORMAT_BYTES};
use crate::input::text::head::{Comment, Head};
use crate::input::text::header::{self, Headings};
use crate::input::text::sample::{SampleRow, Width};
use crate::input::text::weight::{WeightReader, is_number};
use crate::limits;

pub(super) fn read<S: Sink>(
    text: &mut Text,
    reading: &Reading,
    weights: WeightReader,
    emitters: &mut [Emitter<S>],
) -> Result<FileFormat> {
    let dialect = &reading.options.dialect;
    let head = Head::read(text, dialect, &weights, LeastColumns::Two, reading.runtime)?;
    let mut file = Delimited {
        text,
        reading,
        konect: Konect::parse(&head.comments),
        head,
        names: Vec::new(),
    };

    file.refuse_other_formats()?;
    file.take_header(&weights)?;
    let layout = file.choose_layout(weights)?;
    file.warn_if_called_undirected();
    file.read_rows(&layout, emitters)?;
    file.warn_of_coded_signs(layout.roles, emitters);
    file.warn_if_cut_short(rows_met(emitters));

    Ok(FileFormat {
        description: file.describe(layout.roles),
        declared_rows: None,
    })
}

/// A file that is being read.
struct Delimited<'a> {
    text: &'a mut Text,
    reading: &'a Reading<'a>,
    head: Head,
    konect: Option<Konect>,
    /// The columns' names, once the header is taken. Empty if there is none.
    names: Vec<String>,
}

impl Delimited<'_> {
    fn options(&self) -> &EdgeOptions {
        self.reading.options
    }

    /// Whether the user has left it to detection which columns to read.
    fn detects_columns(&self) -> bool {
        self.options().columns.is_empty()
    }

    fn konect_kind(&self) -> Option<GraphKind> {
        self.konect.as_ref().map(|konect| konect.kind)
    }

    fn warn(&self, warning: impl Into<Message>) {
        self.reading.warn(&self.text.opened.path, warning);
    }

    /// Refuses text that would parse as edges, but not as the graph that it stands for.
    fn refuse_other_formats(&mut self) -> Result<()> {
        if let Some(why) = foreign::refuse_text(self.text.peek(FORMAT_BYTES)?) {
            return Err(self.text.error(None, why));
        }
        if self.detects_columns() && is_dense(&self.head) {
            return Err(self.text.error(None, foreign::dense_table()));
        }
        if self.konect_kind() == Some(GraphKind::Bipartite) {
            return Err(self.text.error(self.head.comments[0].line, BIPARTITE));
        }
        Ok(())
    }

    /// Passes the titles and the header, and keeps the columns' names.
    fn take_header(&mut self, weights: &WeightReader) -> Result<()> {
        let options = self.reading.options;
        if options.dialect.header == Some(false) {
            return Ok(());
        }

        let possible = self
            .head
            .possible_headings(self.text, header::could_be_edge)?;
        let found = if self.has_numbered_header() {
            Some(0)
        } else {
            if self.starts_with_0_1_2() {
                self.warn(message!(
                    "the first row, 0,1,2, is read as an edge; if it is a header, use {}",
                    Setting::Header.on()
                ));
            }
            header::find_header(&self.head, possible, &options.columns, weights)
        };
        let bare_titles = header::count_bare_titles(&self.head, possible);
        let is_header_promised = options.dialect.header == Some(true);
        let headings = Headings::new(&self.head, found, bare_titles, is_header_promised);
        self.note_headings(headings);

        let names = headings.header(&self.head).map(|row| row.fields.texts());
        self.head.skip_rows(self.text, headings.rows())?;
        self.names = names
            .or_else(|| header::commented_names(&self.head, &options.columns))
            .unwrap_or_default();
        self.head.name_column_of_row_names(&mut self.names);
        Ok(())
    }

    /// For pandas, which names the columns of a bare array 0, 1, 2. After an unnamed index, that is
    /// surely a header. Without the index it is one only above ids that are not numbers.
    fn has_numbered_header(&self) -> bool {
        if self.first_row_starts_with(["", "0", "1"]) {
            return true;
        }
        let has_name_as_id = |row: &SampleRow| !is_number(row.fields.get(0));
        self.starts_with_0_1_2()
            && self.head.rows.len() > 1
            && self.head.rows[1..].iter().all(has_name_as_id)
    }

    /// Whether the first row is `0,1,2`, and the user has not said whether it is a header.
    fn starts_with_0_1_2(&self) -> bool {
        self.first_row_starts_with(["0", "1", "2"])
            && self.head.syntax.delimiter == b','
            && self.options().dialect.header.is_none()
    }

    fn first_row_starts_with(&self, fields: [&str; 3]) -> bool {
        let wanted = fields.map(str::as_bytes);
        let first_row = self.head.rows.first();
        first_row.is_some_and(|row| row.fields.iter().take(wanted.len()).eq(wanted))
    }

    /// Tells the user of each row that is passed on a guess.
    fn note_headings(&self, headings: Headings) {
        let file = self.text.opened.path.display();
        let note = |line: u64, role: &str, content: String| {
            let note = format!("{file}: line {line} is taken for {role}: {content}");
            self.reading.runtime.note(note);
        };

        for title in &self.head.rows[..headings.titles] {
            note(title.line, "a title", shown(title.fields.texts().join(" ")));
        }
        if let Some(header) = headings.header(&self.head)
            && self.options().dialect.header.is_none()
        {
            note(header.line, "the header", listed(header.fields.texts()));
        }
    }

    fn choose_layout(&self, weights: WeightReader) -> Result<TextLayout> {
        let width = self.width();
        let roles = self.choose_roles(width)?;
        if roles.weight.is_none() && weights.has_map() {
            return Err(self.error_at_first_row(weight_map_without_column()));
        }

        Ok(TextLayout {
            path: self.text.path(),
            syntax: self.head.syntax.clone(),
            is_encoding_known: self.text.is_encoding_known,
            roles,
            width,
            allows_extra_fields: self.allows_extra_fields(width, roles),
            weights,
            skip_bad: self.options().skip_bad,
            matrix: None,
        })
    }

    /// The width that every row must fit.
    fn width(&self) -> Width {
        let width = self.head.width().below_header(&self.names);
        if self.names.is_empty() && self.detects_columns() && width.filled == 2 {
            // An empty third column may be a weight that only some rows have. Such a row must be
            // an error, and not an edge of weight 1.
            return Width::exactly(2);
        }
        width
    }

    fn choose_roles(&self, width: Width) -> Result<Roles> {
        let first_row = self.head.rows.first();
        let first_value = |at| first_row.map_or(Vec::new(), |row| row.fields.get(at).to_vec());
        let known_columns = if first_row.is_none() && self.names.is_empty() {
            // Nothing shows the width, so no choice of columns can be refused.
            limits::COLUMNS
        } else if self.detects_columns() {
            width.filled.max(2)
        } else {
            width.all
        };
        let columns = Columns {
            names: &self.names,
            width: known_columns,
            first_value: &first_value,
        };

        let mut warnings = Vec::new();
        let roles = columns
            .choose_roles(&self.options().columns, &mut warnings)
            .map_err(|why| self.error_at_first_row(why))?;
        for warning in warnings {
            self.warn(warning);
        }
        if self.detects_columns()
            && let Some(weight) = roles.weight
            && looks_like_times(&self.head.rows, weight)
        {
            self.warn(message!(
                "the weights look like timestamps; if they are, use {}, \
                 or name the right three columns",
                Setting::Columns.to(Value::list([1, 2]))
            ));
        }
        Ok(roles)
    }

    fn error_at_first_row(&self, why: Message) -> Error {
        let first_row = self.head.rows.first();
        let line = first_row.map_or(self.text.line, |row| row.line);
        self.text.error(line, why)
    }

    fn allows_extra_fields(&self, width: Width, roles: Roles) -> bool {
        // Between blanks, a last column of free text has any number of fields.
        let has_unnamed_extras = width.filled > 3 && self.names.is_empty();
        let may_end_in_free_text =
            self.head.syntax.delimiter == BLANKS && (!self.detects_columns() || has_unnamed_extras);
        // In KONECT's files, a time may follow the weight.
        let may_end_in_time = self.konect.is_some() && roles.weight.is_some();
        may_end_in_free_text || may_end_in_time
    }

    /// For SNAP's files, which say `Undirected graph` in a comment, but not always that each pair
    /// is listed once.
    fn warn_if_called_undirected(&self) {
        let says_so = |comment: &Comment| {
            let text = String::from_utf8_lossy(&comment.text).to_lowercase();
            text.contains("undirected graph")
        };
        if self.konect.is_none()
            && !self.options().undirected
            && self.head.comments.iter().any(says_so)
        {
            self.warn(message!(
                "a comment calls the graph undirected; if it lists each pair once, use {}",
                Setting::Undirected.on()
            ));
        }
    }

    fn read_rows<S: Sink>(
        &mut self,
        layout: &TextLayout,
        emitters: &mut [Emitter<S>],
    ) -> Result<()> {
        if self.konect_kind() == Some(GraphKind::Undirected) {
            for emitter in &mut *emitters {
                emitter.mirror_sign = Some(1.0);
            }
        }

        // The lines above the data are counted with the first worker's.
        let tally = &mut emitters[0].tally;
        tally.lines.add(self.head.lines);
        for comment in &self.head.comments {
            inspect_comment(layout, &comment.text, comment.line, tally);
        }

        read_rows(self.text, layout, emitters, self.reading.runtime)
    }

    fn warn_of_coded_signs<S>(&self, roles: Roles, emitters: &[Emitter<S>]) {
        let in_header = roles.weight.and_then(|column| self.names.get(column));
        let in_comment = self.konect.as_ref().map(|konect| &konect.weight_kind);
        if let Some(name) = in_header.or(in_comment) {
            let tallies: Vec<_> = emitters.iter().map(|emitter| &emitter.tally).collect();
            let path = &self.text.opened.path;
            self.reading.warn_of_coded_signs(path, name, &tallies);
        }
    }

    fn warn_if_cut_short(&self, rows: u64) {
        // A sink that wants only a sample stops before the end.
        if let Some(declared) = self.konect.as_ref().and_then(|konect| konect.declared_rows)
            && rows < declared
            && self.text.is_at_end()
        {
            self.warn(format!(
                "it declares {declared} rows and has {rows}; it may be cut short"
            ));
        }
    }

    fn describe(&self, roles: Roles) -> String {
        let format = match self.konect_kind() {
            Some(kind) => format!("KONECT {}", kind.word()),
            None => "text".into(),
        };
        let delimiter = self.head.syntax.delimiter_name();
        let columns = describe_columns(roles, &self.names);
        format!("{format} between {delimiter}; {columns}")
    }
}
