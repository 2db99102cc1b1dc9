//! What the reader of a report must know of rounding errors and of the search's limits, before any figure.

use std::fmt::{self, Write};

use cosinemax::{Caveat, ComparisonRow, Metrics, Ranking, Scaled, Uncertainty};

use super::text::rounded;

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
        text: "some figures may be nothing but rounding error. Run without --unchecked to find out",
    },
];

/// Writes a paragraph for each kind of doubt that any row has.
pub fn write(page: &mut String, rows: &[ComparisonRow]) -> fmt::Result {
    for Doubt { applies, text } in DOUBTS {
        let doubtful = rows
            .iter()
            .map(|row| &row.metrics)
            .filter(|metrics| applies(metrics));
        if let Some(t) = doubtful.map(|metrics| metrics.t).min() {
            writeln!(
                page,
                "<p class=\"caveat\"><b>Warning.</b> First at t = {t}, {text}.</p>"
            )?;
        }
    }
    Ok(())
}

/// Writes a paragraph if the seeds are not proven to be the best.
pub fn write_gap(page: &mut String, best: &Ranking) -> fmt::Result {
    let Some(gap) = best.gap.filter(|&gap| gap != Scaled::default()) else {
        return Ok(());
    };
    writeln!(
        page,
        "<p class=\"caveat\"><b>Warning.</b> The search for the best seeds has reached its limit. At \
         the largest budget, other seeds may gain up to {} more than those of cosinemax.</p>",
        rounded(gap)
    )
}
