//! The inner loops. Each is written once, for `W` interleaved vectors and any instruction set.

pub(super) mod binned;
pub(super) mod cache;
pub(super) mod direct;
mod isa;
pub(super) mod nodes;
mod slots;

pub(crate) use isa::Isa;
pub(super) use slots::Slots;

/// Stands in for the list of codes or weights of a run that has none, so that one loop serves all.
static NOTHING: [(); u32::MAX as usize] = [(); u32::MAX as usize];
