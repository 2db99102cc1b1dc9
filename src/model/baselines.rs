//! The paper's baselines, against which COSiNeMax is compared.

use super::Model;
use super::candidates::{Allowed, Candidates};
use super::groups::Groups;
use super::query::MemberRule;
use super::top::{Pick, Top};
use crate::engine::{Direction, Engine, Lane, Reserved};
use crate::error::Result;
use crate::random::{draw, unit};
use crate::system::column::{Column, ColumnWriter};
use crate::system::runtime::Runtime;

/// A random seed gives one stream of draws to each purpose. This one ranks the members.
const RANKING_STREAM: u64 = 0;

/// This one samples the groups in a comparison.
pub(super) const SAMPLING_STREAM: u64 = 1;

impl Model<'_> {
    /// The best `k` members under a rule that looks at no score, the best first. Each has the
    /// opinion of its group.
    pub(super) fn rank_members(
        &self,
        rule: MemberRule,
        groups: &Groups,
        k: u64,
        candidates: Option<&Candidates>,
        rng_seed: u64,
        reserved: Reserved,
    ) -> Result<Column<Pick>> {
        let mut top = Top::new(k, self.graph.nodes(), f64::NEG_INFINITY, self.runtime);
        let mut signs = groups.reader();
        let mut allowed = Allowed::new(candidates);
        let mut offer = |node: usize, key: f64| -> Result<()> {
            if !top.admits(key) {
                return Ok(());
            }
            let sign = signs.get(node)?;
            if sign != 0 && allowed.contains(node)? {
                top.push(node, key, sign)?;
            }
            Ok(())
        };

        match rule {
            MemberRule::Random => {
                let stream = draw(rng_seed, RANKING_STREAM);
                for node in 0..self.graph.nodes() {
                    offer(node, unit(draw(stream, node as u64)))?;
                }
            }
            MemberRule::Degree => self.graph.for_degrees(|first, degrees| {
                for (node, &degree) in (first..).zip(degrees) {
                    offer(node, degree.into())?;
                }
                Ok(())
            })?,
            MemberRule::InWeight => {
                let engine = self.sum_in_weights(reserved)?;
                engine.lane(0).for_stretches(|nodes, weights| {
                    for (node, &weight) in nodes.zip(weights) {
                        offer(node, weight)?;
                    }
                    Ok(())
                })?;
            }
        }
        top.finish()
    }

    /// An engine whose one lane holds each node's sum of incoming weights: a row of ones times A.
    fn sum_in_weights(&self, reserved: Reserved) -> Result<Engine<'_>> {
        let mut engine = self.engine(self.plan(1, reserved)?)?;
        engine.set_lane(0, |_, values| {
            values.fill(1.0);
            Ok(())
        })?;
        engine.step_unnormalised(Direction::Backward)?;
        Ok(engine)
    }
}

/// The scores that InfMax chooses by. Each starts from a vector that is 1 on one group, and 0
/// elsewhere.
#[derive(Clone, Copy)]
pub(super) struct Indicators<'a> {
    group1: Lane<'a>,
    group2: Lane<'a>,
}

impl<'a> Indicators<'a> {
    /// The lanes that they take, side by side.
    pub const LANES: usize = 2;

    /// Starts the lanes from `first_lane` on.
    pub fn set_lanes(engine: &mut Engine, first_lane: usize, groups: &Groups) -> Result<()> {
        groups.set_lane_with(engine, first_lane, |sign| f64::from(sign == 1))?;
        groups.set_lane_with(engine, first_lane + 1, |sign| f64::from(sign == -1))
    }

    /// The lanes that [`set_lanes`](Self::set_lanes) started with the same `first_lane`.
    pub fn in_lanes(lanes: &[Lane<'a>], first_lane: usize) -> Self {
        Self {
            group1: lanes[first_lane],
            group2: lanes[first_lane + 1],
        }
    }
}

/// The seeds of InfMax: group 1's, then group 2's. A node that both groups choose is group 2's, and
/// group 1 gets no other in its place.
pub(super) fn infmax(
    scores: Indicators,
    k: u64,
    candidates: Option<&Candidates>,
    runtime: &Runtime,
) -> Result<Column<Pick>> {
    /// In place of an opinion, marks a pick of group 1 that group 2 has too.
    const TAKEN: i8 = 0;

    let group2 = top_positive(scores.group2, k / 2, candidates, runtime, |_| Ok(-1))?;

    // Group 2 has chosen exactly the candidates that rank no lower than its last pick. Comparing
    // with that pick saves a set of its nodes, which might not fit the memory budget.
    let last_of_group2 = match group2.len() {
        0 => None,
        len => Some(group2.reader().get(len - 1)?),
    };
    let mut group2_scores = scores.group2.reader();
    let group1 = top_positive(scores.group1, k / 2, candidates, runtime, |node| {
        let for_group2 = Pick {
            key: group2_scores.get(node)?,
            node: node as u32,
            opinion: -1,
        };
        let is_taken = last_of_group2.is_some_and(|last| for_group2 <= last);
        Ok(if is_taken { TAKEN } else { 1 })
    })?;

    let most = group1.len() + group2.len();
    let mut both = ColumnWriter::new(most, runtime.list_memory(), runtime)?;
    group1.for_each(|pick| {
        if pick.opinion == i32::from(TAKEN) {
            return Ok(());
        }
        both.push(pick)
    })?;
    group2.for_each(|pick| both.push(pick))?;
    both.finish()
}

/// The `k` candidates of largest positive score, the best first. `opinion` is asked of rising
/// nodes.
fn top_positive(
    scores: Lane,
    k: u64,
    candidates: Option<&Candidates>,
    runtime: &Runtime,
    mut opinion: impl FnMut(usize) -> Result<i8>,
) -> Result<Column<Pick>> {
    let mut top = Top::new(k, scores.nodes, 0.0, runtime);
    let mut allowed = Allowed::new(candidates);
    scores.for_stretches(|nodes, scores| {
        for (node, &score) in nodes.zip(scores) {
            if top.admits(score) && allowed.contains(node)? {
                top.push(node, score, opinion(node)?)?;
            }
        }
        Ok(())
    })?;
    top.finish()
}
