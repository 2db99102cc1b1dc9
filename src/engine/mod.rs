//! One step, forward or backward, on any number of vectors, streamed from the packed file.
//!
//! The engine knows vectors and not opinions. Each vector is a *lane*, and up to eight lanes are
//! interleaved in a *panel*. Read the files in this order:
//!
//! | File | Job |
//! |---|---|
//! | `plan`, `cost`, `stripes` | Divide the budget, and choose direct or binned work for each block |
//! | `tasks`, `schedule` | List the tiles for the passes, in the order that fixes every sum |
//! | `step` | Run the passes of one step |
//! | `pass/` | The four passes |
//! | `panel`, `lane` | The work on the nodes, and each vector's scale |
//! | `kernel/` | The inner loops |

mod bins;
mod blocks;
mod buffers;
mod cost;
mod decay;
mod kernel;
mod lane;
mod loads;
mod node_work;
mod options;
mod panel;
mod pass;
mod plan;
mod planner;
mod pool;
mod readahead;
mod reserved;
mod scale;
mod schedule;
mod state;
mod step;
mod stripes;
mod tasks;
mod workers;

pub(crate) use lane::Lane;
pub use options::{Dangling, Direction};
pub(crate) use plan::Plan;
pub(crate) use reserved::Reserved;
pub(crate) use state::Engine;

#[cfg(test)]
mod tests;

#[cfg(test)]
pub(crate) fn backward_tasks(store: &crate::format::Store) -> usize {
    tasks::shares(store, 0..store.shape.blocks()).len()
}
