//! The work on the nodes of a panel, before and after the edges.

use std::sync::Mutex;

use super::kernel::nodes::{self, Extent};
use super::options::Direction;
use super::workers::Shared;
use crate::error::Result;
use crate::format::Cursor;
use crate::system::parallel::lock;

/// Which product a step is.
#[derive(Clone, Copy)]
pub(super) struct Product {
    pub direction: Direction,
    /// Whether the matrix is P, and not A.
    pub normalised: bool,
    /// Whether nodes without an out-edge keep their values.
    pub keeps_dangling: bool,
}

impl Product {
    pub fn divides(self, direction: Direction) -> bool {
        self.normalised && self.direction == direction
    }
}

/// What a step has learnt of one vector.
#[derive(Clone, Copy, Default)]
pub(super) struct Findings {
    /// Whether an input was too small and was set to zero.
    pub flushed: bool,
    /// Of the output.
    pub extent: Extent,
}

/// The work on the nodes of one panel, which any worker can do for any block.
pub(super) struct NodeWork<'a, const W: usize> {
    pub shared: Shared<'a>,
    pub product: Product,
    pub factors: [f64; W],
    pub findings: Mutex<[Findings; W]>,
}

impl<const W: usize> NodeWork<'_, W> {
    fn len(&self, block: usize) -> usize {
        self.shared.store.shape.block(block).len()
    }

    pub fn prepare(
        &self,
        cursor: &mut Cursor,
        block: usize,
        values: &mut [[f64; W]],
    ) -> Result<()> {
        let strengths = if self.product.divides(Direction::Backward) {
            Some(cursor.totals(block)?.0)
        } else {
            None
        };
        let lost = nodes::prepare(
            self.shared.isa,
            &mut values[..self.len(block)],
            self.factors,
            strengths,
        );
        for (findings, lost) in lock(&self.findings).iter_mut().zip(lost) {
            findings.flushed |= lost;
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
        let sums = &mut sums[..self.len(block)];
        if self.product.divides(Direction::Forward) {
            nodes::divide(self.shared.isa, sums, cursor.totals(block)?.0);
        }
        if self.product.keeps_dangling {
            nodes::keep_dangling(sums, own, cursor.totals(block)?.0);
        }
        let extents = nodes::measure(self.shared.isa, sums);
        for (findings, extent) in lock(&self.findings).iter_mut().zip(extents) {
            findings.extent.include(extent);
        }
        Ok(())
    }
}
