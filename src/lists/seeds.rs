//! Reads seeds and their opinions from a table.

use bytemuck::{Pod, Zeroable};

use super::node_table::{ListOptions, NodeTable};
use crate::error::{Error, Result, Setting, listed, message, shown};
use crate::format::Graph;
use crate::input::{Fields, Input, Table, parse_sign};
use crate::model::{Choice, Groups, Horizon, SeedList, check_len};
use crate::system::column::ColumnWriter;
use crate::system::runtime::Runtime;
use crate::system::sorter::Sorter;

const OPINION_NAMES: [&str; 2] = ["opinion", "sign"];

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
        check_len(graph, groups.nodes() as u64, "the array of groups")?;
        let nodes = NodeTable::list(graph, input.into(), options, runtime)?;
        let (names, path) = (&nodes.table.names, nodes.table.path());
        let horizon_column = Table::named(names, &["t"]);
        let unclaimed = names.len() == 2
            && nodes.id_column == 0
            && Table::named(names, &["t", "rank", "score"]).is_none();
        let only_other = (names.is_empty() || unclaimed).then_some(1);
        let opinion_column = Table::named(names, &OPINION_NAMES).or(only_other);
        if opinion_column.is_none() && names.len() > 1 {
            runtime.note(format!(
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
                message!(
                    "has seeds for the horizons {}, and none \
                 for {steps}; choose one of them with {}",
                    listed(&horizons),
                    Setting::Horizon
                ),
            ));
        } else if horizons.len() > 1 {
            runtime.note(format!(
                "{}: of several horizons, the seeds for t = {steps} are used",
                path.display()
            ));
        } else if !exact && let [other] = &horizons[..] {
            runtime.note(format!(
                "{}: these seeds were chosen for t = {}",
                path.display(),
                shown(other)
            ));
        }
        if count == 0 {
            runtime.warn(format!(
                "{}: there are no seeds, so every opinion stays 0",
                path.display()
            ));
        }
        Ok(Self::from_column(seeds.finish()?))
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
