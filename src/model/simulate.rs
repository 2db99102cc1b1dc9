//! Runs seeds forward and measures the opinions.

use super::Model;
use super::forward::passes;
use super::groups::Groups;
use super::metrics::{Metrics, check_threshold};
use super::seed_list::SeedList;
use super::values::{self, Values};
use crate::engine::{Engine, Lane, Reserved};
use crate::error::{Error, Result};
use crate::limits;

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
}
