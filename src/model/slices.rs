//! A backward step in pieces, for machines that share one packed file.
//!
//! A block's sums do not depend on who computes them, and every piece rescales the whole input the
//! same way. So the pieces together have the bits of a step on one machine.

use std::ops::Range;

use super::Model;
use super::query::{Budget, Horizon};
use super::ranking::Selection;
use super::scores::Scores;
use super::selector::{Picker, Selector};
use crate::engine::{Direction, Engine, Reserved};
use crate::error::{Error, Result};
use crate::format::{BLOCK, PartKind};

/// The scores of consecutive nodes: each is `value · 2^exponent`.
#[derive(Clone, Debug, PartialEq)]
pub struct Slice<V = Vec<f64>> {
    /// The scaled values.
    pub values: V,
    /// The exponent, which is the same in all slices of a step.
    pub exponent: i64,
}

impl Slice {
    /// What the values of so many nodes take.
    fn memory(nodes: u64) -> u64 {
        nodes * size_of::<f64>() as u64
    }
}

impl Model<'_> {
    /// Cuts the nodes into at most `parts` ranges of whole blocks, with about equal edges.
    pub(crate) fn cut_into_ranges(&self, parts: usize) -> Vec<Range<u64>> {
        let block_edges = self.edges_of_blocks();
        let parts = parts.clamp(1, block_edges.len());
        let mut ranges = Vec::new();
        let mut edges_left = self.graph.info().edges;
        let mut start = 0;
        for later_parts in (0..parts).rev() {
            let goal = edges_left / (later_parts as u64 + 1);
            let mut edges = block_edges[start];
            let mut end = start + 1;
            // Leave a block for each later part.
            while end + later_parts < block_edges.len() {
                // A block joins if that brings the part nearer its goal. The last part takes all.
                let joins = later_parts == 0 || edges + block_edges[end] / 2 < goal;
                if !joins {
                    break;
                }
                edges += block_edges[end];
                end += 1;
            }
            ranges.push((start * BLOCK) as u64..self.nodes().min((end * BLOCK) as u64));
            edges_left -= edges;
            start = end;
        }
        ranges
    }

    fn edges_of_blocks(&self) -> Vec<u64> {
        let store = &self.graph.store;
        let mut edges = vec![0; store.shape.blocks()];
        for tile in &store.entries[store.parts(PartKind::Tile)] {
            edges[usize::from(tile.block)] += u64::from(tile.count);
        }
        edges
    }

    /// An engine whose one lane holds all `slices` of a step, end to end.
    fn load_slices(
        &self,
        slices: &[Slice<&[f64]>],
        reserved: impl Fn(&Model) -> Reserved,
    ) -> Result<Engine<'_>> {
        let len = slices.iter().map(|slice| slice.values.len()).sum();
        self.check_len(len, "the slices' vector")?;
        if slices
            .iter()
            .any(|slice| slice.exponent != slices[0].exponent)
        {
            return Err(Error::argument("the slices are not from one step"));
        }

        let plan = self.plan_job(|model| model.plan(1, reserved(model)))?;
        let mut engine = self.engine(plan)?;
        let mut values = slices.iter().flat_map(|slice| slice.values);
        engine.set_lane_scaled(0, slices[0].exponent, |_, slots| {
            for (slot, &value) in slots.iter_mut().zip(&mut values) {
                *slot = value;
            }
            Ok(())
        })?;
        Ok(engine)
    }

    /// The next scores of `nodes`, one of [`cut_into_ranges`](Self::cut_into_ranges), from all
    /// slices of the last step in order. The first step starts from ρ with the exponent 0.
    pub(crate) fn step_range(&self, slices: &[Slice<&[f64]>], nodes: Range<u64>) -> Result<Slice> {
        let is_border = |node: u64| {
            node == self.nodes() || (node < self.nodes() && node.is_multiple_of(BLOCK as u64))
        };
        if nodes.is_empty() || !is_border(nodes.start) || !is_border(nodes.end) {
            return Err(Error::argument("a slice must be a range of whole blocks"));
        }

        let result = Reserved::memory(Slice::memory(nodes.end - nodes.start));
        let mut engine = self.load_slices(slices, |_| result)?;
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
        let engine = self.load_slices(slices, |model| model.reserved_for_selecting(k))?;
        let scores = Scores {
            horizon: Horizon::Steps(steps),
            steps,
            lanes: &[engine.lane(0)],
        };
        let ranking = Selector::new(Picker::Cosinemax, k, self.runtime).select(scores)?;
        ranking.to_selection()
    }
}
