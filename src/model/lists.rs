//! The seeds of a simulation: chosen here, or the user's own.

use std::sync::Arc;

use bytemuck::{Pod, Zeroable};

use super::groups::Groups;
use super::nodes::{ListOptions, NodeTable};
use super::query::Horizon;
use super::ranking::Selection;
use crate::engine::{Engine, Reserved};
use crate::error::{Error, Result, listed, shown};
use crate::format::Graph;
use crate::input::{Fields, Input, Table, parse_sign};
use crate::system::column::{Column, ColumnWriter};
use crate::system::runtime::Runtime;
use crate::system::sorter::Sorter;

const OPINION_NAMES: [&str; 2] = ["opinion", "sign"];

/// A node and its opinion.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Choice {
    pub node: u32,
    pub opinion: i32,
}

/// Starts a lane with the opinions of seeds that come in node order.
pub(super) fn fill_seeds(
    engine: &mut Engine,
    lane: usize,
    mut next: impl FnMut() -> Result<Option<Choice>>,
) -> Result<()> {
    let mut coming = next()?;
    engine.fill(lane, |nodes, values| {
        while let Some(seed) = coming.filter(|seed| (seed.node as usize) < nodes.end) {
            values[seed.node as usize - nodes.start] = seed.opinion.into();
            coming = next()?;
        }
        Ok(())
    })
}

/// Seeds with their opinions: the start of a simulation. A list that is read from a file lies in
/// scratch if it is too large for the memory budget.
#[derive(Clone, PartialEq, Eq)]
pub struct SeedList {
    /// In node order.
    seeds: Arc<Column<Choice>>,
}

impl std::fmt::Debug for SeedList {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "SeedList({} seeds)", self.seeds.len())
    }
}

impl From<&Selection> for SeedList {
    fn from(selection: &Selection) -> Self {
        let choices = selection.seeds.iter().map(|seed| Choice {
            node: seed.node,
            opinion: seed.opinion.into(),
        });
        let mut seeds: Vec<_> = choices.collect();
        seeds.sort_by_key(|seed| seed.node);
        Self {
            seeds: Arc::new(seeds.into()),
        }
    }
}

/// A row of a file of seeds. Rows sort by node, and then in the file's order.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Pod, Zeroable)]
#[repr(C)]
struct Row {
    node: u32,
    line: u32,
    /// 0 for the opinion of the node's group.
    opinion: i32,
}

impl SeedList {
    /// Seeds as pairs of a node and an opinion, 1 or −1.
    pub fn new(seeds: impl IntoIterator<Item = (u32, i8)>) -> Result<Self> {
        let mut seeds: Vec<_> = seeds
            .into_iter()
            .map(|(node, opinion)| Choice {
                node,
                opinion: opinion.into(),
            })
            .collect();
        seeds.sort_unstable();
        seeds.dedup();
        if seeds.iter().any(|seed| seed.opinion.abs() != 1)
            || seeds.windows(2).any(|pair| pair[0].node == pair[1].node)
        {
            return Err(Error::Argument(
                "each seed needs one opinion, 1 or -1".into(),
            ));
        }
        Ok(Self {
            seeds: Arc::new(seeds.into()),
        })
    }

    /// What a list takes in which every node may be a seed.
    pub(super) fn reserved(nodes: usize, runtime: &Runtime) -> Reserved {
        Reserved::column((nodes * size_of::<Choice>()) as u64, runtime.list_memory())
    }

    pub(super) fn last_node(&self) -> Result<Option<u32>> {
        let last = self.seeds.len().checked_sub(1);
        last.map(|last| Ok(self.seeds.reader().get(last)?.node))
            .transpose()
    }

    /// Starts a lane with the seeds' opinions.
    pub(super) fn fill(&self, engine: &mut Engine, lane: usize) -> Result<()> {
        let mut seeds = self.seeds.reader();
        let mut places = 0..self.seeds.len();
        fill_seeds(engine, lane, || {
            places.next().map(|at| seeds.get(at)).transpose()
        })
    }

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
        super::check_len(graph, groups.nodes() as u64, "the array of groups")?;
        let nodes = NodeTable::list(graph, input.into(), options, runtime)?;
        let (names, path) = (&nodes.table.names, nodes.table.path());
        let horizon_column = Table::named(names, &["t"]);
        let unclaimed = names.len() == 2
            && nodes.id_column == 0
            && Table::named(names, &["t", "rank", "score"]).is_none();
        let only_other = (names.is_empty() || unclaimed).then_some(1);
        let opinion_column = Table::named(names, &OPINION_NAMES).or(only_other);
        if opinion_column.is_none() && names.len() > 1 {
            runtime.monitor().note(&format!(
                "{}: no column is named `opinion`, so each seed has its group's",
                path.display()
            ));
        }

