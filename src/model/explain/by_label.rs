//! The mean opinion of each label, from forward steps with the seeds and without them.

use bytemuck::{Pod, Zeroable};

use super::Explainer;
use super::effect::Effect;
use super::estimate::{Estimate, LeastSize};
use super::inquiry::plotted_steps;
use super::labels::labels_to_follow;
use super::result::{Course, LabelEffect, Snapshot};
use crate::compute::{Direction, Listed, Total, View};
use crate::error::{Error, Result};
use crate::model::Model;
use crate::model::campaign::Worth;
use crate::model::campaign::labels::Labelled;
use crate::model::dynamics::{Due, Stepper, Stepping, Trajectories, Verdict};
use crate::model::selection::seed_list::SeedList;
use crate::numeric::{Bound, Checked, Computed, Entry, Uncertainty};
use crate::scaled::Scaled;

/// The numbers of the two trajectories.
const WITH_SEEDS: usize = 0;
const WITHOUT_SEEDS: usize = 1;

/// What the forward steps show.
pub(super) struct FromOpinions {
    pub effect: Effect,
    pub by_label: Vec<LabelEffect>,
    pub course: Course,
}

/// Opinions, each times a weight, added up in the scale of the stored ones.
#[derive(Clone, Copy, Default, Pod, Zeroable)]
#[repr(C)]
struct Sum {
    signed: f64,
    magnitudes: f64,
    errors: f64,
    /// The sum of the weights' magnitudes.
    weight: f64,
}

impl Sum {
    #[inline]
    fn add(&mut self, weight: f64, opinion: Entry) {
        self.signed += weight * opinion.value;
        self.magnitudes += (weight * opinion.value).abs();
        self.errors += weight.abs() * opinion.error.get();
        self.weight += weight.abs();
    }

    /// The size of the mean opinion, unless it has no weight.
    fn mean_size(self, exponent: i64) -> Option<Scaled> {
        (self.weight > 0.0).then(|| Scaled::new(self.signed.abs() / self.weight, exponent))
    }

    /// Of up to so many `terms`, divided by a `divisor`.
    fn estimate(self, opinions: Checked, terms: u64, divisor: f64) -> Estimate {
        let scaled = |stored| Scaled::new(stored / divisor, opinions.values.exponent);
        let of_opinions = match opinions.uniform_error() {
            Some(of_each) => of_each.times(self.weight / divisor),
            None => Uncertainty::Estimated(scaled(self.errors)),
        };
        Estimate {
            computed: scaled(self.signed),
            error: Bound::of_roundings(terms + 1, scaled(self.magnitudes)).added_to(of_opinions),
        }
    }
}

impl Total for Sum {
    fn merge(&mut self, next: Self) {
        self.signed += next.signed;
        self.magnitudes += next.magnitudes;
        self.errors += next.errors;
        self.weight += next.weight;
    }
}

/// The sums over one vector of opinions.
struct Sums {
    of_labels: Vec<Sum>,
    /// The effectiveness in group 1 and in group 2.
    of_groups: [Sum; 2],
}

/// One trajectory at the horizon.
#[derive(Clone, Default)]
struct Ending {
    /// One for each label.
    means: Vec<Estimate>,
    effectiveness: [Estimate; 2],
    /// The largest mean magnitude of a label's opinions.
    usual: Scaled,
    /// The sum of the magnitudes of the effectiveness's terms.
    magnitudes: Scaled,
}

struct Following<'a> {
    model: Model<'a>,
    seeds: &'a SeedList,
    worth: Worth,
    labelled: Listed<'a, Labelled>,
    last_step: u64,
    course: Course,
    endings: [Ending; 2],
}

impl Explainer<'_> {
    pub(super) fn forward_stepping(&self) -> Stepping {
        Stepping::new(Direction::Forward, self.reserved())
    }

    pub(super) fn follow_opinions(&self, last_step: u64) -> Result<FromOpinions> {
        let model = self.model;
        let labels = self.labels()?;
        let mut due = vec![Due {
            number: WITH_SEEDS,
            steps: match self.inquiry.is_for_report {
                true => plotted_steps(last_step),
                false => vec![last_step],
            },
        }];
        // Without initial opinions, all stay 0 unless there are seeds.
        if model.terms.initial.is_some() {
            due.push(Due {
                number: WITHOUT_SEEDS,
                steps: vec![last_step],
            });
        }

        let all_zero = Ending {
            means: vec![Estimate::default(); labels.labels.len()],
            ..Ending::default()
        };
        let mut following = Following {
            model,
            seeds: self.seeds,
            worth: model.worth(self.groups),
            labelled: labels.listed()?,
            last_step,
            course: Course {
                labels: labels_to_follow(&labels),
                all_labels: labels.clone(),
                snapshots: Vec::new(),
            },
            endings: [all_zero.clone(), all_zero],
        };
        let stepping = self.forward_stepping();
        let together = model.trajectories_that_fit(stepping, due.len())?;
        model.announce_progress(
            "simulating",
            Some(last_step * due.len().div_ceil(together) as u64),
        );
        model.follow(stepping, together, due, &mut following)?;
        Ok(following.finish())
    }
}

