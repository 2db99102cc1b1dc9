//! Takes vectors to the steps at which they are due, and starts again with second vectors for the
//! results that no bound vouches for.
//!
//! A *trajectory* is a start and all its steps: a job's scores, or the opinions from one set of seeds.
//! As many as the memory holds share their steps, and go on until the longest has ended.
//!
//! ```text
//! first attempt    job 0 ──●────●────●      ● a result      ○ it needs a second vector
//!                  job 1 ──○────●────●      × it gives up
//!                  job 2 ──●──×
//! second attempt   job 1 ══●                only the steps that are left, and only as far as those
//!                  job 2 ═══════●════●
//! ```
//!
//! A trajectory gives up if its [history](crate::numeric::History) forecasts that it will need a second
//! vector, if its results must come in order and one is missing, or if so many beside it have given
//! up that starting again is cheaper. A job that checks every node has second vectors at once.

use std::cmp::Reverse;

use super::stepper::{Checking, Stepper, Stepping};
use crate::compute::{Direction, Needs, Plan, View};
use crate::error::{Error, Result};
use crate::model::Model;
use crate::numeric::Computed;
use crate::scaled::Scaled;

/// What a visitor says of the vectors at a step.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::model) enum Verdict {
    Done,
    /// It must be shown this step again, with second vectors.
    NeedsSecondVectors,
}

/// Some trajectories, which are known by their numbers, and what is done along them.
pub(in crate::model) trait Trajectories {
    type Error: From<Error>;

    /// Whether a trajectory's steps must be visited in rising order. If not, it goes on past a step
    /// that needs second vectors.
    const IS_ORDERED: bool;

    /// The vectors in each.
    fn vectors(&self) -> usize;

    /// Starts a trajectory in the stepper's vectors from `first` on. It may be asked twice.
    fn start(&mut self, number: usize, stepper: &mut Stepper, first: usize) -> Result<()>;

    /// Is shown a trajectory's first vector at every step.
    fn watch(&mut self, _number: usize, _stepper: &Stepper, _first: usize) -> Result<()> {
        Ok(())
    }

    /// The size of the least value that will matter in one of a trajectory's vectors.
    fn probe(&self, number: usize, step: u64, vector: View) -> Result<Scaled>;

    fn visit(
        &mut self,
        number: usize,
        step: u64,
        vectors: &[Computed],
    ) -> Result<Verdict, Self::Error>;

    /// Hears that a second attempt begins, which takes so many steps.
    fn start_again(&self, _steps: u64) {}
}

/// A trajectory, and the steps at which it has yet to be visited.
pub(in crate::model) struct Due {
    pub number: usize,
    /// In rising order. There is at least one.
    pub steps: Vec<u64>,
}

impl Due {
    fn last_step(&self) -> u64 {
        self.steps.last().copied().unwrap_or(0)
    }
}

/// A trajectory during an attempt.
struct Underway<'a> {
    number: usize,
    /// The steps that are still to come.
    coming: &'a [u64],
    /// Those that are left for the next attempt.
    left: Vec<u64>,
}

impl Underway<'_> {
    fn give_up(&mut self) {
        self.left.extend(std::mem::take(&mut self.coming));
    }
}

/// One try at the steps that are due.
#[derive(Clone, Copy)]
pub(crate) struct Attempt {
    pub has_second_vectors: bool,
    is_repeat: bool,
}

impl Attempt {
    const REPEAT: Self = Self {
        has_second_vectors: true,
        is_repeat: true,
    };
}

