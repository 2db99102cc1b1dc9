//! The values that a table can hold.

use std::fmt::Display;

use cosinemax::{Caveat, Horizon, Metrics, Scaled, Uncertainty};

/// One value. Its kind decides how CSV and JSON quote and escape it.
#[derive(Clone, Copy)]
pub enum Field<'a> {
    Count(u64),
    Sign(i8),
    /// Empty in CSV and null in JSON if `None`.
    Number(Option<Scaled>),
    /// A number or a truth value that is text already.
    Printed(&'a str),
    /// A count of steps, or a word for the long run.
    Horizon(Horizon),
    /// Text of the program's own.
    Word(&'a dyn Display),
    /// The same, or null.
    Name(Option<&'a str>),
    /// Text of the user's, such as an id.
    Id(&'a str),
    /// The same from a table, where it may be a number, or empty for null.
    Attribute(&'a str),
}

impl Field<'_> {
    pub fn number(value: impl Into<Scaled>) -> Self {
        Self::Number(Some(value.into()))
    }

    pub fn optional_number(value: Option<impl Into<Scaled>>) -> Self {
        Self::Number(value.map(Into::into))
    }

    pub fn truth(is_true: bool) -> Self {
        Self::Printed(if is_true { "true" } else { "false" })
    }

    pub fn optional_count(count: Option<u64>) -> Self {
        count.map_or(Self::Number(None), Self::Count)
    }
}

/// The names of the fields that [`metric_fields`] gives.
pub const METRIC_COLUMNS: [&str; 4] = [
    "effectiveness",
    "expected_correct",
    "influence_percent",
    "aligned_percent",
];

pub fn metric_fields(metrics: &Metrics) -> [Field<'static>; METRIC_COLUMNS.len()] {
    [
        Field::optional_number(metrics.known_effectiveness()),
        Field::optional_number(metrics.known_expected_correct()),
        Field::optional_number(metrics.influence_percent),
        Field::optional_number(metrics.aligned_percent),
    ]
}

/// The names of the fields that [`error_fields`] gives. Only JSON has them.
pub const ERROR_COLUMNS: [&str; 3] = ["error", "error_kind", "caveat"];

/// The error of an effectiveness, and the caveat of the result that it belongs to.
pub fn error_fields(
    error: Uncertainty,
    caveat: Option<Caveat>,
) -> [Field<'static>; ERROR_COLUMNS.len()] {
    [
        Field::Number(error.size()),
        Field::Name(Some(error.kind())),
        Field::Name(caveat.map(Caveat::name)),
    ]
}
