//! The gain of each seed of a baseline: `opinion · score`, which it adds to the effectiveness.

use bytemuck::{Pod, Zeroable};

use super::top::Pick;
use crate::engine::Lane;
use crate::error::Result;
use crate::system::column::{Column, ColumnWriter};
use crate::system::runtime::Runtime;
use crate::system::sorter::Sorter;

/// A pick and its rank, in node order.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Pod, Zeroable)]
#[repr(C)]
struct ByNode {
    node: u32,
    rank: u32,
}

/// A pick's score, in order of rank.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Pod, Zeroable)]
#[repr(C)]
struct ByRank {
    rank: u64,
    /// The score as bits, since a float has no order to derive.
    score_bits: u64,
}

/// The same picks in the same order, with each key replaced by the pick's gain under `scores`.
///
/// The scores may lie in a file, so the picks are sorted by node to look them up, and then back.
pub(super) fn with_gains(
    picks: &Column<Pick>,
    scores: Lane,
    runtime: &Runtime,
) -> Result<Column<Pick>> {
    let mut by_node = Sorter::new(picks.len(), runtime);
    let mut next_rank = 0;
    picks.for_each(|pick| {
        let rank = next_rank;
        next_rank += 1;
        by_node.push(ByNode {
            node: pick.node,
            rank,
        })
    })?;

    let mut by_rank = Sorter::new(picks.len(), runtime);
    let mut scores = scores.reader();
    by_node.drain(|ByNode { node, rank }| {
        by_rank.push(ByRank {
            rank: rank.into(),
            score_bits: scores.get(node as usize)?.to_bits(),
        })
    })?;

    let mut gains = ColumnWriter::new(picks.len(), runtime.list_memory(), runtime)?;
    let mut picks = picks.reader();
    by_rank.drain(|ByRank { rank, score_bits }| {
        let pick = picks.get(rank as usize)?;
        gains.push(Pick {
            key: f64::from(pick.opinion) * f64::from_bits(score_bits),
            ..pick
        })
    })?;
    gains.finish()
}
