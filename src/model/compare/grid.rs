//! The combinations of a sweep: their order, and the memory and steps that they take.

use super::sweep::Sweep;
use crate::compute::{Direction, Reserved};
use crate::error::{Error, Result};
use crate::limits;
use crate::model::Model;
use crate::model::campaign::choice::Choice;
use crate::model::campaign::groups::Groups;
use crate::model::dynamics::Stepping;
use crate::model::query::candidates::Candidates;
use crate::model::query::{Budget, GIVEN_IS_NO_CHOICE, Horizon, Method, Percent, Query, Strategy};
use crate::model::selection::INDICATORS;
use crate::model::selection::seed_list::SeedList;
use crate::model::simulate::forward::ForwardPlan;
use crate::model::simulate::metrics::check_threshold;

/// The most vectors in a forward step. Sets end at different steps, and those that run together go
/// on until the longest ends, so more lanes would carry more sets that have ended.
const MOST_LANES: usize = 8;

/// A round allowance for a row of the result, with its seed set and its measurements.
const BYTES_PER_ROW: u64 = 1000;

/// A sweep that has been checked. No list is empty, or has an item twice.
pub(super) struct Grid {
    /// In the order given.
    pub methods: Vec<Method>,
    /// The values of t, rising.
    pub steps: Vec<u64>,
    /// Numbers of seeds, or amounts to spend; rising.
    pub budgets: Vec<Budget>,
    nodes: u64,
    /// The shares of the groups to keep as targets, rising.
    pub shares: Vec<Percent>,
    pub runs: u64,
    pub rng_seed: u64,
    pub threshold: f64,
    pub candidates: Option<Candidates>,
    /// The seeds of [`Method::Given`], which then comes last.
    pub given: Option<SeedList>,
}

/// One method at one t and k, as places in the lists of a [`Grid`].
#[derive(Clone, Copy)]
pub(super) struct Point {
    pub method: usize,
    pub step: usize,
    pub budget: usize,
}

fn sorted_distinct<T: Ord>(items: impl IntoIterator<Item = T>) -> Vec<T> {
    let mut items: Vec<T> = items.into_iter().collect();
    items.sort_unstable();
    items.dedup();
    items
}

/// With each share as a number of seeds, and none twice.
fn rising_budgets(budgets: &[Budget], nodes: u64) -> Vec<Budget> {
    let resolved = |&budget: &Budget| match budget {
        Budget::Cost(_) => budget,
        _ => Budget::Nodes(budget.resolve(nodes)),
    };
    let mut budgets: Vec<Budget> = budgets.iter().map(resolved).collect();
    // An amount is never negative, so its bits are in its order.
    budgets.sort_by_key(|budget| (budget.resolve(nodes), budget.amount().map(f64::to_bits)));
    budgets.dedup();
    budgets
}

impl Grid {
    /// Checks a sweep for a graph of so many `nodes`.
    pub fn new(sweep: &Sweep, nodes: u64) -> Result<Self> {
        if sweep.seeds.as_ref().is_some_and(SeedList::is_empty) {
            return Err(Error::argument(
                "there are no seeds to judge; give a list with at least one",
            ));
        }
        check_threshold(sweep.threshold)?;

        let mut methods = Vec::new();
        for &method in &sweep.methods {
            if !methods.contains(&method) {
                methods.push(method);
            }
        }
        if methods.contains(&Method::Given) {
            return Err(Error::argument(GIVEN_IS_NO_CHOICE));
        }
        methods.extend(sweep.seeds.as_ref().map(|_| Method::Given));
        let grid = Self {
            methods,
            steps: sorted_distinct(sweep.steps.iter().copied()),
            budgets: rising_budgets(&sweep.budgets, nodes),
            nodes,
            shares: sorted_distinct(sweep.targets.iter().copied()),
            runs: sweep.runs,
            rng_seed: sweep.rng_seed,
            threshold: sweep.threshold,
            candidates: sweep.candidates.clone(),
            given: sweep.seeds.clone(),
        };

        if !(1..=limits::ROWS).contains(&grid.combinations()) {
            return Err(Error::argument(format!(
                "a sweep has 1 to {} combinations of method, t, k, targets and run, the limit",
                limits::ROWS
            )));
        }
        // Only the least k can be too small.
        grid.query(grid.budgets[0]).check()?;
        Ok(grid)
    }

    fn combinations(&self) -> usize {
        let sizes = [
            self.steps.len(),
            self.budgets.len(),
            self.methods.len(),
            self.shares.len(),
            self.runs.min(u32::MAX.into()) as usize,
        ];
        sizes.into_iter().fold(1, usize::saturating_mul)
    }

    /// The query for a budget at every t.
    pub fn query(&self, budget: Budget) -> Query {
        Query::new(budget, self.steps.iter().map(|&t| Horizon::Steps(t)))
    }

    pub fn largest_budget(&self) -> Budget {
        self.budgets[self.budgets.len() - 1]
    }

    pub fn largest_k(&self) -> u64 {
        self.largest_budget().resolve(self.nodes)
    }

