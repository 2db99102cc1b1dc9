//! The page of `cosine compare --report`: one file, with no script and no request.
//!
//! A sweep has three axes, and a plot has room for one. So each plot follows one axis, and holds
//! the other two where the sweep's last row has them, which is at their largest values.

mod caveats;
mod plot;
mod quantities;
mod text;

use std::fmt::Write;
use std::path::Path;

use anyhow::Result;
use cosinemax::{Balance, Comparison, ComparisonRow, Graph, Groups, Method, Ranking, Scaled, Seed};

use crate::terminal::text::count;
use plot::{Line, Sample};
use quantities::{Axis, MEASURES, Measure};
use text::{command_line, error_text, escape, rounded};

/// Enough for the curve of effectiveness against k to look smooth.
const CURVE_POINTS: u64 = 200;
/// The seeds that the page lists: about a screenful.
const TOP_SEEDS: usize = 20;

/// Keeps a method's name on one line.
const NON_BREAKING_HYPHEN: &str = "\u{2011}";

/// The page up to its title. The policy forbids every script and request.
const PREAMBLE: &str = "<!doctype html>\n\
    <html lang=\"en\">\n\
    <meta charset=\"utf-8\">\n\
    <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
    <meta http-equiv=\"Content-Security-Policy\" \
    content=\"default-src 'none'; style-src 'unsafe-inline'; img-src data:\">\n\
    <link rel=\"icon\" href=\"data:,\">\n";

pub struct Report<'a> {
    /// The graph's file, which gives the page its title.
    pub path: &'a Path,
    pub graph: &'a Graph,
    pub groups: &'a Groups,
    pub balance: Balance,
    pub comparison: &'a Comparison,
}

impl Report<'_> {
    pub fn html(&self) -> Result<String> {
        let mut page = String::new();
        self.write_head(&mut page)?;
        self.write_facts(&mut page)?;
        caveats::write(&mut page, &self.comparison.rows)?;

        if let Some(last) = self.comparison.rows.last() {
            self.write_methods(&mut page, last)?;
            for axis in self.axes_to_plot(last) {
                self.write_plots(&mut page, axis, last)?;
            }
        }
        if let Some(best) = &self.comparison.ranking {
            if !best.is_empty() {
                write_budget_curve(&mut page, best)?;
            }
            self.write_top_seeds(&mut page, best)?;
        }

        writeln!(
            page,
            "<h2>Command</h2>\n<pre>{}</pre>\n<p>Made by cosinemax {}.</p>\n</html>",
            escape(&command_line()),
            env!("CARGO_PKG_VERSION")
        )?;
        Ok(page)
    }

    fn write_head(&self, page: &mut String) -> Result<()> {
        let file_name = self.path.file_name().unwrap_or_default();
        let title = format!("Seeds for {}", escape(&file_name.to_string_lossy()));
        page.push_str(PREAMBLE);
        writeln!(page, "<title>{title}</title>")?;
        writeln!(page, "<style>\n{}</style>", include_str!("style.css"))?;
        writeln!(page, "<h1>{title}</h1>")?;
        Ok(())
    }

    fn write_facts(&self, page: &mut String) -> Result<()> {
        let info = self.graph.info();
        let (group1, group2) = self.groups.sizes();
        let facts = [
            ("Nodes", info.nodes),
            ("Edges", info.edges),
            ("Negative edges", info.negative_edges),
            ("Without out-edge", info.dangling_nodes),
            ("Group 1", group1),
            ("Group 2", group2),
        ];
        write!(page, "<dl>")?;
        for (name, value) in facts {
            write!(page, "<div><dt>{name}</dt><dd>{}</dd></div>", count(value))?;
        }
        writeln!(page, "</dl>")?;

        write!(page, "<p>{}", escape(&self.balance.meaning()))?;
        if let Some(index) = self.balance.by_weight() {
            write!(
                page,
                " Their balance by weight is {index:.2}, on a scale from 1 to −1."
            )?;
        }
        writeln!(page, "</p>")?;
        Ok(())
    }

    /// The table of every method's measures, at the setting of the `last` row.
    fn write_methods(&self, page: &mut String, last: &ComparisonRow) -> Result<()> {
        let setting = describe_setting(last, &Axis::ALL);
        writeln!(page, "<h2>The methods</h2>\n<p>At {setting}.</p>")?;

        write!(page, "<div class=\"scroll\"><table>")?;
        write!(page, "<tr><th class=\"text\">Method</th>")?;
        for measure in &MEASURES {
            write!(page, "<th>{}</th>", measure.name)?;
        }
        writeln!(page, "</tr>")?;

        for row in self.rows_like(last, &Axis::ALL) {
            let method = row.method.to_string().replace('-', NON_BREAKING_HYPHEN);
            write!(page, "<tr><td class=\"text\">{method}</td>")?;
            for measure in &MEASURES {
                let value = (measure.value)(row).map_or("–".into(), rounded);
                write!(page, "<td>{value}</td>")?;
            }
            writeln!(page, "</tr>")?;
        }
        writeln!(page, "</table></div>")?;
        Ok(())
    }

    /// The axes that have several values, or the horizon if none has.
    fn axes_to_plot(&self, last: &ComparisonRow) -> Vec<Axis> {
        let varies = |&axis: &Axis| {
            let rows = self.rows_like(last, &axis.others());
            rows.iter().any(|row| axis.value(row) != axis.value(last))
        };
        let mut axes: Vec<Axis> = Axis::ALL.into_iter().filter(varies).collect();
        if axes.is_empty() {
            axes.push(Axis::Horizon);
        }
        axes
    }

    /// A plot of each measure along `axis`.
    fn write_plots(&self, page: &mut String, axis: Axis, last: &ComparisonRow) -> Result<()> {
        let fixed = axis.others();
        let rows = self.rows_like(last, &fixed);

        open_plots(page, axis.heading(), &describe_setting(last, &fixed))?;
        for measure in &MEASURES {
            let lines: Vec<Line> = rows
                .chunk_by(|a, b| a.method == b.method)
                .map(|rows| line_of(rows, axis, measure))
                .collect();
            write_figure(page, &lines, axis, measure.name, measure.caption)?;
        }
        writeln!(page, "</div>")?;
        Ok(())
    }

    fn write_top_seeds(&self, page: &mut String, best: &Ranking) -> Result<()> {
        let mut top: Vec<Seed> = Vec::new();
        best.for_batches(|batch| {
            top.extend(batch.iter().take(TOP_SEEDS - top.len()));
            anyhow::Ok(())
        })?;
        let ids = self.graph.ids(top.iter().map(|seed| seed.node))?;

        writeln!(
            page,
            "<h2>The top seeds</h2>\n<p>The first {} of cosinemax at t = {}. \
             Opinion +1 is the one meant for group 1.</p>",
            top.len(),
            best.horizon
        )?;
        writeln!(
            page,
            "<div class=\"scroll\"><table><tr><th>Rank</th><th class=\"text\">Node</th>\
             <th>Group</th><th>Opinion</th><th>Score</th><th>Error</th></tr>"
        )?;
        for (index, (seed, id)) in top.iter().zip(&ids).enumerate() {
            let rank = index + 1;
            let group = match self.groups.sign(seed.node)? {
                1 => "1",
                -1 => "2",
                _ => "–",
            };
            writeln!(
                page,
                "<tr><td>{rank}</td><td class=\"id\">{}</td><td>{group}</td>\
                 <td>{:+}</td><td>{}</td><td>{}</td></tr>",
                escape(id),
                seed.opinion,
                rounded(seed.score),
                error_text(seed.error)
            )?;
        }
        writeln!(page, "</table></div>")?;
        Ok(())
    }

    /// The rows that agree with `last` on all of the `fixed` axes.
    fn rows_like(&self, last: &ComparisonRow, fixed: &[Axis]) -> Vec<&ComparisonRow> {
        let agrees =
            |row: &&ComparisonRow| fixed.iter().all(|axis| axis.value(row) == axis.value(last));
        self.comparison.rows.iter().filter(agrees).collect()
    }
}

