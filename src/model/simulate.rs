//! Runs seeds forward and measures the opinions.

use super::Model;
use super::groups::Groups;
use super::seed_list::SeedList;
use super::values::{self, Values};
use crate::engine::{Direction, Engine, Lane, Reserved};
use crate::error::{Error, Result, Setting, message};
use crate::limits;
use crate::scaled::{Scaled, shifted};

/// How well the opinions after `t` steps fit the groups. With `a = ρ · C_t` node by node, and `b`
/// the same when every member is a seed of its own group's opinion:
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Metrics {
    /// The steps taken.
    pub t: u64,
    /// `Σ a`.
    pub effectiveness: Scaled,
    /// `Σ (1 + a) / 2` over the members for whom that probability exceeds the threshold.
    pub expected_correct: f64,
    /// `100 · Σ a / Σ b`, if `Σ b` is positive.
    pub influence_percent: Option<Scaled>,
    /// `100 · Σ max(a, 0) / Σ |b|`, if `Σ |b|` is positive.
    pub aligned_percent: Option<Scaled>,
}

/// The sums over one lane from which the metrics follow.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Sums {
    signed: Scaled,
    positive: Scaled,
    absolute: Scaled,
    correct: f64,
}

impl Sums {
    fn of(opinions: Lane, groups: &Groups, threshold: f64) -> Result<Self> {
        // Compared in the lane's own scale, where the tiniest opinion is still above 0.
        let bar = shifted(2.0 * threshold - 1.0, -opinions.exponent);
        let mut signs = groups.reader();
        let [mut signed, mut positive, mut absolute, mut above] = [0.0; 4];
        let mut count = 0u64;
        opinions.for_stretches(|nodes, opinions| {
            for (opinion, &sign) in opinions.iter().zip(signs.read(nodes)?) {
                let a = f64::from(sign) * opinion;
                let counts = (a > bar) & (sign != 0);
                signed += a;
                positive += if a > 0.0 { a } else { 0.0 };
                absolute += a.abs();
                above += a * f64::from(counts);
                count += u64::from(counts);
            }
            Ok(())
        })?;
        let scaled = |sum| Scaled::new(sum, opinions.exponent);
        Ok(Self {
            signed: scaled(signed),
            positive: scaled(positive),
            absolute: scaled(absolute),
            correct: (count as f64 + scaled(above).to_f64()) / 2.0,
        })
    }

    /// `everyone` are the sums with every member a seed.
    pub fn metrics(self, everyone: Self, t: u64) -> Metrics {
        Metrics {
            t,
            effectiveness: self.signed,
            expected_correct: self.correct,
            influence_percent: self.signed.percent_of(everyone.signed),
            aligned_percent: self.positive.percent_of(everyone.absolute),
        }
    }
}

pub(super) fn check_threshold(threshold: f64) -> Result<()> {
    if (0.0..1.0).contains(&threshold) {
        Ok(())
    } else {
        Err(Error::argument(message!(
            "{} must be at least 0 and below 1",
            Setting::Threshold
        )))
    }
}

/// The passes that [`Model::run_forward`] takes for runs that end at `ends`, the latest first.
pub(super) fn passes(ends: &[u64], lanes: usize) -> u64 {
    ends.iter().step_by(lanes).sum()
}

