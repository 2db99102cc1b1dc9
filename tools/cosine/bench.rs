//! `cosine bench`.

use std::path::PathBuf;
use std::sync::LazyLock;

use anyhow::Result;
use cosinemax::internal::{Machine, Named, Pass, Timing, defaults};
use cosinemax::{Direction, Error, Model, Monitor};

use crate::Context;
use crate::flags::{Files, GraphFlags};
use crate::sink::Sink;
use crate::table::{Cell, Format, Layout, Table, number};
use crate::terminal::console::{count, size};
use crate::terminal::flags::{one_of, thread_count};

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

struct Row {
    direction: Direction,
    cache: &'static str,
    vectors: usize,
    timing: Timing,
}

impl Row {
    /// The median, the least and the greatest time.
    fn seconds(&self) -> [f64; 3] {
        [
            self.timing.median(),
            self.timing.least(),
            self.timing.most(),
        ]
    }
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

fn show(mut sink: Sink, info: &cosinemax::Info, rows: &[Row], machine: Machine) -> Result<()> {
    let kernel = rows.first().map_or("", |row| row.timing.kernel);
    sink.put(format!(
        "{} nodes, {} edges, {}; {kernel} kernels\n\n",
        count(info.nodes),
        count(info.edges),
        size(info.bytes)
    ))?;
    sink.put(
        "direction  cache  threads  vectors  median ms      least - most ms  M edges/s  peak memory so far  pass\n",
    )?;
    for row in rows {
        let (
            Row {
                direction,
                cache,
                vectors,
                timing,
            },
            [median, least, most],
        ) = (row, row.seconds().map(|seconds| seconds * 1e3));
        let (threads, spread, rate) = (
            timing.workers,
            format!("{least:.2} - {most:.2}"),
            info.edges as f64 / median / 1e3,
        );
        let pass = timing.pass;
        let peak = timing
            .peak_memory
            .map_or("unknown".into(), |bytes| size(bytes).to_string());
        sink.put(format!(
            "{direction:9}  {cache:5}  {threads:7}  {vectors:7}  {median:9.2}  {spread:>19}  {rate:9.0}  {peak:>18}  {pass}\n"
        ))?;
    }
    sink.put("\n")?;
    for (name, rate) in [
        ("memory", Some(machine.memory_read)),
        ("disk", machine.disk_read),
    ] {
        let limit = |rate: f64| {
            format!(
                "{:.2} GB/s, which allows {:.0} M edges/s",
                rate / 1e9,
                rate / info.bytes as f64 * info.edges as f64 / 1e6
            )
        };
        sink.put(format!(
            "{name} read: {}\n",
            rate.map_or("not measurable here".into(), limit)
        ))?;
    }
    sink.finish()
}

fn write(
    sink: Sink,
    format: Format,
    info: &cosinemax::Info,
    rows: &[Row],
    machine: Machine,
) -> Result<Table> {
    let bytes = |bytes: Option<u64>| bytes.map_or(Cell::Number(None), Cell::Count);
    let facts = [
        ("nodes", Cell::Count(info.nodes)),
        ("edges", Cell::Count(info.edges)),
        ("bytes", Cell::Count(info.bytes)),
        ("memory_bytes_per_second", number(machine.memory_read)),
        (
            "disk_bytes_per_second",
            Cell::Number(machine.disk_read.map(Into::into)),
        ),
    ];
    let columns = [
        "direction",
        "cache",
        "threads",
        "vectors",
        "kernel",
        "median_seconds",
        "min_seconds",
        "max_seconds",
        "edges_per_second",
        "disk_bytes",
        "peak_memory_bytes",
        "pass",
    ];
    let mut table = Table::new(sink, format, &columns, true).open(&facts, "rows");
    for row @ Row {
        direction,
        cache,
        vectors,
        timing,
    } in rows
    {
        let setting = [
            Cell::Word(direction),
            Cell::Word(cache),
            Cell::Count(timing.workers as u64),
            Cell::Count(*vectors as u64),
            Cell::Word(&timing.kernel),
        ];
        let rest = [
            number(info.edges as f64 / row.seconds()[0]),
            bytes(timing.disk_bytes),
            bytes(timing.peak_memory),
            Cell::Word(&timing.pass),
        ];
        table.row(&[&setting[..], &row.seconds().map(number), &rest].concat())?;
    }
    Ok(table)
}
