//! Reads seeds and their opinions from a table.

use std::path::Path;

use bytemuck::{Pod, Zeroable};

use super::table::mask::Purpose;
use super::table::spelling::as_count;
use super::table::{BucketRows, Earliest, FirstValues, ListOptions, NodeTable, ValueReader};
use crate::error::{Error, MOST_LISTED, Message, Result, Setting, listed, message, shown};
use crate::format::Graph;
use crate::input::{Input, Table, TableRow, parse_sign};
use crate::model::{Choice, Groups, Horizon, SeedList, check_len};
use crate::system::column::ColumnWriter;
use crate::system::parallel::Turnstile;
use crate::system::runtime::Runtime;

const OPINION_NAMES: [&str; 2] = ["opinion", "sign"];

/// The columns in the output of `cosine seeds` that hold numbers, but not opinions.
const OTHER_NAMES: [&str; 3] = ["t", "rank", "score"];

/// The horizons of a file that are remembered for a message, which lists no more.
const MOST_HORIZONS: usize = MOST_LISTED;

/// The opinion of a row that gives none, and the sign of a node in neither group.
const NO_OPINION: i8 = 0;

type Horizons = Earliest<String, MOST_HORIZONS>;

impl SeedList {
    /// Reads `id [opinion]` rows, or the output of `cosine seeds`. A missing opinion is that of the
    /// node's group. Of a file with seeds for several horizons, those for `steps` are taken.
    pub fn read(
        graph: &Graph,
        input: impl Into<Input>,
        groups: &Groups,
        steps: u64,
        options: &ListOptions,
        runtime: &Runtime,
    ) -> Result<Self> {
        Self::read_for(
            graph,
            input,
            groups,
            Horizon::Steps(steps),
            options,
            runtime,
        )
    }

    /// Like [`read`](Self::read), for any horizon.
    pub fn read_for(
        graph: &Graph,
        input: impl Into<Input>,
        groups: &Groups,
        t: Horizon,
        options: &ListOptions,
        runtime: &Runtime,
    ) -> Result<Self> {
        check_len(graph, groups.nodes() as u64, "the array of groups")?;
        let nodes = NodeTable::list(graph, input.into(), Purpose::Seeds, options, runtime)?;
        let reader = EntryReader::new(&nodes, t, runtime);
        let (rows, reader) = nodes.read(reader)?;
        let path = &rows.path;

        let most_seeds = graph.nodes().min(rows.most_known() as usize);
        let seeds = Turnstile::new(ColumnWriter::new(
            most_seeds,
            runtime.list_memory(),
            runtime,
        )?);
        let tickets = (0..).map(|bucket| seeds.ticket(bucket));
        let workers =
            rows.for_buckets(tickets, runtime, |worker: &mut Worker, bucket, ticket| {
                worker.resolve(bucket, reader.has_wanted, groups)?;
                let mut seeds = ticket.wait();
                worker.seeds.iter().try_for_each(|&seed| seeds.push(seed))
            })?;

        let mut faults = Earliest::<Fault>::default();
        workers
            .into_iter()
            .for_each(|worker| faults.merge(worker.into_faults()));
        if let Some(fault) = faults.first() {
            return Err(Error::input(path, fault.line, fault.item.describe(graph)?));
        }

        let seeds = seeds.into_inner().finish()?;
        if reader.has_wanted && seeds.len() > 0 {
            note_chosen_horizon(&reader.horizons, t, path, runtime);
        } else {
            accept_other_horizon(&reader.horizons, t, path, runtime)?;
        }
        if seeds.len() == 0 {
            runtime.warn(format!("{}: there are no seeds", path.display()));
        }
        Ok(Self::from_column(seeds))
    }
}

/// What a row says beside its id.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Entry {
    /// [`NO_OPINION`] stands for that of the node's group.
    opinion: i8,
    /// 1 if it is, and 0 if it is for the file's first horizon.
    is_for_wanted_horizon: u8,
}

