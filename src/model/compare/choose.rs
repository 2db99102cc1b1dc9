//! Chooses the seed sets of one run of a sweep, and stores them in scratch.

use std::ops::Range;
use std::time::{Duration, Instant};

use super::grid::{Grid, Point};
use crate::compute::Reserved;
use crate::error::{Error, Result};
use crate::model::Model;
use crate::model::campaign::Origin;
use crate::model::campaign::choice::Choice;
use crate::model::campaign::groups::Groups;
use crate::model::dynamics::{Backward, Scores, Verdict};
use crate::model::query::{Budget, MemberRule, ScoreRule, Strategy};
use crate::model::selection::ranking::Ranking;
use crate::model::selection::{INDICATORS, Infmax, Pick, Picked, Picking, Sides, Warnings, infmax};
use crate::numeric::Caveat;
use crate::system::column::{Column, ColumnWriter};
use crate::system::sorter::Sorter;

/// The seed sets of one run.
pub(super) struct SeedSets<'a> {
    pub sets: Vec<SeedSet<'a>>,
    /// The seeds of one set after another, each in node order.
    pub seeds: ColumnWriter<Choice>,
}

impl SeedSets<'_> {
    /// Those of a further set of so many seeds.
    fn next_places(&self, count: usize) -> Range<usize> {
        let first = self.sets.last().map_or(0, |set| set.seeds.end);
        first..first + count
    }
}

/// The seeds of one method for one k, and the steps at which they are measured.
pub(super) struct SeedSet<'a> {
    /// Its places among the seeds of all sets.
    pub seeds: Range<usize>,
    /// Consecutive values of t in the grid.
    pub times: &'a [u64],
    /// Its point at the first of those times.
    pub first_point: Point,
    /// The time that choosing it took.
    pub seconds: f64,
    /// Why the scores by which it was chosen are in doubt, if they are.
    pub caveat: Option<Caveat>,
}

/// The seeds of a method that chooses by scores.
enum Chosen<'s> {
    Cosinemax(Picked<'s>),
    Infmax(Infmax),
}

impl Chosen<'_> {
    fn picks(&self) -> &Column<Pick> {
        match self {
            Self::Cosinemax(Picked { picks, .. }) | Self::Infmax(Infmax { picks, .. }) => picks,
        }
    }

    fn caveat(&self) -> Option<Caveat> {
        let (Self::Cosinemax(Picked { doubt, .. }) | Self::Infmax(Infmax { doubt, .. })) = self;
        doubt.map(|doubt| doubt.caveat)
    }
}

/// What choosing the seed sets of one run needs.
pub(super) struct Chooser<'a> {
    pub model: Model<'a>,
    pub grid: &'a Grid,
    pub reserved: Reserved,
    /// The run's targets.
    pub groups: &'a Groups,
    /// The run's random seed.
    pub rng_seed: u64,
}

impl<'a> Chooser<'a> {
    /// Adds the sets of the grid's method at the place `method`. For COSiNeMax, also returns
    /// the seeds for the largest t and k.
    pub fn choose(&self, method: usize, chosen: &mut SeedSets<'a>) -> Result<Option<Ranking>> {
        match self.grid.methods[method].strategy() {
            Strategy::Scores(rule) => self.choose_by_scores(method, rule, chosen),
            Strategy::Members(rule) => {
                self.choose_members(method, rule, chosen)?;
                Ok(None)
            }
            Strategy::Given => {
                self.add_given(method, chosen)?;
                Ok(None)
            }
        }
    }

