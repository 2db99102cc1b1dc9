//! A reader for each format of edges.

pub(super) mod delimited;
pub(super) mod dispatch;
pub(super) mod folder;
pub(super) mod konect;
pub(super) mod matrix_market;
pub(crate) mod npy;
pub(super) mod npz;
pub(super) mod parquet;
pub(super) mod parquet_column;
