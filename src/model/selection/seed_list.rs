//! The seeds of a simulation: chosen here, or the user's own.

use std::sync::Arc;

use super::ranking::{Ranking, Seed, Selection};
use crate::compute::Reserved;
use crate::error::{Error, Result};
use crate::model::campaign::Seeding;
use crate::model::campaign::choice::Choice;
use crate::system::column::Column;
use crate::system::runtime::Runtime;
use crate::system::sorter::Sorter;

impl From<&Seed> for Choice {
    fn from(seed: &Seed) -> Self {
        Self {
            node: seed.node,
            opinion: seed.opinion.into(),
        }
    }
}

/// Seeds with their opinions: the start of a simulation. A list that is read from a file lies in
/// scratch if it is too large for the memory budget.
///
/// ```
/// # use cosinemax::*;
/// # let runtime = Runtime::default();
/// # let edges = ["docs/example/edges.csv"];
/// # let (graph, _) = Graph::pack_temporary(edges, &PackOptions::default(), &runtime)?;
/// # let sides = "docs/example/groups.csv";
/// # let groups = Groups::read(&graph, sides, &GroupOptions::default(), &runtime)?;
/// // A seed without an opinion has its group's. Ben is node 1, and Dov is node 3.
/// let file = Input::reader("seeds", "ben\ndov\n".as_bytes());
/// let steps = 3;
/// let seeds = SeedList::read(&graph, file, &groups, steps, &ListOptions::default(), &runtime)?;
/// assert_eq!(seeds, SeedList::new([(1, 1), (3, -1)])?);
/// # Ok::<(), cosinemax::Error>(())
/// ```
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
        let mut seeds: Vec<_> = selection.seeds.iter().map(Choice::from).collect();
        seeds.sort_by_key(|seed| seed.node);
        Self::from_column(seeds.into())
    }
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

        let has_bad_opinion = seeds.iter().any(|seed| seed.opinion.abs() != 1);
        let has_two_opinions = seeds.windows(2).any(|pair| pair[0].node == pair[1].node);
        if has_bad_opinion || has_two_opinions {
            return Err(Error::argument("each seed needs one opinion, 1 or -1"));
        }
        Ok(Self::from_column(seeds.into()))
    }

    /// Seeds that are in node order already, each once.
    pub(crate) fn from_column(seeds: Column<Choice>) -> Self {
        Self {
            seeds: Arc::new(seeds),
        }
    }

    /// The seeds of a ranking, within the memory budget.
    pub(in crate::model) fn of_ranking(ranking: &Ranking, runtime: &Runtime) -> Result<Self> {
        let mut sorter = Sorter::new(ranking.len() as usize, runtime);
        ranking.for_batches(|seeds| seeds.iter().try_for_each(|seed| sorter.push(seed.into())))?;
        Ok(Self::from_column(sorter.finish()?))
    }

    /// What a list takes in which every node may be a seed.
    pub(in crate::model) fn reserved(nodes: usize, runtime: &Runtime) -> Reserved {
        Reserved::column(Choice::bytes(nodes as u64), runtime.list_memory())
    }

    /// The number of seeds.
    pub fn len(&self) -> u64 {
        self.seeds.len() as u64
    }

    /// Whether there is no seed.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The seeds, in node order.
    pub(crate) fn column(&self) -> &Column<Choice> {
        &self.seeds
    }

    /// Fails if a seed is none of so many `nodes`.
    pub(crate) fn check(&self, nodes: u64) -> Result<()> {
        let Some(last) = self.seeds.len().checked_sub(1) else {
            return Ok(());
        };
        let node = self.seeds.reader().get(last)?.node;
        if u64::from(node) >= nodes {
            return Err(Error::argument(format!("the graph has no node {node}")));
        }
        Ok(())
    }

    pub(in crate::model) fn seeding(&self) -> Result<Seeding<'_>> {
        Seeding::listed(&self.seeds, 0..self.seeds.len())
    }
}
