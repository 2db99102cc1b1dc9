//! COSiNeMax against the baselines, over horizons, budgets and shares of the groups.
//!
//! Each method first chooses all its seed sets, alone and timed, and parks them in scratch. Then
//! all sets run forward together, as many in a pass as the budget holds.

mod choose;
mod grid;
mod measure;
mod sweep;

use grid::distinct;
use measure::mean;
pub use sweep::{Comparison, ComparisonRow, Sweep};

use super::Model;
use super::groups::Groups;
use super::metrics::Metrics;
use super::ranking::{Ranking, Seed};
use crate::error::Result;
use crate::random::draw;
use crate::system::scratch::Scratch;

impl Model<'_> {
    /// Refuses a sweep that is wrong or too large for the budget or the disk, before its groups are read.
    pub fn check_sweep(&self, sweep: &Sweep) -> Result<()> {
        self.grid(sweep).map(drop)
    }

    /// Runs a sweep. Each method chooses its seeds anew for each t and k.
    pub fn compare(&self, groups: &Groups, sweep: &Sweep) -> Result<Comparison> {
        self.check_groups(groups)?;
        let (grid, shares) = (self.grid(sweep)?, distinct(sweep.targets.iter().copied()));
        let per_share = grid.methods.len() * grid.steps.len() * grid.budgets.len();

        let rounds = || {
            shares
                .iter()
                .flat_map(|&share| (0..sweep.runs).map(move |run| (share, run)))
        };
        let total = rounds().map(|(share, run)| grid.passes(share, run)).sum();
        self.runtime.note(format!(
            "the sweep needs {total} passes over the graph, with up to {} vectors in each",
            grid.lanes
        ));
        self.stage("comparing", Some(total));

        let (scratch, mut ranking) = (Scratch::new(&self.runtime.scratch_folder(None))?, None);
        let mut rows = Vec::new();
        for &share in &shares {
            let mut results: Vec<Vec<(Metrics, f64)>> = vec![Vec::new(); per_share];
            for run in (0..sweep.runs).filter(|&run| grid.methods(share, run).next().is_some()) {
                let seed = sweep.rng_seed.wrapping_add(run);
                let groups = groups.sample(share, draw(seed, 1), self.runtime)?;
                let mut sets = Vec::new();
                for (index, method) in grid.methods(share, run) {
                    let found =
                        self.choose_sets(method, index, &groups, seed, &grid, &scratch, &mut sets)?;
                    ranking = found.filter(|_| run == 0).or(ranking);
                }
                self.judge(
                    sets,
                    &groups,
                    sweep.threshold,
                    &grid,
                    &scratch,
                    &mut results,
                )?;
            }
            rows.extend(results.iter().enumerate().map(|(row, runs)| ComparisonRow {
                method: grid.methods[row / (grid.steps.len() * grid.budgets.len())],
                k: grid.budgets[row % grid.budgets.len()],
                targets: share,
                metrics: mean(runs),
                seconds: runs.iter().map(|run| run.1).sum::<f64>() / runs.len() as f64,
            }));
        }
        // The seeds may take half of what is free, which leaves the caller room to go on.
        let fits = |ranking: &&Ranking| {
            let bytes = ranking.len() * size_of::<Seed>() as u64;
            self.runtime
                .spare(grid.reserved.memory + 2 * bytes, "")
                .is_ok()
        };
        let best = ranking
            .as_ref()
            .filter(fits)
            .map(Ranking::to_selection)
            .transpose()?;
        Ok(Comparison {
            rows,
            best,
            ranking,
        })
    }
}
