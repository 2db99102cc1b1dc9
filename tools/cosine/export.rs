//! `cosine export`.

use std::path::PathBuf;

use anyhow::Result;

use crate::Context;
use crate::flags::{GraphFlags, usage};
use crate::output::files::Files;
use crate::output::format::{Format, has_extension};
use crate::output::table::{Cell, Table};
use crate::terminal::text::printable;

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Kind {
    /// Tab-separated source, target and weight
    Edges,
    /// A SciPy CSR matrix, with rows and columns in node order
    Npz,
}

/// Write the graph as an edge list or as a SciPy matrix
#[derive(clap::Args)]
pub struct Export {
    /// The file to write [default: standard output]
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// What to write [default: npz for a .npz output, else edges]
    #[arg(long, value_enum)]
    format: Option<Kind>,
    /// Write the transition matrix P, rather than the weights A
    #[arg(long, alias = "normalized")]
    normalised: bool,
    /// Also write the id of each row of the matrix, in the columns index and node
    #[arg(long, value_name = "FILE")]
    ids: Option<PathBuf>,
    /// In --ids, write ids such as =1+1 without the apostrophe that guards them in CSV
    #[arg(long)]
    verbatim_ids: bool,
    #[command(flatten)]
    graph: GraphFlags,
}

impl Export {
    pub fn run(self, context: &Context) -> Result<()> {
        let what = match (
            self.format
                .map_or(has_extension(self.output.as_deref(), "npz"), |kind| {
                    kind == Kind::Npz
                }),
            self.normalised,
        ) {
            (false, false) => cosinemax::Export::Edges,
            (false, true) => return Err(usage("--normalised is for a matrix; add -o FILE.npz")),
            (true, false) => cosinemax::Export::Adjacency,
            (true, true) => cosinemax::Export::Transition,
        };
        let mut files = Files::reading([&self.graph.path])?;
        let (mut sink, ids) = (
            files.create(self.output.as_ref())?,
            files.create_if(self.ids.as_ref())?,
        );
        let (graph, name) = (self.graph.open(context)?, sink.name.clone());
        let nodes = || (0..graph.info().nodes).map(|node| node as u32);
        if sink.terminal {
            let refuse = |what: &str| {
                Err(usage(format!(
                    "{what} cannot go to a terminal; write a file with -o"
                )))
            };
            if what != cosinemax::Export::Edges {
                return refuse("a matrix");
            }
            graph.for_ids(nodes(), |_, id| {
                if printable(id) == id {
                    Ok(())
                } else {
                    refuse("an id with control characters")
                }
            })?;
        }
        if let Some(sink) = ids {
            let mut table = Table::new(
                sink,
                Format::of(self.ids.as_deref()),
                &["index", "node"],
                self.verbatim_ids,
            )
            .open(&[], "rows");
            graph.for_ids(nodes(), |node, id| {
                table.row(&[Cell::Count(node.into()), Cell::Id(id)])
            })?;
            table.finish(context.console)?;
        }
        graph.export(what, &mut sink, &name, &context.runtime)?;
        sink.finish()
    }
}
