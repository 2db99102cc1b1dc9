//! A reader for each format of edges.

pub(super) mod edges;
pub(super) mod matrix_market;
pub(crate) mod npy;
pub(super) mod npz;
pub(super) mod parquet;
