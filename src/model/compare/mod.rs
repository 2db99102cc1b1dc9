//! COSiNeMax against the baselines, over horizons, values of k and shares of the groups.
//!
//! For each share and each run, a sample of the groups is drawn. Each method then chooses all its
//! seed sets, alone and timed, and stores them in scratch (`choose`). Last, all sets run forward
//! together, as many in a step as the memory budget holds (`measure`).

mod choose;
mod grid;
mod measure;
mod sweep;

use choose::{Chooser, SeedSets};
use grid::Grid;
use measure::Outcomes;
pub use sweep::{Comparison, ComparisonRow, Sweep};

use super::Model;
use super::campaign::groups::Groups;
use super::query::Percent;
use super::sample::{Sampling, Spread};
use super::selection::SAMPLING_STREAM;
use super::selection::ranking::{Ranking, Selection};
use super::selection::seed_list::SeedList;
use super::simulate::forward::ForwardPlan;
use super::simulate::metrics::warn_of_metrics;
use crate::defaults;
use crate::error::{Result, message};
use crate::random::draw;
use crate::system::column::ColumnWriter;

impl Model<'_> {
    /// Refuses a sweep that is wrong, or too large for the memory budget or the disk, before its
    /// groups are read.
    pub fn check_sweep(&self, sweep: &Sweep) -> Result<()> {
        let grid = Grid::new(sweep, self.nodes())?;
        grid.plan(self)?;
        self.check_sampled_runs(&grid, sweep.sampled_runs)
    }

    /// No sweep fails for the usual number of runs, which nobody may have asked for.
    fn check_sampled_runs(&self, grid: &Grid, runs: u64) -> Result<()> {
        if runs <= defaults::SAMPLED_RUNS {
            return Ok(());
        }
        self.check_sampling(&Sampling::new(grid.largest_t()).with_runs(runs))
    }

    /// Runs a sweep. Each method chooses its seeds anew for each t and k.
    ///
    /// ```
    /// # use cosinemax::*;
    /// # let runtime = Runtime::default();
    /// # let edges = ["docs/example/edges.csv"];
    /// # let (graph, _) = Graph::pack_temporary(edges, &PackOptions::default(), &runtime)?;
    /// # let sides = "docs/example/groups.csv";
    /// # let groups = Groups::read(&graph, sides, &GroupOptions::default(), &runtime)?;
    /// let sweep = Sweep::new(vec![Budget::Nodes(2)], vec![3])
    ///     .with_methods([Method::Cosinemax, Method::Random]);
    /// let rows = Model::new(&graph, &runtime).compare(&groups, &sweep)?.rows;
    ///
    /// assert_eq!(rows[0].method, Method::Cosinemax);
    /// assert_eq!(rows[0].metrics.effectiveness.to_f64(), 3.375);
    /// assert_eq!(rows[1].metrics.effectiveness.to_f64(), 3.0);
    /// # Ok::<(), cosinemax::Error>(())
    /// ```
    pub fn compare(&self, groups: &Groups, sweep: &Sweep) -> Result<Comparison> {
        self.check_groups(groups)?;
        let grid = Grid::new(sweep, self.nodes())?;
        for &budget in &grid.budgets {
            self.terms.check_budget(budget)?;
        }
        let plan = grid.plan(self)?;
        self.check_sampled_runs(&grid, sweep.sampled_runs)?;

        if let Some(candidates) = &grid.candidates {
            candidates.check(self.graph)?;
        }
        let mut cost_of_given = None;
        if let Some(given) = &grid.given {
            given.check(self.nodes())?;
            let picking = self
                .picking(grid.largest_budget())
                .among(grid.candidates.as_ref());
            cost_of_given = picking.vet(given, self.graph.nodes())?.cost();
        }

        let steps = grid.total_steps(plan);
        self.runtime.note(format!(
            "the sweep needs {steps} passes over the graph, with up to {} vectors in each",
            plan.together
        ));
        self.announce_progress("comparing", Some(steps));

        let mut comparing = Comparing {
            model: *self,
            grid: &grid,
            plan,
            groups,
            cost_of_given,
            rows: Vec::new(),
            ranking: None,
        };
        for &share in &grid.shares {
            comparing.run_share(share)?;
        }
        let spread = comparing.sample_best(sweep.sampled_runs)?;
        comparing.finish(spread)
    }
}

