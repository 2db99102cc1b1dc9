//! Runs the seed sets of a sweep forward, and averages their metrics over the runs.

use super::choose::SeedSets;
use super::grid::{Grid, Point};
use super::sweep::ComparisonRow;
use crate::error::{Error, Result};
use crate::model::Model;
use crate::model::campaign::Seeding;
use crate::model::campaign::groups::Groups;
use crate::model::query::{Budget, Method, Percent};
use crate::model::simulate::forward::{ForwardPlan, Measurement};
use crate::model::simulate::metrics::Metrics;

/// What one run found for one point.
#[derive(Clone, Copy)]
struct Outcome {
    metrics: Metrics,
    seconds: f64,
    seeds: u64,
}

/// What the runs on one share of the groups have found so far.
pub(super) struct Outcomes<'a> {
    grid: &'a Grid,
    /// For each row, an outcome for each run in which its method took part.
    rows: Vec<Vec<Outcome>>,
}

impl<'a> Outcomes<'a> {
    pub fn new(grid: &'a Grid) -> Self {
        Self {
            grid,
            rows: vec![Vec::new(); grid.rows_per_share()],
        }
    }

    /// Runs the sets of one run forward, and adds their outcomes.
    pub fn measure(
        &mut self,
        model: &Model,
        plan: ForwardPlan,
        groups: &Groups,
        SeedSets { sets, seeds }: SeedSets,
    ) -> Result<()> {
        let seeds = seeds.finish()?;
        let set_times: Vec<&[u64]> = sets.iter().map(|set| set.times).collect();
        let measurement = Measurement {
            groups,
            threshold: self.grid.threshold,
            all_times: &self.grid.steps,
            set_times: &set_times,
            is_whole_job: false,
        };
        let seeding_of = |set: usize| Seeding::listed(&seeds, sets[set].seeds.clone());
        let measured = model.run_forward::<Error>(&measurement, plan, seeding_of, None)?;

        for (set, metrics_at_times) in sets.iter().zip(measured) {
            let seeds = set.seeds.len() as u64;
            for (step, metrics) in (set.first_point.step..).zip(metrics_at_times) {
                let point = Point {
                    step,
                    ..set.first_point
                };
                self.rows[self.grid.row(point)].push(Outcome {
                    metrics: metrics.of_doubtful_seeds(set.caveat, seeds == 0),
                    seeds,
                    seconds: set.seconds,
                });
            }
        }
        Ok(())
    }

    /// The mean of each row over its runs. Given seeds have only the rows of the first k.
    pub fn means(
        &self,
        share: Percent,
        cost_of_given: Option<f64>,
    ) -> impl Iterator<Item = ComparisonRow> {
        let measured = self
            .rows
            .iter()
            .enumerate()
            .filter(|(_, runs)| !runs.is_empty());
        measured.map(move |(row, runs)| {
            let point = self.grid.point(row);
            let seconds: f64 = runs.iter().map(|run| run.seconds).sum();
            let method = self.grid.methods[point.method];
            let (k, budget) = match (method, self.grid.budgets[point.budget]) {
                (Method::Given, _) => (runs[0].seeds, cost_of_given),
                (_, Budget::Nodes(k)) => (k, None),
                (_, budget) => (runs[0].seeds, budget.amount()),
            };
            ComparisonRow {
                method,
                k,
                budget,
                targets: share,
                metrics: Metrics::mean(runs.iter().map(|run| run.metrics)),
                seconds: seconds / runs.len() as f64,
            }
        })
    }
}
