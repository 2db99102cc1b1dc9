//! A backward step in pieces, for machines that share one packed file.
//!
//! A block's sums do not depend on who computes them, and every piece rescales the whole input the
//! same way. So the pieces together have the bits of a step on one machine.

use std::ops::Range;

use super::Model;
use super::query::{Budget, Horizon, Method};
use super::ranking::{Ranking, Selection};
use super::seeds::{Warned, best};
use crate::engine::{Direction, Engine, Reserved};
use crate::error::{Error, Result};
use crate::format::{BLOCK, Kind};

/// The scores of consecutive nodes: each is `value · 2^exponent`.
#[derive(Clone, Debug, PartialEq)]
pub struct Slice<V = Vec<f64>> {
    /// The scaled values.
    pub values: V,
    /// The exponent, which is the same in all slices of a step.
    pub exponent: i64,
}

impl Model<'_> {
    /// Cuts the nodes into at most `parts` ranges of whole blocks, with about equal edges.
    pub(crate) fn cut_into_ranges(&self, parts: usize) -> Vec<Range<u64>> {
        let store = &self.graph.store;
        let mut edges = vec![0u64; store.shape.blocks()];
        store.entries[store.parts(Kind::Tile)]
            .iter()
            .for_each(|tile| edges[usize::from(tile.block)] += u64::from(tile.count));
        let (parts, mut left) = (parts.clamp(1, edges.len()), self.graph.info().edges);
        let (mut ranges, mut start) = (Vec::new(), 0);
        for later in (0..parts).rev() {
            let (goal, mut end, mut sum) = (left / (later as u64 + 1), start + 1, edges[start]);
            while end + later < edges.len() && (later == 0 || sum + edges[end] / 2 < goal) {
                (sum, end) = (sum + edges[end], end + 1);
            }
            ranges.push((start * BLOCK) as u64..self.nodes().min((end * BLOCK) as u64));
            (start, left) = (end, left - sum);
        }
        ranges
    }

    fn load(
        &self,
        slices: &[Slice<&[f64]>],
        reserved: impl Fn(&Model) -> Reserved,
    ) -> Result<Engine<'_>> {
        self.check_len(
            slices.iter().map(|slice| slice.values.len()).sum(),
            "the slices' vector",
        )?;
        if slices
            .iter()
            .any(|slice| slice.exponent != slices[0].exponent)
        {
            return Err(Error::argument("the slices are not from one step"));
        }
        let mut engine = self.engine(self.plan_job(|model| model.plan(1, reserved(model)))?)?;
        let mut values = slices.iter().flat_map(|slice| slice.values);
        engine.fill_scaled(0, slices[0].exponent, |_, slots| {
            slots
                .iter_mut()
                .zip(&mut values)
                .for_each(|(slot, &value)| *slot = value);
            Ok(())
        })?;
        Ok(engine)
    }

    /// The next scores of `nodes`, one of [`cut_into_ranges`](Self::cut_into_ranges), from all slices of the last
    /// step in order. The first step starts from ρ with the exponent 0.
    pub(crate) fn step_range(&self, slices: &[Slice<&[f64]>], nodes: Range<u64>) -> Result<Slice> {
        let on_border = |node: u64| {
            node == self.nodes() || node < self.nodes() && node.is_multiple_of(BLOCK as u64)
        };
        if nodes.is_empty() || !on_border(nodes.start) || !on_border(nodes.end) {
            return Err(Error::argument("a slice must be a range of whole blocks"));
        }
        let mut engine = self.load(slices, |_| Reserved::memory(8 * (nodes.end - nodes.start)))?;
        let nodes = nodes.start as usize..nodes.end as usize;
        engine.restrict(nodes.start / BLOCK..nodes.end.div_ceil(BLOCK));
        engine.step(Direction::Backward)?;
        let lane = engine.lane(0);
        let mut reader = lane.reader();
        let mut values = Vec::with_capacity(nodes.len());
        for start in nodes.clone().step_by(BLOCK) {
            values.extend_from_slice(reader.read(start..nodes.end.min(start + BLOCK))?);
        }
        Ok(Slice {
            values,
            exponent: lane.exponent,
        })
    }

    /// The seeds of COSiNeMax from all slices of step `steps`, in order.
    pub(crate) fn select_from_ranges(
        &self,
        slices: &[Slice<&[f64]>],
        budget: Budget,
        steps: u64,
    ) -> Result<Selection> {
        let k = budget.resolve(self.nodes());
        let engine = self.load(slices, |model| model.selecting(k))?;
        let scores = engine.lane(0);
        let ranking = Ranking::new(
            Horizon::Steps(steps),
            steps,
            k,
            best(scores, k, None, self.runtime)?,
            scores.exponent,
        )?;
        self.explain(
            &ranking,
            scores,
            Method::Cosinemax,
            &mut Warned::default(),
            "",
        )?;
        ranking.to_selection()
    }
}
