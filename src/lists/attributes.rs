//! Reads what a table says about some seeds, such as their names.
//!
//! A row's node is known only in the second pass, so its text must wait until then. A filter of the
//! seeds' ids lets few other rows through, and so a huge table leaves little text to wait.

use std::sync::Mutex;

use bytemuck::{Pod, Zeroable};
use xxhash_rust::xxh3::xxh3_64;

use super::groups::LABEL_NAMES;
use super::table::header::ExpectedNames;
use super::table::mask::could_be_mask;
use super::table::spelling::{as_integer, unguarded};
use super::table::{ListOptions, NodeTable, ValueReader};
use crate::error::{Message, Result, counted, message};
use crate::format::Graph;
use crate::input::{Input, LeastColumns, Table, TableRow, open_table};
use crate::model::SeedList;
use crate::system::column::{Column, ColumnWriter, stretches};
use crate::system::parallel::{Turnstile, lock};
use crate::system::runtime::Runtime;
use crate::system::scratch::{Scratch, Stream};

/// An attribute may not be named like a column of the explanation, or like one that gives a list of
/// seeds its meaning.
const TAKEN_NAMES: [&str; 13] = [
    "node",
    "opinion",
    "gain",
    "group1",
    "group2",
    "listeners",
    "circle",
    "kept",
    "error",
    "error_kind",
    "caveat",
    "t",
    "sign",
];

/// The filter takes 1 MiB. With 100,000 seeds it lets one other row in 84 through.
const FILTER_BITS: usize = 1 << 23;

/// The rows in a page, which has 8 KiB. The guide then takes at most 1/128 of a byte for each seed.
const PAGE_ROWS: usize = 512;

/// Stands for the text of a row that is no seed's.
const NO_TEXT: u64 = u64::MAX;

/// It ends each field of a text, so any within a field becomes a blank.
const SEPARATOR: char = '\n';

/// The other columns of a table of nodes, as text, for the seeds of one list.
///
/// ```
/// # use cosinemax::*;
/// # let runtime = Runtime::default();
/// # let edges = ["docs/example/edges.csv"];
/// # let (graph, _) = Graph::pack_temporary(edges, &PackOptions::default(), &runtime)?;
/// let table = Input::reader("people", "node,town,age\nada,Bath,36\nben,York,\n".as_bytes());
/// let seeds = SeedList::new([(1, 1)])?; // Ben
/// let attributes = Attributes::read(&graph, table, &seeds, &ListOptions::default(), &runtime)?;
///
/// assert_eq!(attributes.names(), ["town", "age"]);
/// assert_eq!(attributes.of(1)?, ["York", ""]);
/// # Ok::<(), cosinemax::Error>(())
/// ```
pub struct Attributes {
    names: Vec<String>,
    scratch: Scratch,
    /// Each text follows its length.
    texts: Stream,
    /// In node order.
    rows: Column<SeedRow>,
    /// The first node of each page of them, so that finding a row takes one read.
    guide: Vec<u32>,
}

impl std::fmt::Debug for Attributes {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "Attributes{:?}", self.names)
    }
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct SeedRow {
    node: u64,
    /// Where its text is.
    offset: u64,
}

/// The earliest of the rows that a seed has so far.
#[derive(Clone, Copy)]
struct Found {
    line: u32,
    offset: u64,
    is_repeated: bool,
}

impl Found {
    const NOTHING: Self = Self {
        line: u32::MAX,
        offset: NO_TEXT,
        is_repeated: false,
    };

    fn add(&mut self, line: u32, offset: u64) {
        self.is_repeated |= self.offset != NO_TEXT;
        if line <= self.line {
            (self.line, self.offset) = (line, offset);
        }
    }
}