impl Following<'_> {
    fn add_up(&self, opinions: Checked) -> Result<Sums> {
        let labels = self.course.all_labels.labels.len();
        // The two groups take the keys after the labels.
        let table = opinions
            .values
            .sweeper
            .sum_by_key::<Sum>(0..labels + 2, |at, sums| {
                let entries = opinions.read(at)?;
                let (values, errors) = (&*entries.values, &*entries.errors);
                for of_label in self.labelled.read(at)?.chunk_by(|a, b| a.label == b.label) {
                    let sum = sums.of(of_label[0].label);
                    for labelled in of_label {
                        let place = labelled.node as usize - at.nodes().start;
                        let (value, error) = (values[place], errors[place]);
                        sum.add(1.0, Entry { value, error });
                    }
                }

                let (mut first, mut second) = (Sum::default(), Sum::default());
                for (&worth, opinion) in self.worth.read(at)?.iter().zip(entries.iter()) {
                    first.add(worth.max(0.0), opinion);
                    second.add(worth.min(0.0), opinion);
                }
                *sums.of(labels as u32) = first;
                *sums.of(labels as u32 + 1) = second;
                Ok(())
            })?;
        let rows = table.rows();
        Ok(Sums {
            of_labels: rows[..labels].to_vec(),
            of_groups: [rows[labels], rows[labels + 1]],
        })
    }

    /// The size of the mean opinion that the errors must serve for. A plot needs only its largest.
    fn mattering(&self, sums: &Sums, exponent: i64, step: u64) -> Option<Scaled> {
        let all = sums.of_labels.iter().chain(&sums.of_groups);
        let sizes = all.filter_map(|sum| sum.mean_size(exponent));
        let mut least = LeastSize::default();
        match step == self.last_step {
            true => sizes.for_each(|size| least.include(size)),
            false => least.include(sizes.fold(Scaled::default(), Scaled::larger_size)),
        }
        least.0
    }

    fn finish(mut self) -> FromOpinions {
        let [with, without] = &self.endings;
        let usual = with.usual.larger_size(without.usual);
        let means = with.means.iter().zip(&without.means);
        let labels = self.course.all_labels.labels.iter();
        let by_label = labels.zip(means).map(|(label, (with, without))| {
            let value = |mean: &Estimate| (label.members > 0).then(|| mean.value());
            LabelEffect {
                label: label.name.clone(),
                group: label.group,
                members: label.members,
                without: value(without),
                with: value(with),
                error: with.error.plus(without.error),
                caveat: with.caveat(usual).max(without.caveat(usual)),
            }
        });
        let by_label = by_label.collect();

        let [group1, group2] =
            [0, 1].map(|at| with.effectiveness[at].minus(without.effectiveness[at]));
        let effect = Effect::new(group1.plus(group2), group1, with.magnitudes);
        self.course.snapshots.sort_by_key(|snapshot| snapshot.step);
        FromOpinions {
            effect,
            by_label,
            course: self.course,
        }
    }
}

impl Trajectories for Following<'_> {
    type Error = Error;
    const IS_ORDERED: bool = false;

    fn vectors(&self) -> usize {
        1
    }

    fn start(&mut self, number: usize, stepper: &mut Stepper, vector: usize) -> Result<()> {
        let nobody = SeedList::new([])?;
        let seeds = if number == WITH_SEEDS {
            self.seeds
        } else {
            &nobody
        };
        let seeding = seeds.seeding()?;
        let terms = self.model.terms;
        stepper.start(vector, |at, opinions| {
            terms.write_first_opinions(&seeding, at, opinions)
        })
    }

    fn probe(&self, _number: usize, _step: u64, opinions: View) -> Result<Scaled> {
        let sums = self.add_up(Checked::uniform(opinions, Uncertainty::Unchecked))?;
        Ok(self
            .mattering(&sums, opinions.exponent, self.last_step)
            .unwrap_or_default())
    }

    fn visit(&mut self, number: usize, step: u64, vectors: &[Computed]) -> Result<Verdict> {
        let exponent = vectors[0].values().exponent;
        let mut sums = self.add_up(vectors[0].as_computed())?;
        let mattering = self.mattering(&sums, exponent, step);
        let Some(opinions) = vectors[0].check(mattering.map(|size| size.stored_for(exponent)))?
        else {
            return Ok(Verdict::NeedsSecondVectors);
        };
        if opinions.uniform_error().is_none() {
            sums = self.add_up(opinions)?;
        }

        let mean = |sum: &Sum| sum.estimate(opinions, sum.weight as u64, sum.weight.max(1.0));
        if number == WITH_SEEDS {
            let followed = self.course.labels.iter();
            let means = followed
                .map(|&label| mean(&sums.of_labels[label]).value())
                .collect();
            self.course.snapshots.push(Snapshot { step, means });
        }
        if step == self.last_step {
            let members = self.worth.groups.members();
            // Opinions that are all lost in their errors still have those.
            let size = |sum: &Sum| sum.magnitudes.max(sum.errors);
            let sizes = sums
                .of_labels
                .iter()
                .map(|sum| size(sum) / sum.weight.max(1.0));
            self.endings[number] = Ending {
                means: sums.of_labels.iter().map(mean).collect(),
                effectiveness: sums
                    .of_groups
                    .map(|sum| sum.estimate(opinions, members, 1.0)),
                usual: Scaled::new(sizes.fold(0.0, f64::max), exponent),
                magnitudes: Scaled::new(sums.of_groups.iter().map(size).sum(), exponent),
            };
        }
        Ok(Verdict::Done)
    }

    fn start_again(&self, steps: u64) {
        self.model
            .announce_progress("simulating with a second vector", Some(steps));
    }
}
