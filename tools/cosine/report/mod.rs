//! The page of `cosine compare --report`: one file, with no script and no request.

mod plot;
mod quantities;
mod text;

use std::fmt::Write;
use std::path::Path;

use anyhow::Result;
use cosinemax::{Balance, Comparison, ComparisonRow, Graph, Groups, Method, Scaled, Seed};

use crate::terminal::text::count;
use quantities::{AXES, MEASURES};
use text::{command, escape, rounded};

pub struct Report<'a> {
    pub path: &'a Path,
    pub graph: &'a Graph,
    pub groups: &'a Groups,
    pub balance: Balance,
    pub comparison: &'a Comparison,
}

fn figure(
    page: &mut String,
    lines: &[plot::Line],
    x_label: &str,
    name: &str,
    reading: &str,
) -> Result<()> {
    let svg = plot::draw(lines, x_label, &name.to_lowercase())?;
    let svg = svg.map_or(
        "<p>Not defined at any point of this sweep.</p>".into(),
        |svg| format!("<div role=\"img\" aria-label=\"{name} against {x_label}\">{svg}</div>"),
    );
    Ok(writeln!(
        page,
        "<figure>{svg}<figcaption><b>{name}.</b> {reading}</figcaption></figure>"
    )?)
}

impl Report<'_> {
    pub fn html(&self) -> Result<String> {
        let title = format!(
            "Seeds for {}",
            escape(&self.path.file_name().unwrap_or_default().to_string_lossy())
        );
        let mut page = format!(
            "<!doctype html>\n<html lang=\"en\">\n<meta charset=\"utf-8\">\n<meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
             <meta http-equiv=\"Content-Security-Policy\" content=\"default-src 'none'; style-src 'unsafe-inline'; img-src data:\">\n\
             <link rel=\"icon\" href=\"data:,\">\n<title>{title}</title>\n<style>\n{}</style>\n<h1>{title}</h1>\n",
            include_str!("style.css")
        );
        self.facts(&mut page)?;
        if let Some(last) = self.comparison.rows.last() {
            self.standings(&mut page, last)?;
            self.plots(&mut page, last)?;
        }
        self.top_seeds(&mut page)?;
        writeln!(
            page,
            "<h2>Command</h2>\n<pre>{}</pre>\n<p>Made by cosinemax {}.</p>\n</html>",
            escape(&command()),
            env!("CARGO_PKG_VERSION")
        )?;
        Ok(page)
    }

    fn facts(&self, page: &mut String) -> Result<()> {
        let (info, (first, second)) = (self.graph.info(), self.groups.sizes());
        let facts = [
            ("Nodes", info.nodes),
            ("Edges", info.edges),
            ("Negative edges", info.negative_edges),
            ("Without out-edge", info.dangling_nodes),
            ("Group 1", first),
            ("Group 2", second),
        ];
        let facts: String = facts
            .iter()
            .map(|(name, value)| format!("<div><dt>{name}</dt><dd>{}</dd></div>", count(*value)))
            .collect();
        let index = self.balance.by_weight().map_or(String::new(), |index| {
            format!(" Their balance by weight is {index:.2}, on a scale from 1 to −1.")
        });
        Ok(writeln!(
            page,
            "<dl>{facts}</dl>\n<p>{}{index}</p>",
            escape(&self.balance.meaning())
        )?)
    }

    /// The rows that agree with `last` on every axis but `free`.
    fn rows<'a>(
        &'a self,
        last: &'a ComparisonRow,
        free: Option<usize>,
    ) -> impl Iterator<Item = &'a ComparisonRow> {
        let agrees = move |row: &&ComparisonRow| {
            (0..AXES.len())
                .all(|at| Some(at) == free || (AXES[at].value)(row) == (AXES[at].value)(last))
        };
        self.comparison.rows.iter().filter(agrees)
    }

    fn standings(&self, page: &mut String, last: &ComparisonRow) -> Result<()> {
        let heads: String = MEASURES
            .iter()
            .map(|measure| format!("<th>{}</th>", measure.0))
            .collect();
        writeln!(
            page,
            "<h2>The methods</h2>\n<p>At {}.</p>",
            AXES.map(|axis| (axis.setting)(last)).join(", ")
        )?;
        writeln!(
            page,
            "<div class=\"scroll\"><table><tr><th class=\"text\">Method</th>{heads}</tr>"
        )?;
        for row in self.rows(last, None) {
            let cells: String = MEASURES
                .iter()
                .map(|measure| format!("<td>{}</td>", measure.2(row).map_or("–".into(), rounded)))
                .collect();
            writeln!(
                page,
                "<tr><td class=\"text\">{}</td>{cells}</tr>",
                row.method.to_string().replace('-', "‑")
            )?;
        }
        Ok(writeln!(page, "</table></div>")?)
    }

    fn plots(&self, page: &mut String, last: &ComparisonRow) -> Result<()> {
        let varies = |free: usize| {
            self.rows(last, Some(free))
                .any(|row| (AXES[free].value)(row) != (AXES[free].value)(last))
        };
        let shown = |free: &usize| varies(*free) || *free == 0 && !varies(1) && !varies(2);
        for free in (0..AXES.len()).filter(shown) {
            let (axis, rows) = (&AXES[free], self.rows(last, Some(free)).collect::<Vec<_>>());
            let fixed: Vec<_> = (0..AXES.len())
                .filter(|&at| at != free)
                .map(|at| (AXES[at].setting)(last))
                .collect();
            writeln!(
                page,
                "<h2>{}</h2>\n<p>At {}.</p>\n<div class=\"plots\">",
                axis.heading,
                fixed.join(", ")
            )?;
            for (name, reading, value) in MEASURES {
                let line = |rows: &[&ComparisonRow]| {
                    (
                        rows[0].method,
                        rows.iter()
                            .map(|row| ((axis.value)(row), value(row).map(Scaled::to_f64)))
                            .collect(),
                    )
                };
                figure(
                    page,
                    &rows
                        .chunk_by(|a, b| a.method == b.method)
                        .map(line)
                        .collect::<Vec<_>>(),
                    axis.label,
                    name,
                    reading,
                )?;
            }
            writeln!(page, "</div>")?;
        }
        // The best k seeds contain the best k − 1, so one run gives the whole curve.
        let Some(best) = self
            .comparison
            .ranking
            .as_ref()
            .filter(|best| !best.is_empty())
        else {
            return Ok(());
        };
        let every = best.len().div_ceil(200);
        let mut curve = vec![(0.0, Some(0.0))];
        let mut sum = 0.0;
        let mut seeds = 0;
        best.for_batches(|batch| {
            for seed in batch {
                seeds += 1;
                sum += seed.score.to_f64().abs();
                curve.extend(
                    (seeds % every == 0 || seeds == best.len())
                        .then_some((seeds as f64, Some(sum))),
                );
            }
            anyhow::Ok(())
        })?;
        writeln!(
            page,
            "<h2>How many seeds are needed</h2>\n<p>At t = {}.</p>\n<div class=\"plots\">",
            best.horizon
        )?;
        let reading = "The most that any k seeds can achieve. Where the curve flattens, more seeds add little.";
        figure(
            page,
            &[(Method::Cosinemax, curve)],
            AXES[1].label,
            "Effectiveness",
            reading,
        )?;
        Ok(writeln!(page, "</div>")?)
    }

    fn top_seeds(&self, page: &mut String) -> Result<()> {
        let Some(best) = &self.comparison.ranking else {
            return Ok(());
        };
        let mut top: Vec<Seed> = Vec::new();
        best.for_batches(|batch| {
            top.extend(batch.iter().take(20 - top.len()));
            anyhow::Ok(())
        })?;
        writeln!(
            page,
            "<h2>The top seeds</h2>\n<p>The first {} of cosinemax at t = {}. Opinion +1 is the one meant for group 1.</p>",
            top.len(),
            best.horizon
        )?;
        writeln!(
            page,
            "<div class=\"scroll\"><table><tr><th>Rank</th><th class=\"text\">Node</th><th>Group</th><th>Opinion</th><th>Score</th></tr>"
        )?;
        for (rank, (seed, id)) in (1..).zip(
            top.iter()
                .zip(self.graph.ids(top.iter().map(|seed| seed.node))?),
        ) {
            let group = ["2", "–", "1"][(self.groups.sign(seed.node)? + 1) as usize];
            writeln!(
                page,
                "<tr><td>{rank}</td><td class=\"id\">{}</td><td>{group}</td><td>{:+}</td><td>{}</td></tr>",
                escape(&id),
                seed.opinion,
                rounded(seed.score)
            )?;
        }
        Ok(writeln!(page, "</table></div>")?)
    }
}