    fn picking(&self, budget: Budget) -> Picking<'a> {
        self.model
            .picking(budget)
            .among(self.grid.candidates.as_ref())
    }

    /// Adds one set, in the place of the first k.
    fn add_given(&self, method: usize, chosen: &mut SeedSets<'a>) -> Result<()> {
        let Some(given) = &self.grid.given else {
            return Ok(());
        };
        given.column().for_each(|seed| chosen.seeds.push(seed))?;
        chosen.sets.push(SeedSet {
            seeds: chosen.next_places(given.len() as usize),
            times: &self.grid.steps,
            first_point: Point {
                method,
                step: 0,
                budget: 0,
            },
            seconds: 0.0,
            caveat: None,
        });
        Ok(())
    }

    /// Adds a set for each k. One ranking serves them all: it knows no t, and a smaller k takes the
    /// head of a larger one's seeds.
    fn choose_members(
        &self,
        method: usize,
        rule: MemberRule,
        chosen: &mut SeedSets<'a>,
    ) -> Result<()> {
        let began = Instant::now();
        let ranked = self.model.rank_members(
            rule,
            self.groups,
            self.picking(self.grid.largest_budget()),
            self.rng_seed,
            self.reserved,
        )?;
        let seconds = began.elapsed().as_secs_f64();

        for (budget, &limit) in self.grid.budgets.iter().enumerate() {
            let picking = self.picking(limit);
            let bought = picking
                .spending
                .map(|spending| spending.affordable(&ranked, picking));
            let bought = bought.transpose()?;
            let seeds = self.keep(bought.as_ref().unwrap_or(&ranked), picking.k, chosen)?;
            chosen.sets.push(SeedSet {
                seeds,
                times: &self.grid.steps,
                first_point: Point {
                    method,
                    step: 0,
                    budget,
                },
                seconds,
                caveat: None,
            });
        }
        Ok(())
    }

    /// Adds a set for each t and k, from one backward run. A set is charged what it would have
    /// taken alone: the steps up to its t, and its own selection.
    fn choose_by_scores(
        &self,
        method: usize,
        rule: ScoreRule,
        chosen: &mut SeedSets<'a>,
    ) -> Result<Option<Ranking>> {
        let grid = self.grid;
        let mut stepping_since = Instant::now();
        let mut stepping = Duration::ZERO;
        // A horizon that is shown again goes on with the k that needed a second vector.
        let mut next = Point {
            method,
            step: 0,
            budget: 0,
        };
        let mut best = None;
        self.for_scores(rule, |scores| {
            stepping += stepping_since.elapsed();
            while let Some(&budget) = grid.budgets.get(next.budget) {
                let picking = self.picking(budget);
                let began = Instant::now();
                let Some(picked) = self.pick(rule, scores, picking)? else {
                    stepping_since = Instant::now();
                    return Ok(Verdict::NeedsSecondVectors);
                };
                let seconds = (stepping + began.elapsed()).as_secs_f64();

                let seeds = self.keep(picked.picks(), picking.k, chosen)?;
                chosen.sets.push(SeedSet {
                    seeds,
                    times: &grid.steps[next.step..=next.step],
                    first_point: next,
                    seconds,
                    caveat: picked.caveat(),
                });
                let is_last = scores.steps == grid.largest_t() && budget == grid.largest_budget();
                // With costs, each set is a search of its own, whose limits the user must hear of.
                if let Chosen::Cosinemax(picked) = picked
                    && (is_last || picked.gap.is_some())
                {
                    let ranking = Ranking::new(scores, picking, picked)?;
                    Warnings::new(self.model.runtime).of_gap(&ranking);
                    best = is_last.then_some(ranking);
                }
                next.budget += 1;
            }
            next.step += 1;
            next.budget = 0;
            stepping_since = Instant::now();
            Ok(Verdict::Done)
        })?;
        Ok(best)
    }

    /// Shows `visit` the scores that a rule chooses by, at each t.
    fn for_scores(
        &self,
        rule: ScoreRule,
        visit: impl FnMut(Scores) -> Result<Verdict>,
    ) -> Result<()> {
        let query = self.grid.query(self.grid.largest_budget());
        let run = Backward {
            query: &query,
            horizons: &query.horizons,
            // A comparison reports no seed's score, so InfMax runs without a vector for ε.
            origins: match rule {
                ScoreRule::Cosinemax => &[Origin::Worth],
                ScoreRule::Infmax => &INDICATORS,
            },
            k: self.grid.largest_k(),
            job: None,
            is_whole_job: false,
            reserved: self.reserved,
        };
        self.model
            .for_scores::<Error>(run, &self.model.worth(self.groups), visit)
    }

    fn pick<'s>(
        &self,
        rule: ScoreRule,
        scores: Scores<'s>,
        picking: Picking,
    ) -> Result<Option<Chosen<'s>>> {
        Ok(match rule {
            ScoreRule::Cosinemax => picking.cosinemax(scores.vectors[0])?.map(Chosen::Cosinemax),
            ScoreRule::Infmax => {
                let sides = Sides::of(self.groups, self.model.terms);
                infmax(scores.vectors, sides, picking)?.map(Chosen::Infmax)
            }
        })
    }

    /// Keeps the first `k` picks in node order, and returns their places.
    fn keep(&self, picks: &Column<Pick>, k: u64, chosen: &mut SeedSets) -> Result<Range<usize>> {
        let count = k.min(picks.len() as u64) as usize;
        let mut sorter = Sorter::new(count, self.model.runtime);
        let mut picks = picks.reader();
        for rank in 0..count {
            let Pick { node, opinion, .. } = picks.get(rank)?;
            let opinion = opinion.into();
            sorter.push(Choice { node, opinion })?;
        }

        sorter.drain(|choice| chosen.seeds.push(choice))?;
        Ok(chosen.next_places(count))
    }
}
