//! The three plots of a plan.

use super::Plan;
use super::names::name_of_label;
use crate::error::Result;
use crate::model::{HorizonEffect, Snapshot};
use crate::report::best::{budget_label, gain_curve};
use crate::report::figure::Figure;
use crate::report::plot::{Line, Sample};

const BEST_STYLE: usize = 0;
const PLAN_STYLE: usize = 5;

fn line_of_plan(samples: Vec<Sample>) -> Line {
    Line {
        name: "this plan".into(),
        style: PLAN_STYLE,
        samples,
    }
}

impl Plan<'_> {
    pub(super) fn labels_over_time(&self) -> Figure {
        let all_labels = &self.course.all_labels.labels;
        let line = |(followed, &label): (usize, &usize)| {
            let sample = |snapshot: &Snapshot| Sample {
                x: snapshot.step as f64,
                y: Some(snapshot.means[followed].to_f64()),
            };
            let label = &all_labels[label];
            let wish = match label.group {
                1 => " (should rise)",
                -1 => " (should fall)",
                _ => "",
            };
            Line {
                name: name_of_label(&label.name) + wish,
                style: followed,
                samples: self.course.snapshots.iter().map(sample).collect(),
            }
        };

        let mut caption = "It runs from −1, if all are against the idea, to 1, if all are for it. At step 0 the seeds have been persuaded.".to_owned();
        if all_labels.iter().filter(|label| label.members > 0).count() > self.course.labels.len() {
            caption += " Only the largest labels are drawn.";
        }
        Figure {
            lines: self.course.labels.iter().enumerate().map(line).collect(),
            band: Vec::new(),
            x_label: "step",
            name: "Mean opinion",
            caption,
        }
    }

    pub(super) fn gain_against_budget(&self) -> Result<Figure> {
        let has_costs = self.best.cost.is_some();
        let spent = match has_costs {
            true => self.explanation.cost,
            false => Some(self.explanation.seeds as f64),
        };
        let y = Sample::height(self.explanation.effect.gain);
        let own = spent.map(|x| line_of_plan(vec![Sample { x, y }]));
        let best = Line {
            name: "the best seeds".into(),
            style: BEST_STYLE,
            samples: gain_curve(self.best)?,
        };
        Ok(Figure {
            lines: own.into_iter().chain([best]).collect(),
            band: Vec::new(),
            x_label: budget_label(has_costs),
            name: "Gain",
            caption: format!(
                "What the best seeds for each budget gain at step {}{}. Where the curve flattens, more seeds add little.",
                self.against_best.horizon,
                if has_costs { ", at the least" } else { "" }
            ),
        })
    }

    pub(super) fn share_by_horizon(&self) -> Figure {
        let sample = |row: &HorizonEffect| {
            Some(Sample {
                x: row.horizon.steps()? as f64,
                y: row.share.map(|share| 100.0 * share),
            })
        };
        let rows = &self.explanation.all_horizons;
        Figure {
            lines: vec![line_of_plan(rows.iter().filter_map(sample).collect())],
            band: Vec::new(),
            x_label: "steps",
            name: "Share of the best (%)",
            caption: "What these same seeds gain if opinions count at another step, against the best seeds for that step. At 100 none are better, and below 0 they do harm.".into(),
        }
    }
}
