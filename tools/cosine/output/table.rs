//! Rows of results as CSV or JSON.

use std::fmt::{Display, Write as _};

use anyhow::Result;
use cosinemax::{Horizon, Metrics, Monitor, Scaled};

use super::escaping::{is_formula, json_string};
use super::format::Format;
use super::sink::Sink;
use crate::terminal::console::Console;
use crate::terminal::text::printable;

#[derive(Clone, Copy)]
pub enum Cell<'a> {
    Count(u64),
    Sign(i8),
    /// Empty in CSV and null in JSON if `None`.
    Number(Option<Scaled>),
    /// A number that is text already.
    Printed(&'a str),
    Horizon(Horizon),
    /// Text of the program's own.
    Word(&'a dyn Display),
    /// Text of the user's, such as an id.
    Id(&'a str),
}

pub fn number(value: impl Into<Scaled>) -> Cell<'static> {
    Cell::Number(Some(value.into()))
}

pub const METRICS: [&str; 4] = [
    "effectiveness",
    "expected_correct",
    "influence_percent",
    "aligned_percent",
];

pub fn metrics(metrics: &Metrics) -> [Cell<'static>; 4] {
    [
        number(metrics.effectiveness),
        number(metrics.expected_correct),
        Cell::Number(metrics.influence_percent),
        Cell::Number(metrics.aligned_percent),
    ]
}

/// A table being written. In JSON it is `{facts…, "rows": [{column: value…}…]}`, where the facts
/// and the list's name are the caller's, and lists can nest.
pub struct Table {
    sink: Sink,
    format: Format,
    columns: Vec<&'static str>,
    verbatim: bool,
    guarded: bool,
    /// The open JSON lists, and whether the innermost has an item.
    depth: usize,
    filled: bool,
    line: String,
}

impl Table {
    pub fn new(sink: Sink, format: Format, columns: &[&'static str], verbatim: bool) -> Self {
        // The header waits for the first row, so that a run which fails early prints nothing.
        let line = if format == Format::Csv {
            columns.join(",") + "\n"
        } else {
            String::new()
        };
        Self {
            sink,
            format,
            columns: columns.into(),
            verbatim,
            guarded: false,
            depth: 0,
            filled: false,
            line,
        }
    }

    /// In JSON, opens an object with `facts` and a list named `list`.
    pub fn open(mut self, facts: &[(&str, Cell)], list: &str) -> Self {
        self.nest(facts, list);
        self
    }

    pub fn nest(&mut self, facts: &[(&str, Cell)], list: &str) {
        if self.format == Format::Json {
            self.object(facts.iter().copied());
            let _ = write!(
                self.line,
                "{}\"{list}\": [",
                if facts.is_empty() { "" } else { ", " }
            );
            (self.depth, self.filled) = (self.depth + 1, false);
        }
    }

    pub fn close(&mut self) {
        if self.format == Format::Json {
            (self.depth, self.filled) = (self.depth - 1, true);
            let _ = write!(self.line, "\n{:1$}]}}", "", 2 * self.depth);
        }
    }

    fn object<'a>(&mut self, pairs: impl Iterator<Item = (&'a str, Cell<'a>)>) {
        let before = if self.filled {
            ",\n"
        } else if self.depth > 0 {
            "\n"
        } else {
            ""
        };
        let _ = write!(self.line, "{before}{:1$}{{", "", 2 * self.depth);
        for (at, (name, cell)) in pairs.enumerate() {
            let _ = write!(self.line, "{}\"{name}\": ", if at > 0 { ", " } else { "" });
            self.cell(cell);
        }
        self.filled = true;
    }

    pub fn row(&mut self, cells: &[Cell]) -> Result<()> {
        if self.format == Format::Json {
            let columns = std::mem::take(&mut self.columns);
            self.object(columns.iter().copied().zip(cells.iter().copied()));
            self.columns = columns;
            self.line.push('}');
        } else {
            for (at, &cell) in cells.iter().enumerate() {
                self.cell(cell);
                self.line
                    .push(if at + 1 < cells.len() { ',' } else { '\n' });
            }
        }
        self.sink.put(&self.line)?;
        self.line.clear();
        Ok(())
    }

    fn cell(&mut self, cell: Cell) {
        let (line, json) = (&mut self.line, self.format == Format::Json);
        let _ = match cell {
            Cell::Count(count) | Cell::Horizon(Horizon::Steps(count)) => {
                line.write_str(itoa::Buffer::new().format(count))
            }
            Cell::Sign(sign) => line.write_str(itoa::Buffer::new().format(sign)),
            Cell::Number(Some(number)) => write!(line, "{number}"),
            Cell::Printed(number) => line.write_str(number),
            Cell::Number(None) => line.write_str(if json { "null" } else { "" }),
            Cell::Horizon(word) => return self.cell(Cell::Word(&word)),
            Cell::Word(word) if json => line.write_str(&json_string(&word.to_string())),
            Cell::Word(word) => write!(line, "{word}"),
            Cell::Id(id) if json => line.write_str(&json_string(id)),
            Cell::Id(id) => {
                let guard = !self.verbatim && is_formula(id);
                let (id, apostrophe) = (
                    if self.sink.terminal {
                        printable(id)
                    } else {
                        id.into()
                    },
                    if guard { "'" } else { "" },
                );
                self.guarded |= guard;
                match id.contains([',', '"', ';', '|', '\t'])
                    || id.starts_with([' ', '#', '%'])
                    || id.ends_with(' ')
                {
                    true => write!(line, "\"{apostrophe}{}\"", id.replace('"', "\"\"")),
                    false => write!(line, "{apostrophe}{id}"),
                }
            }
        };
    }

    pub fn finish(self, console: &Console) -> Result<()> {
        console.clear();
        self.finish_midway(console)
    }

    /// Finishes while other work goes on under the progress bar.
    pub fn finish_midway(mut self, console: &Console) -> Result<()> {
        while self.depth > 0 {
            self.close();
        }
        self.line += if self.format == Format::Json {
            "\n"
        } else {
            ""
        };
        self.sink.put(&self.line)?;
        if self.guarded {
            console.note("an id that a spreadsheet would run as a formula has a leading apostrophe; --verbatim-ids turns that off");
        }
        self.sink.finish()
    }
}
