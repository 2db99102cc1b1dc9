//! `y[target] += weight · x[source]`, edge by edge, for blocks with about an edge from every source.
//!
//! A worker sums one share of a block into a private array, which stays in its core's cache while the
//! sources stream past in order. Shares end in any order, and are added to the output in their own.
//! So there are no atomics, no vector for each thread, and no bit that depends on the timing.

use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::Mutex;

use crate::engine::blocks::{Progress, as_block_mut};
use crate::engine::kernel::direct::{self, Density};
use crate::engine::kernel::nodes;
use crate::engine::kernel::operands::Backward;
use crate::engine::node_work::NodeWork;
use crate::engine::panel::Whole;
use crate::engine::pool::Pool;
use crate::engine::tasks::Task;
use crate::engine::workers::{Shared, Workers};
use crate::error::Result;
use crate::format::{BLOCK, Cursor};
use crate::system::os::Pages;
use crate::system::parallel::lock;

/// A worker's private sums over a block, for each panel.
pub(in crate::engine) type Sums = Vec<Pages<f64>>;

/// What the workers only read of a panel.
struct Input<'a, const W: usize> {
    values: &'a [[f64; W]],
    work: &'a NodeWork<'a, W>,
}

/// A block of the output, and the shares that have ended before their turn.
#[derive(Default)]
struct Pending<'a, const W: usize> {
    /// For each panel.
    outputs: Vec<&'a mut [[f64; W]]>,
    turn: usize,
    waiting: Vec<(Task, Sums)>,
}

pub(in crate::engine) fn run<const W: usize>(
    workers: &mut Workers,
    panels: Vec<Whole<W>>,
    shares: &[Task],
    pool: &Pool<Sums>,
) -> Result<()> {
    let shared = workers.shared;
    let mut inputs = Vec::new();
    let mut blocks: Vec<Mutex<Pending<W>>> = (0..shared.store.shape.blocks())
        .map(|_| Mutex::default())
        .collect();
    for Whole {
        input,
        output,
        progress,
        work,
    } in panels
    {
        inputs.push(Input {
            values: input,
            work,
        });
        for (block, output) in blocks
            .iter_mut()
            .zip(output[..shared.store.shape.nodes].chunks_mut(BLOCK))
        {
            lock(block).outputs.push(output);
        }
        for share in shares {
            progress[share.block] = Progress::Finished;
        }
    }

    // Take the buffer with the task. Otherwise later tasks could hold every buffer while they wait for
    // an earlier one that has none, and the pass would deadlock.
    workers.each_task(
        shares,
        || pool.take(),
        |cursor, share, mut sums| {
            let summed = catch_unwind(AssertUnwindSafe(|| {
                sum_share(shared, cursor, share, &inputs, &mut sums)
            }));
            // A failed share takes its turn too, or the buffers that wait behind it would never return.
            let pending = &mut *lock(&blocks[share.block]);
            pending.waiting.push((share.clone(), sums));
            let is_complete = pending.add_due_shares(pool);
            summed.unwrap_or_else(|panic| resume_unwind(panic))?;
            if is_complete {
                for (output, input) in pending.outputs.iter_mut().zip(&inputs) {
                    input.work.finish(
                        cursor,
                        share.block,
                        output,
                        &input.values[share.block * BLOCK..],
                    )?;
                }
            }
            Ok(())
        },
    )
}

fn sum_share<const W: usize>(
    Shared {
        store,
        runtime,
        isa,
        ..
    }: Shared,
    cursor: &mut Cursor,
    share: &Task,
    inputs: &[Input<W>],
    sums: &mut Sums,
) -> Result<()> {
    for sums in sums.iter_mut() {
        sums[..store.shape.block(share.block).len() * W].fill(0.0);
    }
    for index in share.tiles.clone() {
        runtime.check_cancelled()?;
        let tile = cursor.tile(index)?;
        for (sums, input) in sums.iter_mut().zip(inputs) {
            let ends = Backward {
                sources: input.values,
                targets: as_block_mut(sums),
            };
            if !direct::apply(isa, &tile, Density::of(store, index), 0, ends) {
                return Err(store.changed(index));
            }
        }
    }
    Ok(())
}

impl<const W: usize> Pending<'_, W> {
    /// Adds the shares whose turn has come. Returns whether the block's last was among them.
    fn add_due_shares(&mut self, pool: &Pool<Sums>) -> bool {
        let mut is_complete = false;
        while let Some(at) = self
            .waiting
            .iter()
            .position(|(share, _)| share.turn == self.turn)
        {
            let (share, sums) = self.waiting.swap_remove(at);
            for (output, sums) in self.outputs.iter_mut().zip(&sums) {
                let output = output.as_flattened_mut();
                if share.turn == 0 {
                    output.copy_from_slice(&sums[..output.len()]);
                } else {
                    nodes::add_share(output, sums);
                }
            }
            pool.give_back(sums);
            self.turn += 1;
            is_complete = share.is_last;
        }
        is_complete
    }
}