/// A sweep under way.
struct Comparing<'a> {
    model: Model<'a>,
    grid: &'a Grid,
    plan: ForwardPlan,
    /// The whole groups.
    groups: &'a Groups,
    cost_of_given: Option<f64>,
    rows: Vec<ComparisonRow>,
    /// The seeds of COSiNeMax in the first run on the largest share so far.
    ranking: Option<Ranking>,
}

impl Comparing<'_> {
    /// Adds the rows for one share of the groups.
    fn run_share(&mut self, share: Percent) -> Result<()> {
        let model = self.model;
        let mut outcomes = Outcomes::new(self.grid);
        for run in 0..self.grid.runs {
            let methods = self.grid.methods_in_run(share, run);
            if methods.is_empty() {
                continue;
            }
            let rng_seed = self.grid.rng_seed.wrapping_add(run);
            let targets = self.targets(share, rng_seed)?;

            let chooser = Chooser {
                model,
                grid: self.grid,
                reserved: self.grid.reserved(&model),
                groups: &targets,
                rng_seed,
            };
            // The sets of a long sweep are many, so they lie in scratch.
            let most_seeds = self.grid.seeds_in_run(model.nodes()) as usize;
            let mut sets = SeedSets {
                sets: Vec::new(),
                seeds: ColumnWriter::new(most_seeds, 0, model.runtime)?,
            };
            for method in methods {
                let ranking = chooser.choose(method, &mut sets)?;
                if run == 0 && ranking.is_some() {
                    self.ranking = ranking;
                }
            }

            outcomes.measure(&model, self.plan, &targets, sets)?;
        }
        self.rows.extend(outcomes.means(share, self.cost_of_given));
        Ok(())
    }

    fn targets(&self, share: Percent, rng_seed: u64) -> Result<Groups> {
        self.groups
            .sample(share, draw(rng_seed, SAMPLING_STREAM), self.model.runtime)
    }

    /// The spread of the seeds of COSiNeMax, if there is room for it.
    fn sample_best(&self, runs: u64) -> Result<Vec<Spread>> {
        let grid = self.grid;
        let Some(ranking) = self.ranking.as_ref().filter(|_| runs > 0) else {
            return Ok(Vec::new());
        };
        let sampling = Sampling::new(grid.largest_t())
            .with_runs(runs)
            .with_rng_seed(grid.rng_seed);
        if let Err(refusal) = self.model.check_sampling(&sampling) {
            let note = message!("the spread is left out: {}", refusal.message());
            self.model.runtime.note(note);
            return Ok(Vec::new());
        }
        let seeds = SeedList::of_ranking(ranking, self.model.runtime)?;
        let targets = self.targets(grid.shares[grid.shares.len() - 1], grid.rng_seed)?;
        self.model.sample(&targets, &seeds, &sampling)
    }

    fn finish(self, spread: Vec<Spread>) -> Result<Comparison> {
        warn_of_metrics(self.rows.iter().map(|row| &row.metrics), self.model.runtime);
        let best = match &self.ranking {
            Some(ranking) if self.fits_in_memory(ranking) => Some(ranking.to_selection()?),
            _ => None,
        };
        Ok(Comparison {
            rows: self.rows,
            best,
            ranking: self.ranking,
            spread,
            candidates: self.grid.candidates.clone(),
        })
    }

    /// The seeds may take half of what is free, which leaves the caller room to go on.
    fn fits_in_memory(&self, ranking: &Ranking) -> bool {
        let needed = self.plan.stepping.reserved.memory + 2 * Selection::memory(ranking.len());
        self.model.runtime.spare(needed, "the seeds").is_ok()
    }
}
