//! A file with a value for every node: `--scores` and `--opinions`.

use anyhow::Result;
use cosinemax::{Graph, Horizon, Values};

use super::format::{Format, has_extension};
use super::sink::Sink;
use super::table::{Cell, Table};
use crate::terminal::console::Console;

/// A file with a value for every node, at one or several horizons.
pub enum NodeValues {
    Array { sink: Sink, row: usize, rows: usize },
    Table(Table),
}

impl NodeValues {
    pub fn new(sink: Sink, column: &'static str, rows: usize, verbatim: bool) -> Self {
        if has_extension(Some(&sink.name), "npy") {
            return Self::Array { sink, row: 0, rows };
        }
        let format = Format::of(Some(&sink.name));
        Self::Table(Table::new(sink, format, &["t", "node", column], verbatim).open(&[], "rows"))
    }

    pub fn add(&mut self, graph: &Graph, horizon: Horizon, values: Values) -> Result<()> {
        match self {
            Self::Array { sink, row, rows } => {
                let name = sink.name.clone();
                *row += 1;
                values
                    .write_npy(sink, &name, *row - 1, *rows)
                    .map_err(|error| match error {
                        cosinemax::Error::Argument(why) => {
                            anyhow::anyhow!("{}: {why}", name.display())
                        }
                        other => other.into(),
                    })
            }
            Self::Table(table) => {
                let mut values = values.iter();
                graph.for_ids((0..graph.info().nodes).map(|node| node as u32), |_, id| {
                    table.row(&[
                        Cell::Horizon(horizon),
                        Cell::Id(id),
                        Cell::Number(values.next()),
                    ])
                })
            }
        }
    }

    pub fn finish(self, console: &Console) -> Result<()> {
        match self {
            Self::Array { sink, .. } => sink.finish(),
            Self::Table(table) => table.finish(console),
        }
    }
}