impl Model<'_> {
    /// Makes an attempt at what is `due`, and then one with second vectors at what that leaves.
    pub(crate) fn until_checked<T, E>(
        &self,
        checks_all: bool,
        due: Vec<T>,
        mut make: impl FnMut(Attempt, Vec<T>) -> Result<Vec<T>, E>,
    ) -> Result<(), E> {
        let left = make(self.first_attempt(checks_all), due)?;
        if !left.is_empty() {
            let left = make(Attempt::REPEAT, left)?;
            assert!(left.is_empty(), "second vectors give every result an error");
        }
        Ok(())
    }

    /// The bound is usually larger than the smallest value of all nodes, so a job that checks them all
    /// has second vectors from the start.
    fn first_attempt(&self, checks_all: bool) -> Attempt {
        Attempt {
            has_second_vectors: checks_all && !self.is_unchecked,
            is_repeat: false,
        }
    }

    pub(in crate::model) fn checking(&self, has_second_vectors: bool) -> Checking {
        match (has_second_vectors, self.is_unchecked) {
            (true, _) => Checking::SecondVectors,
            (false, true) => Checking::Unchecked,
            (false, false) => Checking::BoundsOnly,
        }
    }

    /// The lanes that so many vectors take in an attempt.
    fn lanes_in(&self, attempt: Attempt, vectors: usize) -> usize {
        self.checking(attempt.has_second_vectors).lanes(vectors)
    }

    /// The scratch that steps on so many vectors take. Fails if they do not fit the memory budget,
    /// also with their second vectors, which need no disk until they are needed.
    pub(in crate::model) fn scratch_for_steps(
        &self,
        stepping: Stepping,
        vectors: usize,
    ) -> Result<u64> {
        let scratch = |attempt| {
            self.scratch_for(self.needs_for_steps(stepping, self.lanes_in(attempt, vectors)))
        };
        if !self.is_unchecked {
            scratch(Attempt::REPEAT)?;
        }
        scratch(self.first_attempt(stepping.checks_all))
    }

    /// How many of `wanted` trajectories, of one vector each, can share the steps of a first attempt.
    pub(in crate::model) fn trajectories_that_fit(
        &self,
        stepping: Stepping,
        wanted: usize,
    ) -> Result<usize> {
        let lanes_each = self.lanes_in(self.first_attempt(stepping.checks_all), 1);
        self.count_that_fits(stepping, lanes_each, wanted)
    }

    /// It is at least 1.
    fn count_that_fits(
        &self,
        stepping: Stepping,
        lanes_each: usize,
        wanted: usize,
    ) -> Result<usize> {
        if wanted <= 1 {
            return Ok(1);
        }
        let needs = self.needs_for_steps(stepping, lanes_each * wanted);
        Ok((Plan::lanes_that_fit(self.graph, self.runtime, needs)? / lanes_each).max(1))
    }

    /// Visits each trajectory at the steps at which it is due. At most so many go `together`.
    pub(in crate::model) fn follow<T: Trajectories>(
        &self,
        stepping: Stepping,
        together: usize,
        due: Vec<Due>,
        trajectories: &mut T,
    ) -> Result<(), T::Error> {
        self.until_checked(stepping.checks_all, due, |attempt, mut due| {
            let lanes_each = self.lanes_in(attempt, trajectories.vectors());
            let together = self.count_that_fits(stepping, lanes_each, together.min(due.len()))?;
            due.sort_by_key(|due| Reverse(due.last_step()));
            let bundles = due.chunks(together);
            if attempt.is_repeat {
                trajectories.start_again(bundles.clone().map(|bundle| bundle[0].last_step()).sum());
            }

            let checking = self.checking(attempt.has_second_vectors);
            let mut left = Vec::new();
            for bundle in bundles {
                left.extend(self.step_together(stepping, checking, bundle, trajectories)?);
            }
            Ok(left)
        })
    }

    /// Takes some trajectories through shared steps, the longest first, and returns what needs second
    /// vectors.
    fn step_together<T: Trajectories>(
        &self,
        stepping: Stepping,
        checking: Checking,
        bundle: &[Due],
        trajectories: &mut T,
    ) -> Result<Vec<Due>, T::Error> {
        let each = trajectories.vectors();
        let vectors = each * bundle.len();
        let backward_steps = match stepping.direction {
            Direction::Backward => bundle[0].last_step(),
            Direction::Forward => 0,
        };
        let work = self.workspace(|model| Needs {
            backward_steps,
            ..model.needs_for_steps(stepping, checking.lanes(vectors))
        })?;
        let mut stepper = Stepper::new(self, &work, stepping, checking, vectors)?;
        let mut all = Vec::new();
        for (place, due) in bundle.iter().enumerate() {
            trajectories.start(due.number, &mut stepper, each * place)?;
            all.push(Underway {
                number: due.number,
                coming: &due.steps,
                left: Vec::new(),
            });
        }

        loop {
            for (place, underway) in all.iter_mut().enumerate() {
                advance(underway, &mut stepper, each * place, trajectories)?;
            }
            if is_cheaper_to_start_again(&all, stepper.steps()) {
                all.iter_mut().for_each(Underway::give_up);
            }
            if all.iter().all(|underway| underway.coming.is_empty()) {
                break;
            }
            stepper.step()?;
        }

        all.retain(|underway| !underway.left.is_empty());
        let due = |Underway { number, left, .. }| Due {
            number,
            steps: left,
        };
        Ok(all.into_iter().map(due).collect())
    }
}

/// Does what is due for one trajectory at the stepper's present step.
fn advance<T: Trajectories>(
    underway: &mut Underway,
    stepper: &mut Stepper,
    first: usize,
    trajectories: &mut T,
) -> Result<(), T::Error> {
    let Some((&next, later)) = underway.coming.split_first() else {
        return Ok(());
    };
    let number = underway.number;
    let step = stepper.steps();
    let vectors = first..first + trajectories.vectors();
    trajectories.watch(number, stepper, first)?;

    if next == step {
        stepper.settle()?;
        let computed: Vec<_> = vectors
            .clone()
            .map(|vector| stepper.computed(vector))
            .collect();
        underway.coming = later;
        if trajectories.visit(number, step, &computed)? == Verdict::NeedsSecondVectors {
            underway.left.push(step);
            if T::IS_ORDERED {
                underway.give_up();
            }
        }
    }

    for vector in vectors {
        let probe = |vector: View| trajectories.probe(number, step, vector);
        if let Some(&last_step) = underway.coming.last()
            && stepper.should_give_up(vector, last_step, probe)?
        {
            underway.give_up();
        }
    }
    Ok(())
}

/// Whether so many of a bundle have given up that carrying their lanes along costs more than starting
/// the others again, with two lanes each.
fn is_cheaper_to_start_again(bundle: &[Underway], step: u64) -> bool {
    let last_steps = || bundle.iter().filter_map(|underway| underway.coming.last());
    let steps_left = last_steps().max().map_or(0, |last| last - step);
    let has_given_up =
        |underway: &Underway| underway.coming.is_empty() && !underway.left.is_empty();
    let going_on = bundle.len() as f64 * steps_left as f64;
    let starting_again = 2.0 * last_steps().map(|&last| last as f64).sum::<f64>();
    bundle.iter().any(has_given_up) && starting_again < going_on
}
