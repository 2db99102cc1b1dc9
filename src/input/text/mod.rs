//! Bytes to records: decompression, chunks, fields, and detection of the dialect and the columns.

pub(super) mod chunks;
pub(super) mod columns;
pub(super) mod detect;
pub(super) mod fields;
pub(super) mod foreign;
pub(super) mod names;
pub(super) mod scan;
pub(super) mod source;
pub(super) mod table;
pub(super) mod tally;
pub(super) mod weight;