fn describe_setting(row: &ComparisonRow, axes: &[Axis]) -> String {
    let parts: Vec<_> = axes.iter().map(|axis| axis.describe(row)).collect();
    parts.join(", ")
}

/// The line through `rows`, which are all of one method.
fn line_of(rows: &[&ComparisonRow], axis: Axis, measure: &Measure) -> Line {
    let sample = |row: &&ComparisonRow| Sample {
        x: axis.value(row),
        y: (measure.value)(row).map(Scaled::to_f64),
    };
    Line {
        method: rows[0].method,
        samples: rows.iter().map(sample).collect(),
    }
}

fn write_budget_curve(page: &mut String, best: &Ranking) -> Result<()> {
    let caption = "The most that any k seeds can achieve. \
                   Where the curve flattens, more seeds add little.";
    let curve = budget_curve(best)?;
    let setting = format!("t = {}", best.horizon);
    open_plots(page, "How many seeds are needed", &setting)?;
    write_figure(page, &[curve], Axis::Budget, "Effectiveness", caption)?;
    writeln!(page, "</div>")?;
    Ok(())
}

/// Effectiveness against k. The best k seeds contain the best k − 1, so one run gives it all.
fn budget_curve(best: &Ranking) -> Result<Line> {
    let seeds_per_point = best.len().div_ceil(CURVE_POINTS);
    let mut samples = vec![Sample {
        x: 0.0,
        y: Some(0.0),
    }];
    let mut seeds = 0;
    let mut effectiveness = 0.0;
    best.for_batches(|batch| {
        for seed in batch {
            seeds += 1;
            effectiveness += seed.score.to_f64().abs();
            if seeds % seeds_per_point == 0 || seeds == best.len() {
                samples.push(Sample {
                    x: seeds as f64,
                    y: Some(effectiveness),
                });
            }
        }
        anyhow::Ok(())
    })?;
    Ok(Line {
        method: Method::Cosinemax,
        samples,
    })
}

/// Starts a section of figures, which the caller ends with `</div>`.
fn open_plots(page: &mut String, heading: &str, setting: &str) -> std::fmt::Result {
    writeln!(
        page,
        "<h2>{heading}</h2>\n<p>At {setting}.</p>\n<div class=\"plots\">"
    )
}

fn write_figure(
    page: &mut String,
    lines: &[Line],
    axis: Axis,
    name: &str,
    caption: &str,
) -> Result<()> {
    let x_label = axis.label();
    let picture = match plot::draw(lines, x_label, &name.to_lowercase())? {
        Some(svg) => {
            format!("<div role=\"img\" aria-label=\"{name} against {x_label}\">{svg}</div>")
        }
        None => "<p>Not defined at any point of this sweep.</p>".into(),
    };
    writeln!(
        page,
        "<figure>{picture}<figcaption><b>{name}.</b> {caption}</figcaption></figure>"
    )?;
    Ok(())
}