impl Attributes {
    /// Reads a table of any size. A seed has the first of its rows.
    pub fn read(
        graph: &Graph,
        input: impl Into<Input>,
        seeds: &SeedList,
        options: &ListOptions,
        runtime: &Runtime,
    ) -> Result<Self> {
        seeds.check(graph.info().nodes)?;
        let opened = open_table(input.into(), runtime)?;
        let table = Table::open(opened, &options.dialect, LeastColumns::Two, runtime)?;
        let expected = ExpectedNames {
            usual: &LABEL_NAMES,
            asked: None,
            are_any_words: true,
        };
        let nodes = NodeTable::new(table, expected, graph, options, runtime)?;
        let width = width_of(&nodes.table);
        let columns: Vec<usize> = (0..width).filter(|&at| at != nodes.id_column).collect();
        let names = distinct_names(&columns, &nodes.table.names);

        // The texts and the rows share the memory of one list.
        let allowed = runtime.list_memory() / 2;
        let scratch = Scratch::on_demand(&runtime.scratch_folder(None), 1, allowed);
        let texts = Mutex::default();
        let reader = TextReader {
            filter: &IdFilter::of(seeds, graph)?,
            id_column: nodes.id_column,
            columns: &columns,
            scratch: &scratch,
            texts: &texts,
        };
        let (table, _) = nodes.read(reader)?;

        let rows = Turnstile::new(ColumnWriter::new(seeds.len() as usize, allowed, runtime)?);
        let tickets = (0..).map(|bucket| rows.ticket(bucket));
        let repeats =
            table.for_buckets(tickets, runtime, |repeats: &mut usize, bucket, ticket| {
                let (first, end) = (bucket.nodes.start, bucket.nodes.end);
                let before = |node| {
                    seeds
                        .column()
                        .partition_point(|seed| (seed.node as usize) < node)
                };
                let mut reader = seeds.column().reader();
                let own = reader.read(before(first)?..before(end)?)?;

                let mut found = vec![Found::NOTHING; own.len()];
                bucket.for_each(|row| {
                    if row.value != NO_TEXT
                        && let Ok(place) = own
                            .binary_search_by_key(&(first + row.index), |seed| seed.node as usize)
                    {
                        found[place].add(row.line, row.value);
                    }
                })?;
                *repeats += found.iter().filter(|found| found.is_repeated).count();

                let mut rows = ticket.wait();
                for (seed, found) in own
                    .iter()
                    .zip(found)
                    .filter(|(_, found)| found.offset != NO_TEXT)
                {
                    rows.push(SeedRow {
                        node: seed.node.into(),
                        offset: found.offset,
                    })?;
                }
                Ok(())
            })?;
        let rows = rows.into_inner().finish()?;

        let path = table.path.display();
        let repeats: usize = repeats.iter().sum();
        if repeats > 0 {
            runtime.warn(format!(
                "{path}: there are several rows for {}; the first is used",
                counted(repeats as u64, "seed")
            ));
        }
        let lacking = seeds.len() - rows.len() as u64;
        if lacking > 0 {
            runtime.note(format!(
                "{path}: there is no row for {}",
                counted(lacking, "seed")
            ));
        }
        let mut reader = rows.reader();
        let first_node = |place| Ok(reader.get(place)?.node as u32);
        let guide = (0..rows.len())
            .step_by(PAGE_ROWS)
            .map(first_node)
            .collect::<Result<_>>()?;
        let texts = std::mem::take(&mut *lock(&texts));
        Ok(Self {
            names,
            scratch,
            texts,
            rows,
            guide,
        })
    }

    /// The names of the columns. One without a name is called like `column2`, and one whose name is
    /// taken like `gain_2`.
    pub fn names(&self) -> &[String] {
        &self.names
    }

    /// A seed's field in each column. They are empty if it has no row.
    pub fn of(&self, node: u32) -> Result<Vec<String>> {
        let page = self
            .guide
            .partition_point(|&first| first <= node)
            .saturating_sub(1);
        let mut reader = self.rows.reader();
        let rows = reader.read(page * PAGE_ROWS..self.rows.len().min((page + 1) * PAGE_ROWS))?;
        let Ok(place) = rows.binary_search_by_key(&node.into(), |row| row.node) else {
            return Ok(vec![String::new(); self.names.len()]);
        };
        let offset = rows[place].offset;
        let mut len = [0; size_of::<u32>()];
        self.scratch.copy(&self.texts, offset, &mut len)?;
        let mut text = vec![0; u32::from_le_bytes(len) as usize];
        self.scratch
            .copy(&self.texts, offset + len.len() as u64, &mut text)?;
        let text = String::from_utf8_lossy(&text);
        Ok(text.split_terminator(SEPARATOR).map(String::from).collect())
    }
}

