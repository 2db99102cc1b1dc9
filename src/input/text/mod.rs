//! Bytes to records, and the detection of how a text is laid out.
//!
//! | Job | Files |
//! |---|---|
//! | Get the bytes | `input`, `opened`, `decompress`, `transcode`, `foreign` |
//! | Cut them up | `chunks`, `fields`, `scan` |
//! | Detect the layout | `head`, `sample`, `delimiter`, `quoting`, `header`, `dense`, `names` |
//! | Read values, and count lines | `weight`, `attributes`, `odd_ids`, `repeated_header`, `tally` |
//! | Read a table that is not edges | `table` |

mod attributes;
pub(super) mod chunks;
mod decompress;
pub(super) mod delimiter;
pub(super) mod dense;
pub(super) mod fields;
pub(super) mod foreign;
pub(super) mod head;
pub(super) mod header;
pub(super) mod input;
pub(super) mod names;
pub(super) mod odd_ids;
pub(super) mod opened;
mod quoting;
pub(super) mod repeated_header;
pub(super) mod sample;
pub(super) mod scan;
pub(super) mod table;
pub(super) mod tally;
mod transcode;
pub(super) mod weight;
