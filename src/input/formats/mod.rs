//! A reader for each format of edges, and `dispatch`, which picks one.

mod delimited;
pub(super) mod dispatch;
pub(super) mod folder;
mod konect;
mod matrix_market;
pub(crate) mod npy;
mod npz;
mod parquet;
mod parquet_column;
