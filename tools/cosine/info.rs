//! `cosine info`.

use std::path::PathBuf;

use anyhow::Result;
use cosinemax::Graph;

use crate::Context;
use crate::output::escaping::escape_controls;
use crate::output::files::Files;
use crate::output::format::{Format, Layout};
use crate::output::table::{Cell, Table};
use crate::terminal::text::{count, printable, size};

/// Show a packed graph's counts, sources and options, at once
#[derive(clap::Args)]
pub struct Info {
    /// A packed graph
    graph: PathBuf,
    /// The result's format
    #[arg(long, value_enum, default_value = "table")]
    format: Layout,
    /// Write the result to a file [default: standard output]
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
}

impl Info {
    pub fn run(self, context: &Context) -> Result<()> {
        let mut sink = Files::reading([&self.graph])?.create(self.output.as_ref())?;
        let graph = Graph::open(&self.graph)?;
        let info = graph.info();
        let share = |part: u64, whole: u64| {
            format!(
                "{} ({:.1}%)",
                count(part),
                100.0 * part as f64 / whole as f64
            )
        };
        match self.format {
            Layout::Json => {
                sink.put(escape_controls(&serde_json::to_string_pretty(info)?) + "\n")?
            }
            Layout::Csv => {
                let columns = [
                    "nodes",
                    "edges",
                    "negative_edges",
                    "dangling_nodes",
                    "bytes",
                    "format_version",
                ];
                let mut table = Table::new(sink, Format::Csv, &columns, true);
                table.row(
                    &[
                        info.nodes,
                        info.edges,
                        info.negative_edges,
                        info.dangling_nodes,
                        info.bytes,
                        info.format_version.into(),
                    ]
                    .map(Cell::Count),
                )?;
                return table.finish(context.console);
            }
            Layout::Table => {
                let compressed = if info.compressed { ", compressed" } else { "" };
                let mut facts = vec![
                    ("nodes", count(info.nodes).to_string()),
                    ("edges", count(info.edges).to_string()),
                    ("negative edges", share(info.negative_edges, info.edges)),
                    ("dangling nodes", share(info.dangling_nodes, info.nodes)),
                    (
                        "size",
                        format!(
                            "{}, {:.2} bytes per edge{compressed}",
                            size(info.bytes),
                            info.bytes as f64 / info.edges as f64
                        ),
                    ),
                    ("format version", info.format_version.to_string()),
                    ("fingerprint", info.fingerprint.clone()),
                    (
                        "options",
                        if info.options.is_empty() {
                            "none".into()
                        } else {
                            info.options.join(" ")
                        },
                    ),
                ];
                facts.extend(info.sources.iter().map(|source| {
                    (
                        "source",
                        format!(
                            "{}: {} rows; {}",
                            source.name,
                            count(source.rows),
                            source.format
                        ),
                    )
                }));
                facts.iter().try_for_each(|(name, value)| {
                    sink.put(format!("{name:16}{}\n", printable(value)))
                })?;
            }
        }
        sink.finish()
    }
}
