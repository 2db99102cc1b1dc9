//! The degrees of the nodes, and their spread.

use std::collections::BTreeMap;

use serde::Serialize;

use super::Survey;
use crate::compute::{End, Total, Workspace};
use crate::error::Result;
use crate::system::column::Column;

/// A loop counts in both.
pub(super) struct Degrees {
    pub inward: Column<u32>,
    pub outward: Column<u32>,
}

/// How the edges in one direction are spread over the nodes.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct DegreeSpread {
    /// The nodes without such an edge.
    pub none: u64,
    /// The least degree that half of the nodes do not exceed.
    pub median: u64,
    /// The same for 90% of the nodes.
    pub percentile_90: u64,
    /// The same for 99%.
    pub percentile_99: u64,
    /// The same for all.
    pub largest: u64,
    /// The share of the edges that the top 1% of the nodes have. That is at least one node.
    pub top_share: f64,
}

/// The number of nodes of each degree. A graph has at most √(2 · edges) + 1 different ones.
#[derive(Default)]
struct Histogram(BTreeMap<u32, u64>);

impl Total for Histogram {
    fn merge(&mut self, next: Self) {
        for (degree, nodes) in next.0 {
            *self.0.entry(degree).or_default() += nodes;
        }
    }
}

impl Histogram {
    fn of(degrees: &[u32]) -> Self {
        let mut sorted = degrees.to_vec();
        sorted.sort_unstable();
        let runs = sorted.chunk_by(u32::eq);
        Self(runs.map(|run| (run[0], run.len() as u64)).collect())
    }

    /// The least degree that so many `nodes` do not exceed.
    fn covering(&self, nodes: u64) -> u64 {
        let mut covered = 0;
        let is_enough = |(_, more): &(&u32, &u64)| {
            covered += *more;
            covered >= nodes
        };
        self.0
            .iter()
            .find(is_enough)
            .map_or(0, |(&degree, _)| degree.into())
    }

    /// The edges of so many `nodes` of the highest degrees.
    fn edges_of_top(&self, mut nodes: u64) -> u64 {
        let mut edges = 0;
        for (&degree, &count) in self.0.iter().rev() {
            edges += u64::from(degree) * count.min(nodes);
            nodes -= count.min(nodes);
        }
        edges
    }
}

/// It takes one of the workspace's arrays, and a pass over the edges.
pub(in crate::model) fn in_degrees(work: &Workspace) -> Result<Column<u32>> {
    let nothing = work.array::<u8>()?;
    let mut degrees = work.array::<u32>()?;
    work.gather(End::Target, &mut degrees, &nothing, |edges| {
        edges.for_each(|own, edge| own[edge.place] = own[edge.place].wrapping_add(1));
    })?;
    Ok(degrees)
}

impl Survey<'_> {
    pub(super) fn degrees(&self) -> Result<Degrees> {
        let work = self.work;
        let mut outward = work.array()?;
        work.sweeper().overwrite(&mut outward, |at, degrees| {
            degrees.copy_from_slice(&work.out_degrees(at)?);
            Ok(())
        })?;

        self.depth.count_pass();
        let inward = in_degrees(work)?;
        Ok(Degrees { inward, outward })
    }

    pub(super) fn spread(&self, degrees: &Column<u32>) -> Result<DegreeSpread> {
        let histogram = self
            .work
            .sweeper()
            .sweep(|at| Ok(Histogram::of(&at.read(degrees)?)))?;
        let nodes = degrees.len() as u64;
        let percent = |percent: u64| (nodes * percent).div_ceil(100);
        Ok(DegreeSpread {
            none: histogram.0.get(&0).copied().unwrap_or(0),
            median: histogram.covering(percent(50)),
            percentile_90: histogram.covering(percent(90)),
            percentile_99: histogram.covering(percent(99)),
            largest: histogram.covering(nodes),
            top_share: histogram.edges_of_top(percent(1)) as f64
                / histogram.edges_of_top(nodes) as f64,
        })
    }
}