/// Reads the opinion and the horizon of each row. The file is read only once, so the rows of its
/// first horizon are kept too, in case it has none for the wanted one.
#[derive(Clone)]
struct EntryReader {
    opinion_column: Option<usize>,
    horizon_column: Option<usize>,
    /// The horizon that is asked for, as a file would write it.
    wanted: String,
    /// Whether any row is for that.
    has_wanted: bool,
    horizons: Horizons,
    /// The horizon of the row before, which most rows repeat.
    latest: Option<KnownHorizon>,
}

#[derive(Clone)]
struct KnownHorizon {
    field: Vec<u8>,
    is_wanted: bool,
    is_first: bool,
}

impl EntryReader {
    fn new(nodes: &NodeTable, t: Horizon, runtime: &Runtime) -> Self {
        let names = &nodes.table.names;
        let opinion_column = find_opinion_column(nodes);
        if opinion_column.is_none() && names.len() > 1 {
            runtime.note(format!(
                "{}: no column is named `opinion`, so each seed has its group's",
                nodes.table.path().display()
            ));
        }
        Self {
            opinion_column,
            horizon_column: Table::find_named(names, &["t"]),
            wanted: t.to_string(),
            has_wanted: false,
            horizons: Horizons::default(),
            latest: None,
        }
    }

    #[cold]
    fn learn_horizon(&mut self, field: &[u8], row: TableRow) -> &KnownHorizon {
        let horizon = match self.horizon_column {
            Some(column) => as_count(&row.text(column)),
            None => self.wanted.clone(),
        };
        let is_wanted = horizon == self.wanted;
        let is_first = self
            .horizons
            .first()
            .is_none_or(|first| first.item == horizon);
        self.has_wanted |= is_wanted;
        self.horizons.add_distinct(row.line, horizon);
        self.latest.insert(KnownHorizon {
            field: field.into(),
            is_wanted,
            is_first,
        })
    }
}

impl ValueReader for EntryReader {
    type Value = Entry;

    #[inline(always)]
    fn read(&mut self, row: TableRow) -> Result<Option<Entry>, Message> {
        let opinion = match self.opinion_column {
            Some(column) => parse_opinion(row.get(column))?,
            None => NO_OPINION,
        };
        let field = self
            .horizon_column
            .map_or(&[][..], |column| row.get(column));
        let horizon = match &self.latest {
            Some(latest) if latest.field == field => latest,
            _ => self.learn_horizon(field, row),
        };
        let entry = Entry {
            opinion,
            is_for_wanted_horizon: horizon.is_wanted.into(),
        };
        Ok((horizon.is_wanted || horizon.is_first).then_some(entry))
    }

    fn merge(&mut self, other: Self) {
        self.has_wanted |= other.has_wanted;
        self.horizons.merge_distinct(other.horizons);
    }
}

/// The column named for opinions. Failing that it is the one beside the ids, in a file without a header, or in
/// one such as `user,stance` where it can be nothing else.
fn find_opinion_column(nodes: &NodeTable) -> Option<usize> {
    let names = &nodes.table.names;
    if let Some(named) = Table::find_named(names, &OPINION_NAMES) {
        return Some(named);
    }
    let beside = nodes.column_beside_ids();
    let is_unclaimed = names.len() == 2
        && !nodes.mask.is_in(beside)
        && Table::find_named(names, &OTHER_NAMES).is_none()
        // Before the ids there may be anything, such as an index or a label.
        && (beside > nodes.id_column || has_only_opinions(nodes, beside));
    (names.is_empty() || is_unclaimed).then_some(beside)
}

fn has_only_opinions(nodes: &NodeTable, column: usize) -> bool {
    let signs: Vec<_> = nodes
        .table
        .sample()
        .iter()
        .map(|row| parse_sign(row.get(column)?.as_bytes()))
        .collect();
    signs.contains(&Some(-1)) && signs.iter().all(|sign| matches!(sign, Some(1 | -1)))
}

