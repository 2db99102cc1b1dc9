//! The gain of each seed of a baseline: `opinion · score`, which it adds to the effectiveness.

use bytemuck::{Pod, Zeroable};

use super::picking::{Doubt, Picked, pick_and_check, survey_of};
use super::top::Pick;
use crate::error::Result;
use crate::model::rounding::{Checked, CoarseError, Computed, PRECISION};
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
    rank: u32,
    error: CoarseError,
    padding: u16,
    /// The score as bits, since a float has no order to derive.
    score_bits: u64,
}

/// The same picks in the same order, with each key replaced by the pick's gain under `scores`. It
/// is `None` if a second vector is needed and missing.
pub(in crate::model) fn checked_gains<'s>(
    picks: &Column<Pick>,
    scores: Computed<'s>,
    runtime: &Runtime,
) -> Result<Option<Picked<'s>>> {
    let look_up = |scores: Checked| with_gains(picks, scores, runtime);
    let Some((picks, scores)) = pick_and_check(scores, look_up)? else {
        return Ok(None);
    };
    // Where scores cancel exactly, a member's 0 has an error too, but a negligible one.
    let largest = scores.survey(|_| Ok(true))?.largest;
    let doubt = Doubt::of(survey_of(&picks, scores)?, scores, PRECISION * largest);
    Ok(Some(Picked {
        picks,
        scores,
        doubt,
    }))
}

/// The scores may lie in a file, so the picks are sorted by node to look them up, and then back.
fn with_gains(picks: &Column<Pick>, scores: Checked, runtime: &Runtime) -> Result<Column<Pick>> {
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
        let entry = scores.get(node as usize)?;
        by_rank.push(ByRank {
            rank,
            error: entry.error,
            padding: 0,
            score_bits: entry.value.to_bits(),
        })
    })?;

    let mut gains = ColumnWriter::new(picks.len(), runtime.list_memory(), runtime)?;
    let mut picks = picks.reader();
    by_rank.drain(|score| {
        let pick = picks.get(score.rank as usize)?;
        gains.push(Pick {
            key: f64::from(pick.opinion) * f64::from_bits(score.score_bits),
            error: score.error,
            ..pick
        })
    })?;
    gains.finish()
}
