//! Rows of results as CSV, JSON or Parquet.
//!
//! CSV has a header and the rows, and Parquet is made of it. JSON also has facts about the whole and the errors of the values,
//! and its lists can nest:
//!
//! ```text
//! {"method": "cosinemax", "k": 2, "runs": [        open_list(facts, "runs")
//!   {"t": 3, "steps": 3, "seeds": [                open_list(facts, "seeds")
//!     {"t": 3, "rank": 1, "node": "ben"}           row(fields)
//!   ]}                                             close_list()
//! ]}                                               finish()
//! ```

use std::io::Write as _;
use std::sync::atomic::AtomicBool;

use anyhow::Result;
use cosinemax::internal::{NodeList, NodeRow};
use cosinemax::{Graph, Horizon, Monitor};

use super::WRITING;
use super::encoder::{Encoder, RowText};
use super::field::Field;
use super::format::{Content, Format};
use super::parquet::{Column, Kind, Layout};
use super::sink::Sink;
use crate::Context;
use crate::terminal::console::Console;

/// A table being written.
pub struct Table {
    sink: Sink,
    is_parquet: bool,
    encoder: Encoder,
    /// Whether the innermost open list has an item, so that the next needs a comma.
    list_has_item: bool,
    /// The text that has not gone to the sink yet.
    pending: Vec<u8>,
}

impl Table {
    /// A table whose JSON is one object, with `facts` and the list `rows`.
    pub fn new(
        sink: Sink,
        format: Format,
        columns: &[&str],
        facts: &[(&str, Field)],
        context: &Context,
    ) -> Result<Self> {
        let mut table = Self::without_list(sink, format, columns, context)?;
        table.open_list(facts, "rows");
        Ok(table)
    }

    /// A table whose caller opens the outermost JSON list.
    pub fn without_list(
        mut sink: Sink,
        format: Format,
        columns: &[&str],
        context: &Context,
    ) -> Result<Self> {
        match format {
            Format::Csv => sink.note_if_misnamed(Content::Commas, context.console),
            Format::Json => sink.note_if_misnamed(Content::Other, context.console),
            Format::Parquet => {
                let columns = columns.iter().copied().map(Column::usual).collect();
                sink = sink.into_parquet(
                    Layout {
                        columns,
                        delimiter: b',',
                        has_header: true,
                    },
                    context,
                )?;
            }
        }
        let is_json = format == Format::Json;
        let mut encoder = Encoder {
            is_json,
            columns: Vec::new(),
            for_terminal: sink.is_terminal(),
            verbatim_ids: format == Format::Parquet,
            has_guarded_id: AtomicBool::new(false),
            open_lists: 0,
        };
        encoder.add_columns(columns);
        let header = encoder.header();
        Ok(Self {
            sink,
            is_parquet: format == Format::Parquet,
            encoder,
            list_has_item: false,
            // The header waits for the first row, so that a run which fails early prints nothing.
            pending: header,
        })
    }

    /// For Parquet, gives a column another kind than its name has in most tables.
    pub fn with_kind(mut self, column: &str, kind: Kind) -> Self {
        self.sink.declare(column, kind);
        self
    }

    /// For Parquet, makes `t` text if any of these is a long run.
    pub fn with_horizons<'h>(self, horizons: impl IntoIterator<Item = &'h Horizon>) -> Self {
        if horizons
            .into_iter()
            .all(|horizon| horizon.steps().is_some())
        {
            return self;
        }
        self.with_kind("t", Kind::Text)
    }

    /// Adds last columns that only JSON has. Every row must have their fields all the same.
    pub fn with_json_columns(mut self, columns: &[&str]) -> Self {
        if self.encoder.is_json {
            self.encoder.add_columns(columns);
        }
        self
    }

    /// Sets whether CSV leaves out the apostrophe that guards an id such as `=1+1`.
    pub fn with_verbatim_ids(mut self, verbatim_ids: bool) -> Self {
        self.encoder.verbatim_ids = verbatim_ids || self.is_parquet;
        self
    }

    /// In JSON, opens an object with `facts` and a list called `name`. CSV has neither.
    pub fn open_list(&mut self, facts: &[(&str, Field)], name: &str) {
        if !self.encoder.is_json {
            return;
        }
        let mut object = self.encoder.row(self.list_has_item, &mut self.pending);
        for &(name, fact) in facts {
            object.put_named(name, fact);
        }
        let comma = if facts.is_empty() { "" } else { ", " };
        let _ = write!(self.pending, "{comma}\"{name}\": [");
        self.encoder.open_lists += 1;
        self.list_has_item = false;
    }

    /// In JSON, closes the innermost list and its object.
    pub fn close_list(&mut self) {
        if !self.encoder.is_json {
            return;
        }
        self.encoder.open_lists -= 1;
        self.list_has_item = true;
        self.encoder.start_line(&mut self.pending);
        self.pending.extend_from_slice(b"]}");
    }

    pub fn row(&mut self, fields: &[Field]) -> Result<()> {
        let mut row = self.encoder.row(self.list_has_item, &mut self.pending);
        for &field in fields {
            row.put(field);
        }
        row.end();
        self.list_has_item = true;
        self.put_pending()
    }

    /// Adds a row for each item of a `list`, on all workers. `fill` puts its fields.
    pub fn node_rows<L: NodeList>(
        &mut self,
        graph: &Graph,
        list: &L,
        context: &Context,
        fill: impl Fn(NodeRow<L::Item>, &mut RowText) + Sync,
    ) -> Result<()> {
        if self.is_parquet {
            self.sink.declare("node", Kind::of_ids(graph)?);
        }
        if list.count() == 0 {
            return Ok(());
        }
        self.put_pending()?;

        let follows_items = std::mem::replace(&mut self.list_has_item, true);
        let encoder = &self.encoder;
        let write_row = |node: NodeRow<L::Item>, text: &mut Vec<u8>| {
            let mut row = encoder.row(follows_items || node.place > 0, text);
            fill(node, &mut row);
            row.end();
        };
        self.sink.lend(context.console, |out| {
            graph.write_node_table(list, write_row, out, &context.runtime)
        })?;
        Ok(())
    }

    fn put_pending(&mut self) -> Result<()> {
        self.sink.put(&self.pending)?;
        self.pending.clear();
        Ok(())
    }

    pub fn finish(self, console: &Console) -> Result<()> {
        console.clear();
        console.begin(WRITING);
        self.finish_midway(console)
    }

    /// Finishes while other work goes on under the progress bar.
    pub fn finish_midway(mut self, console: &Console) -> Result<()> {
        if self.encoder.is_json {
            while self.encoder.open_lists > 0 {
                self.close_list();
            }
            self.pending.push(b'\n');
        }
        self.put_pending()?;
        if self.encoder.has_guarded_id.into_inner() {
            console.note(
                "an id that a spreadsheet would run as a formula has a leading apostrophe; \
                 --verbatim-ids turns that off",
            );
        }
        console.interlude(WRITING, || self.sink.finish())
    }
}
