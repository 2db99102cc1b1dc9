//! Some vectors on their way in one direction, with all that is needed to tell their errors.
//!
//! The vectors take the first lanes, and their second vectors, if any, follow in the same order.

use std::ops::Range;

use super::stored::Stored;
use super::stubborn::HeldParts;
use crate::compute::{Direction, Lanes, Matrix, Needs, Reserved, Stretch, Vector, View, Workspace};
use crate::error::Result;
use crate::model::Model;
use crate::model::campaign::Stubbornness;
use crate::model::query::Objective;
use crate::numeric::{Bounds, Computed, ErrorBasis, Fallback, History, Position, SECOND_FACTOR};
use crate::scaled::{Scaled, shifted};

/// What is done for results that no bound vouches for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::model) enum Checking {
    /// They are given without an error.
    Unchecked,
    /// They are left for another attempt, with second vectors.
    BoundsOnly,
    /// Each vector has a second vector.
    SecondVectors,
}

impl Checking {
    /// The lanes that so many vectors take.
    pub fn lanes(self, vectors: usize) -> usize {
        if self == Self::SecondVectors {
            2 * vectors
        } else {
            vectors
        }
    }
}

/// Which steps a job takes.
#[derive(Clone, Copy)]
pub(in crate::model) struct Stepping {
    pub direction: Direction,
    /// Whether a vector is shown as it is, or as its mean over the steps.
    pub objective: Objective,
    /// Whether the value of every node must be checked, and not just the largest.
    pub checks_all: bool,
    /// What the job keeps beside the vectors.
    pub reserved: Reserved,
}

impl Stepping {
    /// Steps whose vectors are shown as they are, and checked where they matter.
    pub fn new(direction: Direction, reserved: Reserved) -> Self {
        Self {
            direction,
            objective: Objective::Final,
            checks_all: false,
            reserved,
        }
    }
}

impl Model<'_> {
    /// What a [`Stepper`] on so many lanes needs.
    pub(in crate::model) fn needs_for_steps(&self, stepping: Stepping, lanes: usize) -> Needs {
        let of_held = match self.terms.stubbornness {
            Some(_) => HeldParts::arrays_per_lane(stepping.direction),
            None => 0,
        };
        Needs {
            arrays_per_lane: of_held + u64::from(stepping.objective == Objective::Average),
            reserved: stepping.reserved,
            ..Needs::lanes(lanes)
        }
    }
}

pub(in crate::model) struct Stepper<'a> {
    work: &'a Workspace<'a>,
    matrix: Matrix,
    direction: Direction,
    checking: Checking,
    lanes: Lanes<'a>,
    /// What stubborn nodes hold, if there are any.
    held: Option<HeldParts<'a>>,
    /// For an average, each lane's sum over the steps.
    sums: Vec<Vector<'a>>,
    bounds: Bounds<'a>,
    /// One for each vector.
    histories: Vec<History>,
    steps: u64,
}

impl<'a> Stepper<'a> {
    /// So many `vectors` of zeros. The workspace must have their [needs](Model::needs_for_steps).
    pub fn new(
        model: &Model<'a>,
        work: &'a Workspace<'a>,
        stepping: Stepping,
        checking: Checking,
        vectors: usize,
    ) -> Result<Self> {
        let lanes = checking.lanes(vectors);
        let direction = stepping.direction;
        let held = |stubbornness| HeldParts::new(work, stubbornness, direction, lanes);
        let summed_lanes = if stepping.objective == Objective::Average {
            lanes
        } else {
            0
        };
        Ok(Self {
            work,
            matrix: model.transition(),
            direction,
            checking,
            lanes: work.lanes()?,
            held: model.terms.stubbornness.as_ref().map(held).transpose()?,
            sums: (0..summed_lanes)
                .map(|_| work.vector())
                .collect::<Result<_>>()?,
            bounds: Bounds::new(work),
            histories: vec![History::default(); vectors],
            steps: 0,
        })
    }

    fn second_lane(&self, vector: usize) -> Option<usize> {
        (self.checking == Checking::SecondVectors).then(|| self.histories.len() + vector)
    }

    /// Gives a vector that has not started another stubbornness than the model's, which must have one.
    pub fn set_stubbornness(&mut self, vector: usize, stubbornness: &Stubbornness) {
        let lanes = [Some(vector), self.second_lane(vector)];
        let held = self.held.as_mut().expect("the model has stubborn nodes");
        for lane in lanes.into_iter().flatten() {
            held.set_stubbornness(lane, stubbornness);
        }
    }

    /// Gives a vector its values at step 0. `write` gets zeros.
    pub fn start(
        &mut self,
        vector: usize,
        write: impl Fn(&Stretch, &mut [f64]) -> Result<()> + Sync,
    ) -> Result<()> {
        self.start_lane(vector, &write)?;
        if let Some(second) = self.second_lane(vector) {
            self.start_lane(second, &|at, values| {
                write(at, values)?;
                values.iter_mut().for_each(|value| *value *= SECOND_FACTOR);
                Ok(())
            })?;
            self.lanes.treat_as_second(second);
        }
        self.record(vector)
    }

