//! A panel of vectors during one step: its input, its output, and the work on their nodes.
//!
//! Before the edges, each input value is rescaled and, backward, divided by d(i). After them, each
//! sum is divided by d(i) if the step is forward, and the largest is found for the next rescaling.
//!
//! Sweeps of their own would cost as much as several edges a node. So a block of the input is
//! *prepared* when a pass first reads it, and a block of the output is cleared when a pass first adds
//! to it and *finished* when a pass last does, each time while it is in the cache anyway.

use std::ops::Range;
use std::sync::{Mutex, RwLock};

use super::blocks::{Blocks, InputBlock, OutputBlock, Progress};
use super::node_work::{Findings, NodeWork, Product};
use super::options::Direction;
use super::workers::{Shared, Worker, Workers};
use crate::error::Result;
use crate::format::BLOCK;
use crate::system::column::Column;
use crate::system::parallel::lock;

/// The columns of a panel, which the engine keeps from step to step. Each is padded to whole blocks.
pub(super) struct Columns {
    /// The vectors as they are now: the input of the next step.
    pub now: Column<f64>,
    pub next: Column<f64>,
    /// A block for each of [`Loads::shared_blocks`](super::loads::Loads), if there are bins.
    pub carry: Column<f64>,
}

pub(super) struct Panel<'a, const W: usize> {
    columns: &'a mut Columns,
    work: NodeWork<'a, W>,
    prepared: Vec<bool>,
    progress: Vec<Progress>,
}

/// A panel in memory whose input is all prepared, for a direct pass.
pub(super) struct Whole<'a, const W: usize> {
    pub input: &'a [[f64; W]],
    pub output: &'a mut [[f64; W]],
    pub progress: &'a mut [Progress],
    pub work: &'a NodeWork<'a, W>,
}

impl<'a, const W: usize> Panel<'a, W> {
    /// `factors` rescale the input, and `has_tiny` says whether any of it may count as zero.
    pub fn new(
        columns: &'a mut Columns,
        shared: Shared<'a>,
        product: Product,
        factors: [f64; W],
        has_tiny: bool,
    ) -> Self {
        let blocks = shared.store.shape.blocks();
        let needs_preparing =
            product.divides(Direction::Backward) || factors != [1.0; W] || has_tiny;
        Self {
            columns,
            work: NodeWork {
                shared,
                product,
                factors,
                findings: Mutex::new([Findings::default(); W]),
            },
            prepared: vec![!needs_preparing; blocks],
            progress: vec![Progress::Stale; blocks],
        }
    }

    /// The panel block by block, wherever it lies.
    pub fn blocks(&mut self) -> Blocks<'_, W> {
        let Columns { now, next, carry } = &mut *self.columns;
        let is_in_memory = now.in_memory().is_some();
        let inputs = now.parts(BLOCK * W).into_iter().zip(&mut self.prepared);
        let outputs = next.parts(BLOCK * W).into_iter().zip(&mut self.progress);
        Blocks {
            inputs: inputs
                .map(|(values, prepared)| RwLock::new(InputBlock { values, prepared }))
                .collect(),
            outputs: outputs
                .map(|(sums, progress)| Mutex::new(OutputBlock { sums, progress }))
                .collect(),
            carries: carry.parts(BLOCK * W).into_iter().map(Mutex::new).collect(),
            work: &self.work,
            is_in_memory,
        }
    }

    /// The panel as two slices. A direct pass reads the input everywhere at once, so whatever is not
    /// yet prepared gets a sweep first.
    pub fn whole(&mut self, workers: &mut Workers) -> Result<Whole<'_, W>> {
        self.prepare_rest(workers)?;
        let Columns { now, next, .. } = &mut *self.columns;
        let (Some(input), Some(output)) = (now.in_memory(), next.in_memory_mut()) else {
            unreachable!("vectors in scratch files are always binned");
        };
        Ok(Whole {
            input: input.as_chunks().0,
            output: output.as_chunks_mut().0,
            progress: &mut self.progress,
            work: &self.work,
        })
    }

    fn prepare_rest(&mut self, workers: &mut Workers) -> Result<()> {
        let due: Vec<usize> = (0..self.prepared.len())
            .filter(|&block| !self.prepared[block])
            .collect();
        let blocks = self.blocks();
        workers.each(due.into_iter(), |Worker { cursor, buffers }, block| {
            blocks.read_input(block, cursor, &mut buffers.input, |_, _| Ok(()))
        })
    }

    /// Ends the step: deals with the blocks that no pass has read or finished.
    pub fn finish(mut self, workers: &mut Workers, outputs: Range<usize>) -> Result<[Findings; W]> {
        // Also an input that no edge reads must be looked at, or the findings would depend on the plan.
        self.prepare_rest(workers)?;
        let due: Vec<usize> = outputs
            .filter(|&block| self.progress[block] != Progress::Finished)
            .collect();
        let blocks = self.blocks();
        workers.each(due.into_iter(), |worker, block| {
            blocks.add_to_output(block, true, worker, |_, _| Ok(()))
        })?;
        Ok(*lock(&self.work.findings))
    }
}
