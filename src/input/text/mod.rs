//! Bytes to records: decompression, chunks, fields, and detection of the dialect and the columns.

pub(super) mod attributes;
pub(super) mod chunks;
pub(super) mod columns;
pub(super) mod decompress;
pub(super) mod delimiter;
pub(super) mod dense;
pub(super) mod fields;
pub(super) mod foreign;
pub(super) mod head;
pub(super) mod header;
pub(super) mod input;
pub(super) mod names;
pub(super) mod opened;
pub(super) mod sample;
pub(super) mod scan;
pub(super) mod table;
pub(super) mod tally;
pub(super) mod transcode;
pub(super) mod weight;
