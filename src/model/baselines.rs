//! The paper's rivals to COSiNeMax.

use super::Model;
use super::candidates::Candidates;
use super::groups::Groups;
use super::query::Method;
use super::top::Top;
use crate::engine::{Direction, Engine, Held, Lane};
use crate::error::Result;
use crate::random::{draw, unit};

/// A node and its opinion.
pub(super) type Choice = (u32, i8);

pub(super) fn allows(candidates: Option<&Candidates>) -> impl Fn(usize) -> bool + Copy {
    move |node| candidates.is_none_or(|candidates| candidates.contains(node))
}

impl Model<'_> {
    /// The seeds of a method that looks at no score, best first; `None` for the other methods.
    pub(super) fn rank_members(
        &self,
        method: Method,
        groups: &Groups,
        k: u64,
        candidates: Option<&Candidates>,
        rng_seed: u64,
        held: Held,
    ) -> Result<Option<Vec<Choice>>> {
        let (signs, mut top) = (groups.signs(), Top::new(k, self.nodes(), f64::NEG_INFINITY));
        let mut offer = |node, key| top.offer(node, key, |node| signs[node] != 0 && allows(candidates)(node));
        match method {
            Method::Cosinemax | Method::Infmax => return Ok(None),
            Method::Random => (0..signs.len()).for_each(|node| offer(node, unit(draw(draw(rng_seed, 0), node as u64)))),
            Method::Degree => self.graph.for_degrees(|first, degrees| {
                (first..).zip(degrees).for_each(|(node, &degree)| offer(node, degree.into()));
                Ok(())
            })?,
            Method::InWeight => {
                let mut engine = self.engine(1, held)?;
                engine.fill(0, std::iter::repeat(1.0));
                engine.multiply(Direction::Backward, false)?;
                engine.lane(0).iter().enumerate().for_each(|(node, weight)| offer(node, weight));
            }
        }
        Ok(Some(top.finish().map(|node| (node, signs[node as usize])).collect()))
    }
}

/// Starts two lanes, from `first` on, with the 0/1 indicators of the groups.
pub(super) fn fill_indicators(engine: &mut Engine, first: usize, groups: &Groups) {
    for (lane, side) in [(first, 1), (first + 1, -1)] {
        engine.fill(lane, groups.signs().iter().map(|&sign| f64::from(sign == side)));
    }
}

/// InfMax, from the scores of the two indicators: group 1's seeds, then group 2's.
pub(super) fn infmax(scores: &[Lane], k: u64, candidates: Option<&Candidates>) -> Vec<Choice> {
    let [mut first, second] = [(0, 1), (1, -1)].map(|(lane, opinion)| {
        let mut top = Top::new(k / 2, scores[lane].iter().len() as u64, 0.0);
        scores[lane].iter().enumerate().for_each(|(node, score)| top.offer(node, score, allows(candidates)));
        top.finish().map(|node| (node, opinion)).collect::<Vec<Choice>>()
    });
    let mut taken: Vec<u32> = second.iter().map(|choice| choice.0).collect();
    taken.sort_unstable();
    first.retain(|choice| taken.binary_search(&choice.0).is_err());
    first.extend(second);
    first
}
