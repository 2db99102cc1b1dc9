//! The seeds of a simulation: chosen here, or the user's own.

use super::groups::Groups;
use super::nodes::{ListOptions, NodeTable};
use super::query::Horizon;
use super::seeds::Selection;
use crate::error::{Error, Result, listed, shown};
use crate::format::Graph;
use crate::input::{Fields, Input, Table, parse_sign};
use crate::os::Pages;
use crate::runtime::Runtime;

const OPINION_NAMES: [&str; 2] = ["opinion", "sign"];

/// Seeds with their opinions: the start of a simulation.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct SeedList {
    pub(super) seeds: Vec<(u32, i8)>,
}

impl From<&Selection> for SeedList {
    fn from(selection: &Selection) -> Self {
        Self { seeds: selection.seeds.iter().map(|seed| (seed.node, seed.opinion)).collect() }
    }
}

impl SeedList {
    /// Seeds as pairs of a node and an opinion, 1 or −1.
    pub fn new(seeds: impl IntoIterator<Item = (u32, i8)>) -> Result<Self> {
        let mut seeds: Vec<_> = seeds.into_iter().collect();
        seeds.sort_unstable();
        seeds.dedup();
        match seeds.iter().any(|seed| ![1, -1].contains(&seed.1)) || seeds.windows(2).any(|pair| pair[0].0 == pair[1].0)
        {
            true => Err(Error::Argument("each seed needs one opinion, 1 or -1".into())),
            false => Ok(Self { seeds }),
        }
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
        super::check_len(graph, groups.signs().len() as u64, "the array of groups")?;
        let nodes = NodeTable::list(graph, input.into(), options, runtime)?;
        let (names, path) = (&nodes.table.names, nodes.table.path());
        let horizon_column = Table::named(names, &["t"]);
        let unclaimed =
            names.len() == 2 && nodes.id_column == 0 && Table::named(names, &["t", "rank", "score"]).is_none();
        let only_other = (names.is_empty() || unclaimed).then_some(1);
        let opinion_column = Table::named(names, &OPINION_NAMES).or(only_other);
        if opinion_column.is_none() && names.len() > 1 {
            runtime
                .monitor()
                .note(&format!("{}: no column is named `opinion`, so each seed has its group's", path.display()));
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
                    format!("the opinion {} is not 1 or -1; correct it, or leave it out", shown(text))
                })?,
            };
            Ok((horizon == wanted || horizon == horizons[0]).then_some((opinion, horizon == wanted)))
        };
        let (mut seeds, mut lines, mut exact) = (Vec::new(), Pages::<[u32; 2]>::sparse(graph.nodes())?, false);
        nodes.for_nodes(read, |node, line, (opinion, is_wanted)| {
            if is_wanted && !std::mem::replace(&mut exact, true) {
                seeds.drain(..).for_each(|(node, _): (u32, i8)| lines[node as usize] = [0; 2]);
            }
            let opinion = if opinion == 0 { groups.signs()[node as usize] } else { opinion };
            let (own, other) = (usize::from(opinion < 0), usize::from(opinion > 0));
            match lines[node as usize] {
                _ if exact && !is_wanted => {}
                _ if opinion == 0 => return Err("has no opinion and is in neither group; give it 1 or -1".into()),
                earlier if earlier[other] > 0 => {
                    return Err(format!("has the opposite opinion at line {}; remove one row", earlier[other]));
                }
                earlier if earlier[own] > 0 => {}
                _ => {
                    lines[node as usize][own] = line.min(u32::MAX.into()) as u32;
                    seeds.push((node, opinion));
                }
            }
            Ok(())
        })?;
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
            runtime
                .monitor()
                .note(&format!("{}: of several horizons, the seeds for t = {steps} are used", path.display()));
        } else if !exact && let [other] = &horizons[..] {
            runtime.monitor().note(&format!("{}: these seeds were chosen for t = {}", path.display(), shown(other)));
        }
        seeds.shrink_to_fit();
        if seeds.is_empty() {
            runtime.monitor().warn(&format!("{}: there are no seeds, so every opinion stays 0", path.display()));
        }
        Ok(Self { seeds })
    }
}
