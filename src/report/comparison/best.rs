//! The sections on the seeds of COSiNeMax: gain against budget, the spread of their outcomes, and a list.

use super::{DIGITS, line_of_method};
use crate::error::Result;
use crate::model::{Method, Ranking, Seed, Spread};
use crate::numeric::Uncertainty;
use crate::report::Report;
use crate::report::best::{CURVE_POINTS, budget_label, gain_curve};
use crate::report::figure::Figure;
use crate::report::page::Page;
use crate::report::plot::{Band, Sample};
use crate::report::table::{NOTHING, Table};
use crate::report::text::rounded;

/// The seeds that the page lists: about a screenful.
const TOP_SEEDS: u64 = 20;

pub(super) fn write_gain(page: &mut Page, best: &Ranking) -> Result<()> {
    if best.is_empty() {
        return Ok(());
    }
    let caption = if best.cost.is_some() {
        "What the seeds add to the effectiveness, bought in order of gain per cost. \
         At each point, the best seeds for that budget gain at least this much."
    } else {
        "The most that any k allowed seeds can add to the effectiveness. \
         Where the curve flattens, more seeds add little."
    };
    page.heading("How many seeds are needed");
    page.paragraph(&format!("At t = {}.", best.horizon));
    page.figures([Figure {
        lines: vec![line_of_method(Method::Cosinemax, gain_curve(best)?)],
        band: Vec::new(),
        x_label: budget_label(best.cost.is_some()),
        name: "Gain",
        caption: caption.into(),
    }]);
    Ok(())
}

pub(super) fn write_spread(page: &mut Page, best: &Ranking, spread: &[Spread]) {
    let Some(first) = spread.first() else {
        return;
    };
    // The stride is odd, so that outcomes which alternate show both their sides.
    let stride = (spread.len() / CURVE_POINTS) | 1;
    let mut means = Vec::new();
    let mut band = Vec::new();
    for step in spread.iter().rev().step_by(stride).rev() {
        let Spread { low, high, .. } = *step;
        let (x, y) = (step.t as f64, Some(step.mean));
        means.push(Sample { x, y });
        band.push(Band { x, low, high });
    }

    page.heading("How far one campaign can fall from the mean");
    page.paragraph(&format!(
        "The seeds for t = {}, in {} sampled runs.",
        best.horizon,
        first.outcomes.len()
    ));
    page.figures([Figure {
        lines: vec![line_of_method(Method::Cosinemax, means)],
        band,
        x_label: "step",
        name: "Outcome",
        caption: "The line is the mean of the runs, which estimates the effectiveness. \
                  Nine runs in ten lie within the band."
            .into(),
    }]);
}

pub(super) fn write_top_seeds(page: &mut Page, report: &Report, best: &Ranking) -> Result<()> {
    struct Row {
        rank: usize,
        id: String,
        group: i8,
        seed: Seed,
    }

    let mut top = Vec::new();
    best.read_seeds(0..TOP_SEEDS.min(best.len()) as usize, &mut top)?;
    let ids = report.model.graph.ids(top.iter().map(|seed| seed.node))?;
    let mut rows = Vec::new();
    for (seed, id) in top.into_iter().zip(ids) {
        rows.push(Row {
            rank: rows.len() + 1,
            id,
            group: report.campaign.groups().sign(seed.node)?,
            seed,
        });
    }

    page.heading("The top seeds");
    page.paragraph(&format!(
        "The first {} of cosinemax at t = {}. Opinion +1 is the one meant for group 1.",
        rows.len(),
        best.horizon
    ));
    let mut table = Table::new(&rows);
    table.numbers("Rank", |row| row.rank.to_string());
    table.texts("Node", |row| row.id.clone());
    table.numbers("Group", |row| match row.group {
        1 => "1".into(),
        -1 => "2".into(),
        _ => NOTHING.into(),
    });
    table.numbers("Opinion", |row| {
        if row.seed.opinion > 0 { "+1" } else { "−1" }.into()
    });
    table.numbers("Score", |row| rounded(row.seed.score, DIGITS));
    table.numbers("Error", |row| error_text(row.seed.error));
    table.numbers("Gain", |row| rounded(row.seed.gain, DIGITS));
    table.numbers_if_any("Cost", |row| row.seed.cost.map(|cost| cost.to_string()));
    table.write(page);
    Ok(())
}

/// An error as the power of ten that it is below.
fn error_text(error: Uncertainty) -> String {
    match error.size() {
        None => error.kind().into(),
        Some(size) if size.is_zero() => "0".into(),
        Some(size) => format!(
            "< 1e{}",
            (size.log2() * std::f64::consts::LOG10_2).floor() + 1.0
        ),
    }
}
