//! Steps with stubborn nodes: a product, and one sweep over the nodes.
//!
//! ```text
//! forward    C ← held + (1 − a) ∘ (P · C)        held = a ∘ C₀
//! backward   held ← held + a ∘ y                 ε = y + held
//!            y ← ((1 − a) ∘ y) · P
//! ```
//!
//! Backward, y is the score that is still on its way, and the rest has stopped at stubborn nodes.

use std::sync::Arc;

use super::stored::Stored;
use crate::compute::{Direction, Lanes, Matrix, Vector, View, Workspace};
use crate::error::Result;
use crate::model::campaign::Stubbornness;
use crate::scaled::shifted;

/// What the stubborn nodes hold of each of some lanes.
pub(super) struct HeldParts<'a> {
    work: &'a Workspace<'a>,
    direction: Direction,
    held: Vec<Held<'a>>,
    /// Backward, ε for each lane, in the scale of what is held.
    totals: Vec<Vector<'a>>,
    /// Whether the totals are those of the present step.
    is_settled: bool,
}

struct Held<'a> {
    stubbornness: Stubbornness,
    values: Vector<'a>,
    /// While nothing is held, the lane may shrink beyond any fixed scale.
    has_any: bool,
}

impl Held<'_> {
    /// Takes a lane's exponent if it has none yet. Returns what brings the lane's values to its own.
    fn align_with(&mut self, exponent: i64) -> f64 {
        if !self.has_any {
            self.values.exponent = exponent;
        }
        shifted(1.0, exponent - self.values.exponent)
    }
}

impl<'a> HeldParts<'a> {
    pub fn arrays_per_lane(direction: Direction) -> u64 {
        match direction {
            Direction::Backward => 2,
            Direction::Forward => 1,
        }
    }

    pub fn new(
        work: &'a Workspace<'a>,
        stubbornness: &Stubbornness,
        direction: Direction,
        lanes: usize,
    ) -> Result<Self> {
        let vectors = |count| {
            (0..count)
                .map(|_| work.vector())
                .collect::<Result<Vec<_>>>()
        };
        let nothing = |values| Held {
            stubbornness: stubbornness.clone(),
            values,
            has_any: false,
        };
        let is_forward = direction == Direction::Forward;
        Ok(Self {
            work,
            direction,
            held: vectors(lanes)?.into_iter().map(nothing).collect(),
            totals: vectors(if is_forward { 0 } else { lanes })?,
            is_settled: is_forward,
        })
    }

    /// Gives a lane that has not started a stubbornness of its own.
    pub fn set_stubbornness(&mut self, lane: usize, stubbornness: &Stubbornness) {
        self.held[lane].stubbornness = stubbornness.clone();
    }

    /// Takes in a lane at step 0. Of scores, nothing is held yet.
    pub fn start(&mut self, lanes: &mut Lanes, lane: usize) -> Result<()> {
        if self.direction == Direction::Backward {
            lanes.damp(lane, Arc::new(self.held[lane].stubbornness.clone()));
            return Ok(());
        }
        let held = &mut self.held[lane];
        held.has_any = held.values.overwrite(|at, values| {
            let opinions = lanes.view(lane).read(at)?;
            let rates = held.stubbornness.rates(self.work, at)?;
            for ((value, opinion), rate) in values.iter_mut().zip(&*opinions).zip(&*rates) {
                *value = rate.returns * opinion;
            }
            Ok(has_any(values))
        })?;
        Ok(())
    }

    /// Takes one step on all lanes.
    pub fn step(&mut self, lanes: &mut Lanes, matrix: Matrix) -> Result<()> {
        if self.direction == Direction::Backward {
            self.hold_scores(lanes)?;
        }
        self.work.multiply(lanes, matrix, self.direction)?;
        if self.direction == Direction::Forward {
            self.restore_opinions(lanes)?;
        }
        Ok(())
    }

    /// The product then damps the lanes by what this has taken.
    fn hold_scores(&mut self, lanes: &Lanes) -> Result<()> {
        self.is_settled = false;
        for (lane, held) in self.held.iter_mut().enumerate() {
            let scores = lanes.view(lane);
            let factor = held.align_with(scores.exponent);
            held.has_any |= held.values.update(|at, values| {
                let scores = scores.read(at)?;
                let rates = held.stubbornness.rates(self.work, at)?;
                for ((value, score), rate) in values.iter_mut().zip(&*scores).zip(&*rates) {
                    *value += rate.returns * score * factor;
                }
                Ok(has_any(values))
            })?;
        }
        Ok(())
    }

    fn restore_opinions(&mut self, lanes: &mut Lanes) -> Result<()> {
        for (lane, held) in self.held.iter_mut().enumerate() {
            let factor = held.align_with(lanes.view(lane).exponent);
            lanes.update(lane, held.values.exponent, |at, opinions| {
                let values = held.values.read(at)?;
                let rates = held.stubbornness.rates(self.work, at)?;
                for ((opinion, value), rate) in opinions.iter_mut().zip(&*values).zip(&*rates) {
                    *opinion = value + rate.follows * *opinion * factor;
                }
                Ok(())
            })?;
        }
        Ok(())
    }

    /// Makes [`whole`](Self::whole) show the present step.
    pub fn settle(&mut self, lanes: &Lanes) -> Result<()> {
        if std::mem::replace(&mut self.is_settled, true) {
            return Ok(());
        }
        for (lane, (held, total)) in self.held.iter_mut().zip(&mut self.totals).enumerate() {
            let scores = lanes.view(lane);
            let factor = held.align_with(scores.exponent);
            total.exponent = held.values.exponent;
            total.overwrite(|at, totals| {
                let (scores, values) = (scores.read(at)?, held.values.read(at)?);
                for ((total, score), value) in totals.iter_mut().zip(&*scores).zip(&*values) {
                    *total = value + score * factor;
                }
                Ok(())
            })?;
        }
        Ok(())
    }

    /// The opinions or the scores of a lane, with what is held of them.
    pub fn whole<'v>(&'v self, lanes: &'v Lanes, lane: usize) -> View<'v> {
        assert!(
            self.is_settled,
            "the scores are read before they are added up"
        );
        let mut whole = self.totals.get(lane).map_or(lanes.view(lane), Vector::view);
        whole.has_underflow = lanes.view(lane).has_underflow;
        whole
    }

    /// What is held of each lane.
    pub fn views(&self) -> impl Iterator<Item = View<'_>> {
        self.held.iter().map(|held| held.values.view())
    }

    /// The reverse of [`views`](Self::views), for backward `lanes` that have just been set.
    pub fn resume(&mut self, lanes: &mut Lanes, stored: &[Stored]) -> Result<()> {
        for (lane, stored) in stored.iter().enumerate() {
            self.start(lanes, lane)?;
            let held = &mut self.held[lane];
            held.values.exponent = stored.exponent;
            held.has_any = held.values.overwrite(|at, values| {
                stored.write(at, values)?;
                Ok(has_any(values))
            })?;
        }
        Ok(())
    }
}

fn has_any(values: &[f64]) -> bool {
    values.iter().any(|&value| value != 0.0)
}
