//! Flags that both programs have.
//!
//! The doc comment of a flag is its help text, here and in every subcommand. The flags that describe a
//! file are seldom needed, so only `--help` shows them, and `-h` does not.

use std::path::PathBuf;
use std::str::FromStr;
use std::sync::Arc;

use clap::Args;
use clap::builder::{PossibleValuesParser, TypedValueParser};
use cosinemax::internal::{MOST_THREADS, Named, defaults};
use cosinemax::{Column, Dialect, Duplicates, EdgeOptions, PackOptions, Runtime};

use super::console::Console;

/// A parser of a choice among names, which shows the names in help and completions.
pub fn one_of<T>() -> impl TypedValueParser<Value = T>
where
    T: Named + FromStr<Err = cosinemax::Error> + Send + Sync,
{
    let names = T::NAMES.iter().map(|&(name, _)| name);
    PossibleValuesParser::new(names).try_map(|name| name.parse::<T>())
}

/// A parser of a number of threads, within the library's limit.
pub fn thread_count() -> impl TypedValueParser<Value = u16> {
    clap::value_parser!(u16).range(1..=MOST_THREADS as i64)
}

#[derive(Args)]
#[command(next_help_heading = "Resources")]
pub struct Resources {
    /// Peak resident size of the process, such as 512M or 2G [default: 3/4 of the usable memory]
    #[arg(long, global = true, value_name = "SIZE", value_parser = Runtime::parse_memory)]
    memory: Option<u64>,
    /// Worker threads [default: the usable CPUs]
    #[arg(long, global = true, value_name = "N", value_parser = thread_count())]
    threads: Option<u16>,
    /// Folder for scratch files [default: beside a packed output, else the system's]
    #[arg(long, global = true, value_name = "DIR")]
    tmp: Option<PathBuf>,
    /// Show no progress, notes or summary; warnings and errors remain
    #[arg(short, long, global = true)]
    pub quiet: bool,
    /// At the end, show each stage's seconds, busy cores, and bytes from and to the disk
    #[arg(long, global = true)]
    pub timings: bool,
}

impl Resources {
    pub fn runtime(&self, console: &Arc<Console>) -> Runtime {
        let mut runtime = Runtime::default().with_monitor(console.clone());
        if let Some(memory) = self.memory {
            runtime = runtime.with_memory(memory);
        }
        if let Some(threads) = self.threads {
            runtime = runtime.with_threads(threads.into());
        }
        if let Some(folder) = &self.tmp {
            runtime = runtime.with_scratch(folder);
        }
        runtime
    }
}

#[derive(Args)]
pub struct DialectFlags {
    /// The character between fields, or `tab`, or `space` for runs of blanks [default: detected]
    #[arg(long, hide_short_help = true, value_name = "CHAR", value_parser = parse_delimiter)]
    delimiter: Option<char>,
    /// The first row names the columns [default: detected]
    #[arg(long, hide_short_help = true, conflicts_with = "no_header")]
    header: bool,
    /// The first row is data
    #[arg(long, hide_short_help = true)]
    no_header: bool,
    #[arg(
        long,
        hide_short_help = true,
        value_name = "CHARS",
        help = format!(
            "The characters that open a comment at a line's start, or `none` [default: {}]",
            defaults::COMMENT_MARKS
        )
    )]
    comment: Option<String>,
    /// The text's encoding, such as windows-1252 or utf-16le [default: detected]
    #[arg(long, hide_short_help = true, value_name = "NAME")]
    encoding: Option<String>,
    /// A backslash escapes a quote or the delimiter, as Spark and MySQL write them [default: detected]
    #[arg(long, hide_short_help = true)]
    backslash_escapes: bool,
}

fn parse_delimiter(text: &str) -> Result<char, &'static str> {
    match text {
        "tab" | "\\t" => Ok('\t'),
        "space" | "blank" => Ok(' '),
        _ => text
            .parse()
            .map_err(|_| "give one character, `tab` or `space`"),
    }
}

impl DialectFlags {
    pub fn dialect(&self) -> Dialect {
        let mut dialect = Dialect::default().with_backslash_escapes(self.backslash_escapes);
        if let Some(delimiter) = self.delimiter {
            dialect = dialect.with_delimiter(delimiter);
        }
        if self.header || self.no_header {
            dialect = dialect.with_header(self.header);
        }
        if let Some(marks) = &self.comment {
            dialect = dialect.with_comment(if marks == "none" { "" } else { marks });
        }
        if let Some(encoding) = &self.encoding {
            dialect = dialect.with_encoding(encoding);
        }
        dialect
    }
}

#[derive(Args, Default, PartialEq)]
pub struct EdgeFlags {
    /// The columns to read, by name or by number from 1. WEIGHT may be A-B, or SIGN*SIZE
    /// [default: by their names and values]
    #[arg(
        long,
        hide_short_help = true,
        value_name = "SOURCE,TARGET[,WEIGHT]",
        value_delimiter = ','
    )]
    columns: Vec<Column>,
    /// The weight of every value in the weight column, such as 1=1,2=-1 or likes=1,blocks=-2
    #[arg(
        long,
        hide_short_help = true,
        value_name = "VALUE=WEIGHT,…",
        value_delimiter = ',',
        allow_hyphen_values = true,
        value_parser = parse_weight_entry
    )]
    weight_map: Vec<(String, f64)>,
    /// Every row is an edge in each direction
    #[arg(long, hide_short_help = true)]
    undirected: bool,
    /// In a row `a b`, b listens to a, rather than a to b
    #[arg(long, hide_short_help = true)]
    reverse: bool,
    // An `Option`, so that a flag given with a packed graph can be told from the default.
    #[arg(
        long,
        hide_short_help = true,
        value_name = "RULE",
        value_parser = one_of::<Duplicates>(),
        help = format!(
            "What a pair that several rows name becomes [default: {}]",
            Duplicates::default()
        )
    )]
    duplicates: Option<Duplicates>,
    /// Count and skip the rows that cannot be read
    #[arg(long, hide_short_help = true)]
    skip_bad: bool,
    /// The first row counts the nodes and the rows, and is no edge
    #[arg(long, hide_short_help = true)]
    count_line: bool,
    /// The member to read of a zip or tar archive, by name or by a pattern such as '*.edges'
    /// [default: the only one that could be the edges]
    #[arg(long, hide_short_help = true, value_name = "NAME")]
    member: Option<String>,
}

/// One `VALUE=WEIGHT` of `--weight-map`. The value may itself hold a `=`.
fn parse_weight_entry(text: &str) -> Result<(String, f64), &'static str> {
    const WRONG: &str = "write VALUE=WEIGHT, such as foe=-1";
    let (value, weight) = text.rsplit_once('=').ok_or(WRONG)?;
    let weight = weight.trim().parse().map_err(|_| WRONG)?;
    Ok((value.trim().into(), weight))
}

impl EdgeFlags {
    pub fn options(&self, dialect: Dialect) -> PackOptions {
        let mut edges = EdgeOptions::default()
            .with_dialect(dialect)
            .with_columns(self.columns.clone())
            .with_weight_map(self.weight_map.clone())
            .with_undirected(self.undirected)
            .with_reverse(self.reverse)
            .with_count_line(self.count_line)
            .with_skip_bad(self.skip_bad);
        edges.member.clone_from(&self.member);
        PackOptions::default()
            .with_edges(edges)
            .with_duplicates(self.duplicates.unwrap_or_default())
    }
}
