//! Runs sets of seeds forward, in shared steps, and measures their opinions.
//!
//! The percentages among the metrics compare a set with a *reference run*, in which every member is
//! a seed of its group's opinion. That run takes the first lane of the first engine, and the sets
//! follow it. An engine steps until its first run ends, so longer runs must come first:
//!
//! ```text
//!            lane 0      lane 1   lane 2
//! engine 1   reference   set 0    set 1     as many steps as the reference
//! engine 2   set 2       set 3              as many steps as set 2
//! ```

use super::Model;
use super::groups::Groups;
use super::metrics::{Metrics, Sums};
use crate::engine::{Direction, Engine, Lane, Reserved};
use crate::error::{Error, Result};
use crate::system::runtime::Runtime;

/// How forward runs share the memory budget.
#[derive(Clone, Copy)]
pub(super) struct ForwardPlan {
    /// The most runs that share a step.
    pub lanes: usize,
    /// What the job keeps beside the engine.
    pub reserved: Reserved,
}

impl ForwardPlan {
    /// The steps to take for runs whose last steps are `ends`: the reference's, then the sets' in
    /// order.
    pub fn total_steps(self, ends: &[u64]) -> u64 {
        ends.iter().step_by(self.lanes).sum()
    }
}

/// What to measure.
pub(super) struct Measurement<'a> {
    pub groups: &'a Groups,
    /// The probability above which a member counts as correct.
    pub threshold: f64,
    /// Every step at which any set is measured, in rising order.
    pub all_times: &'a [u64],
    /// For each set, the steps at which it is measured, in rising order. Sets that end later come
    /// first.
    pub set_times: &'a [&'a [u64]],
}

/// One vector on its way forward.
struct Run<'a> {
    /// Which set it started from; `None` for the reference.
    set: Option<usize>,
    times: &'a [u64],
    /// The sums at the `times` that have been reached.
    sums: Vec<Sums>,
}

impl<'a> Run<'a> {
    fn new(set: Option<usize>, times: &'a [u64]) -> Self {
        Self {
            set,
            times,
            sums: Vec::new(),
        }
    }

    /// The next step at which it is measured; `None` once it has ended.
    fn next_time(&self) -> Option<u64> {
        self.times.get(self.sums.len()).copied()
    }

    fn metrics(&self, reference: &Self) -> Vec<Metrics> {
        let metrics_at = |(&t, own): (&u64, &Sums)| {
            let at = reference.times.partition_point(|&earlier| earlier < t);
            own.metrics(reference.sums[at], t)
        };
        self.times.iter().zip(&self.sums).map(metrics_at).collect()
    }
}

/// What casts doubt on the last opinions of any run.
#[derive(Default)]
struct Caveats {
    has_underflow: bool,
    may_be_noise: bool,
}

impl Caveats {
    fn include(&mut self, opinions: Lane) {
        self.has_underflow |= opinions.has_underflow;
        self.may_be_noise |= opinions.may_be_noise;
    }

    fn warn(&self, runtime: &Runtime) {
        if self.has_underflow {
            runtime.warn(
                "some opinions fell too far below the largest for a float to hold, and count as 0",
            );
        }
        if self.may_be_noise {
            runtime.warn(
                "the last opinions have fallen to the size of their rounding error, so they may \
                 be noise; use a smaller t",
            );
        }
    }
}

impl Model<'_> {
    /// Returns each set's metrics at its times. `start(set, engine, lane)` writes a set's seeds,
    /// and `end` is shown each set's last opinions.
    pub(super) fn run_forward<E: From<Error>>(
        &self,
        measurement: &Measurement,
        plan: ForwardPlan,
        mut start: impl FnMut(usize, &mut Engine, usize) -> Result<()>,
        mut end: impl FnMut(Lane) -> Result<(), E>,
    ) -> Result<Vec<Vec<Metrics>>, E> {
        let mut runs = Vec::with_capacity(1 + measurement.set_times.len());
        runs.push(Run::new(None, measurement.all_times));
        for (set, times) in measurement.set_times.iter().enumerate() {
            runs.push(Run::new(Some(set), times));
        }

        let mut caveats = Caveats::default();
        for runs in runs.chunks_mut(plan.lanes) {
            let mut engine = self.engine(self.plan(runs.len(), plan.reserved)?)?;
            for (lane, run) in runs.iter().enumerate() {
                match run.set {
                    None => measurement.groups.set_lane(&mut engine, lane)?,
                    Some(set) => start(set, &mut engine, lane)?,
                }
            }
            step_and_measure(&mut engine, runs, measurement, &mut caveats, &mut end)?;
        }
        caveats.warn(self.runtime);

        let reference = runs.remove(0);
        Ok(runs
            .into_iter()
            .map(|run| run.metrics(&reference))
            .collect())
    }
}

/// Takes the runs in an engine's lanes to their ends.
fn step_and_measure<E: From<Error>>(
    engine: &mut Engine,
    runs: &mut [Run],
    measurement: &Measurement,
    caveats: &mut Caveats,
    mut end: impl FnMut(Lane) -> Result<(), E>,
) -> Result<(), E> {
    let last_step = runs[0].times.last().copied().unwrap_or(0);
    for t in 0..=last_step {
        if t > 0 {
            engine.step(Direction::Forward)?;
        }
        for (lane, run) in runs.iter_mut().enumerate() {
            if run.next_time() != Some(t) {
                continue;
            }
            let opinions = engine.lane(lane);
            let sums = Sums::of(opinions, measurement.groups, measurement.threshold)?;
            run.sums.push(sums);

            if run.next_time().is_none() {
                caveats.include(opinions);
                if run.set.is_some() {
                    end(opinions)?;
                }
            }
        }
    }
    Ok(())
}
