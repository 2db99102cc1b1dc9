//! The combinations of a sweep, and what they cost.

use super::sweep::Sweep;
use crate::engine::Reserved;
use crate::error::{Error, Result};
use crate::limits;
use crate::model::Model;
use crate::model::forward::passes;
use crate::model::groups::Groups;
use crate::model::metrics::check_threshold;
use crate::model::query::{Budget, Horizon, Method, Percent, Query};
use crate::model::seed_list::Choice;

/// The most vectors in a pass. Sets end at different steps, and a pass lasts as long as its longest.
const LANES: usize = 8;

pub(super) fn distinct<T: Ord>(items: impl IntoIterator<Item = T>) -> Vec<T> {
    items
        .into_iter()
        .collect::<std::collections::BTreeSet<_>>()
        .into_iter()
        .collect()
}

pub(super) fn uses_scores(method: Method) -> bool {
    matches!(method, Method::Cosinemax | Method::Infmax)
}

/// A sweep, checked and in order.
pub(super) struct Grid {
    pub methods: Vec<Method>,
    pub steps: Vec<u64>,
    pub budgets: Vec<u64>,
    pub lanes: usize,
    pub reserved: Reserved,
}

impl Grid {
    /// A repeat on the whole groups would change only the random method.
    pub fn methods(&self, share: Percent, run: u64) -> impl Iterator<Item = (usize, Method)> {
        let repeated = move |&(_, method): &(usize, Method)| {
            run == 0 || share != Percent::ALL || method == Method::Random
        };
        self.methods.iter().copied().enumerate().filter(repeated)
    }

    pub fn passes(&self, share: Percent, run: u64) -> u64 {
        let (last, mut backward) = (self.steps[self.steps.len() - 1], 0);
        let mut ends = Vec::new();
        for (_, method) in self.methods(share, run) {
            backward += if uses_scores(method) {
                last
            } else {
                u64::from(method == Method::InWeight)
            };
            ends.extend(
                if uses_scores(method) {
                    &self.steps[..]
                } else {
                    &self.steps[self.steps.len() - 1..]
                }
                .repeat(self.budgets.len()),
            );
        }
        ends.extend(ends.first().map(|_| last));
        ends.sort_unstable_by(|a, b| b.cmp(a));
        backward + passes(&ends, self.lanes)
    }
}

impl Model<'_> {
    pub(super) fn grid(&self, sweep: &Sweep) -> Result<Grid> {
        check_threshold(sweep.threshold)?;
        let (steps, shares) = (
            distinct(sweep.steps.iter().copied()),
            distinct(sweep.targets.iter().copied()),
        );
        let budgets = distinct(
            sweep
                .budgets
                .iter()
                .map(|budget| budget.resolve(self.nodes())),
        );
        let mut methods = Vec::new();
        sweep
            .methods
            .iter()
            .for_each(|method| methods.extend((!methods.contains(method)).then_some(*method)));
        let sizes = [
            steps.len(),
            budgets.len(),
            methods.len(),
            shares.len(),
            sweep.runs.min(u32::MAX.into()) as usize,
        ];
        if !(1..=limits::SWEEP).contains(&sizes.into_iter().fold(1, usize::saturating_mul)) {
            return Err(Error::argument(format!(
                "a sweep has 1 to {} combinations of method, t, k, targets and run, the limit",
                limits::SWEEP
            )));
        }
        Query::new(
            Budget::Nodes(budgets[0]),
            steps.iter().map(|&t| Horizon::Steps(t)),
        )
        .check()?;
        let most = budgets[budgets.len() - 1].min(self.nodes());
        let per_share = methods.len() * steps.len() * budgets.len();
        let reserved = |model: &Model| {
            const BYTES_PER_ROW: u64 = 600;
            let sample = Groups::reserved(model.graph.nodes(), model.runtime);
            let rows = Reserved::memory(BYTES_PER_ROW * (per_share * shares.len()) as u64);
            let sets = methods
                .iter()
                .map(|&method| {
                    if uses_scores(method) {
                        steps.len() as u64
                    } else {
                        1
                    }
                })
                .sum::<u64>();
            let seeds = budgets.iter().map(|&k| k.min(model.nodes())).sum::<u64>();
            let parked = Reserved {
                scratch: sets * seeds * size_of::<Choice>() as u64,
                ..Reserved::default()
            };
            model.selecting(most) + sample + rows + parked
        };
        self.plan_job(|model| {
            model.plan(
                1 + usize::from(methods.contains(&Method::Infmax)),
                reserved(model),
            )
        })?;
        let reserved = reserved(self);
        Ok(Grid {
            methods,
            steps,
            budgets,
            lanes: self.lanes(LANES, reserved)?,
            reserved,
        })
    }
}
