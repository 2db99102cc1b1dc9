//! What an explanation says.

use std::sync::Arc;

use super::by_seed::SeedEffects;
use super::effect::Effect;
use super::inquiry::Inquiry;
use crate::model::campaign::labels::NodeLabels;
use crate::model::query::{Budget, Horizon};
use crate::model::selection::ranking::Ranking;
use crate::numeric::{Caveat, Uncertainty};
use crate::scaled::Scaled;

/// The mean opinion of the nodes that have one label.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct LabelEffect {
    /// As the file first writes it.
    pub label: String,
    /// 1 for group 1, −1 for group 2, and 0 for neither.
    pub group: i8,
    /// The nodes of the graph that have it.
    pub members: u64,
    /// Their mean opinion at the horizon without the seeds, if there are any members.
    pub without: Option<Scaled>,
    /// The same with the seeds.
    pub with: Option<Scaled>,
    /// How far either may be from the true one.
    pub error: Uncertainty,
    /// Why they are in doubt, if they are.
    pub caveat: Option<Caveat>,
}

/// The list against the best seeds for one horizon.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct HorizonEffect {
    /// The horizon.
    pub horizon: Horizon,
    /// What the list gains.
    pub gain: Scaled,
    /// What the best seeds within the same budget gain.
    pub best: Scaled,
    /// `gain / best`, unless no seeds gain anything.
    pub share: Option<f64>,
    /// How far either gain may be from the true one.
    pub error: Uncertainty,
    /// Why they are in doubt, if they are.
    pub caveat: Option<Caveat>,
}

/// The mean opinions of some labels at one step.
#[derive(Clone)]
#[cfg_attr(not(feature = "report"), expect(dead_code))]
pub(crate) struct Snapshot {
    pub step: u64,
    /// One for each of the course's labels.
    pub means: Vec<Scaled>,
}

/// How the opinions of the labels that matter most develop.
#[derive(Clone)]
pub(crate) struct Course {
    pub all_labels: Arc<NodeLabels>,
    /// The places of those that are followed.
    pub labels: Vec<usize>,
    pub snapshots: Vec<Snapshot>,
}

/// The answer to an [`Inquiry`]. The rows that were not asked for are empty.
#[derive(Clone)]
#[non_exhaustive]
pub struct Explanation {
    /// What was asked.
    pub inquiry: Inquiry,
    /// The number of seeds.
    pub seeds: u64,
    /// What they cost together, if the campaign has a cost for each.
    pub cost: Option<f64>,
    /// Those of them that could not be among the best seeds: they are no candidates, have no cost, or
    /// have an opinion that the campaign does not allow.
    pub barred: u64,
    /// What they achieve together at the inquiry's horizon.
    pub effect: Effect,
    /// How that compares with the best seeds. An inquiry by label alone does not find those.
    pub against_best: Option<HorizonEffect>,
    /// The mean, over the draws, of the list's gain as a share of the draw's best. A draw in which no
    /// seeds gain anything does not count.
    pub retained: Option<f64>,
    /// The seeds, the greatest gain first.
    pub by_seed: SeedEffects,
    /// The labels, in sorted order.
    pub by_label: Vec<LabelEffect>,
    /// The horizons, in rising order.
    pub by_horizon: Vec<HorizonEffect>,
    /// The gravest doubt about any of all this.
    pub caveat: Option<Caveat>,
    /// The earliest horizon with a caveat.
    pub(crate) first_in_doubt: Option<Horizon>,
    /// All that were scored, in rising order. For a report they include t and the steps next to it.
    pub(crate) all_horizons: Vec<HorizonEffect>,
    pub(crate) best: Option<Ranking>,
    pub(crate) course: Option<Course>,
}

impl Explanation {
    /// Whether the list costs more than the amount that was given for the best seeds.
    pub(crate) fn is_over_budget(&self) -> bool {
        let amount = self.inquiry.budget.and_then(Budget::amount);
        amount
            .zip(self.cost)
            .is_some_and(|(amount, cost)| cost > amount)
    }
}

impl std::fmt::Debug for Explanation {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(
            f,
            "Explanation({} seeds at t = {})",
            self.seeds, self.inquiry.horizon
        )
    }
}
