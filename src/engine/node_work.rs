//! The work on the nodes of a panel, before and after the edges.
//!
//! Before the edges, a block of the input is *prepared*: each value is rescaled and, backward,
//! divided by d(i). After them, a block of the output is *finished*: each sum is divided by d(i) if
//! the step is forward, and the largest is found for the next rescaling.

use std::sync::Mutex;

use super::kernel::nodes::{self, Extent};
use super::options::Direction;
use super::workers::Context;
use crate::error::Result;
use crate::format::Cursor;
use crate::system::parallel::lock;

/// What a step multiplies by.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Matrix {
    /// P: each weight divided by d(i) of its source.
    Transition,
    /// A: the weights as they are stored.
    Weights,
}

/// Which product a step is.
#[derive(Clone, Copy)]
pub(super) struct Product {
    pub direction: Direction,
    pub matrix: Matrix,
    /// Whether nodes without an out-edge keep their values.
    pub keeps_dangling: bool,
}

impl Product {
    /// Whether the input is divided by d(i), before the edges.
    pub fn divides_input(self) -> bool {
        self.matrix == Matrix::Transition && self.direction == Direction::Backward
    }

    /// Whether the output is divided by d(i), after the edges.
    fn divides_output(self) -> bool {
        self.matrix == Matrix::Transition && self.direction == Direction::Forward
    }
}

/// What a step has learnt of one vector.
#[derive(Clone, Copy, Default)]
pub(super) struct Findings {
    /// Whether an input was too small and was set to zero.
    pub has_underflow: bool,
    /// The extent of the output.
    pub extent: Extent,
}

/// The work on the nodes of one panel, which any worker can do for any block.
pub(super) struct NodeWork<'a, const W: usize> {
    pub context: Context<'a>,
    pub product: Product,
    /// What rescales each lane's input.
    factors: [f64; W],
    findings: Mutex<[Findings; W]>,
}

impl<'a, const W: usize> NodeWork<'a, W> {
    pub fn new(context: Context<'a>, product: Product, factors: [f64; W]) -> Self {
        Self {
            context,
            product,
            factors,
            findings: Mutex::new([Findings::default(); W]),
        }
    }

    /// What has been learnt of each lane so far.
    pub fn findings(&self) -> [Findings; W] {
        *lock(&self.findings)
    }

    /// The nodes in a block, which are fewer in the last.
    fn nodes_in(&self, block: usize) -> usize {
        self.context.store.shape.block(block).len()
    }

    /// Readies a block of the input for the edges. It must be done once, and only once, in a step.
    pub fn prepare(
        &self,
        cursor: &mut Cursor,
        block: usize,
        values: &mut [[f64; W]],
    ) -> Result<()> {
        let strengths = if self.product.divides_input() {
            Some(strengths(cursor, block)?)
        } else {
            None
        };
        let values = &mut values[..self.nodes_in(block)];
        let lost = nodes::prepare(self.context.isa, values, self.factors, strengths);
        for (findings, lost) in lock(&self.findings).iter_mut().zip(lost) {
            findings.has_underflow |= lost;
        }
        Ok(())
    }

    /// Completes the sums of a block. `own` is the prepared input of the same nodes, which is read
    /// only if dangling nodes keep their values.
    pub fn finish(
        &self,
        cursor: &mut Cursor,
        block: usize,
        sums: &mut [[f64; W]],
        own: &[[f64; W]],
    ) -> Result<()> {
        let sums = &mut sums[..self.nodes_in(block)];
        if self.product.divides_output() {
            nodes::divide(self.context.isa, sums, strengths(cursor, block)?);
        }
        if self.product.keeps_dangling {
            nodes::keep_dangling(sums, own, strengths(cursor, block)?);
        }

        let extents = nodes::measure(self.context.isa, sums);
        for (findings, extent) in lock(&self.findings).iter_mut().zip(extents) {
            findings.extent.include(extent);
        }
        Ok(())
    }
}

/// d(i) for each node of a block.
fn strengths<'c>(cursor: &'c mut Cursor, block: usize) -> Result<&'c [f64]> {
    let (strengths, _degrees) = cursor.totals(block)?;
    Ok(strengths)
}
