//! The flags of `cosine-pack`. `cosine` reads them too, for completions and manual pages.

use std::path::PathBuf;

use cosinemax::Column;

use crate::terminal::flags::{DialectFlags, EdgeFlags, Resources};

/// Convert edge lists, once, into a packed graph for `cosine`.
///
/// A row `i j w` says that i listens to j: with trust if w is positive, with distrust if it is
/// negative. Text, Matrix Market, Parquet and SciPy .npz are known by their content, as are gzip,
/// zstd, bzip2, xz, zip and tar. A packed graph is an input too: add rows to it, merge it with another, or
/// compress it.
#[derive(clap::Parser)]
#[command(name = "cosine-pack", version, max_term_width = 100)]
#[command(group(clap::ArgGroup::new("lists").multiple(true)))]
#[command(mut_args(show_if_meaningful))]
pub struct PackCommand {
    /// Files, packed graphs, folders of Parquet parts, patterns with * and ?, or - for standard input
    #[arg(required = true, value_name = "INPUT")]
    pub inputs: Vec<PathBuf>,
    /// The packed graph to write
    #[arg(
        short,
        long,
        value_name = "GRAPH.cosine",
        required_unless_present = "preview"
    )]
    pub output: Option<PathBuf>,
    /// Replace the output if it exists, even if it is a packed input
    #[arg(short, long)]
    pub force: bool,
    /// Compress with zstd: a third smaller, and faster from a slow disk
    #[arg(long)]
    pub compress: bool,
    /// Show how the input would be read and the disk space needed, without packing
    #[arg(long)]
    pub preview: bool,
    /// Keep only the nodes that this file lists, and the edges among them
    #[arg(long, value_name = "FILE", group = "lists", help_heading = "Nodes")]
    pub keep: Option<PathBuf>,
    /// Leave out the nodes that this file lists, and their edges
    #[arg(long, value_name = "FILE", group = "lists", help_heading = "Nodes")]
    pub drop: Option<PathBuf>,
    /// The column of the ids in those files, by name or by number from 1 [default: found from the
    /// header and the graph]
    #[arg(
        long,
        value_name = "COLUMN",
        requires = "lists",
        help_heading = "Nodes"
    )]
    pub id_column: Option<Column>,
    /// In those files, keep the apostrophe that guards an id such as =1+1 in CSV
    #[arg(long, requires = "lists", help_heading = "Nodes")]
    pub verbatim_ids: bool,
    #[command(flatten, next_help_heading = "Edges")]
    pub edges: EdgeFlags,
    #[command(flatten, next_help_heading = "Text")]
    pub dialect: DialectFlags,
    #[command(flatten)]
    pub resources: Resources,
}

/// Keeps in `-h` the flags that say what the rows mean, since no detection can know that.
fn show_if_meaningful(flag: clap::Arg) -> clap::Arg {
    match flag.get_id().as_str() {
        "columns" | "weight_map" | "undirected" | "reverse" | "duplicates" => {
            flag.hide_short_help(false)
        }
        _ => flag,
    }
}
