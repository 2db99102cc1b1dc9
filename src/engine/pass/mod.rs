//! The four passes over tiles: direct or binned, backward or forward. All give the same bits.

mod batches;
pub(super) mod binned_backward;
pub(super) mod binned_forward;
pub(super) mod direct_backward;
pub(super) mod direct_forward;
mod run_queues;
