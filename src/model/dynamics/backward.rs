//! The scores at each horizon: at a step, averaged over the steps, or in the long run.
//!
//! The scores at step t are `ε_t = ρ · Pᵗ`, so one trajectory passes every finite horizon.

use super::scores::{Backward, Scores};
use super::stepper::Stepper;
use super::trajectories::{Due, Trajectories, Verdict};
use crate::compute::View;
use crate::error::{Error, Result};
use crate::model::Model;
use crate::model::campaign::{Stubbornness, Worth};
use crate::model::query::Horizon;
use crate::numeric::{Computed, sample_kth_largest};
use crate::scaled::Scaled;

/// All that a run's scores depend on.
pub(in crate::model) struct Outset {
    pub worth: Worth,
    /// It must have one if the model that takes the steps has, and only then.
    pub stubbornness: Option<Stubbornness>,
}

impl Model<'_> {
    pub(in crate::model) fn outset(&self, worth: Worth) -> Outset {
        let stubbornness = self.terms.stubbornness.clone();
        Outset {
            worth,
            stubbornness,
        }
    }

    /// The scratch that a run takes. Fails if it does not fit the memory budget.
    pub(in crate::model) fn scratch_for_scores(&self, run: Backward) -> Result<u64> {
        let mut scratch = 0;
        if !run.finite_horizons().is_empty() {
            scratch = self.scratch_for_steps(run.stepping(), run.origins.len())?;
        }
        if let Some(run) = run.long_runs() {
            scratch = scratch.max(self.scratch_for(self.needs_for_long_runs(run))?);
        }
        Ok(scratch)
    }

    /// Calls `visit` at each of a run's horizons, in rising order.
    pub(in crate::model) fn for_scores<E: From<Error>>(
        &self,
        run: Backward,
        worth: &Worth,
        mut visit: impl FnMut(Scores) -> Result<Verdict, E>,
    ) -> Result<(), E> {
        if !run.finite_horizons().is_empty() {
            self.for_shared_scores(
                &[run],
                1,
                |_| Ok(self.outset(worth.clone())),
                |_, scores| visit(scores),
            )?;
        }
        match run.long_runs() {
            Some(run) => self.for_long_runs(run, worth, |scores| visit(scores).map(drop)),
            None => Ok(()),
        }
    }

    /// The same for the finite horizons of several runs, of which so many go `together`. They may
    /// differ only in their outsets, their horizons and their k. The closures get a run's place.
    pub(in crate::model) fn for_shared_scores<E: From<Error>>(
        &self,
        runs: &[Backward],
        together: usize,
        mut outset_of: impl FnMut(usize) -> Result<Outset>,
        mut visit: impl FnMut(usize, Scores) -> Result<Verdict, E>,
    ) -> Result<(), E> {
        let Some(first) = runs.first() else {
            return Ok(());
        };
        let due = |(number, run): (usize, &Backward)| Due {
            number,
            steps: run
                .horizons
                .iter()
                .filter_map(|horizon| horizon.steps())
                .collect(),
        };
        let mut scoring = Scoring {
            model: self,
            runs,
            outset_of: &mut outset_of,
            visit: &mut visit,
        };
        let due = runs.iter().enumerate().map(due).collect();
        self.follow(first.stepping(), together, due, &mut scoring)
    }
}

/// Backward runs under way, and their caller's part in them.
struct Scoring<'a, E> {
    model: &'a Model<'a>,
    runs: &'a [Backward<'a>],
    outset_of: &'a mut dyn FnMut(usize) -> Result<Outset>,
    visit: &'a mut dyn FnMut(usize, Scores) -> Result<Verdict, E>,
}

impl<E: From<Error>> Trajectories for Scoring<'_, E> {
    type Error = E;
    const IS_ORDERED: bool = true;

    fn vectors(&self) -> usize {
        self.runs[0].origins.len()
    }

    fn start(&mut self, run: usize, stepper: &mut Stepper, first: usize) -> Result<()> {
        let Outset {
            worth,
            stubbornness,
        } = (self.outset_of)(run)?;
        for (vector, &origin) in (first..).zip(self.runs[run].origins) {
            if let Some(stubbornness) = &stubbornness {
                stepper.set_stubbornness(vector, stubbornness);
            }
            stepper.start(vector, |at, scores| worth.write_scores(origin, at, scores))?;
        }
        Ok(())
    }

    fn probe(&self, run: usize, _step: u64, scores: View) -> Result<Scaled> {
        sample_kth_largest(scores, self.runs[run].k)
    }

    fn visit(&mut self, run: usize, steps: u64, vectors: &[Computed]) -> Result<Verdict, E> {
        let scores = Scores {
            horizon: Horizon::Steps(steps),
            steps,
            vectors,
            accuracy: None,
        };
        (self.visit)(run, scores)
    }

    fn start_again(&self, steps: u64) {
        if self.runs[0].is_whole_job {
            self.model
                .announce_progress("scoring with a second vector", Some(steps));
        }
    }
}
