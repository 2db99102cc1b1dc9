//! Runs the seed sets of a sweep forward, and averages their metrics.

use super::choose::Set;
use super::grid::Grid;
use crate::engine::Engine;
use crate::error::{Error, Result};
use crate::model::Model;
use crate::model::groups::Groups;
use crate::model::metrics::Metrics;
use crate::model::seed_list::fill_seeds;
use crate::scaled::Scaled;
use crate::system::scratch::{PAGE, Scratch, StreamReader};

impl Model<'_> {
    pub(super) fn judge(
        &self,
        mut sets: Vec<Set>,
        groups: &Groups,
        threshold: f64,
        grid: &Grid,
        scratch: &Scratch,
        results: &mut [Vec<(Metrics, f64)>],
    ) -> Result<()> {
        sets.sort_by_key(|set| std::cmp::Reverse(set.times.last().copied()));
        let times: Vec<&[u64]> = [&grid.steps[..]]
            .into_iter()
            .chain(sets.iter().map(|set| set.times))
            .collect();
        let start = |run: usize, engine: &mut Engine, lane| {
            let Some(set) = run.checked_sub(1) else {
                return groups.fill(engine, lane);
            };
            let mut seeds = StreamReader::new(scratch, std::mem::take(&mut sets[set].seeds), PAGE);
            fill_seeds(engine, lane, || seeds.next())
        };
        let sums = self.run_forward(
            groups,
            &times,
            threshold,
            (grid.lanes, grid.reserved),
            start,
            |_, _| Ok::<_, Error>(()),
        )?;
        for (set, own) in sets.iter().zip(&sums[1..]) {
            for (at, (&t, own)) in set.times.iter().zip(own).enumerate() {
                let everyone = sums[0][grid.steps.partition_point(|&earlier| earlier < t)];
                results[set.row + at * grid.budgets.len()]
                    .push((own.metrics(everyone, t), set.seconds));
            }
        }
        Ok(())
    }
}

pub(super) fn mean(runs: &[(Metrics, f64)]) -> Metrics {
    let share = 1.0 / runs.len() as f64;
    let mean = |value: fn(&Metrics) -> Option<Scaled>| {
        runs.iter()
            .try_fold(Scaled::default(), |sum, run| Some(sum.plus(value(&run.0)?)))
            .map(|sum| sum.times(share))
    };
    Metrics {
        t: runs[0].0.t,
        effectiveness: mean(|metrics| Some(metrics.effectiveness)).unwrap_or_default(),
        expected_correct: runs.iter().map(|run| run.0.expected_correct).sum::<f64>()
            / runs.len() as f64,
        influence_percent: mean(|metrics| metrics.influence_percent),
        aligned_percent: mean(|metrics| metrics.aligned_percent),
    }
}
