//! The inner loops. Each is written once, for `W` interleaved vectors and any instruction set.

pub(super) mod block;
pub(super) mod cache;
pub(super) mod direct;
pub(super) mod drain;
mod fill;
pub(super) mod fill_backward;
pub(super) mod fill_forward;
mod isa;
pub(super) mod nodes;
pub(super) mod operands;
mod slots;
mod word;

pub(crate) use isa::Isa;
pub(super) use slots::Slots;
