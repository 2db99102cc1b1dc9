//! What the reader must know before acting on a plan.

use super::names::{Aim, Target, name_of_labels};
use super::{Plan, number};
use crate::error::counted;
use crate::model::{HorizonEffect, LabelEffect, SMALL_CIRCLE};
use crate::numeric::{Caveat, Uncertainty};
use crate::report::best::write_gap;
use crate::report::page::Page;
use crate::report::text::percent;
use crate::scaled::Scaled;

/// A plan is good where it reaches this share of the best gain.
const GOOD_SHARE: f64 = 0.5;

fn is_good(row: &HorizonEffect) -> bool {
    row.share.is_some_and(|share| share >= GOOD_SHARE)
}

impl Plan<'_> {
    pub(super) fn write_caveats(&self, page: &mut Page) {
        self.warn_of_rounding(page);
        self.warn_of_rules(page);
        for target in &self.targets {
            self.warn_of_wrong_way(page, target);
        }
        self.warn_of_circles(page);
        self.warn_of_horizon(page);
        if self
            .explanation
            .retained
            .is_some_and(|retained| retained < GOOD_SHARE)
            && is_good(&self.against_best)
        {
            page.caveat(
                "The plan needs exact data.",
                "With some ties missing, other seeds would gain more than twice as much.",
            );
        }
        write_gap(page, self.best);
    }

    fn warn_of_rounding(&self, page: &mut Page) {
        let text = match self.explanation.caveat {
            Some(Caveat::Lost) => {
                "They are no larger than the computer's rounding errors, and show as 0. An earlier horizon avoids that."
            }
            Some(Caveat::Imprecise) => {
                "The computer's rounding errors are above 0.1% of them. An earlier horizon avoids that."
            }
            None if self.explanation.effect.error == Uncertainty::Unchecked => {
                "Their rounding errors were not checked, so they may be noise."
            }
            None => return,
        };
        let lead = match self.explanation.first_in_doubt {
            Some(first) if first > self.against_best.horizon => {
                format!("From step {first} on, some figures are in doubt.")
            }
            _ => "Some figures are in doubt.".into(),
        };
        page.caveat(&lead, text);
    }

    fn warn_of_rules(&self, page: &mut Page) {
        let text = "The best seeds that it is compared with have no such freedom, so the comparison flatters it.";
        if self.explanation.barred > 0 {
            let lead = format!(
                "The rules on who may be a seed bar {} of the plan.",
                counted(self.explanation.barred, "seed")
            );
            page.caveat(&lead, text);
        }
        if self.explanation.is_over_budget() {
            page.caveat("The plan costs more than the budget.", text);
        }
    }

    /// The labels of a group whose mean opinion the seeds move in the direction of this `sign`.
    fn labels_moved(&self, target: &Target, sign: i8) -> Option<String> {
        let is_moved = |label: &&LabelEffect| {
            label.group == target.sign
                && label.with.partial_cmp(&label.without) == Some(sign.cmp(&0))
        };
        let names = name_of_labels(self.explanation.by_label.iter().filter(is_moved));
        (self.aim == Aim::Groups && !names.is_empty()).then_some(names)
    }

    fn warn_of_wrong_way(&self, page: &mut Page, target: &Target) {
        let name = &target.name;
        let side = if target.sign > 0 {
            "against"
        } else {
            "towards"
        };
        let wrong = self.labels_moved(target, -target.sign);
        let split = wrong.zip(self.labels_moved(target, target.sign));
        if target.gain >= Scaled::default() {
            if let Some((wrong, right)) = split {
                let text = format!(
                    "It pushes them {side} the idea, which the effect on {right} makes up for."
                );
                page.caveat(&format!("The plan moves {wrong} the wrong way."), &text);
            }
            return;
        }

        let mut text = match split {
            Some((wrong, right)) => format!(
                "It pushes {wrong} {side} the idea, which outweighs the wanted effect on {right}."
            ),
            None => format!("It pushes them {side} the idea."),
        };
        let other = self.targets.iter().find(|other| other.sign != target.sign);
        if let Some(other) = other.filter(|_| self.explanation.effect.gain > Scaled::default()) {
            text += &format!(
                " The total is a gain only because the effect on {} is larger. If both groups must move, this plan does not do it.",
                other.name
            );
        }
        page.caveat(
            &format!("On balance, the plan moves {name} the wrong way."),
            &text,
        );
    }

    fn warn_of_circles(&self, page: &mut Page) {
        // In a network of that size, a circle is nothing special.
        let is_tiny = self.report.model.graph.nodes() <= SMALL_CIRCLE;
        if self.tally.in_circles == 0 || is_tiny {
            return;
        }
        let mut text = format!(
            "A circle is a set of at most {SMALL_CIRCLE} members who listen only to each other. An opinion can echo there for ever, which the model rewards and real life may not."
        );
        let share = self
            .tally
            .gain_in_circles
            .share_of(self.explanation.effect.gain);
        if let Some(share) = share.filter(|&share| share > 0.0) {
            text += &format!(" Such seeds bring {} of the gain.", percent(share));
        }
        let lead = format!(
            "The plan has {} in closed circles.",
            counted(self.tally.in_circles, "seed")
        );
        page.caveat(&lead, &text);
    }

    /// The unbroken run of steps around the plan's own at which it is good, if it is good there.
    pub(super) fn good_horizons(&self) -> Option<&[HorizonEffect]> {
        let own = self.against_best.horizon;
        let mut runs = self
            .explanation
            .all_horizons
            .split(|row| !is_good(row) || row.horizon.steps().is_none());
        runs.find(|run| run.iter().any(|row| row.horizon == own))
    }

    /// The steps before and after its own. Step 0 is none of them, since nothing has spread by then.
    fn neighbours(&self) -> impl Iterator<Item = &HorizonEffect> {
        let own = self.against_best.horizon.steps().unwrap_or(0);
        let is_next_to_own = move |step: u64| step > 0 && step.abs_diff(own) == 1;
        let rows = self.explanation.all_horizons.iter();
        rows.filter(move |row| row.horizon.steps().is_some_and(is_next_to_own))
    }

    /// Those of them at which other seeds would do much better than a plan that is good at its own.
    pub(super) fn weak_neighbours(&self) -> Vec<&HorizonEffect> {
        let is_weak = |row: &&HorizonEffect| {
            is_good(&self.against_best) && row.share.is_some() && !is_good(row)
        };
        self.neighbours().filter(is_weak).collect()
    }

    fn warn_of_horizon(&self, page: &mut Page) {
        let weak = self.weak_neighbours();
        let own = self.against_best.horizon;
        let lead = match weak[..] {
            [] => return,
            _ if weak.len() == self.neighbours().count() => {
                format!("Of the steps around it, the plan holds only at step {own}.")
            }
            [row, ..] if row.horizon < own => "The plan does not hold a step earlier.".into(),
            _ => "The plan does not hold a step later.".into(),
        };
        let outcome = |row: &&HorizonEffect| {
            let outcome = match row.share {
                Some(..0.0) => format!("loses {}", number(row.gain.abs())),
                Some(0.0) | None => "gains nothing".into(),
                Some(_) => format!("gains {}", number(row.gain)),
            };
            format!(
                "At step {} it {outcome}, where other seeds would gain {}. ",
                row.horizon,
                number(row.best)
            )
        };
        let text = weak.iter().map(outcome).collect::<String>()
            + "The number of steps is seldom known so well, so treat the plan with care.";
        page.caveat(&lead, &text);
    }
}
