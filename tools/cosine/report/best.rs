//! The plots of the best seeds: their gain against the budget, and the spread of their outcomes.

use std::collections::BTreeMap;
use std::fmt::Write;

use anyhow::Result;
use cosinemax::{Method, Ranking, Spread};

use super::figure::{Figure, open_section};
use super::plot::{Band, Line, Sample};
use super::quantities::{Axis, COST_LABEL};

/// Enough for a curve to look smooth.
const CURVE_POINTS: usize = 200;

/// Seeds whose gains per cost differ only in so many last bits, or by 0.4%, share a point.
const MERGED_BITS: u32 = 44;

pub fn write(page: &mut String, best: &Ranking, spread: &[Spread]) -> Result<()> {
    let setting = format!("t = {}", best.horizon);
    if !best.is_empty() {
        open_section(page, "How many seeds are needed", &setting)?;
        write_gain(page, best)?;
        writeln!(page, "</div>")?;
    }
    if let Some(first) = spread.first() {
        let setting = format!(
            "the seeds for {setting}, in {} sampled runs",
            first.outcomes.len()
        );
        open_section(
            page,
            "How far one campaign can fall from the mean",
            &setting,
        )?;
        write_spread(page, spread)?;
        writeln!(page, "</div>")?;
    }
    Ok(())
}

fn line_of(samples: Vec<Sample>) -> [Line; 1] {
    let method = Method::Cosinemax;
    [Line { method, samples }]
}

fn write_gain(page: &mut String, best: &Ranking) -> Result<()> {
    let (samples, x_label, caption) = if best.cost.is_some() {
        let caption = "What the seeds add to the effectiveness, bought in order of gain per cost. \
                       At each point, the best seeds for that budget gain at least this much.";
        (gain_against_cost(best)?, COST_LABEL, caption)
    } else {
        let caption = "The most that any k seeds can add to the effectiveness. \
                       Where the curve flattens, more seeds add little.";
        (gain_against_k(best)?, Axis::Budget.label(), caption)
    };
    let figure = Figure {
        lines: &line_of(samples),
        band: &[],
        x_label,
        name: "Gain",
        caption,
    };
    figure.write(page)
}

/// The best k seeds contain the best k − 1, so one run gives it all.
fn gain_against_k(best: &Ranking) -> Result<Vec<Sample>> {
    let mut curve = Curve::new(best.len() as f64);
    best.for_batches(|batch| {
        batch
            .iter()
            .for_each(|seed| curve.add(1.0, seed.gain.to_f64()));
        anyhow::Ok(())
    })?;
    Ok(curve.finish())
}

/// The seeds may be too many to sort, so they are added up in classes of gain per cost.
fn gain_against_cost(best: &Ranking) -> Result<Vec<Sample>> {
    #[derive(Default)]
    struct Class {
        cost: f64,
        gain: f64,
    }

    let mut classes = BTreeMap::<u64, Class>::new();
    best.for_batches(|batch| {
        for seed in batch {
            let cost = seed.cost.unwrap_or(0.0);
            let gain = seed.gain.to_f64();
            let class = classes
                .entry((gain / cost).to_bits() >> MERGED_BITS)
                .or_default();
            class.cost += cost;
            class.gain += gain;
        }
        anyhow::Ok(())
    })?;

    let mut curve = Curve::new(best.cost.unwrap_or(0.0));
    classes
        .values()
        .rev()
        .for_each(|class| curve.add(class.cost, class.gain));
    Ok(curve.finish())
}

/// Running totals, of which about [`CURVE_POINTS`] are kept.
struct Curve {
    samples: Vec<Sample>,
    spacing: f64,
    spent: f64,
    gain: f64,
}

impl Curve {
    fn new(whole_budget: f64) -> Self {
        Self {
            samples: vec![Sample {
                x: 0.0,
                y: Some(0.0),
            }],
            spacing: whole_budget / CURVE_POINTS as f64,
            spent: 0.0,
            gain: 0.0,
        }
    }

    fn is_further_than(&self, distance: f64) -> bool {
        self.samples
            .last()
            .is_some_and(|last| self.spent - last.x > distance)
    }

    fn keep_point(&mut self) {
        self.samples.push(Sample {
            x: self.spent,
            y: Some(self.gain),
        });
    }

    fn add(&mut self, cost: f64, gain: f64) {
        self.spent += cost;
        self.gain += gain;
        // Free seeds come first, and lift the curve's start.
        if cost == 0.0 || self.is_further_than(self.spacing) {
            self.keep_point();
        }
    }

    fn finish(mut self) -> Vec<Sample> {
        if self.is_further_than(0.0) {
            self.keep_point();
        }
        self.samples
    }
}

fn write_spread(page: &mut String, spread: &[Spread]) -> Result<()> {
    // The stride is odd, so that outcomes which alternate show both their sides.
    let stride = (spread.len() / CURVE_POINTS) | 1;
    let mut means = Vec::new();
    let mut band = Vec::new();
    for step in spread.iter().rev().step_by(stride).rev() {
        let x = step.t as f64;
        means.push(Sample {
            x,
            y: Some(step.mean),
        });
        band.push(Band {
            x,
            low: step.low,
            high: step.high,
        });
    }
    let figure = Figure {
        lines: &line_of(means),
        band: &band,
        x_label: "step",
        name: "Outcome",
        caption: "The line is the mean of the runs, which estimates the effectiveness. \
                  Nine runs in ten lie within the band.",
    };
    figure.write(page)
}