/// That of the header, or else of the longest of the first rows.
fn width_of(table: &Table) -> usize {
    match table.names.len() {
        0 => table.sample().iter().map(Vec::len).max().unwrap_or(0),
        named => named,
    }
}

fn on_one_line(text: &str) -> String {
    text.replace("\r\n", " ").replace(['\r', SEPARATOR], " ")
}

fn distinct_names(columns: &[usize], header: &[String]) -> Vec<String> {
    let mut taken: hashbrown::HashSet<String> = TAKEN_NAMES.map(String::from).into();
    let name_of = |&column: &usize| {
        let stem = match header.get(column).filter(|name| !name.is_empty()) {
            Some(name) => on_one_line(name),
            None => format!("column{}", column + 1),
        };
        let mut name = stem.clone();
        let mut number = 1;
        while could_be_mask(&name) || !taken.insert(name.to_lowercase()) {
            number += 1;
            name = format!("{stem}_{number}");
        }
        name
    };
    columns.iter().map(name_of).collect()
}

/// Rules out most ids that are no seed's.
struct IdFilter<'a> {
    bits: Vec<u8>,
    graph: &'a Graph,
}

impl<'a> IdFilter<'a> {
    fn of(seeds: &SeedList, graph: &'a Graph) -> Result<Self> {
        let mut bits = vec![0; FILTER_BITS / 8];
        let mut reader = seeds.column().reader();
        for places in stretches(seeds.len() as usize) {
            let nodes = reader.read(places)?.iter().map(|seed| seed.node);
            graph.for_ids(nodes, |_, id| -> Result<()> {
                let bit = Self::bit_of(id.as_bytes());
                bits[bit / 8] |= 1 << (bit % 8);
                Ok(())
            })?;
        }
        Ok(Self { bits, graph })
    }

    fn bit_of(id: &[u8]) -> usize {
        xxh3_64(id) as usize % FILTER_BITS
    }

    /// In any spelling.
    fn may_have(&self, written: &[u8]) -> bool {
        let has = |id: &[u8]| {
            let bit = Self::bit_of(id);
            self.bits[bit / 8] >> (bit % 8) & 1 == 1
        };
        has(written)
            || unguarded(written).is_some_and(has)
            || as_integer(written, self.graph).is_some_and(|digits| has(digits.as_bytes()))
    }
}

/// Stores the text of each row that may be a seed's, and gives its offset.
#[derive(Clone)]
struct TextReader<'a> {
    filter: &'a IdFilter<'a>,
    id_column: usize,
    columns: &'a [usize],
    scratch: &'a Scratch,
    texts: &'a Mutex<Stream>,
}

impl ValueReader for TextReader<'_> {
    type Value = u64;

    fn read(&mut self, row: TableRow) -> Result<Option<u64>, Message> {
        if row.filled() > self.columns.len() + 1 {
            return Err(message!(
                "the row has more fields than the table has columns; quote a field that holds the delimiter"
            ));
        }
        if !self.filter.may_have(row.get(self.id_column)) {
            return Ok(Some(NO_TEXT));
        }

        let mut text = String::new();
        for &column in self.columns {
            text += &on_one_line(&row.text(column));
            text.push(SEPARATOR);
        }
        let record = [&(text.len() as u32).to_le_bytes(), text.as_bytes()].concat();
        let mut texts = lock(self.texts);
        let offset = texts.remaining();
        let appended = self.scratch.append(&mut texts, &record);
        appended.map_err(|error| error.message())?;
        Ok(Some(offset))
    }
}
