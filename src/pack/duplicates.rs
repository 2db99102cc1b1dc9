//! The rows of one pair become one edge, or none.

use crate::named::named;

/// A sum this near to zero, relative to the sum of its magnitudes, has cancelled.
const CANCELLED: f64 = 1e-12;

/// What becomes of a pair of nodes that several rows name.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Duplicates {
    /// Add the weights.
    #[default]
    Sum,
    /// Keep the earliest row.
    First,
    /// Keep the latest row.
    Last,
    /// Average the weights.
    Mean,
    /// Fail, naming both lines.
    Error,
}

named!(Duplicates {
    Sum => "sum",
    First => "first",
    Last => "last",
    Mean => "mean",
    Error => "error",
});

impl Duplicates {
    /// Whether the rule looks at where in the input a row was.
    pub(super) fn needs_places(self) -> bool {
        matches!(self, Self::First | Self::Last | Self::Error)
    }
}

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct PairCounts {
    pub merged: u64,
    pub zero: u64,
    pub cancelled: u64,
}

/// The rows of one pair so far, which come in the order of their ranks.
pub(super) struct Pair<R> {
    pub first: R,
    first_weight: f64,
    last: f64,
    rows: u64,
    sum: f64,
    /// What rounding has taken from `sum`, after Neumaier.
    lost: f64,
    magnitude: f64,
}

impl<R> Pair<R> {
    #[inline]
    pub fn new(first: R, weight: f64) -> Self {
        Self {
            first,
            first_weight: weight,
            last: weight,
            rows: 1,
            sum: weight,
            lost: 0.0,
            magnitude: weight.abs(),
        }
    }

    #[inline]
    pub fn add(&mut self, weight: f64) {
        let sum = self.sum + weight;
        self.lost += if self.sum.abs() >= weight.abs() {
            (self.sum - sum) + weight
        } else {
            (weight - sum) + self.sum
        };
        (self.sum, self.last, self.rows) = (sum, weight, self.rows + 1);
        self.magnitude += weight.abs();
    }

    /// The edge's weight, if there is an edge.
    #[inline]
    pub fn weight(&self, rule: Duplicates, counts: &mut PairCounts) -> Option<f64> {
        counts.merged += self.rows - 1;
        let sum = self.sum + self.lost;
        let weight = match rule {
            _ if self.rows == 1 => self.last,
            Duplicates::First | Duplicates::Error => self.first_weight,
            Duplicates::Last => self.last,
            _ if self.magnitude > 0.0 && sum.abs() <= CANCELLED * self.magnitude => {
                counts.cancelled += 1;
                return None;
            }
            Duplicates::Sum => sum,
            Duplicates::Mean => sum / self.rows as f64,
        };
        if weight == 0.0 {
            counts.zero += 1;
            return None;
        }
        Some(weight)
    }
}
