//! Files to rows: decompression, dialects, formats.

mod chunks;
mod columns;
mod detect;
mod edges;
mod emit;
mod fields;
mod foreign;
mod matrix_market;
mod memo;
mod names;
pub(crate) mod npy;
mod npz;
mod options;
mod parquet;
mod plain;
mod reading;
mod rows;
mod scan;
mod source;
mod table;
mod tally;
mod weight;

pub(crate) use edges::{expand, read_edges};
pub(crate) use emit::{NumberRow, Sink};
pub(crate) use fields::Fields;
pub use options::{Column, Dialect, EdgeOptions};
pub(crate) use reading::Reading;
pub use source::Input;
pub(crate) use source::{Content, Opened};
pub(crate) use table::Table;
pub use tally::LineCounts;
pub(crate) use weight::{is_missing, parse_sign};