impl Model<'_> {
    /// The metrics at every step from 0 to `steps`. A member counts as correct above the
    /// probability `threshold`, which is 0.5 in the paper.
    pub fn simulate(
        &self,
        groups: &Groups,
        seeds: &SeedList,
        steps: u64,
        threshold: f64,
    ) -> Result<Vec<Metrics>> {
        self.simulate_with(groups, seeds, steps, threshold, |_| Ok::<_, Error>(()))
    }

    /// Like [`simulate`](Self::simulate), and shows `last` every node's final opinion.
    pub fn simulate_with<E: From<Error>>(
        &self,
        groups: &Groups,
        seeds: &SeedList,
        steps: u64,
        threshold: f64,
        mut last: impl FnMut(Values) -> Result<(), E>,
    ) -> Result<Vec<Metrics>, E> {
        check_threshold(threshold)?;
        self.check_groups(groups)?;
        if let Some(node) = seeds
            .last_node()?
            .filter(|&node| u64::from(node) >= self.nodes())
        {
            return Err(Error::argument(format!("the graph has no node {node}")).into());
        }
        let lanes = self.plan_simulation(steps)?;
        let times: Vec<u64> = (0..=steps).collect();
        self.stage("simulating", Some(passes(&[steps; 2], lanes)));
        let start = |run, engine: &mut Engine, lane| {
            if run == 0 {
                groups.fill(engine, lane)
            } else {
                seeds.fill(engine, lane)
            }
        };
        let end = |run, opinions: Lane| {
            if run == 1 {
                values::lend(opinions, &mut last)
            } else {
                Ok(())
            }
        };
        let sums = self.run_forward(
            groups,
            &[&times, &times],
            threshold,
            (lanes, self.simulating(steps)),
            start,
            end,
        )?;
        Ok(times
            .iter()
            .map(|&t| sums[1][t as usize].metrics(sums[0][t as usize], t))
            .collect())
    }

    /// Refuses a simulation that is too long, or too large for the budget or the disk, before its files are read.
    pub fn check_simulation(&self, steps: u64) -> Result<()> {
        self.plan_simulation(steps).map(drop)
    }

    /// Returns how many of the two runs share a pass.
    fn plan_simulation(&self, steps: u64) -> Result<usize> {
        if steps > limits::SWEEP as u64 {
            return Err(Error::argument(format!(
                "a simulation has at most {} steps, the limit",
                limits::SWEEP
            )));
        }
        self.plan_job(|model| model.plan(1, model.simulating(steps)))?;
        self.lanes(2, self.simulating(steps))
    }

    fn simulating(&self, steps: u64) -> Reserved {
        const BYTES_PER_STEP: u64 = 200;
        self.selecting(0)
            + SeedList::reserved(self.graph.nodes(), self.runtime)
            + Reserved::memory(BYTES_PER_STEP * steps)
    }

    /// Runs many starts forward, `lanes` in a pass, and returns each one's sums at its `times`.
    /// Those rise within a run, and runs that end later come first.
    pub(super) fn run_forward<E: From<Error>>(
        &self,
        groups: &Groups,
        times: &[&[u64]],
        threshold: f64,
        (lanes, reserved): (usize, Reserved),
        mut start: impl FnMut(usize, &mut Engine, usize) -> Result<()>,
        mut end: impl FnMut(usize, Lane) -> Result<(), E>,
    ) -> Result<Vec<Vec<Sums>>, E> {
        let (mut sums, mut doubts) = (vec![Vec::new(); times.len()], [false; 2]);
        for first in (0..times.len()).step_by(lanes) {
            let runs = first..times.len().min(first + lanes);
            let mut engine = self.engine(self.plan(runs.len(), reserved)?)?;
            runs.clone()
                .try_for_each(|run| start(run, &mut engine, run - first))?;
            for t in 0..=times[first].last().copied().unwrap_or(0) {
                if t > 0 {
                    engine.step(Direction::Forward)?;
                }
                for run in runs.clone() {
                    if times[run].get(sums[run].len()) == Some(&t) {
                        sums[run].push(Sums::of(engine.lane(run - first), groups, threshold)?);
                        if sums[run].len() == times[run].len() {
                            let lane = engine.lane(run - first);
                            doubts = [doubts[0] | lane.flushed, doubts[1] | lane.suspect];
                            end(run, lane)?;
                        }
                    }
                }
            }
        }
        let warnings = [
            "some opinions fell too far below the largest for a float to hold, and count as 0",
            "the last opinions have fallen to the size of their rounding error, so they may be noise; use a smaller t",
        ];
        warnings
            .iter()
            .zip(doubts)
            .filter(|&(_, doubt)| doubt)
            .for_each(|(warning, _)| self.runtime.warn(*warning));
        Ok(sums)
    }
}
