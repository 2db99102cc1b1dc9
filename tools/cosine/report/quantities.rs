//! What the plots of a report show: the axes of a sweep, and the measures of a row.

use cosinemax::{ComparisonRow, Scaled};

use crate::terminal::text::count;

pub struct Axis {
    pub heading: &'static str,
    pub label: &'static str,
    pub value: fn(&ComparisonRow) -> f64,
    pub setting: fn(&ComparisonRow) -> String,
}

pub const AXES: [Axis; 3] = [
    Axis {
        heading: "Over the horizon",
        label: "horizon t (steps)",
        value: |row| row.metrics.t as f64,
        setting: |row| format!("t = {}", row.metrics.t),
    },
    Axis {
        heading: "Over the budget",
        label: "budget k (seeds)",
        value: |row| row.k as f64,
        setting: |row| format!("k = {}", count(row.k)),
    },
    Axis {
        heading: "Over the targets",
        label: "targets (% of each group)",
        value: |row| row.targets.to_f64(),
        setting: |row| format!("{} of each group as targets", row.targets),
    },
];

/// A name, how to read its plot, and its value.
pub type Measure = (
    &'static str,
    &'static str,
    fn(&ComparisonRow) -> Option<Scaled>,
);

pub const MEASURES: [Measure; 5] = [
    (
        "Effectiveness",
        "Members with their group's opinion, less those with the opposite, in expectation. Higher is better, and no seeds can beat cosinemax.",
        |row| Some(row.metrics.effectiveness),
    ),
    (
        "Expected correct",
        "The expected number of correct members, among those who lean the right way at all. Higher is better, but cosinemax does not aim at it.",
        |row| Some(row.metrics.expected_correct.into()),
    ),
    (
        "Influence (%)",
        "Effectiveness against that of seeding every member. Above 100, the k seeds do better than all members would; a gap means that seeding all has no positive effect.",
        |row| row.metrics.influence_percent,
    ),
    (
        "Aligned (%)",
        "The opinion that points the right way, against all opinion when every member is a seed. It ignores harm, so a baseline can lead.",
        |row| row.metrics.aligned_percent,
    ),
    (
        "Time (seconds)",
        "The time to choose the seeds. Lower is faster; methods that look at scores take one pass over the graph for each step.",
        |row| Some(row.seconds.into()),
    ),
];
