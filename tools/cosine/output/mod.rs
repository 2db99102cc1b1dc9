//! Where results go, and how they are written.
//!
//! A subcommand asks [`files::Files`] for a [`sink::Sink`] before it does any work, and later fills
//! the sink through a [`table::Table`] of [`field::Field`]s.
//!
//! | File | Job |
//! |---|---|
//! | `files`, `sink`, `format` | Which files a run writes; one of them; what its name says |
//! | `blocks`, `compression`, `parquet/` | What a sink may make of its text |
//! | `table`, `field`, `encoder`, `escaping` | Rows, their values, and how those become text |
//! | `seed_table`, `node_values` | The long tables: seeds, and a value for every node |
//! | `explanation`, `page` | The tables of `cosine explain`; the file of a report |

mod blocks;
mod compression;
pub mod encoder;
pub mod escaping;
pub mod explanation;
pub mod field;
pub mod files;
pub mod format;
pub mod node_values;
pub mod page;
pub mod parquet;
pub mod seed_table;
pub mod sink;
pub mod table;

/// The stage in which results are made into text, written and synced.
pub const WRITING: &str = "writing";
