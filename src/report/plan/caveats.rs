//! What the reader must know before acting on a plan.

use super::names::{Aim, Target, name_of_labels};
use super::{Plan, number};
use crate::error::count;
use crate::model::{HorizonEffect, LabelEffect, SMALL_CIRCLE};
use crate::numeric::{Caveat, Uncertainty};
use crate::report::best::write_gap;
use crate::report::page::Page;
use crate::report::text::{counted, percent};
use crate::scaled::Scaled;

/// A plan is good where it reaches this share of the best gain.
const GOOD_SHARE: f64 = 0.5;

/// It is also where no seeds gain anything.
fn is_good(row: &HorizonEffect) -> bool {
    row.share.is_none_or(|share| share >= GOOD_SHARE)
}

impl Plan<'_> {
    pub(super) fn write_caveats(&self, page: &mut Page) {
        self.warn_of_rounding(page);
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
        page.caveat("Some figures are in doubt.", text);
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
        page.caveat(&format!("The plan moves {name} the wrong way."), &text);
    }

    fn warn_of_circles(&self, page: &mut Page) {
        // In a network of that size, a circle is nothing special.
        let is_tiny = self.report.model.graph.nodes() <= SMALL_CIRCLE;
        if self.tally.in_circles == 0 || is_tiny {
            return;
        }
        let mut text = format!(
            "A circle is a set of at most {SMALL_CIRCLE} members who listen only to each other. An opinion echoes there for ever, which the model rewards and real life may not."
        );
        if let Some(share) = self.tally.gain_in_circles.share_of(self.tally.gain) {
            text += &format!(" Such seeds bring {} of the gain.", percent(share));
        }
        let lead = format!(
            "Closed circles hold {} of the {}.",
            count(self.tally.in_circles),
            counted(self.explanation.seeds, "seed")
        );
        page.caveat(&lead, &text);
    }

    /// The unbroken run of rows around the plan's own horizon at which it is good, if it is good there.
    pub(super) fn good_horizons(&self) -> Option<&[HorizonEffect]> {
        let own = self.against_best.horizon;
        self.against_best
            .share
            .filter(|&share| share >= GOOD_SHARE)?;
        let mut runs = self.explanation.by_horizon.split(|row| !is_good(row));
        runs.find(|run| run.iter().any(|row| row.horizon >= own) && run[0].horizon <= own)
    }

    /// The nearest horizon on each side of its own.
    fn neighbours(&self) -> impl Iterator<Item = &HorizonEffect> {
        let (rows, own) = (&self.explanation.by_horizon, self.against_best.horizon);
        let before = rows.iter().rfind(|row| row.horizon < own);
        before
            .into_iter()
            .chain(rows.iter().find(|row| row.horizon > own))
    }

    /// Those of them at which a plan that is good at its own is not.
    pub(super) fn weak_neighbours(&self) -> Vec<&HorizonEffect> {
        let is_good_at_own = self.against_best.share.is_some() && is_good(&self.against_best);
        self.neighbours()
            .filter(|row| is_good_at_own && !is_good(row))
            .collect()
    }

    fn warn_of_horizon(&self, page: &mut Page) {
        let weak = self.weak_neighbours();
        let own = self.against_best.horizon;
        let lead = match weak[..] {
            [] => return,
            _ if weak.len() == self.neighbours().count() => {
                format!("Of the steps around it, the plan holds only at step {own}.")
            }
            [row, ..] if row.horizon < own => format!("The plan does not hold before step {own}."),
            _ => format!("The plan does not hold after step {own}."),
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
