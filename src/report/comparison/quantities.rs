//! What the plots of a report show: the axes of a sweep, and the measures of a row.

use crate::error::count;
use crate::model::ComparisonRow;
use crate::report::best::budget_label;
use crate::scaled::Scaled;

/// One of the three things that a sweep varies.
#[derive(Clone, Copy, PartialEq)]
pub enum Axis {
    Horizon,
    Budget,
    Targets,
}

impl Axis {
    pub const ALL: [Self; 3] = [Self::Horizon, Self::Budget, Self::Targets];

    /// The axes that stay fixed in a plot along this one.
    pub fn others(self) -> Vec<Self> {
        Self::ALL.into_iter().filter(|&axis| axis != self).collect()
    }

    /// The heading of the plots along this axis.
    pub fn heading(self) -> &'static str {
        match self {
            Self::Horizon => "Over the horizon",
            Self::Budget => "Over the budget",
            Self::Targets => "Over the targets",
        }
    }

    /// The text under a plot's horizontal axis, in a sweep that has this row.
    pub fn label(self, row: &ComparisonRow) -> &'static str {
        match self {
            Self::Horizon => "horizon t (steps)",
            Self::Budget => budget_label(row.budget.is_some()),
            Self::Targets => "targets (% of each group)",
        }
    }

    /// Where a row lies on this axis.
    pub fn value(self, row: &ComparisonRow) -> f64 {
        match self {
            Self::Horizon => row.metrics.t as f64,
            Self::Budget => row.budget.unwrap_or(row.k as f64),
            Self::Targets => row.targets.to_f64(),
        }
    }

    /// The same in words.
    pub fn describe(self, row: &ComparisonRow) -> String {
        match self {
            Self::Horizon => format!("t = {}", row.metrics.t),
            Self::Budget => match row.budget {
                Some(amount) => format!("a budget of {amount}"),
                None => format!("k = {}", count(row.k)),
            },
            Self::Targets => format!("{} of each group as targets", row.targets),
        }
    }
}

/// Something that is measured for each row, and gets a column and a plot.
pub struct Measure {
    pub name: &'static str,
    /// How to read its plot.
    pub caption: &'static str,
    pub value: fn(&ComparisonRow) -> Option<Scaled>,
}

pub const MEASURES: [Measure; 5] = [
    Measure {
        name: "Effectiveness",
        caption: "Members with their group's opinion, less those with the opposite, in \
                  expectation. Higher is better, and no allowed seeds within the budget can beat cosinemax.",
        value: |row| row.metrics.known_effectiveness(),
    },
    Measure {
        name: "Expected correct",
        caption: "The expected number of correct members, among those who lean the right way at \
                  all. The faintest lean counts a half, so it measures reach more than strength, and \
                  cosinemax does not aim at it.",
        value: |row| row.metrics.known_expected_correct().map(Scaled::from),
    },
    Measure {
        name: "Influence (%)",
        caption: "Effectiveness against that of seeding every member. Above 100, the k seeds do \
                  better than all members would; a gap means that seeding all has no positive \
                  effect.",
        value: |row| row.metrics.influence_percent,
    },
    Measure {
        name: "Aligned (%)",
        caption: "The opinion that points the right way, against all opinion when every member is \
                  a seed. It ignores harm, so a baseline can lead.",
        value: |row| row.metrics.aligned_percent,
    },
    Measure {
        name: "Time (seconds)",
        caption: "The time to choose the seeds. Lower is faster; methods that look at scores take \
                  one pass over the graph for each step.",
        value: |row| Some(row.seconds.into()),
    },
];
