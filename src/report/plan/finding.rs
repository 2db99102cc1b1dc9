//! The top of the page: what the plan is, and what it achieves.

use super::names::{Aim, Target};
use super::{Plan, number};
use crate::error::{count, counted};
use crate::model::Budget;
use crate::report::page::Page;
use crate::report::text::percent;
use crate::scaled::Scaled;

/// With this share of the best gain, it hardly matters that other seeds are the best.
const NEARLY_ALL: f64 = 0.9;

impl Plan<'_> {
    pub(super) fn write_finding(&self, page: &mut Page) {
        page.paragraph(&format!("{} {}", self.the_aim(), self.the_seeds()));
        page.statement(&self.the_gain(), &self.against_the_best());
        if self.targets.len() > 1 {
            let moves = self.targets.iter().map(|target| self.move_of(target));
            page.list(&moves.collect::<Vec<_>>());
        }
        page.paragraph(match self.aim {
            Aim::Values => "A member who goes from undecided to the wanted opinion adds their value to the gain.",
            _ => "A gain of 1 is as much as one member who goes from undecided to the wanted opinion.",
        });
    }

    /// What becomes of the plan if the horizon or the data is off.
    pub(super) fn write_robustness(&self, page: &mut Page) {
        for text in self.over_horizons().into_iter().chain(self.in_trials()) {
            page.paragraph(&text);
        }
    }

    fn the_aim(&self) -> String {
        let wishes = match &self.targets[..] {
            [first, second] => format!(
                "win {} for an idea, and to turn {} against it",
                first.name, second.name
            ),
            [only, ..] if only.sign < 0 => format!("turn {} against an idea", only.name),
            [only, ..] => format!("win {} for an idea", only.name),
            [] => "spread an idea".into(),
        };
        format!("The aim is to {wishes}.")
    }

    fn the_seeds(&self) -> String {
        let seeds = self.explanation.seeds;
        let (in_favour, against) = (self.tally.in_favour, seeds - self.tally.in_favour);
        let sides = match (in_favour, against) {
            (_, 0) => "for it".into(),
            (0, _) => "against it".into(),
            _ => format!(
                "for it ({}) or against it ({})",
                count(in_favour),
                count(against)
            ),
        };
        let cost = self
            .explanation
            .cost
            .map(|cost| format!(" That costs {cost}."));
        format!(
            "The plan is to persuade {}, the {}, to speak {sides}.{} Opinions then spread through the network, step by step.",
            counted(seeds, "member"),
            if seeds == 1 { "seed" } else { "seeds" },
            cost.unwrap_or_default()
        )
    }

    fn the_gain(&self) -> String {
        let gain = self.explanation.effect.gain;
        let outcome = match gain {
            _ if gain.is_zero() => "gains nothing".into(),
            _ if gain < Scaled::default() => format!("does harm: it loses {}", number(gain.abs())),
            _ => format!("gains {} in all", number(gain)),
        };
        format!("At step {}, the plan {outcome}.", self.against_best.horizon)
    }

    fn against_the_best(&self) -> String {
        let allowed = if self.limits().is_empty() {
            ""
        } else {
            "allowed "
        };
        let seeds = self.explanation.seeds;
        let rivals = match self.explanation.inquiry.budget {
            Some(budget @ Budget::Cost(_)) => format!("{allowed}seeds within a budget of {budget}"),
            Some(_) => format!("{} {allowed}seeds", count(self.best.k)),
            None if self.best.cost.is_some() => format!("{allowed}seeds of that cost"),
            None if seeds == 1 => format!("{allowed}seed"),
            None => format!("{} {allowed}seeds", count(seeds)),
        };
        let gain = if rivals.ends_with("seed") {
            "gains"
        } else {
            "gain"
        };
        let best = number(self.against_best.best);
        let is_proven = self.best.gap.is_none_or(Scaled::is_zero);
        match self.against_best.share {
            None => format!("No {rivals} would gain anything."),
            Some(1.0) if is_proven => format!("No other {rivals} {gain} more."),
            Some(..=0.0) => format!("The best {rivals} would gain {best}."),
            Some(share) => format!(
                "That is {} of the {best} that the best {rivals} would gain.",
                percent(share)
            ),
        }
    }

    fn move_of(&self, target: &Target) -> String {
        let (name, size) = (&target.name, target.gain.abs());
        if size.is_zero() {
            return format!("On balance it does not move {name}.");
        }
        let (way, outcome) = match target.gain > Scaled::default() {
            true => ("the wanted way", "gain"),
            false => ("the wrong way", "loss"),
        };
        let members = counted(target.members, "member");
        format!(
            "On balance it moves {name} ({members}) {way}, for a {outcome} of {}.",
            number(size)
        )
    }

    /// The horizons around its own at which the plan is good, unless a caveat speaks of them.
    fn over_horizons(&self) -> Option<String> {
        let good = self.good_horizons()?;
        let [first, .., last] = good else {
            return None;
        };
        self.weak_neighbours().is_empty().then(|| {
            format!(
                "The number of steps need not be exact. Wherever it was tried from step {} to step {}, the plan reaches at least half of what the best seeds for that step gain.",
                first.horizon, last.horizon
            )
        })
    }

    fn in_trials(&self) -> Option<String> {
        let (inquiry, seeds) = (&self.explanation.inquiry, self.explanation.seeds);
        let retained = self.explanation.retained?;
        let mut text = format!(
            "The data may be incomplete, so in {}, {} of the ties were dropped at random. On average the plan reached {} of what the best seeds for each trial gain. Of its {}, {} stayed among the best in at least half of the trials.",
            counted(inquiry.draws, "trial"),
            format_args!("{}%", (100.0 * inquiry.drop) as f32),
            percent(retained),
            counted(seeds, "seed"),
            count(self.tally.steady),
        );
        if self.keeps_the_rules() && retained >= NEARLY_ALL && 2 * self.tally.steady < seeds {
            text += " Many other members would thus serve about as well.";
        }
        Some(text)
    }
}
