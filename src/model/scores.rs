//! Scores at each horizon: at a step, averaged over the steps, or in the long run.

use super::Model;
use super::query::{Horizon, Objective, Query};
use crate::engine::{Direction, Engine, Lane, Plan};
use crate::error::{Error, Result};
use crate::scaled::shifted;
use crate::system::column::{Column, Start};

/// The vectors that a run keeps beside the engine's, for each lane.
pub(super) fn vectors_per_lane(query: &Query) -> u64 {
    let long = query
        .horizons
        .iter()
        .any(|horizon| horizon.steps().is_none());
    u64::from(long || query.objective == Objective::Average)
}

impl Model<'_> {
    /// Runs the plan's vectors backward from what `start` fills in, and calls `visit` at each of the
    /// sorted `horizons` with the steps taken and the scores.
    pub(super) fn for_scores<E: From<Error>>(
        &self,
        query: &Query,
        horizons: &[Horizon],
        plan: Plan,
        mut start: impl FnMut(&mut Engine) -> Result<()>,
        mut visit: impl FnMut(Horizon, u64, &[Lane]) -> Result<(), E>,
    ) -> Result<(), E> {
        let mut engine = self.engine(plan)?;
        let (finite, long) =
            horizons.split_at(horizons.partition_point(|horizon| horizon.steps().is_some()));
        if !finite.is_empty() {
            start(&mut engine)?;
            finite_horizons(&mut engine, finite, query.objective, &mut visit)?;
        }
        if long.is_empty() {
            return Ok(());
        }
        let mut limits = engine.extra_vectors()?;
        let mut steps = 0;
        let mut has_even_limit = false;
        for &horizon in long {
            // The odd steps' limit follows from the even steps', which comes just before it.
            if !has_even_limit {
                start(&mut engine)?;
                self.stage("long run", None);
                steps = converge(
                    &mut engine,
                    &mut limits,
                    if horizon == Horizon::LongRun { 1 } else { 2 },
                    query,
                )?;
            }
            has_even_limit = horizon == Horizon::LongRunEven;
            if horizon == Horizon::LongRunOdd {
                engine.step(Direction::Backward)?;
                steps += 1;
                combine(&mut limits, &engine, |_, new| {
                    if new.abs() <= query.tolerance {
                        0.0
                    } else {
                        new
                    }
                })?;
            }
            visit(
                horizon,
                steps,
                &limits.iter().map(Lane::plain).collect::<Vec<_>>(),
            )?;
        }
        Ok(())
    }
}

fn finite_horizons<E: From<Error>>(
    engine: &mut Engine,
    horizons: &[Horizon],
    objective: Objective,
    mut visit: impl FnMut(Horizon, u64, &[Lane]) -> Result<(), E>,
) -> Result<(), E> {
    let mut sums = if objective == Objective::Average {
        engine.extra_vectors()?
    } else {
        Vec::new()
    };
    let mut done = 0;
    for steps in horizons.iter().filter_map(|horizon| horizon.steps()) {
        while done < steps {
            engine.step(Direction::Backward)?;
            combine(&mut sums, engine, |sum, score| sum + score)?;
            done += 1;
        }
        let view = |lane| {
            sums.get(lane).map_or(engine.lane(lane), |sums| {
                Lane::plain(sums).divided(steps as f64)
            })
        };
        visit(
            Horizon::Steps(steps),
            steps,
            &(0..engine.lanes()).map(view).collect::<Vec<_>>(),
        )?;
    }
    Ok(())
}

/// Sets each value of `vectors` to `new(that value, the true value in the engine's lane)`.
fn combine(
    vectors: &mut [Column<f64>],
    engine: &Engine,
    new: impl Fn(f64, f64) -> f64,
) -> Result<()> {
    for (lane, vector) in vectors.iter_mut().enumerate() {
        let lane = engine.lane(lane);
        let mut reader = lane.reader();
        vector.update(Start::Current, |nodes, values| {
            for (value, &stored) in values.iter_mut().zip(reader.read(nodes)?) {
                *value = new(*value, shifted(stored, lane.exponent));
            }
            Ok(())
        })?;
    }
    Ok(())
}

/// Iterates `ε ← ε · (I + P^stride) / 2`, and returns the steps taken. Both `limits` and the engine
/// then hold the result.
fn converge(
    engine: &mut Engine,
    limits: &mut [Column<f64>],
    stride: u64,
    query: &Query,
) -> Result<u64> {
    combine(limits, engine, |_, start| start)?;
    let mut round = 0;
    loop {
        round += 1;
        (0..stride).try_for_each(|_| engine.step(Direction::Backward))?;
        let mut change = 0.0;
        for (lane, limit) in limits.iter().enumerate() {
            change = relative_change(limit, engine.lane(lane), query.tolerance)?.max(change);
        }
        let settled = change <= query.tolerance;
        combine(limits, engine, |old, new| {
            // What is left of a score that is still on its way to zero is no score.
            let mean = (new + old) / 2.0;
            let fading =
                mean.abs() <= query.tolerance || mean.abs() <= (mean - old).abs() * round as f64;
            if settled && fading { 0.0 } else { mean }
        })?;
        for (lane, limit) in limits.iter().enumerate() {
            let mut limit = limit.reader();
            engine.fill(lane, |nodes, values| {
                limit.read(nodes).map(|limit| values.copy_from_slice(limit))
            })?;
        }
        if settled {
            return Ok(round * stride);
        } else if (round + 1) * stride > query.max_steps {
            return Err(Error::NotConverged {
                steps: round * stride,
                change,
            });
        }
    }
}

/// How far the mean of `old` and `new` is from `old`, as a share of its size. 0 if it has died out.
fn relative_change(old: &Column<f64>, new: Lane, tolerance: f64) -> Result<f64> {
    let mut old = old.reader();
    let mut change = 0.0;
    let mut size = 0.0;
    new.for_stretches(|nodes, stored| {
        for (old, &stored) in old.read(nodes)?.iter().zip(stored) {
            let new = shifted(stored, new.exponent);
            change += (new - old).abs() / 2.0;
            size += (new + old).abs() / 2.0;
        }
        Ok(())
    })?;
    Ok(if size <= tolerance {
        0.0
    } else {
        change / size
    })
}
