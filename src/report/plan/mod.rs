//! The page of an explanation, for a reader who does not know the model.
//!
//! It has words of its own: a node is a *member*, an edge a *tie*, a draw a *trial*, and the two
//! opinions are *for* and *against* an idea.

mod caveats;
mod finding;
mod names;
mod plots;
mod tables;

use super::Report;
use super::best::limits;
use super::page::Page;
use super::text::rounded;
use crate::compute::Dangling;
use crate::error::{Error, Result, count, counted};
use crate::model::{Course, Explanation, HorizonEffect, Ranking, SeedEffect, Stubbornness};
use crate::scaled::Scaled;
use names::{Aim, Target};

/// A seed that at least this share of the draws keeps is a steady one.
const STEADY: f64 = 0.5;

/// An explanation that has all that the page needs.
struct Plan<'a> {
    report: &'a Report<'a>,
    explanation: &'a Explanation,
    against_best: HorizonEffect,
    best: &'a Ranking,
    course: &'a Course,
    aim: Aim,
    /// The groups that have members.
    targets: Vec<Target>,
    tally: Tally,
}

/// Counts and sums over all seeds.
#[derive(Default)]
struct Tally {
    in_favour: u64,
    steady: u64,
    in_circles: u64,
    gain_in_circles: Scaled,
}

impl Tally {
    fn add(&mut self, seed: SeedEffect) {
        self.in_favour += u64::from(seed.opinion > 0);
        self.steady += u64::from(seed.kept.is_some_and(|kept| kept >= STEADY));
        if seed.circle.is_some() {
            self.in_circles += 1;
            self.gain_in_circles = self.gain_in_circles.plus(seed.effect.gain);
        }
    }
}

/// No model of opinions deserves more digits.
fn number(value: impl Into<Scaled>) -> String {
    const DIGITS: usize = 3;
    rounded(value.into(), DIGITS)
}

pub(super) fn page(report: &Report, explanation: &Explanation) -> Result<Page> {
    let (Some(against_best), Some(best), Some(course)) = (
        explanation.against_best,
        &explanation.best,
        &explanation.course,
    ) else {
        return Err(Error::argument(
            "this explanation lacks what a report shows; ask for it with `Inquiry::with_report`",
        ));
    };
    let mut tally = Tally::default();
    explanation.by_seed.for_each(|seed| tally.add(seed))?;
    let plan = Plan {
        report,
        explanation,
        against_best,
        best,
        course,
        aim: Aim::of(report.campaign),
        targets: Target::all(report.campaign, explanation),
        tally,
    };

    let mut page = Page::new(&plan.title());
    plan.write_finding(&mut page);
    plan.write_caveats(&mut page);
    plan.write_robustness(&mut page);
    plan.write_seeds(&mut page)?;
    page.heading("Who moves");
    page.figures([plan.labels_over_time()]);
    plan.write_labels(&mut page);
    page.heading("Fewer seeds, or another number of steps");
    page.figures([plan.gain_against_budget()?, plan.share_by_horizon()]);
    plan.write_assumptions(&mut page);
    Ok(page)
}

impl Plan<'_> {
    fn limits(&self) -> Vec<String> {
        limits(
            self.report.campaign,
            self.explanation.inquiry.candidates.as_ref(),
        )
    }

    fn keeps_the_rules(&self) -> bool {
        self.explanation.barred == 0 && !self.explanation.is_over_budget()
    }

    fn write_assumptions(&self, page: &mut Page) {
        let info = self.report.model.graph.info();
        let terms = &self.report.campaign.terms;
        let network = format!(
            "The network is {}. It has {} and {}, of which {} show distrust. A tie runs one way, so a mutual one counts twice.",
            self.report.name,
            counted(info.nodes, "member"),
            counted(info.edges, "tie"),
            count(info.negative_edges)
        );
        let step = "At each step, every member picks one of those they listen to, by the strength of the tie. \
                    They take that member's opinion if they trust them, and the opposite if they distrust them. \
                    This is the voter model. The figures are averages over all ways in which it can go.";
        let start = match terms.initial {
            Some(_) => "Everyone but the seeds starts with the opinion that was given for them.",
            None => "Everyone but the seeds starts undecided.",
        };
        let return_to_start = "returns to their first opinion at a step";
        let stubbornness = match &terms.stubbornness {
            None => "Nobody is stubborn, so the seeds too can change their minds.".into(),
            Some(Stubbornness::Uniform(chance)) => {
                format!("A member {return_to_start} with a probability of {chance}.")
            }
            Some(Stubbornness::Degree) => {
                format!(
                    "A member sometimes {return_to_start}, and more often if they listen to few."
                )
            }
            Some(Stubbornness::PerNode(_)) => {
                format!("A member {return_to_start} with a probability of their own.")
            }
        };

        let mut items = vec![network, step.into(), start.into(), stubbornness];
        if info.dangling_nodes > 0 {
            let fate = match self.report.model.dangling {
                Dangling::Zero => "become undecided",
                Dangling::Keep => "keep their opinion",
            };
            let dangling = count(info.dangling_nodes);
            items.push(format!(
                "Those who listen to nobody {fate}. Their number is {dangling}."
            ));
        }
        items.extend(self.limits());
        page.heading("What this rests on");
        page.list(&items);
    }
}
