//! What the reader of a comparison must know of rounding errors, before any figure.

use crate::model::{ComparisonRow, Metrics};
use crate::numeric::{Caveat, Uncertainty};
use crate::report::page::Page;

/// A kind of doubt about a row.
struct Doubt {
    applies: fn(&Metrics) -> bool,
    text: &'static str,
}

const DOUBTS: [Doubt; 3] = [
    Doubt {
        applies: |metrics| metrics.caveat == Some(Caveat::Lost),
        text: "some scores or opinions are not above their rounding error. The figures that rest \
               on them are left out, or are in doubt. Use a smaller t",
    },
    Doubt {
        applies: |metrics| metrics.caveat == Some(Caveat::Imprecise),
        text: "some figures rest on values with a rounding error above 0.1%. Use a smaller t",
    },
    Doubt {
        applies: |metrics| metrics.error == Uncertainty::Unchecked,
        text: "some figures may be nothing but rounding error. A run that checks them would tell",
    },
];

/// Writes a paragraph for each kind of doubt that any row has.
pub(super) fn write(page: &mut Page, rows: &[ComparisonRow]) {
    for Doubt { applies, text } in DOUBTS {
        let doubtful = rows
            .iter()
            .map(|row| &row.metrics)
            .filter(|metrics| applies(metrics));
        if let Some(t) = doubtful.map(|metrics| metrics.t).min() {
            page.caveat("Warning.", &format!("First at t = {t}, {text}."));
        }
    }
}
