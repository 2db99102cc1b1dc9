//! A panel block by block, for the binned passes.

use std::sync::{Mutex, PoisonError, RwLock};

use super::kernel::block::Block;
use super::kernel::cache::Lookahead;
use super::node_work::NodeWork;
use super::workers::Worker;
use crate::error::Result;
use crate::format::Cursor;
use crate::system::column::{Part, Start};
use crate::system::parallel::lock;

/// How far a block of the output has got.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Progress {
    /// It still holds what an earlier step left.
    Stale,
    Summing,
    Finished,
}

pub(super) struct InputBlock<'a> {
    pub(super) values: Part<'a, f64>,
    pub(super) prepared: &'a mut bool,
}

pub(super) struct OutputBlock<'a> {
    pub(super) sums: Part<'a, f64>,
    pub(super) progress: &'a mut Progress,
}

/// A panel whose blocks workers use side by side.
pub(super) struct Blocks<'a, const W: usize> {
    pub(super) inputs: Vec<RwLock<InputBlock<'a>>>,
    pub(super) outputs: Vec<Mutex<OutputBlock<'a>>>,
    pub carries: Vec<Mutex<Part<'a, f64>>>,
    pub(super) work: &'a NodeWork<'a, W>,
    pub(super) is_in_memory: bool,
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