#[inline(always)]
fn parse_opinion(text: &[u8]) -> Result<i8, Message> {
    if text.is_empty() {
        return Ok(NO_OPINION);
    }
    match parse_sign(text) {
        Some(sign) if sign != 0 => Ok(sign),
        _ => Err(message!(
            "the opinion {} is not 1 or -1; correct it, or leave it out",
            shown(text)
        )),
    }
}

/// For a file that has seeds for `t`.
fn note_chosen_horizon(horizons: &Horizons, t: Horizon, path: &Path, runtime: &Runtime) {
    if horizons.items().len() > 1 {
        runtime.note(format!(
            "{}: of several horizons, the seeds for t = {t} are used",
            path.display()
        ));
    }
}

/// For a file that has none for `t`. Its seeds serve if they are all for one horizon.
fn accept_other_horizon(
    horizons: &Horizons,
    t: Horizon,
    path: &Path,
    runtime: &Runtime,
) -> Result<()> {
    match &horizons.items().collect::<Vec<_>>()[..] {
        [] => {}
        [only] => runtime.note(format!(
            "{}: these seeds were chosen for t = {}",
            path.display(),
            shown(only)
        )),
        several => {
            let message = message!(
                "has seeds for the horizons {}, and none for {t}; choose one of them with {}",
                listed(several),
                Setting::Horizon
            );
            return Err(Error::input(path, None, message));
        }
    }
    Ok(())
}

/// A row that cannot be a seed.
#[derive(Clone, Copy)]
enum Fault {
    NoOpinion { node: u32 },
    OppositeOpinion { node: u32, first_line: u32 },
}

impl Fault {
    fn describe(self, graph: &Graph) -> Result<String> {
        let (Self::NoOpinion { node } | Self::OppositeOpinion { node, .. }) = self;
        let id = shown(&graph.ids([node])?[0]);
        Ok(match self {
            Self::NoOpinion { .. } => {
                format!("{id} has no opinion and is in neither group; give it 1 or -1")
            }
            Self::OppositeOpinion { first_line, .. } => {
                format!("{id} has the opposite opinion at line {first_line}; remove one row")
            }
        })
    }
}

/// Turns the rows of one bucket after another into seeds.
#[derive(Default)]
struct Worker {
    opinions: FirstValues<i8>,
    /// Those of the latest bucket, in node order.
    seeds: Vec<Choice>,
    faults: Earliest<Fault>,
}

impl Worker {
    /// If the file `has_wanted` rows, only those count.
    fn resolve(
        &mut self,
        bucket: BucketRows<Entry>,
        has_wanted: bool,
        groups: &Groups,
    ) -> Result<()> {
        let nodes = bucket.nodes.clone();
        let mut signs = groups.reader();
        let signs = signs.read(nodes.clone())?;
        self.opinions.start(nodes.clone(), NO_OPINION);
        bucket.for_each(|row| {
            if row.value.is_for_wanted_horizon != u8::from(has_wanted) {
                return;
            }
            let node = (nodes.start + row.index) as u32;
            match (row.value.opinion, signs[row.index]) {
                (NO_OPINION, NO_OPINION) => self
                    .faults
                    .add(row.line.into(), || Fault::NoOpinion { node }),
                (NO_OPINION, opinion) | (opinion, _) => {
                    self.opinions.add(row.index, row.line, opinion)
                }
            }
        })?;

        self.seeds.clear();
        for (node, &opinion) in nodes.zip(&*self.opinions.values()) {
            if opinion != NO_OPINION {
                self.seeds.push(Choice {
                    node: node as u32,
                    opinion: opinion.into(),
                });
            }
        }
        Ok(())
    }

    fn into_faults(mut self) -> Earliest<Fault> {
        if let Some(conflict) = self.opinions.conflict.first() {
            self.faults.add(conflict.line, || Fault::OppositeOpinion {
                node: conflict.item.node,
                first_line: conflict.item.first_line,
            });
        }
        self.faults
    }
}
