//! Flags that several subcommands share.

use std::path::{Path, PathBuf};
use std::sync::LazyLock;

use anyhow::Result;
use clap::Args;
use cosinemax::internal::defaults;
use cosinemax::{
    Column, Dangling, Dialect, Error, Graph, GroupOptions, Groups, ListOptions, Model,
};

use crate::Context;
use crate::output::format::Format;
use crate::terminal::flags::{DialectFlags, EdgeFlags, one_of};
use crate::terminal::text::count;

/// A list in one flag, which clap would otherwise take for a flag given many times.
pub type List<T> = Vec<T>;

/// An error in how the program was called, which gives the exit code 2.
pub fn usage(message: impl Into<String>) -> anyhow::Error {
    Error::Argument(message.into()).into()
}

/// For the `-t` of a command that runs forward, and so has no long run.
pub fn parse_steps(text: &str) -> Result<u64, &'static str> {
    text.parse().map_err(|_| {
        "this command takes every step, so write one finite number of them, such as 500; \
         `cosine seeds` takes lists and `inf`"
    })
}

#[derive(Args)]
pub struct GraphFlags {
    /// A packed graph, or an edge list, which is packed to a temporary file
    // Or it would be listed under the heading of the flags before it.
    #[arg(value_name = "GRAPH", help_heading = None::<&str>)]
    pub path: PathBuf,
    #[command(flatten, next_help_heading = "When GRAPH is an edge list")]
    edges: EdgeFlags,
}

impl GraphFlags {
    /// Opens a packed graph, or packs an edge list to a temporary file.
    pub fn open(&self, context: &Context) -> Result<Graph> {
        if Graph::is_packed(&self.path) {
            if self.edges != EdgeFlags::default() {
                return Err(usage(
                    "GRAPH is packed already, so flags for reading edges cannot change it; \
                     give them to cosine-pack",
                ));
            }
            return open_packed(&self.path, context);
        }

        let options = self.edges.options(Dialect::default());
        let (graph, summary) = Graph::pack_temporary([&self.path], &options, &context.runtime)?;
        context.console.pack_summary(&summary);
        context.console.begin(OPENING);
        Ok(graph)
    }
}

/// The stage that reads a graph's directory, and checks that the job fits.
const OPENING: &str = "opening";

pub fn open_packed(path: &Path, context: &Context) -> Result<Graph> {
    context.console.begin(OPENING);
    Ok(Graph::open(path)?)
}

/// How files of nodes are read.
#[derive(Args)]
#[command(next_help_heading = "Groups and lists of nodes")]
pub struct LabelFlags {
    /// The labels that form group 1 [default: 1, or the first of two labels]
    #[arg(
        long,
        value_name = "LABELS",
        value_delimiter = ',',
        allow_hyphen_values = true
    )]
    group1: Vec<String>,
    /// The labels that form group 2 [default: -1, or the second of two labels]
    #[arg(
        long,
        value_name = "LABELS",
        value_delimiter = ',',
        allow_hyphen_values = true
    )]
    group2: Vec<String>,
    /// The column of the labels, by name or by number from 1 [default: the one after the ids]
    #[arg(long, value_name = "COLUMN")]
    group_column: Option<Column>,
    /// The column of the ids in each table that has it, by name or by number from 1 [default: found
    /// from the header and the graph]
    #[arg(long, value_name = "COLUMN")]
    id_column: Option<Column>,
    /// Read and write ids such as =1+1 without the apostrophe that guards them in CSV
    #[arg(long)]
    pub verbatim_ids: bool,
    #[command(flatten)]
    dialect: DialectFlags,
}

impl LabelFlags {
    pub fn options(&self) -> GroupOptions {
        let mut list = ListOptions::default()
            .with_dialect(self.dialect.dialect())
            .with_verbatim_ids(self.verbatim_ids);
        list.id_column.clone_from(&self.id_column);
        let mut options = GroupOptions::default()
            .with_list(list)
            .with_group1(&self.group1)
            .with_group2(&self.group2);
        options.column.clone_from(&self.group_column);
        options
    }

    /// For seeds and candidates. `--delimiter` and `--header` describe the file of groups, so in
    /// these lists both are detected.
    pub fn list_options(&self) -> ListOptions {
        self.options().list.detected()
    }
}

#[derive(Args)]
pub struct GroupFlags {
    /// Rows of `id label`, or a .npy array in node order
    #[arg(long, value_name = "FILE")]
    pub groups: PathBuf,
    #[command(flatten)]
    pub labels: LabelFlags,
}

impl GroupFlags {
    /// Reads the groups, and tells their sizes.
    pub fn read(&self, graph: &Graph, context: &Context) -> Result<Groups> {
        context.console.begin("reading groups");
        let options = self.labels.options();
        let groups = Groups::read(graph, &self.groups, &options, &context.runtime)?;
        tell_sizes(&groups, graph, context);
        Ok(groups)
    }
}

pub fn tell_sizes(groups: &Groups, graph: &Graph, context: &Context) {
    let (first, second) = groups.sizes();
    let neither = graph.info().nodes - first - second;
    context.console.say(&format!(
        "{} nodes in group 1, {} in group 2, {} in neither",
        count(first),
        count(second),
        count(neither)
    ));
}

#[derive(Args)]
pub struct ModelFlags {
    /// What a node without an out-edge does: turn neutral, or keep its opinion
    #[arg(long, value_name = "RULE", default_value_t, value_parser = one_of::<Dangling>())]
    pub dangling: Dangling,
    /// Leave out the second vector that finds rounding errors; results may then be noise
    #[arg(long)]
    pub unchecked: bool,
}

impl ModelFlags {
    pub fn model<'a>(&self, graph: &'a Graph, context: &'a Context) -> Model<'a> {
        Model::new(graph, &context.runtime)
            .with_dangling(self.dangling)
            .with_unchecked(self.unchecked)
    }
}

#[derive(Args)]
pub struct ResultFlags {
    /// The result's format [default: by the name of the output, else csv]
    #[arg(long, value_enum)]
    format: Option<Format>,
    /// Write the result to a file, whole or not at all. .gz and .zst compress it [default: standard output]
    #[arg(short, long, value_name = "FILE")]
    pub output: Option<PathBuf>,
}

impl ResultFlags {
    pub fn format(&self) -> Format {
        self.format
            .unwrap_or_else(|| Format::of(self.output.as_deref()))
    }
}

/// As text for the help, because a float displays with all its zeros and no exponent.
static DEFAULT_TOLERANCE: LazyLock<String> = LazyLock::new(|| format!("{:e}", defaults::TOLERANCE));

#[derive(Args)]
pub struct LongRunFlags {
    /// A long run ends when its distance from the limit is at most this share of the limit
    #[arg(long, value_name = "X", default_value = DEFAULT_TOLERANCE.as_str())]
    pub tolerance: f64,
    /// A long run fails after this many passes over the edges
    #[arg(long, value_name = "N", default_value_t = defaults::MAX_STEPS)]
    pub max_steps: u64,
}
