//! The timings of `cosine bench`, for people and for programs.

use anyhow::Result;
use cosinemax::Direction;
use cosinemax::internal::{Machine, Timing};

use crate::output::format::Format;
use crate::output::sink::Sink;
use crate::output::table::{Cell, Table, number};
use crate::terminal::text::{count, size};

pub struct Row {
    pub direction: Direction,
    pub cache: &'static str,
    pub vectors: usize,
    pub timing: Timing,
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

pub fn show(mut sink: Sink, info: &cosinemax::Info, rows: &[Row], machine: Machine) -> Result<()> {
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

pub fn write(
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
