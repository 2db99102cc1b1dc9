//! One step, forward or backward, on any number of vectors, streamed from the packed file.
//!
//! The engine knows vectors and not opinions. Each vector is a *lane* with a binary exponent of its
//! own, so it can shrink for ever without touching a subnormal number.

mod budget;
mod decay;
mod kernel;
mod readahead;
mod schedule;
mod step;

use std::ops::Range;

use budget::Plan;
pub(crate) use budget::{Held, lanes_that_fit};
pub(crate) use kernel::Isa;
use schedule::Task;

use crate::error::{At, Result};
use crate::format::{BLOCK, Graph};
use crate::os::{Pages, Window};
use crate::runtime::Runtime;

/// Which product a step is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Direction {
    /// `x · P`: scores.
    Backward,
    /// `P · x`: opinions.
    Forward,
}

/// What a node without an out-edge does.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Dangling {
    /// It is neutral after one step, as in the paper.
    #[default]
    Zero,
    /// It holds its opinion.
    Keep,
}

pub(crate) struct Engine<'a> {
    graph: &'a Graph,
    runtime: &'a Runtime,
    dangling: Dangling,
    pub(crate) isa: Isa,
    plan: Plan,
    whole: Option<Window>,
    /// Panels of interleaved lanes, padded to whole blocks.
    now: Vec<Pages<f64>>,
    next: Vec<Pages<f64>>,
    exponents: Vec<i64>,
    /// For each lane, whether a value too far below its largest has been set to zero.
    flushed: Vec<bool>,
    decay: Vec<decay::Decay>,
    /// Workers' private sums over a block, one array a panel.
    sums: Vec<Vec<Pages<f64>>>,
    backward: Vec<Task>,
    forward: Vec<Task>,
}

/// One vector: its true values are `get(node) · 2^exponent`.
#[derive(Clone, Copy)]
pub(crate) struct Lane<'a> {
    values: &'a [f64],
    stride: usize,
    divisor: f64,
    pub exponent: i64,
    pub flushed: bool,
    /// Whether the values may be rounding error and nothing else.
    pub suspect: bool,
}

impl<'a> Lane<'a> {
    pub fn plain(values: &'a [f64], exponent: i64) -> Self {
        Self { values, stride: 1, divisor: 1.0, exponent, flushed: false, suspect: false }
    }

    pub fn divided(self, divisor: f64) -> Self {
        Self { divisor, ..self }
    }

    #[inline]
    pub fn get(self, node: usize) -> f64 {
        self.values[node * self.stride] / self.divisor
    }

    #[inline]
    pub fn iter(self) -> impl ExactSizeIterator<Item = f64> + 'a {
        self.values.iter().step_by(self.stride).map(move |value| value / self.divisor)
    }
}

impl<'a> Engine<'a> {
    /// An engine with `lanes` vectors of zeros, or the refusal of a budget too small for it.
    pub fn new(graph: &'a Graph, runtime: &'a Runtime, dangling: Dangling, lanes: usize, held: Held) -> Result<Self> {
        let (plan, store) = (Plan::new(graph, runtime, lanes, held)?, &graph.store);
        let panels =
            |nodes: usize| (0..plan.panels).map(|_| Pages::dense(nodes * plan.width)).collect::<Result<Vec<_>>>();
        let padded = graph.nodes().next_multiple_of(BLOCK);
        Ok(Self {
            graph,
            runtime,
            dangling,
            isa: Isa::choose(runtime.portable()),
            plan,
            whole: plan.resident.then(|| Window::new(&store.file, 0..store.bytes).ok()).flatten(),
            now: panels(padded)?,
            next: panels(padded)?,
            exponents: vec![0; plan.panels * plan.width],
            flushed: vec![false; plan.panels * plan.width],
            decay: vec![Default::default(); plan.panels * plan.width],
            sums: (1..2 * plan.workers).map(|_| panels(plan.sum_nodes)).collect::<Result<_>>()?,
            backward: schedule::backward(store, 0..store.shape.blocks()),
            forward: schedule::forward(store),
        })
    }

    pub fn workers(&self) -> usize {
        self.plan.workers
    }

    /// Limits backward steps to the output of some blocks. The rest of the result is undefined.
    pub fn restrict(&mut self, blocks: Range<usize>) {
        self.backward = schedule::backward(&self.graph.store, blocks);
    }

    pub fn lane(&self, lane: usize) -> Lane<'_> {
        let width = self.plan.width;
        let values = &self.now[lane / width][lane % width..self.graph.nodes() * width];
        Lane {
            values,
            stride: width,
            divisor: 1.0,
            exponent: self.exponents[lane],
            flushed: self.flushed[lane],
            suspect: self.decay[lane].is_suspect(),
        }
    }

    /// Starts a lane afresh from values in node order.
    pub fn fill(&mut self, lane: usize, values: impl IntoIterator<Item = f64>) {
        let width = self.plan.width;
        (self.exponents[lane], self.flushed[lane], self.decay[lane]) = Default::default();
        let slots = self.now[lane / width][lane % width..self.graph.nodes() * width].iter_mut().step_by(width);
        slots.zip(values).for_each(|(slot, value)| *slot = value);
    }

    /// Overwrites part of an engine's only lane, from the node `start` on.
    pub fn write(&mut self, start: usize, values: &[f64], exponent: i64) {
        debug_assert_eq!(self.exponents.len(), 1);
        self.now[0][start..][..values.len()].copy_from_slice(values);
        self.exponents[0] = exponent;
    }

    /// Sets one value of a lane whose exponent is still 0.
    pub fn set(&mut self, lane: usize, node: usize, value: f64) {
        let width = self.plan.width;
        self.now[lane / width][node * width + lane % width] = value;
    }

    /// Multiplies every lane by P.
    pub fn step(&mut self, direction: Direction) -> Result<()> {
        self.multiply(direction, true)
    }

    /// Multiplies every lane by P if `normalised`, and else by A.
    pub fn multiply(&mut self, direction: Direction, normalised: bool) -> Result<()> {
        match self.plan.width {
            1 => self.pass::<1>(direction, normalised),
            2 => self.pass::<2>(direction, normalised),
            4 => self.pass::<4>(direction, normalised),
            _ => self.pass::<8>(direction, normalised),
        }?;
        std::mem::swap(&mut self.now, &mut self.next);
        self.graph.store.check_unchanged()
    }

    /// Drops the file from the page cache, so that the next step reads the disk.
    pub fn evict(&mut self) -> Result<()> {
        let store = &self.graph.store;
        let resident = self.whole.take().is_some();
        crate::os::evict(&store.file);
        self.whole = resident.then(|| Window::new(&store.file, 0..store.bytes)).transpose().at(&store.path, "map")?;
        Ok(())
    }
}

#[cfg(test)]
mod tests;

#[cfg(test)]
pub(crate) fn backward_tasks(store: &crate::format::Store) -> usize {
    schedule::backward(store, 0..store.shape.blocks()).len()
}
