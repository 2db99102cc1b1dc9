//! The paper's rivals to COSiNeMax.

use super::Model;
use super::candidates::{Allowed, Candidates};
use super::groups::Groups;
use super::query::Method;
use super::top::{Pick, Top};
use crate::engine::{Direction, Engine, Lane, Reserved};
use crate::error::Result;
use crate::random::{draw, unit};
use crate::system::column::{Column, ColumnWriter};
use crate::system::runtime::Runtime;

impl Model<'_> {
    /// The seeds of a method that looks at no score, best first; `None` for the other methods.
    pub(super) fn rank_members(
        &self,
        method: Method,
        groups: &Groups,
        k: u64,
        candidates: Option<&Candidates>,
        rng_seed: u64,
        reserved: Reserved,
    ) -> Result<Option<Column<Pick>>> {
        let mut top = Top::new(k, self.graph.nodes(), f64::NEG_INFINITY, self.runtime);
        let mut signs = groups.reader();
        let mut allowed = Allowed::new(candidates);
        let mut offer = |node: usize, key: f64| {
            if !top.admits(key) {
                return Ok(());
            }
            let sign = signs.get(node)?;
            if sign != 0 && allowed.contains(node)? {
                top.push(node, key, sign)
            } else {
                Ok(())
            }
        };
        match method {
            Method::Cosinemax | Method::Infmax => return Ok(None),
            Method::Random => {
                let seed = draw(rng_seed, 0);
                (0..self.graph.nodes())
                    .try_for_each(|node| offer(node, unit(draw(seed, node as u64))))?;
            }
            Method::Degree => self.graph.for_degrees(|first, degrees| {
                (first..)
                    .zip(degrees)
                    .try_for_each(|(node, &degree)| offer(node, degree.into()))
            })?,
            Method::InWeight => {
                let mut engine = self.engine(self.plan(1, reserved)?)?;
                engine.fill(0, |_, values| {
                    values.fill(1.0);
                    Ok(())
                })?;
                engine.multiply(Direction::Backward, false)?;
                engine.lane(0).for_stretches(|nodes, weights| {
                    nodes
                        .zip(weights)
                        .try_for_each(|(node, &weight)| offer(node, weight))
                })?;
            }
        }
        top.finish().map(Some)
    }
}

/// Starts two lanes, from `first` on, with the 0/1 indicators of the groups.
pub(super) fn fill_indicators(engine: &mut Engine, first: usize, groups: &Groups) -> Result<()> {
    groups.fill_with(engine, first, |sign| f64::from(sign == 1))?;
    groups.fill_with(engine, first + 1, |sign| f64::from(sign == -1))
}

/// InfMax, from the scores of the two indicators: group 1's seeds, then group 2's. A node that both
/// groups choose is group 2's.
pub(super) fn infmax(
    scores: &[Lane],
    k: u64,
    candidates: Option<&Candidates>,
    runtime: &Runtime,
) -> Result<Column<Pick>> {
    const TAKEN: i8 = 0;
    let best = |scores: Lane, opinion: &mut dyn FnMut(usize) -> Result<i8>| {
        let mut top = Top::new(k / 2, scores.nodes, 0.0, runtime);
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
    };
    let second = best(scores[1], &mut |_| Ok(-1))?;

    // Group 2 has chosen exactly the candidates that rank no lower than its last, so no set is needed.
    let last = second
        .len()
        .checked_sub(1)
        .map(|last| second.reader().get(last))
        .transpose()?;
    let mut second_scores = scores[1].reader();
    let first = best(scores[0], &mut |node| {
        let pick = Pick {
            key: second_scores.get(node)?,
            node: node as u32,
            opinion: -1,
        };
        Ok(if last.is_some_and(|last| pick <= last) {
            TAKEN
        } else {
            1
        })
    })?;

    let mut both = ColumnWriter::new(first.len() + second.len(), runtime.list_memory(), runtime)?;
    first.for_each(|pick| {
        if pick.opinion == i32::from(TAKEN) {
            Ok(())
        } else {
            both.push(pick)
        }
    })?;
    second.for_each(|pick| both.push(pick))?;
    both.finish()
}
