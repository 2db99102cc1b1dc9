//! The id table, sorted in node order. Look-ups come in batches and walk its parts once, so the
//! table is never held in memory.

mod by_node;
mod find;
mod table;
mod writer;

pub(crate) use writer::IdWriter;
