//! What a page says of the best seeds: their gain against the budget, and how sure it is that they are best.

use std::collections::BTreeMap;

use super::page::Page;
use super::plot::Sample;
use super::text::rounded;
use crate::error::{Error, Result, counted};
use crate::model::{Campaign, Candidates, Ranking};

/// Enough for a curve to look smooth.
pub(super) const CURVE_POINTS: usize = 200;

/// Seeds whose gains per cost differ only in so many last bits, or by 0.4%, share a point.
const MERGED_BITS: u32 = 44;

/// Adds a caveat if the seeds are not proven to be the best.
pub(super) fn write_gap(page: &mut Page, best: &Ranking) {
    const DIGITS: usize = 3;
    if let Some(gap) = best.gap.filter(|gap| !gap.is_zero()) {
        let text = format!(
            "The search for them has reached its limit. For the whole budget, other seeds may gain up to {} more.",
            rounded(gap, DIGITS)
        );
        page.caveat("The best seeds are not proven.", &text);
    }
}

/// A sentence for each rule that limits the choice of seeds.
pub(super) fn limits(campaign: &Campaign, candidates: Option<&Candidates>) -> Vec<String> {
    let some = candidates.filter(|candidates| !candidates.are_all());
    let of_nodes = some.map(|candidates| {
        format!(
            "The seeds must come from {}.",
            counted(candidates.count(), "candidate")
        )
    });
    let of_opinion = campaign.terms.opinion.map(|opinion| {
        match opinion {
            1 => "Seeds may only be given the opinion +1, for the idea.",
            _ => "Seeds may only be given the opinion −1, against the idea.",
        }
        .into()
    });
    of_nodes.into_iter().chain(of_opinion).collect()
}

/// The text under an axis of budgets.
pub(super) fn budget_label(has_costs: bool) -> &'static str {
    match has_costs {
        true => "budget (cost)",
        false => "budget k (seeds)",
    }
}

/// What the best seeds gain for each budget up to their own. With costs it is a lower bound.
pub(super) fn gain_curve(best: &Ranking) -> Result<Vec<Sample>> {
    match best.cost {
        _ if Sample::height(best.gain).is_none() => Ok(Vec::new()),
        Some(_) => gain_against_cost(best),
        None => gain_against_k(best),
    }
}

/// The best k seeds contain the best k − 1, so one run gives it all.
fn gain_against_k(best: &Ranking) -> Result<Vec<Sample>> {
    let mut curve = Curve::new(best.len() as f64);
    best.for_batches(|batch| {
        batch
            .iter()
            .for_each(|seed| curve.add(1.0, seed.gain.to_f64()));
        Ok::<_, Error>(())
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
        Ok::<_, Error>(())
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
