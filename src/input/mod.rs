//! Files to rows: decompression, dialects, formats.

mod formats;
mod options;
mod rows;
mod text;

pub(crate) use formats::dispatch::read_edges;
pub(crate) use formats::folder::expand;
pub(crate) use formats::npy;
pub use options::{Column, Dialect, EdgeOptions};
pub(crate) use rows::emit::{NumberRow, Sink};
pub(crate) use rows::reading::Reading;
pub(crate) use text::fields::Fields;
pub use text::input::Input;
pub(crate) use text::opened::{Content, Opened};
pub(crate) use text::table::Table;
pub use text::tally::LineCounts;
pub(crate) use text::weight::{is_missing, parse_sign};
