//! Records to edges: what the readers of all formats share.

pub(super) mod emit;
mod fast_path;
pub(super) mod general_path;
pub(super) mod read;
pub(super) mod reading;
pub(super) mod text_layout;
mod weight_cache;
