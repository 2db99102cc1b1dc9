//! The scores at each horizon: at a step, averaged over the steps, or in the long run.
//!
//! The scores at step t are `ε_t = ρ · Pᵗ`. One run of backward steps passes every finite horizon.
//!
//! # The long run
//!
//! **Result.** The long-run mean of `ε_t`: over all steps, over the even ones, or over the odd.
//!
//! **Method.** Each round replaces the scores by their mean with those one or two steps later,
//! until a round changes them by less than the tolerance:
//!
//! ```text
//! inf        the limit of  ε ← ε · (I + P) / 2
//! inf-even   the limit of  ε ← ε · (I + P²) / 2
//! inf-odd    the even limit times P
//! ```
//!
//! **Trick.** `ε_t` itself may have no limit: with anti-balanced groups it flips at every step.
//! Its running mean has one, but gets there only as 1/t. `(I + P) / 2` keeps the part of ε that P
//! keeps, and shrinks every other part geometrically, the flipping ones included. So it reaches the
//! limit of the running mean in far fewer steps, with one more vector.

use super::Model;
use super::query::{Horizon, Objective, Query};
use crate::engine::{Direction, Engine, Lane, Plan};
use crate::error::{Error, Result};
use crate::scaled::shifted;
use crate::system::column::{Column, Start};

/// The lane that starts from ρ, and so holds ε.
pub(super) const EPSILON_LANE: usize = 0;

/// The vectors of a backward run at one horizon.
#[derive(Clone, Copy)]
pub(super) struct Scores<'a> {
    pub horizon: Horizon,
    /// The steps that it took to get there.
    pub steps: u64,
    pub lanes: &'a [Lane<'a>],
}

impl<'a> Scores<'a> {
    pub fn epsilon(self) -> Lane<'a> {
        self.lanes[EPSILON_LANE]
    }

    /// One lane as a run of its own, for runs in which each lane starts from another ρ.
    pub fn of_lane(self, lane: usize) -> Self {
        Self {
            lanes: &self.lanes[lane..=lane],
            ..self
        }
    }
}

/// The vectors that a run keeps beside the engine's, for each lane: one for the sum of an average
/// or for the limit of a long run, which are never needed together.
pub(super) fn vectors_per_lane(query: &Query) -> u64 {
    let has_long_run = query
        .horizons
        .iter()
        .any(|horizon| horizon.steps().is_none());
    u64::from(has_long_run || query.objective == Objective::Average)
}

impl Model<'_> {
    /// Runs the plan's vectors backward from what `start` writes, and calls `visit` at each of
    /// the sorted `horizons`. The query gives only the objective and the terms of a long run.
    pub(super) fn for_scores<E: From<Error>>(
        &self,
        query: &Query,
        horizons: &[Horizon],
        plan: Plan,
        mut start: impl FnMut(&mut Engine) -> Result<()>,
        mut visit: impl FnMut(Scores) -> Result<(), E>,
    ) -> Result<(), E> {
        let mut engine = self.engine(plan)?;
        let first_long_run = horizons.partition_point(|horizon| horizon.steps().is_some());
        let (finite, long_runs) = horizons.split_at(first_long_run);
        if !finite.is_empty() {
            start(&mut engine)?;
            for_finite_horizons(&mut engine, finite, query.objective, &mut visit)?;
        }
        if !long_runs.is_empty() {
            self.for_long_runs(&mut engine, long_runs, query, start, visit)?;
        }
        Ok(())
    }

    fn for_long_runs<E: From<Error>>(
        &self,
        engine: &mut Engine,
        horizons: &[Horizon],
        query: &Query,
        mut start: impl FnMut(&mut Engine) -> Result<()>,
        mut visit: impl FnMut(Scores) -> Result<(), E>,
    ) -> Result<(), E> {
        let mut limits = engine.extra_vectors()?;
        let mut steps = 0;
        // The odd limit follows from the even one, which sorts just before it and so can be reused.
        let mut has_even_limit = false;
        for &horizon in horizons {
            if !has_even_limit {
                start(engine)?;
                self.announce_progress("long run", None);
                let steps_per_round = if horizon == Horizon::LongRun { 1 } else { 2 };
                steps = converge(engine, &mut limits, steps_per_round, query)?;
            }
            has_even_limit = horizon == Horizon::LongRunEven;

            if horizon == Horizon::LongRunOdd {
                step_to_odd_limit(engine, &mut limits, query.tolerance)?;
                steps += 1;
            }

            let lanes: Vec<Lane> = limits.iter().map(Lane::plain).collect();
            visit(Scores {
                horizon,
                steps,
                lanes: &lanes,
            })?;
        }
        Ok(())
    }
}

