//! `cosine bench`.

mod results;

use std::path::PathBuf;
use std::sync::LazyLock;

use anyhow::Result;
use cosinemax::internal::{Named, Pass, defaults};
use cosinemax::{Direction, Error, Model, Monitor};

use crate::Context;
use crate::flags::GraphFlags;
use crate::output::files::Files;
use crate::output::format::{Format, Layout};
use crate::terminal::flags::{one_of, thread_count};
use results::{Row, show, write};

/// As one text, because the help would show a list of defaults with blanks for its commas.
static ALL_DIRECTIONS: LazyLock<String> =
    LazyLock::new(|| with_commas(Direction::NAMES.iter().map(|&(name, _)| name)));

fn with_commas(items: impl IntoIterator<Item = impl ToString>) -> String {
    let texts: Vec<_> = items.into_iter().map(|item| item.to_string()).collect();
    texts.join(",")
}

/// Time the steps on a graph, against this machine's memory and disk
#[derive(clap::Args)]
pub struct Bench {
    #[arg(
        long,
        value_name = "LIST",
        value_delimiter = ',',
        help = format!(
            "The numbers of vectors in a pass [default: {}, as far as --memory holds them]",
            with_commas(defaults::BENCH_VECTORS)
        )
    )]
    vectors: Vec<usize>,
    /// The numbers of threads [default: powers of two up to --threads]
    #[arg(long, value_name = "LIST", value_delimiter = ',', value_parser = thread_count())]
    thread_counts: Vec<u16>,
    /// The steps to time
    #[arg(
        long,
        value_name = "LIST",
        value_delimiter = ',',
        value_parser = one_of::<Direction>(),
        default_value = ALL_DIRECTIONS.as_str()
    )]
    directions: Vec<Direction>,
    /// Force one kind of pass [default: the one that a run would choose]
    #[arg(long, value_parser = one_of::<Pass>())]
    pass: Option<Pass>,
    /// Also time steps that read the whole file from disk, past the page cache
    #[arg(long)]
    cold: bool,
    /// The timed steps in each row
    #[arg(long, value_name = "N", default_value_t = defaults::BENCH_REPEATS)]
    repeats: usize,
    /// The result's format
    #[arg(long, value_enum, default_value = "table")]
    format: Layout,
    /// Write the result to a file [default: standard output]
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    #[command(flatten)]
    graph: GraphFlags,
}

impl Bench {
    pub fn run(self, context: &Context) -> Result<()> {
        let sink = Files::reading([&self.graph.path])?.create(self.output.as_ref())?;
        let (graph, most) = (self.graph.open(context)?, context.runtime.threads());
        let mut thread_counts: Vec<usize> = self
            .thread_counts
            .iter()
            .map(|&threads| threads.into())
            .collect();
        if thread_counts.is_empty() {
            thread_counts = defaults::bench_threads(most);
        }
        let mut rows = Vec::new();
        'sizes: for &vectors in if self.vectors.is_empty() {
            &defaults::BENCH_VECTORS[..]
        } else {
            &self.vectors
        } {
            for &direction in &self.directions {
                for &threads in &thread_counts {
                    let runtime = context
                        .runtime
                        .clone()
                        .with_threads(threads)
                        .with_pass(self.pass);
                    for cache in ["warm"].into_iter().chain(self.cold.then_some("cold")) {
                        match Model::new(&graph, &runtime).time_steps(
                            direction,
                            vectors,
                            cache == "cold",
                            self.repeats,
                        ) {
                            Err(error @ Error::Memory { .. })
                                if self.vectors.is_empty() && vectors > 1 =>
                            {
                                context
                                    .console
                                    .note(&format!("stopping before {vectors} vectors: {error}"));
                                break 'sizes;
                            }
                            timing => rows.push(Row {
                                direction,
                                cache,
                                vectors,
                                timing: timing?,
                            }),
                        }
                    }
                }
            }
        }
        let machine = Model::new(&graph, &context.runtime).time_machine()?;
        context.console.clear();
        match self.format {
            Layout::Table => show(sink, graph.info(), &rows, machine),
            Layout::Csv => {
                write(sink, Format::Csv, graph.info(), &rows, machine)?.finish(context.console)
            }
            Layout::Json => {
                write(sink, Format::Json, graph.info(), &rows, machine)?.finish(context.console)
            }
        }
    }
}
