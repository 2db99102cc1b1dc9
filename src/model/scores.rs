//! Scores at each horizon: at a step, averaged over the steps, or in the long run.

use std::io::Write;
use std::path::Path;

use super::Model;
use super::query::{Horizon, Objective, Query};
use crate::engine::{Direction, Engine, Held, Lane};
use crate::error::{At, Error, Result};
use crate::os::Pages;
use crate::scaled::{Scaled, shifted};

/// A score or an opinion for every node, in node order.
#[derive(Clone, Copy)]
pub struct Values<'a>(pub(super) Lane<'a>);

impl std::fmt::Debug for Values<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "Values({} nodes)", self.0.iter().len())
    }
}

impl<'a> Values<'a> {
    /// The true values.
    pub fn iter(self) -> impl ExactSizeIterator<Item = Scaled> + 'a {
        self.0.iter().map(move |value| Scaled::new(value, self.0.exponent))
    }

    /// The values as floats, unless even the largest is too small for one.
    pub fn floats(self) -> Result<impl ExactSizeIterator<Item = f64> + 'a> {
        let largest = Scaled::new(self.0.iter().fold(0.0, |most, value| value.abs().max(most)), self.0.exponent);
        if largest.parts().1 < -960 {
            return Err(Error::Argument(format!(
                "the largest value is {largest}, too small for an array of floats; ask for a table instead"
            )));
        }
        Ok(self.0.iter().map(move |value| shifted(value, self.0.exponent)))
    }

    /// Appends the values to a `.npy` array as row `row` of `rows`, starting it at row 0. An array
    /// of one row has one dimension. Errors call the output `name`.
    #[doc(hidden)]
    pub fn write_npy(self, mut out: impl Write, name: &Path, row: usize, rows: usize) -> Result<()> {
        let mut floats = self.floats()?;
        if row == 0 {
            let shape = [rows as u64, floats.len() as u64];
            out.write_all(&crate::input::npy::header("<f8", &shape[usize::from(rows == 1)..])).at(name, "write")?;
        }
        floats.try_for_each(|value| out.write_all(&value.to_le_bytes())).at(name, "write")
    }
}

/// The vectors that a run keeps beside the engine's, for each lane.
pub(super) fn held_per_lane(query: &Query, nodes: u64) -> u64 {
    let long = query.horizons.iter().any(|horizon| horizon.steps().is_none());
    if long || query.objective == Objective::Average { 8 * nodes } else { 0 }
}

impl Model<'_> {
    /// Runs `lanes` vectors backward from what `start` fills in, and calls `visit` at each of the
    /// sorted `horizons` with the steps taken and the scores.
    pub(super) fn for_scores<E: From<Error>>(
        &self,
        query: &Query,
        horizons: &[Horizon],
        (lanes, held): (usize, Held),
        mut start: impl FnMut(&mut Engine) -> Result<()>,
        mut visit: impl FnMut(Horizon, u64, &[Lane]) -> Result<(), E>,
    ) -> Result<(), E> {
        let mut engine = self.engine(lanes, held)?;
        let copies = || (0..lanes).map(|_| Pages::<f64>::sparse(self.graph.nodes())).collect::<Result<Vec<_>>>();
        let (finite, long) = horizons.split_at(horizons.partition_point(|horizon| horizon.steps().is_some()));
        if !finite.is_empty() {
            start(&mut engine)?;
            let (mut done, mut means) = (0, if query.objective == Objective::Average { copies()? } else { Vec::new() });
            for steps in finite.iter().filter_map(|horizon| horizon.steps()) {
                while done < steps {
                    engine.step(Direction::Backward)?;
                    done += 1;
                    for (lane, sums) in means.iter_mut().enumerate() {
                        let lane = engine.lane(lane);
                        sums.iter_mut().zip(lane.iter()).for_each(|(sum, value)| *sum += shifted(value, lane.exponent));
                    }
                }
                let view = |lane| {
                    means
                        .get(lane)
                        .map_or(engine.lane(lane), |sums: &Pages<f64>| Lane::plain(sums, 0).divided(steps as f64))
                };
                visit(Horizon::Steps(steps), steps, &(0..lanes).map(view).collect::<Vec<_>>())?;
            }
        }
        let mut limits = if long.is_empty() { Vec::new() } else { copies()? };
        let (mut even, mut steps) = (false, 0);
        for &horizon in long {
            if !std::mem::replace(&mut even, horizon == Horizon::LongRunEven) {
                start(&mut engine)?;
                self.stage("long run", None);
                steps =
                    self.converge(&mut engine, &mut limits, if horizon == Horizon::LongRun { 1 } else { 2 }, query)?;
            }
            if horizon == Horizon::LongRunOdd {
                limits.iter().enumerate().for_each(|(lane, limit)| engine.fill(lane, limit.iter().copied()));
                engine.step(Direction::Backward)?;
                steps += 1;
                for (lane, limit) in limits.iter_mut().enumerate() {
                    let lane = engine.lane(lane);
                    let values = lane.iter().map(|value| shifted(value, lane.exponent));
                    limit
                        .iter_mut()
                        .zip(values)
                        .for_each(|(to, value)| *to = if value.abs() <= query.tolerance { 0.0 } else { value });
                }
            }
            visit(horizon, steps, &limits.iter().map(|limit| Lane::plain(limit, 0)).collect::<Vec<_>>())?;
        }
        Ok(())
    }

    /// Iterates `ε ← ε · (I + P^stride) / 2` into `limits`, and returns the steps taken.
    fn converge(&self, engine: &mut Engine, limits: &mut [Pages<f64>], stride: u64, query: &Query) -> Result<u64> {
        for (lane, limit) in limits.iter_mut().enumerate() {
            limit.iter_mut().zip(engine.lane(lane).iter()).for_each(|(to, from)| *to = from);
        }
        for round in 1.. {
            (0..stride).try_for_each(|_| engine.step(Direction::Backward))?;
            let measure = |(lane, limit): (usize, &Pages<f64>)| {
                let lane = engine.lane(lane);
                let pairs = limit.iter().zip(lane.iter().map(|value| shifted(value, lane.exponent)));
                pairs.fold((0.0, 0.0), |(change, size), (old, new)| {
                    (change + (new - old).abs() / 2.0, size + (new + old).abs() / 2.0)
                })
            };
            let measures: Vec<(f64, f64)> = limits.iter().enumerate().map(measure).collect();
            let moving = |&(change, size): &(f64, f64)| if size <= query.tolerance { 0.0 } else { change / size };
            let change = measures.iter().map(moving).fold(0.0, f64::max);
            let settled = change <= query.tolerance;
            for (lane, limit) in limits.iter_mut().enumerate() {
                let (view, rounds) = (engine.lane(lane), round as f64);
                for (old, new) in limit.iter_mut().zip(view.iter().map(|value| shifted(value, view.exponent))) {
                    // What is left of a score that is still on its way to zero is no score.
                    let mean = (new + *old) / 2.0;
                    let fading = mean.abs() <= query.tolerance || mean.abs() <= (mean - *old).abs() * rounds;
                    *old = if settled && fading { 0.0 } else { mean };
                }
                engine.fill(lane, limit.iter().copied());
            }
            if settled {
                return Ok(round * stride);
            } else if (round + 1) * stride > query.max_steps {
                return Err(Error::NotConverged { steps: round * stride, change });
            }
        }
        unreachable!("the cap ends the loop")
    }
}
