//! Flags that several subcommands share.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use anyhow::Result;
use clap::Args;
use cosinemax::{
    Column, Dangling, Dialect, Error, Graph, GroupOptions, Groups, ListOptions, Model,
};

use crate::Context;
use crate::sink::Sink;
use crate::table::Format;
use crate::terminal::console::count;
use crate::terminal::flags::{DialectFlags, EdgeFlags, one_of};

pub fn usage(message: impl Into<String>) -> anyhow::Error {
    Error::Argument(message.into()).into()
}

#[derive(Args)]
pub struct GraphFlags {
    /// A packed graph, or an edge list, which is packed to a temporary file
    #[arg(value_name = "GRAPH")]
    pub path: PathBuf,
    #[command(flatten, next_help_heading = "When GRAPH is an edge list")]
    edges: EdgeFlags,
}

impl GraphFlags {
    pub fn open(&self, context: &Context) -> Result<Graph> {
        if Graph::is_packed(&self.path) {
            if self.edges != EdgeFlags::default() {
                return Err(usage(
                    "GRAPH is packed already, so flags for reading edges cannot change it; give them to cosine-pack",
                ));
            }
            return Ok(Graph::open(&self.path)?);
        }
        let (graph, summary) = Graph::pack_temporary(
            [&self.path],
            &self.edges.options(Dialect::default()),
            &context.runtime,
        )?;
        context.console.pack_summary(&summary);
        Ok(graph)
    }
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
    /// Read and write ids such as =1+1 without the apostrophe that guards them in CSV
    #[arg(long)]
    pub verbatim_ids: bool,
    #[command(flatten)]
    dialect: DialectFlags,
}

impl LabelFlags {
    pub fn options(&self) -> GroupOptions {
        let list = ListOptions::default()
            .with_dialect(self.dialect.dialect())
            .with_verbatim_ids(self.verbatim_ids);
        let mut options = GroupOptions::default()
            .with_list(list)
            .with_group1(&self.group1)
            .with_group2(&self.group2);
        options.column.clone_from(&self.group_column);
        options
    }

    /// For seeds and candidates, whose layout is detected apart from that of the groups.
    pub fn list_options(&self) -> ListOptions {
        let mut options = self.options().list;
        (options.dialect.delimiter, options.dialect.header) = (None, None);
        options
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
    pub fn read(&self, graph: &Graph, context: &Context) -> Result<Groups> {
        let groups = Groups::read(
            graph,
            &self.groups,
            &self.labels.options(),
            &context.runtime,
        )?;
        let (first, second) = groups.sizes();
        let neither = graph.info().nodes - first - second;
        context.console.say(&format!(
            "{} nodes in group 1, {} in group 2, {} in neither",
            count(first),
            count(second),
            count(neither)
        ));
        Ok(groups)
    }
}

#[derive(Args)]
pub struct ModelFlags {
    /// What a node without an out-edge does: turn neutral, or keep its opinion
    #[arg(long, value_name = "RULE", default_value_t, value_parser = one_of::<Dangling>())]
    pub dangling: Dangling,
}

impl ModelFlags {
    pub fn model<'a>(&self, graph: &'a Graph, context: &'a Context) -> Model<'a> {
        Model::new(graph, &context.runtime).with_dangling(self.dangling)
    }
}

#[derive(Args)]
pub struct ResultFlags {
    /// The result's format [default: json for a .json output, else csv]
    #[arg(long, value_enum)]
    format: Option<Format>,
    /// Write the result to a file, whole or not at all [default: standard output]
    #[arg(short, long, value_name = "FILE")]
    pub output: Option<PathBuf>,
}

impl ResultFlags {
    pub fn format(&self) -> Format {
        self.format
            .unwrap_or_else(|| Format::of(self.output.as_deref()))
    }
}

/// The files of one run. No output may be an input, or another output.
pub struct Files<'a> {
    inputs: Vec<&'a Path>,
    outputs: Vec<PathBuf>,
    count: Arc<AtomicUsize>,
}

impl<'a> Files<'a> {
    /// Finds a missing input before any work is done.
    pub fn reading(inputs: impl IntoIterator<Item = &'a PathBuf>) -> Result<Self> {
        let inputs: Vec<&Path> = inputs.into_iter().map(PathBuf::as_path).collect();
        if inputs.iter().filter(|&&input| input == "-").count() > 1 {
            return Err(usage("only one input can be standard input (-)"));
        }
        for input in inputs.iter().filter(|&&input| input != "-") {
            input.metadata().map_err(|cause| {
                anyhow::anyhow!("{}: cannot open: {cause}; check the path", input.display())
            })?;
        }
        Ok(Self {
            inputs,
            outputs: Vec::new(),
            count: Arc::default(),
        })
    }

    /// `None` and `-` are standard output.
    pub fn create(&mut self, path: Option<&PathBuf>) -> Result<Sink> {
        let path = path.filter(|path| path.as_os_str() != "-");
        let place = path.map_or(PathBuf::new(), |path| {
            let folder = || {
                Some(
                    std::path::absolute(path)
                        .ok()?
                        .parent()?
                        .canonicalize()
                        .ok()?
                        .join(path.file_name()?),
                )
            };
            path.canonicalize()
                .ok()
                .or_else(folder)
                .unwrap_or_else(|| path.clone())
        });
        if self.outputs.contains(&place) && place != Path::new("/dev/null") {
            let name = path.map_or("standard output".into(), |path| path.display().to_string());
            return Err(usage(format!(
                "two outputs go to {name}; give each a file of its own"
            )));
        } else if place.exists()
            && self.inputs.iter().any(|input| {
                input.is_dir()
                    && input
                        .canonicalize()
                        .is_ok_and(|input| place.starts_with(input))
            })
        {
            anyhow::bail!(
                "{}: is an input of this run; write elsewhere",
                place.display()
            );
        }
        self.outputs.push(place);
        self.count.store(self.outputs.len(), Relaxed);
        let mut sink = Sink::create(path.map(PathBuf::as_path), &self.inputs)?;
        sink.siblings = self.count.clone();
        Ok(sink)
    }

    pub fn create_if(&mut self, path: Option<&PathBuf>) -> Result<Option<Sink>> {
        path.map(|path| self.create(Some(path))).transpose()
    }
}
