//! A panel of vectors during one step: its input, its output, and the work on their nodes.
//!
//! Before the edges, each input value is rescaled and, backward, divided by d(i). After them, each
//! sum is divided by d(i) if the step is forward, and the largest is found for the next rescaling.
//!
//! Sweeps of their own would cost as much as several edges a node. So a block of the input is
//! *prepared* when a pass first reads it, and a block of the output is cleared when a pass first adds
//! to it and *finished* when a pass last does, each time while it is in the cache anyway.

use std::ops::Range;
use std::sync::{Mutex, PoisonError, RwLock};

use super::kernel::binned::Block;
use super::kernel::cache::Lookahead;
use super::kernel::nodes::{self, Extent};
use super::terms::Direction;
use super::workers::{Shared, Worker, Workers};
use crate::error::Result;
use crate::format::{BLOCK, Cursor};
use crate::system::column::{Column, Part, Start};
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
    fn divides(self, direction: Direction) -> bool {
        self.normalised && self.direction == direction
    }
}

/// How far a block of the output has got.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Progress {
    /// It still holds what an earlier step left.
    Stale,
    Summing,
    Finished,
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
    shared: Shared<'a>,
    product: Product,
    factors: [f64; W],
    findings: Mutex<[Findings; W]>,
}

impl<const W: usize> NodeWork<'_, W> {
    fn len(&self, block: usize) -> usize {
        self.shared.store.shape.block(block).len()
    }

    fn prepare(&self, cursor: &mut Cursor, block: usize, values: &mut [[f64; W]]) -> Result<()> {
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

/// The columns of a panel, which the engine keeps from step to step. Each is padded to whole blocks.
pub(super) struct Columns {
    /// The vectors as they are now: the input of the next step.
    pub now: Column<f64>,
    pub next: Column<f64>,
    /// A block for each of [`Loads::shared_blocks`](super::stripes::Loads), if there are bins.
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

struct InputBlock<'a> {
    values: Part<'a, f64>,
    prepared: &'a mut bool,
}

struct OutputBlock<'a> {
    sums: Part<'a, f64>,
    progress: &'a mut Progress,
}

/// A panel whose blocks workers use side by side.
pub(super) struct Blocks<'a, const W: usize> {
    inputs: Vec<RwLock<InputBlock<'a>>>,
    outputs: Vec<Mutex<OutputBlock<'a>>>,
    pub carries: Vec<Mutex<Part<'a, f64>>>,
    work: &'a NodeWork<'a, W>,
    is_in_memory: bool,
}

impl<const W: usize> Blocks<'_, W> {
    /// The block that a worker will most likely get after `current`, as workers take blocks in turn. A
    /// block from a file needs no fetching: reading it brings it into the cache.
    pub fn after(&self, current: &Block<W>) -> Lookahead {
        if !self.is_in_memory {
            return Lookahead::NOTHING;
        }
        Lookahead::new(
            std::ptr::from_ref(current).wrapping_add(self.work.shared.workers),
            1,
        )
    }

    /// Shows `read` a block of the input, prepared. `buffer` holds it if it comes from a file.
    pub fn read_input(
        &self,
        block: usize,
        cursor: &mut Cursor,
        buffer: &mut [f64],
        read: impl FnOnce(&mut Cursor, &Block<W>) -> Result<()>,
    ) -> Result<()> {
        let shared = || {
            self.inputs[block]
                .read()
                .unwrap_or_else(PoisonError::into_inner)
        };
        if !*shared().prepared {
            let mut input = self.inputs[block]
                .write()
                .unwrap_or_else(PoisonError::into_inner);
            // Another worker may have prepared it between the two locks.
            if !std::mem::replace(input.prepared, true) {
                return input.values.update(Start::Current, buffer, |values| {
                    let values = as_block_mut(values);
                    self.work.prepare(cursor, block, values)?;
                    read(cursor, values)
                });
            }
        }
        let input = shared();
        let values = input.values.read(buffer)?.as_chunks().0;
        read(
            cursor,
            values
                .first_chunk()
                .expect("columns are padded to whole blocks"),
        )
    }

    /// Lets `add` add to a block of the output, and finishes the block if this `is_last`. `add` also
    /// gets a spare block, for sums of its own.
    pub fn add_to_output(
        &self,
        block: usize,
        is_last: bool,
        Worker { cursor, buffers }: &mut Worker,
        add: impl FnOnce(&mut Block<W>, &mut [f64]) -> Result<()>,
    ) -> Result<()> {
        let output = &mut *lock(&self.outputs[block]);
        let start = if *output.progress == Progress::Stale {
            Start::Zeros
        } else {
            Start::Current
        };
        *output.progress = if is_last {
            Progress::Finished
        } else {
            Progress::Summing
        };
        output.sums.update(start, &mut buffers.output, |sums| {
            let sums = as_block_mut(sums);
            add(sums, &mut buffers.share)?;
            if !is_last {
                Ok(())
            } else if self.work.product.keeps_dangling {
                self.read_input(block, cursor, &mut buffers.input, |cursor, own| {
                    self.work.finish(cursor, block, sums, own)
                })
            } else {
                self.work.finish(cursor, block, sums, &[])
            }
        })
    }
}

/// The first block of a panel's values.
pub(super) fn as_block_mut<const W: usize>(values: &mut [f64]) -> &mut Block<W> {
    values
        .as_chunks_mut()
        .0
        .first_chunk_mut()
        .expect("columns and buffers hold whole blocks")
}
