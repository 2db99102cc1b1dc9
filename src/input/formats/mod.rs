//! A reader for each format of edges, and `dispatch`, which picks one.
//!
//! | Files, in reading order | Job |
//! |---|---|
//! | `dispatch` | Hands a file to the reader of its format |
//! | `delimited`, `konect` | Delimited text, such as CSV; the comments that open a KONECT file |
//! | `matrix_market` | Matrix Market |
//! | `npy`, `npz` | One NumPy array; SciPy's sparse matrix, which is a zip of them |
//! | `parquet`, `parquet_column` | A Parquet file; decoding one of its columns |
//! | `packed` | A packed graph |
//! | `folder` | Expands a folder of Parquet parts into its files |

mod delimited;
pub(super) mod dispatch;
pub(super) mod folder;
mod konect;
mod matrix_market;
pub(crate) mod npy;
mod npz;
pub(crate) mod packed;
mod parquet;
mod parquet_column;