fn for_finite_horizons<E: From<Error>>(
    engine: &mut Engine,
    horizons: &[Horizon],
    objective: Objective,
    mut visit: impl FnMut(Scores) -> Result<(), E>,
) -> Result<(), E> {
    let mut sums = match objective {
        Objective::Final => Vec::new(),
        Objective::Average => engine.extra_vectors()?,
    };
    let mut steps_taken = 0;
    for steps in horizons.iter().filter_map(|horizon| horizon.steps()) {
        while steps_taken < steps {
            engine.step(Direction::Backward)?;
            combine(&mut sums, engine, |sum, score| sum + score)?;
            steps_taken += 1;
        }

        let lanes: Vec<Lane> = match objective {
            Objective::Final => (0..engine.lanes()).map(|lane| engine.lane(lane)).collect(),
            Objective::Average => sums
                .iter()
                .map(|sum| Lane::plain(sum).divided(steps as f64))
                .collect(),
        };
        visit(Scores {
            horizon: Horizon::Steps(steps),
            steps,
            lanes: &lanes,
        })?;
    }
    Ok(())
}

/// Iterates `ε ← ε · (I + P^steps_per_round) / 2` from the engine's vectors, and returns the steps
/// taken. Both `limits` and the engine then hold the result.
fn converge(
    engine: &mut Engine,
    limits: &mut [Column<f64>],
    steps_per_round: u64,
    query: &Query,
) -> Result<u64> {
    let tolerance = query.tolerance;
    combine(limits, engine, |_, start| start)?;
    let mut round = 0;
    loop {
        round += 1;
        for _ in 0..steps_per_round {
            engine.step(Direction::Backward)?;
        }

        let mut change = 0.0;
        for (lane, limit) in limits.iter().enumerate() {
            change = relative_change(limit, engine.lane(lane), tolerance)?.max(change);
        }
        let is_settled = change <= tolerance;

        combine(limits, engine, |old, new| {
            let mean = (new + old) / 2.0;
            // A score whose limit is 0 never quite gets there, and its remainder could become a
            // seed. So the last round clears a score that is below the tolerance, or that would
            // reach 0 at its last rate within as many rounds again.
            let is_fading =
                mean.abs() <= tolerance || mean.abs() <= (mean - old).abs() * round as f64;
            if is_settled && is_fading { 0.0 } else { mean }
        })?;
        copy_into_engine(limits, engine)?;

        let steps = round * steps_per_round;
        if is_settled {
            return Ok(steps);
        }
        if steps + steps_per_round > query.max_steps {
            return Err(Error::NotConverged { steps, change });
        }
    }
}

/// Turns the even limit, which the engine holds, into the odd one in `limits`.
fn step_to_odd_limit(
    engine: &mut Engine,
    limits: &mut [Column<f64>],
    tolerance: f64,
) -> Result<()> {
    engine.step(Direction::Backward)?;
    combine(limits, engine, |_, odd| {
        if odd.abs() <= tolerance { 0.0 } else { odd }
    })
}

/// How far the mean of `old` and `new` is from `old`, as a share of its size, both in the 1-norm.
/// It is 0 if the mean has died out.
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
    if size <= tolerance {
        return Ok(0.0);
    }
    Ok(change / size)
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

fn copy_into_engine(vectors: &[Column<f64>], engine: &mut Engine) -> Result<()> {
    for (lane, vector) in vectors.iter().enumerate() {
        let mut reader = vector.reader();
        engine.set_lane(lane, |nodes, values| {
            values.copy_from_slice(reader.read(nodes)?);
            Ok(())
        })?;
    }
    Ok(())
}