    pub fn largest_t(&self) -> u64 {
        self.steps[self.steps.len() - 1]
    }

    pub fn rows_per_share(&self) -> usize {
        self.methods.len() * self.steps.len() * self.budgets.len()
    }

    /// The place of a point among the rows of a share, which go by method, then t, then k.
    pub fn row(&self, point: Point) -> usize {
        (point.method * self.steps.len() + point.step) * self.budgets.len() + point.budget
    }

    /// The reverse of [`row`](Self::row).
    pub fn point(&self, row: usize) -> Point {
        Point {
            method: row / (self.steps.len() * self.budgets.len()),
            step: row / self.budgets.len() % self.steps.len(),
            budget: row % self.budgets.len(),
        }
    }

    /// The places of the methods that take part in a run. On the whole groups, a later run would
    /// change only the random method's result, so the others are not repeated.
    pub fn methods_in_run(&self, share: Percent, run: u64) -> Vec<usize> {
        let has_new_groups = run == 0 || share != Percent::ALL;
        (0..self.methods.len())
            .filter(|&at| has_new_groups || self.methods[at] == Method::Random)
            .collect()
    }

    /// For each seed set that a method chooses for one k, the last step at which it is measured.
    fn set_ends(&self, method: Method) -> &[u64] {
        match method.strategy() {
            Strategy::Scores(_) => &self.steps,
            Strategy::Members(_) | Strategy::Given => &self.steps[self.steps.len() - 1..],
        }
    }

    /// The steps that the whole sweep takes.
    pub fn total_steps(&self, plan: ForwardPlan) -> u64 {
        let mut steps = 0;
        for &share in &self.shares {
            for run in 0..self.runs {
                steps += self.steps_of_run(share, run, plan);
            }
        }
        steps
    }

    fn steps_of_run(&self, share: Percent, run: u64, plan: ForwardPlan) -> u64 {
        let mut backward = 0;
        let mut ends = Vec::new();
        for at in self.methods_in_run(share, run) {
            let method = self.methods[at];
            backward += match method.strategy() {
                Strategy::Scores(_) => self.largest_t(),
                Strategy::Members(rule) => rule.steps(),
                Strategy::Given => 0,
            };
            let budgets = if method == Method::Given {
                1
            } else {
                self.budgets.len()
            };
            ends.extend(self.set_ends(method).repeat(budgets));
        }
        if ends.is_empty() {
            return 0;
        }

        let end_of_reference = self.largest_t();
        ends.push(end_of_reference);
        ends.sort_unstable_by(|a, b| b.cmp(a));
        backward + plan.total_steps(&ends)
    }

    /// Fails if the sweep is too large for the memory budget or the disk.
    pub fn plan(&self, model: &Model) -> Result<ForwardPlan> {
        let least_vectors = if self.methods.contains(&Method::Infmax) {
            INDICATORS.len()
        } else {
            1
        };
        let room = model.check_room(|model| {
            let stepping = Stepping::new(Direction::Backward, self.reserved(model));
            model.scratch_for_steps(stepping, least_vectors)
        });
        room.map_err(|refusal| self.blaming_rows(refusal))?;

        let stepping = Stepping::new(Direction::Forward, self.reserved(model));
        let together = model.trajectories_that_fit(stepping, MOST_LANES)?;
        Ok(ForwardPlan { stepping, together })
    }

    /// The same refusal, with the rows as its cause if they take most of what is needed.
    fn blaming_rows(&self, mut refusal: Error) -> Error {
        if let Error::Memory {
            needed, purpose, ..
        } = &mut refusal
            && 2 * BYTES_PER_ROW * self.rows() > *needed
        {
            *purpose = format!("the {} rows of this comparison", self.rows());
        }
        refusal
    }

    fn rows(&self) -> u64 {
        (self.rows_per_share() * self.shares.len()) as u64
    }

    /// What the sweep keeps beside its vectors.
    pub fn reserved(&self, model: &Model) -> Reserved {
        let nodes = model.nodes();
        let selecting = model.reserved_for_selecting(self.largest_k().min(nodes));
        let sampled_groups = Groups::reserved(model.graph.nodes(), model.runtime);
        let seed_sets = Reserved {
            scratch: Choice::bytes(self.seeds_in_run(nodes)),
            ..Reserved::default()
        };
        let given = match self.given {
            Some(_) => SeedList::reserved(model.graph.nodes(), model.runtime),
            None => Reserved::default(),
        };
        selecting
            + given
            + sampled_groups
            + Reserved::memory(BYTES_PER_ROW * self.rows())
            + seed_sets
    }

    /// The most seeds in all the sets of one run.
    pub fn seeds_in_run(&self, nodes: u64) -> u64 {
        let sets_of = |&method: &Method| self.set_ends(method).len() as u64;
        let sets_for_each_k: u64 = self.methods.iter().map(sets_of).sum();
        let sum_of_k: u64 = self
            .budgets
            .iter()
            .map(|k| k.resolve(nodes).min(nodes))
            .sum();
        sets_for_each_k * sum_of_k + self.given.as_ref().map_or(0, SeedList::len)
    }
}
