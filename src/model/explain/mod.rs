//! What a list of seeds achieves, for whom, and how surely. All of it is linear, and so exact.
//!
//! | File | Job |
//! |---|---|
//! | `inquiry`, `result` | What a caller asks, and gets |
//! | `estimate`, `effect` | A figure with its error; a gain with its two parts |
//! | `gains` | Backward steps: the gain of each seed, and of the list at each horizon |
//! | `by_seed` | The rows of the seeds, with their listeners and circles |
//! | `labels`, `by_label` | The labels; forward steps to the mean opinion of each |
//! | `draws` | The list against the best seeds, without some of the edges |

mod by_label;
mod by_seed;
mod draws;
mod effect;
mod estimate;
mod gains;
mod inquiry;
mod labels;
mod result;

pub use by_seed::{SeedEffect, SeedEffects};
pub use effect::Effect;
pub use inquiry::{Breakdown, Inquiry};
#[cfg(feature = "report")]
pub(crate) use result::{Course, Snapshot};
pub use result::{Explanation, HorizonEffect, LabelEffect};

use super::Model;
use super::campaign::groups::Groups;
use super::campaign::labels::NodeLabels;
use super::query::Budget;
use super::selection::seed_list::SeedList;
use super::selection::{Picking, Vetted};
use crate::compute::Reserved;
use crate::error::{Error, Result, Setting, message};
use crate::numeric::{Caveat, Uncertainty, note_unchecked};
use crate::scaled::Scaled;
use by_seed::Rows;
use draws::PackDraw;

/// A round allowance for a label or a horizon, with its sums and its row.
const BYTES_PER_ROW: u64 = 500;

/// An inquiry under way.
#[derive(Clone, Copy)]
struct Explainer<'a> {
    model: Model<'a>,
    groups: &'a Groups,
    seeds: &'a SeedList,
    inquiry: &'a Inquiry,
    /// That of the best seeds.
    budget: Budget,
}

impl Model<'_> {
    /// Refuses an inquiry that is wrong, or too large for the memory budget or the disk even with
    /// one seed, before its files are read.
    pub fn check_inquiry(&self, inquiry: &Inquiry) -> Result<()> {
        inquiry.check()?;
        let explainer = Explainer {
            model: *self,
            groups: &Groups::from_column(vec![1, -1].into())?,
            seeds: &SeedList::new([(0, 1)])?,
            inquiry,
            budget: Budget::Nodes(1),
        };
        explainer.check_room()
    }

    pub(crate) fn explain(
        &self,
        groups: &Groups,
        seeds: &SeedList,
        inquiry: &Inquiry,
        pack_draw: PackDraw,
    ) -> Result<Explanation> {
        inquiry.check()?;
        self.check_groups(groups)?;
        seeds.check(self.nodes())?;
        if seeds.is_empty() {
            return Err(Error::argument(
                "there are no seeds to explain; give a list with at least one",
            ));
        }
        if let Some(candidates) = &inquiry.candidates {
            candidates.check(self.graph)?;
        }

        let mut explainer = Explainer {
            model: *self,
            groups,
            seeds,
            inquiry,
            budget: Budget::Nodes(seeds.len()),
        };
        let vetted = explainer.picking().vet(seeds, self.graph.nodes())?;
        explainer.budget = match (inquiry.budget, vetted.sum_of_costs) {
            (Some(budget), _) => budget,
            (None, Some(cost)) => Budget::spending(cost)?,
            (None, None) if self.terms.costs.is_none() => explainer.budget,
            (None, None) => {
                return Err(Error::argument(message!(
                    "some of the seeds have no cost, so the list has no budget; add them to {}, or give {}",
                    Setting::Costs,
                    Setting::Budget
                )));
            }
        };
        self.terms.check_budget(explainer.budget)?;
        explainer.check_room()?;

        let explanation = explainer.run(vetted, pack_draw)?;
        self.warn_of(&explanation, groups);
        Ok(explanation)
    }

    fn warn_of(&self, explanation: &Explanation, groups: &Groups) {
        let t = explanation.inquiry.horizon;
        let Effect {
            group1,
            group2,
            error,
            ..
        } = explanation.effect;
        for (name, part) in [("group 1", group1), ("group 2", group2)] {
            let whom = if groups.sizes().1 == 0 {
                "the opinions"
            } else {
                name
            };
            if part < Scaled::default() {
                let size = part.abs();
                self.runtime.warn(format!(
                    "at t = {t} the seeds move {whom} the wrong way, by {size}"
                ));
            }
        }
        if explanation.is_over_budget() {
            self.runtime.warn(message!(
                "the list costs more than {}, so it may beat the best seeds",
                Setting::Budget
            ));
        }

        // Backward steps have given this note themselves.
        if error == Uncertainty::Unchecked && explanation.against_best.is_none() {
            note_unchecked(self.runtime, t);
        }
        let fault = match explanation.caveat {
            None => return,
            Some(Caveat::Imprecise) => "have an error above 0.1%",
            Some(Caveat::Lost) => "are not above their error, and count as 0",
        };
        let t = explanation.first_in_doubt.unwrap_or(t);
        let remedy = match t.steps() {
            Some(_) => message!("use a smaller t"),
            None => message!("lower {}, or use a finite t", Setting::Tolerance),
        };
        self.runtime.warn(message!(
            "first at t = {t}, some figures of the explanation {fault}; {}",
            remedy
        ));
    }
}