        // The first horizon's rows are kept until rows for `steps` turn up.
        let (wanted, mut horizons) = (Horizon::Steps(steps).to_string(), Vec::<String>::new());
        let read = |fields: &Fields| {
            let horizon = horizon_column.map_or(wanted.clone(), |at| fields.text(at));
            if !horizons.contains(&horizon) && (horizons.len() < 20 || horizon == wanted) {
                horizons.push(horizon.clone());
            }
            let opinion = match opinion_column.map_or(&b""[..], |at| fields.get(at)) {
                [] => 0,
                text => parse_sign(text).filter(|&sign| sign != 0).ok_or_else(|| {
                    format!(
                        "the opinion {} is not 1 or -1; correct it, or leave it out",
                        shown(text)
                    )
                })?,
            };
            Ok((horizon == wanted || horizon == horizons[0])
                .then_some((opinion, horizon == wanted)))
        };
        let mut rows = Sorter::all(runtime);
        let mut count = 0;
        let mut exact = false;
        nodes.for_nodes(read, |node, line, (opinion, is_wanted)| {
            if is_wanted && !std::mem::replace(&mut exact, true) {
                rows = Sorter::all(runtime);
                count = 0;
            }
            if exact && !is_wanted {
                return Ok(());
            }
            count += 1;
            rows.push(Row {
                node,
                line: line.min(u32::MAX.into()) as u32,
                opinion: opinion.into(),
            })
        })?;
        let mut seeds =
            ColumnWriter::new(graph.nodes().min(count), runtime.list_memory(), runtime)?;
        if let Some(Fault { row, why }) = resolve(rows, groups, &mut seeds)? {
            let id = shown(&graph.ids([row.node])?[0]);
            return Err(Error::input(
                &path,
                u64::from(row.line),
                format!("{id} {why}"),
            ));
        }
        if !exact && horizons.len() > 1 {
            return Err(Error::input(
                &path,
                None,
                format!(
                    "has seeds for the horizons {}, and none for {steps}; choose one of them with -t",
                    listed(&horizons)
                ),
            ));
        } else if horizons.len() > 1 {
            runtime.monitor().note(&format!(
                "{}: of several horizons, the seeds for t = {steps} are used",
                path.display()
            ));
        } else if !exact && let [other] = &horizons[..] {
            runtime.monitor().note(&format!(
                "{}: these seeds were chosen for t = {}",
                path.display(),
                shown(other)
            ));
        }
        if count == 0 {
            runtime.monitor().warn(&format!(
                "{}: there are no seeds, so every opinion stays 0",
                path.display()
            ));
        }
        Ok(Self {
            seeds: Arc::new(seeds.finish()?),
        })
    }
}

/// A row that cannot be a seed.
struct Fault {
    row: Row,
    why: String,
}

/// Gives `seeds` each node once, with its opinion. Returns the earliest faulty row, if there is one.
fn resolve(
    rows: Sorter<Row>,
    groups: &Groups,
    seeds: &mut ColumnWriter<Choice>,
) -> Result<Option<Fault>> {
    let mut signs = groups.reader();
    let mut fault = None::<Fault>;
    let mut refuse = |row: Row, why: &dyn Fn() -> String| {
        if fault.as_ref().is_none_or(|known| row.line < known.row.line) {
            fault = Some(Fault { row, why: why() });
        }
    };
    let mut latest = None::<Row>;
    rows.drain(|mut row| {
        if row.opinion == 0 {
            row.opinion = signs.get(row.node as usize)?.into();
        }
        match latest.filter(|first| first.node == row.node) {
            _ if row.opinion == 0 => refuse(row, &|| {
                "has no opinion and is in neither group; give it 1 or -1".into()
            }),
            Some(first) if first.opinion != row.opinion => {
                refuse(row, &|| {
                    format!(
                        "has the opposite opinion at line {}; remove one row",
                        first.line
                    )
                });
            }
            Some(_) => {}
            None => {
                latest = Some(row);
                seeds.push(Choice {
                    node: row.node,
                    opinion: row.opinion,
                })?;
            }
        }
        Ok(())
    })?;
    Ok(fault)
}