    fn start_lane(
        &mut self,
        lane: usize,
        write: &(dyn Fn(&Stretch, &mut [f64]) -> Result<()> + Sync),
    ) -> Result<()> {
        self.lanes.set(lane, 0, write)?;
        match &mut self.held {
            Some(held) => held.start(&mut self.lanes, lane),
            None => Ok(()),
        }
    }

    pub fn step(&mut self) -> Result<()> {
        self.multiply()?;
        for vector in 0..self.histories.len() {
            self.record(vector)?;
        }
        self.add_to_sums()
    }

    fn multiply(&mut self) -> Result<()> {
        self.steps += 1;
        match &mut self.held {
            Some(held) => held.step(&mut self.lanes, self.matrix),
            None => self
                .work
                .multiply(&mut self.lanes, self.matrix, self.direction),
        }
    }

    fn record(&mut self, vector: usize) -> Result<()> {
        let norm = self.lanes.norm(vector, self.direction);
        self.histories[vector].record(self.lanes.view(vector), norm)
    }

    fn add_to_sums(&mut self) -> Result<()> {
        let mut sums = std::mem::take(&mut self.sums);
        for (lane, sum) in sums.iter_mut().enumerate() {
            self.settle()?;
            let present = self.present(lane);
            sum.update(|at, sums| {
                for (sum, &stored) in sums.iter_mut().zip(present.read(at)?.iter()) {
                    *sum += shifted(stored, present.exponent);
                }
                Ok(())
            })?;
        }
        self.sums = sums;
        Ok(())
    }

    pub fn steps(&self) -> u64 {
        self.steps
    }

    /// Completes the scores of the present step, which must be done before they are read.
    pub fn settle(&mut self) -> Result<()> {
        match &mut self.held {
            Some(held) => held.settle(&self.lanes),
            None => Ok(()),
        }
    }

    /// The scores or the opinions in a lane.
    fn present(&self, lane: usize) -> View<'_> {
        match &self.held {
            Some(held) => held.whole(&self.lanes, lane),
            None => self.lanes.view(lane),
        }
    }

    /// Whether a vector seems to need a second one by `last_step`, so that it had better start again
    /// now. `probe` gives the size of the least value that matters in it.
    pub fn should_give_up(
        &mut self,
        vector: usize,
        last_step: u64,
        probe: impl FnOnce(View) -> Result<Scaled>,
    ) -> Result<bool> {
        // A mean keeps the large early scores, and what stubborn nodes hold does not decay. So a
        // rate of decay would forecast nothing of those.
        if self.checking != Checking::BoundsOnly || self.held.is_some() || !self.sums.is_empty() {
            return Ok(false);
        }
        let now = Position {
            direction: self.direction,
            step: self.steps,
            last_step,
            norm: self.lanes.norm(vector, self.direction),
        };
        let present = self.lanes.view(vector);
        self.histories[vector].foresees_need(&self.bounds, now, || probe(present))
    }

    /// A vector as it is now, or its mean if that is the objective.
    pub fn computed(&self, vector: usize) -> Computed<'_> {
        let view = |lane| match self.sums.get(lane) {
            Some::<&Vector>(sum) => sum.view().divided(self.steps as f64),
            None => self.present(lane),
        };
        let fallback = match self.second_lane(vector) {
            Some(second) => Fallback::Second(view(second)),
            None if self.checking == Checking::Unchecked => Fallback::Unchecked,
            None => Fallback::None,
        };

        let mut norms = self.histories[vector].norms(self.steps);
        if self.held.is_some() {
            norms = norms.with_stubbornness(self.direction, self.steps);
        }
        if !self.sums.is_empty() {
            // Adding up and dividing may round even if no step has.
            norms.width = None;
        }
        let basis = ErrorBasis {
            bounds: &self.bounds,
            direction: self.direction,
            steps: self.steps,
            norms,
            fallback,
        };
        Computed::Stepped(view(vector), basis)
    }
}

/// For a stepper of one vector whose steps are shared among machines.
impl Stepper<'_> {
    /// The vectors that make up its state: its lanes, and then what stubborn nodes hold of each.
    pub fn state(&self) -> Vec<View<'_>> {
        let lanes = (0..self.checking.lanes(1)).map(|lane| self.lanes.view(lane));
        lanes
            .chain(self.held.iter().flat_map(HeldParts::views))
            .collect()
    }

    /// The vector's history, up to the last step that it has seen whole.
    pub fn history(&self) -> History {
        self.histories[0]
    }

    /// Goes on from a [`state`](Self::state) after so many steps, and the history before those.
    pub fn resume(&mut self, state: &[Stored], steps: u64, history: History) -> Result<()> {
        let (lanes, held_parts) = state.split_at(self.checking.lanes(1));
        for (lane, stored) in lanes.iter().enumerate() {
            self.lanes
                .set(lane, stored.exponent, |at, values| stored.write(at, values))?;
        }
        if let Some(second) = self.second_lane(0) {
            self.lanes.treat_as_second(second);
        }
        if let Some(held) = &mut self.held {
            held.resume(&mut self.lanes, held_parts)?;
        }
        self.steps = steps;
        self.histories[0] = history;
        self.record(0)
    }

    /// Takes a backward step that is right only for a range of `nodes`.
    pub fn step_range(&mut self, nodes: Range<usize>) -> Result<()> {
        self.work.restrict(nodes)?;
        self.multiply()
    }
}