impl<'a> Explainer<'a> {
    /// The same on another graph, or with other resources.
    fn with_model<'m>(&'m self, model: &Model<'m>) -> Explainer<'m> {
        Explainer {
            model: *model,
            ..*self
        }
    }

    fn picking(&self) -> Picking<'a> {
        self.model
            .picking(self.budget)
            .among(self.inquiry.candidates.as_ref())
    }

    fn needs_scores(&self) -> bool {
        self.inquiry.wants(Breakdown::Seed) || self.inquiry.wants(Breakdown::Horizon)
    }

    /// What all phases keep beside their vectors.
    fn reserved(&self) -> Reserved {
        let Model { graph, runtime, .. } = self.model;
        let labels = self
            .groups
            .labels
            .as_ref()
            .map_or(0, |kept| kept.labels.len());
        let mut reserved = self.model.reserved_for_selecting(self.picking().k)
            + SeedList::reserved(graph.nodes(), runtime)
            + Reserved::memory(BYTES_PER_ROW * (labels + self.inquiry.horizons.len()) as u64);
        if self.inquiry.wants(Breakdown::Seed) {
            let attributes = Reserved::memory(runtime.list_memory());
            reserved = reserved + Rows::reserved(self.seeds.len(), runtime) + attributes;
        }
        if self.inquiry.wants(Breakdown::Label) || labels > 0 {
            reserved = reserved + NodeLabels::reserved(graph.nodes(), runtime);
        }
        reserved
    }

    fn check_room(&self) -> Result<()> {
        let query = self.inquiry.query(self.budget);
        let horizons = query.check()?;
        self.model.check_room(|model| {
            let own = self.with_model(model);
            let mut scratch = 0;
            if own.needs_scores() || own.inquiry.draws > 0 {
                scratch = model.scratch_for_scores(own.backward(&query, &horizons))?;
            }
            if own.inquiry.draws > 0 {
                scratch += own.scratch_for_draw()?;
            }
            if own.inquiry.wants(Breakdown::Seed) {
                scratch = scratch.max(model.scratch_for(own.needs_for_listeners())?);
            }
            if own.inquiry.wants(Breakdown::Label) {
                scratch = scratch.max(model.scratch_for_steps(own.forward_stepping(), 1)?);
            }
            Ok(scratch)
        })
    }

    fn run(&self, vetted: Vetted, pack_draw: PackDraw) -> Result<Explanation> {
        let inquiry = self.inquiry;
        let mut explanation = Explanation {
            inquiry: inquiry.clone(),
            seeds: self.seeds.len(),
            cost: vetted.cost(),
            barred: vetted.barred,
            effect: Effect::default(),
            against_best: None,
            retained: None,
            by_seed: SeedEffects::none(),
            by_label: Vec::new(),
            by_horizon: Vec::new(),
            caveat: None,
            best: None,
            course: None,
            all_horizons: Vec::new(),
            first_in_doubt: None,
        };

        if let Some(steps) = inquiry
            .horizon
            .steps()
            .filter(|_| inquiry.wants(Breakdown::Label))
        {
            let found = self.follow_opinions(steps)?;
            explanation.effect = found.effect;
            explanation.by_label = found.by_label;
            explanation.course = Some(found.course);
        }
        let mut rows = None;
        if self.needs_scores() {
            let found = self.follow_scores()?;
            // This one is no difference of two sums over all nodes, and so is more precise.
            explanation.effect = found.effect;
            explanation.against_best = Some(found.against_best);
            let of_rows = inquiry.rows();
            let is_row = |row: &&HorizonEffect| of_rows.binary_search(&row.horizon).is_ok();
            explanation.by_horizon = found.all_horizons.iter().filter(is_row).copied().collect();
            explanation.all_horizons = found.all_horizons;
            explanation.best = Some(found.best);
            rows = found.rows;
        }

        let drawn = self.take_draws(rows.as_mut().map(|rows| &mut rows.column), pack_draw)?;
        explanation.retained = drawn.retained;
        if let Some(mut rows) = rows {
            self.add_shape(&mut rows.column)?;
            explanation.by_seed = SeedEffects::sorted(rows, self.model.runtime)?;
        }

        let of_labels = explanation.by_label.iter().map(|row| row.caveat);
        let others = [
            explanation.effect.caveat,
            explanation.by_seed.gravest_caveat()?,
            drawn.caveat,
        ];
        let own = of_labels.chain(others).fold(None, Ord::max);
        let of_horizons = explanation
            .all_horizons
            .iter()
            .map(|row| (row.horizon, row.caveat));
        let doubts = of_horizons
            .chain([(inquiry.horizon, own)])
            .filter(|(_, caveat)| caveat.is_some());
        explanation.first_in_doubt = doubts.clone().map(|(horizon, _)| horizon).min();
        explanation.caveat = doubts.map(|(_, caveat)| caveat).fold(None, Ord::max);
        Ok(explanation)
    }
}
