//! What the page calls the groups.

use std::cmp::Reverse;

use super::Plan;
use crate::error::counted;
use crate::model::{Campaign, Explanation, LabelEffect};
use crate::report::text::in_a_row;
use crate::scaled::Scaled;

/// A group with more labels is named by the largest of them.
const MOST_NAMED_LABELS: usize = 4;

/// Whose opinions count.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Aim {
    Groups,
    Everyone,
    Values,
}

impl Aim {
    pub fn of(campaign: &Campaign) -> Self {
        match (&campaign.terms.values, campaign.terms.has_implied_groups) {
            (Some(_), _) => Self::Values,
            (None, true) => Self::Everyone,
            (None, false) => Self::Groups,
        }
    }
}

/// One of the two groups.
pub(super) struct Target {
    /// 1 or −1.
    pub sign: i8,
    pub name: String,
    pub members: u64,
    /// Its part of the plan's gain.
    pub gain: Scaled,
}

impl Target {
    /// Those that have members.
    pub fn all(campaign: &Campaign, explanation: &Explanation) -> Vec<Self> {
        let (first, second) = campaign.groups().sizes();
        let target = |sign, members, gain| Self {
            sign,
            name: match Aim::of(campaign) {
                Aim::Everyone => "everyone".into(),
                Aim::Values if sign > 0 => "those of positive value".into(),
                Aim::Values => "those of negative value".into(),
                Aim::Groups => name_of_labels(
                    explanation
                        .by_label
                        .iter()
                        .filter(|label| label.group == sign),
                ),
            },
            members,
            gain,
        };
        let effect = explanation.effect;
        let both = [
            target(1, first, effect.group1),
            target(-1, second, effect.group2),
        ];
        both.into_iter()
            .filter(|target| target.members > 0)
            .collect()
    }
}

/// A bare number in a sentence would not be taken for a name.
pub(super) fn name_of_label(label: &str) -> String {
    match label.parse::<f64>() {
        Ok(number) if number.is_finite() => format!("group {}", label.replace('-', "−")),
        _ => label.into(),
    }
}

/// The largest comes first.
pub(super) fn name_of_labels<'a>(labels: impl Iterator<Item = &'a LabelEffect>) -> String {
    let mut labels: Vec<_> = labels.filter(|label| label.members > 0).collect();
    labels.sort_by_key(|label| Reverse(label.members));
    let mut names: Vec<_> = labels
        .iter()
        .map(|label| name_of_label(&label.label))
        .collect();
    if names.len() > MOST_NAMED_LABELS {
        let others = names.split_off(MOST_NAMED_LABELS - 1);
        names.push(counted(others.len() as u64, "other label"));
    }
    in_a_row(&names)
}

impl Plan<'_> {
    pub(super) fn title(&self) -> String {
        let seeds = counted(self.explanation.seeds, "seed");
        match (self.aim, &self.targets[..]) {
            (Aim::Groups, [first, second]) => {
                format!("{seeds} to set {} against {}", first.name, second.name)
            }
            _ => format!("{seeds} for {}", self.report.name),
        }
    }
}
