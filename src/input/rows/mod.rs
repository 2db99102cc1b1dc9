//! Records to edges: what the readers of all formats share.

pub(super) mod emit;
pub(super) mod layout;
pub(super) mod memo;
pub(super) mod plain;
pub(super) mod reading;
