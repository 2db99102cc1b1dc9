//! The paper's baselines, against which COSiNeMax is compared.

use super::picking::{Doubt, Picking};
use super::top::{Pick, Top};
use crate::engine::{Direction, Engine, Reserved};
use crate::error::Result;
use crate::model::Model;
use crate::model::campaign::Worth;
use crate::model::candidates::{Allowed, Candidates};
use crate::model::groups::Groups;
use crate::model::query::MemberRule;
use crate::model::rounding::{Checked, Computed};
use crate::random::{draw, unit};
use crate::system::column::{Column, ColumnWriter};

/// A random seed gives one stream of draws to each purpose. This one ranks the members.
const RANKING_STREAM: u64 = 0;

/// This one samples the groups in a comparison.
pub(in crate::model) const SAMPLING_STREAM: u64 = 1;

impl Model<'_> {
    /// The best `k` members under a rule that looks at no score, the best first. Each has the
    /// opinion of its group.
    pub(in crate::model) fn rank_members(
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
                top.push(Pick::new(node, key, sign))?;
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

/// The scores that InfMax chooses by. Each starts from the sizes of the worths in one group, and 0
/// elsewhere.
#[derive(Clone, Copy)]
pub(in crate::model) struct Indicators<'a> {
    group1: Computed<'a>,
    group2: Computed<'a>,
}

impl<'a> Indicators<'a> {
    /// The sign of each one's group, in the order in which a run has them.
    const SIGNS: [i8; 2] = [1, -1];
    pub const VECTORS: usize = Self::SIGNS.len();

    /// Starts a lane with the indicator of that number, counted from 0.
    pub fn start(engine: &mut Engine, indicator: usize, lane: usize, worth: Worth) -> Result<()> {
        let sign = f64::from(Self::SIGNS[indicator]);
        // Adding 0 turns −0 into 0.
        worth.set_lane_with(engine, lane, |worth| (sign * worth).max(0.0) + 0.0)
    }

    /// Those among a run's `vectors`, from the place `first` on.
    pub fn among(vectors: &[Computed<'a>], first: usize) -> Self {
        Self {
            group1: vectors[first],
            group2: vectors[first + 1],
        }
    }
}

/// The seeds of InfMax.
pub(in crate::model) struct Infmax {
    /// Group 1's, then group 2's.
    pub picks: Column<Pick>,
    pub doubt: Option<Doubt>,
}

/// Picks half of k for each group. A node that both groups choose is group 2's, and group 1 gets no
/// other in its place. The result is `None` if a second vector is needed and missing.
pub(in crate::model) fn infmax(scores: Indicators, picking: Picking) -> Result<Option<Infmax>> {
    /// In place of an opinion, marks a pick of group 1 that group 2 has too.
    const TAKEN: i8 = 0;

    let half = Picking {
        k: picking.k / 2,
        ..picking
    };
    let for_group2 = |scores: Checked| half.scan(scores, |score| score, |_, _| Ok(-1));
    let Some(group2) = half.best(scores.group2, for_group2)? else {
        return Ok(None);
    };

    // Group 2 has chosen exactly the candidates that rank no lower than its last pick. Comparing
    // with that pick saves a set of its nodes, which might not fit the memory budget.
    let last_of_group2 = match group2.picks.len() {
        0 => None,
        len => Some(group2.picks.reader().get(len - 1)?),
    };
    let for_group1 = |scores: Checked| {
        let mut group2_scores = group2.scores.reader();
        let opinion = |node, _| {
            let as_of_group2 = Pick::new(node, group2_scores.get(node)?.value, -1);
            let is_taken = last_of_group2.is_some_and(|last| as_of_group2 <= last);
            Ok(if is_taken { TAKEN } else { 1 })
        };
        half.scan(scores, |score| score, opinion)
    };
    let Some(group1) = half.best(scores.group1, for_group1)? else {
        return Ok(None);
    };

    let runtime = picking.runtime;
    let most = group1.picks.len() + group2.picks.len();
    let mut both = ColumnWriter::new(most, runtime.list_memory(), runtime)?;
    group1.picks.for_each(|pick| {
        if pick.opinion == i16::from(TAKEN) {
            return Ok(());
        }
        both.push(pick)
    })?;
    group2.picks.for_each(|pick| both.push(pick))?;
    Ok(Some(Infmax {
        picks: both.finish()?,
        doubt: Doubt::graver(group1.doubt, group2.doubt),
    }))
}
