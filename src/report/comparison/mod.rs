//! The page of a comparison.
//!
//! A sweep has three axes, and a plot has room for one. So each plot follows one axis, and holds
//! the other two where the sweep's last row has them, which is at their largest values.

mod best;
mod caveats;
mod quantities;

use super::Report;
use super::best::{limits, write_gap};
use super::figure::Figure;
use super::page::{Fact, Page};
use super::plot::{Line, Sample};
use super::table::{NOTHING, Table};
use super::text::rounded;
use crate::error::{Result, count, counted};
use crate::model::{Comparison, ComparisonRow, Method};
use crate::scaled::Scaled;
use quantities::{Axis, MEASURES, Measure};

/// The significant digits of a number. Methods can be close.
const DIGITS: usize = 5;

/// Keeps a method's name on one line.
const NON_BREAKING_HYPHEN: &str = "\u{2011}";

pub(super) fn page(report: &Report, comparison: &Comparison) -> Result<Page> {
    let mut page = Page::new(&format!("Seeds for {}", report.name));
    write_facts(&mut page, report)?;
    let limits = limits(report.campaign, comparison.candidates.as_ref());
    if !limits.is_empty() {
        page.paragraph(&limits.join(" "));
    }
    caveats::write(&mut page, &comparison.rows);
    if let Some(best) = &comparison.ranking {
        write_gap(&mut page, best);
    }

    let rows = &comparison.rows[..];
    if let Some(last) = rows.iter().rfind(|row| row.method != Method::Given) {
        let sweep = Rows { rows, last };
        sweep.write_methods(&mut page);
        for axis in sweep.axes_to_plot() {
            sweep.write_plots(&mut page, axis);
        }
    }
    if let Some(ranking) = &comparison.ranking {
        best::write_gain(&mut page, ranking)?;
        best::write_spread(&mut page, ranking, &comparison.spread);
        best::write_top_seeds(&mut page, report, ranking)?;
    }
    Ok(page)
}

fn write_facts(page: &mut Page, report: &Report) -> Result<()> {
    let info = report.model.graph.info();
    let groups = report.campaign.groups();
    let (group1, group2) = groups.sizes();
    let [name1, name2] = match report.campaign.terms.has_implied_groups {
        false => ["Group 1", "Group 2"],
        true => ["Group 1 (value > 0)", "Group 2 (value < 0)"],
    };
    page.facts(&[
        Fact::new("Nodes", count(info.nodes)),
        Fact::new("Edges", count(info.edges)),
        Fact::new("Negative edges", count(info.negative_edges)),
        Fact::new("Without out-edge", count(info.dangling_nodes)),
        Fact::new(name1, count(group1)),
        Fact::new(name2, count(group2)),
    ]);

    let balance = report.model.balance(groups)?;
    let mut text = balance.meaning().to_string();
    if let Some((index, by_chance)) = balance.by_weight().zip(balance.by_chance()) {
        text += &format!(
            " Their balance by weight is {index:.2}, on a scale from 1 to −1. By chance it would be {by_chance:.2}."
        );
    }
    page.paragraph(&text);
    Ok(())
}

/// Those of a sweep.
struct Rows<'a> {
    rows: &'a [ComparisonRow],
    /// The last of a method that chooses its seeds.
    last: &'a ComparisonRow,
}

impl Rows<'_> {
    /// The table of every method's measures.
    fn write_methods(&self, page: &mut Page) {
        page.heading("The methods");
        page.paragraph(&self.setting(&Axis::ALL));

        let rows = self.like_last(&Axis::ALL);
        let mut table = Table::new(&rows);
        table.texts("Method", |row| match row.method {
            Method::Given => format!("{} ({})", row.method, counted(row.k, "seed")),
            method => method.to_string().replace('-', NON_BREAKING_HYPHEN),
        });
        for measure in &MEASURES {
            table.numbers(measure.name, |row| {
                (measure.value)(row).map_or(NOTHING.into(), |value| rounded(value, DIGITS))
            });
        }
        table.write(page);
    }

    /// The axes that have several values, or the horizon if none has.
    fn axes_to_plot(&self) -> Vec<Axis> {
        let varies = |&axis: &Axis| {
            let differs = |row: &&ComparisonRow| {
                row.method != Method::Given && axis.value(row) != axis.value(self.last)
            };
            self.like_last(&axis.others()).iter().any(differs)
        };
        let mut axes: Vec<Axis> = Axis::ALL.into_iter().filter(varies).collect();
        if axes.is_empty() {
            axes.push(Axis::Horizon);
        }
        axes
    }

    /// A plot of each measure along `axis`.
    fn write_plots(&self, page: &mut Page, axis: Axis) {
        let fixed = axis.others();
        let mut rows = self.like_last(&fixed);
        // Given seeds without a cost have no place on an axis of costs.
        rows.retain(|row| axis.label(row) == axis.label(self.last));

        page.heading(axis.heading());
        page.paragraph(&self.setting(&fixed));
        page.figures(MEASURES.iter().map(|measure| {
            let of_methods = rows.chunk_by(|a, b| a.method == b.method);
            Figure {
                lines: of_methods
                    .map(|rows| line_of(rows, axis, measure))
                    .collect(),
                band: Vec::new(),
                x_label: axis.label(self.last),
                name: measure.name,
                caption: measure.caption.into(),
            }
        }));
    }

    /// The rows that agree with the last on all of the `fixed` axes. Given seeds suit any budget.
    fn like_last(&self, fixed: &[Axis]) -> Vec<&ComparisonRow> {
        let agrees = |row: &ComparisonRow, axis: Axis| {
            let is_free = row.method == Method::Given && axis == Axis::Budget;
            is_free || axis.value(row) == axis.value(self.last)
        };
        let rows = self.rows.iter();
        rows.filter(|row| fixed.iter().all(|&axis| agrees(row, axis)))
            .collect()
    }

    fn setting(&self, axes: &[Axis]) -> String {
        let parts: Vec<_> = axes.iter().map(|axis| axis.describe(self.last)).collect();
        format!("At {}.", parts.join(", "))
    }
}

/// The line through `rows`, which are all of one method.
fn line_of(rows: &[&ComparisonRow], axis: Axis, measure: &Measure) -> Line {
    let sample = |row: &&ComparisonRow| Sample {
        x: axis.value(row),
        y: (measure.value)(row).map(Scaled::to_f64),
    };
    line_of_method(rows[0].method, rows.iter().map(sample).collect())
}

fn line_of_method(method: Method, samples: Vec<Sample>) -> Line {
    let all = Method::all();
    Line {
        name: method.to_string(),
        style: all
            .iter()
            .position(|&each| each == method)
            .unwrap_or(all.len()),
        samples,
    }
}
