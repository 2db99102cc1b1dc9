//! Records to edges: what the readers of all formats share.

pub(super) mod emit;
pub(super) mod fast_path;
pub(super) mod general_path;
pub(super) mod reading;
pub(super) mod weight_cache;
