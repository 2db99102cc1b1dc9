//! Where results go, and how they are written.

pub mod escaping;
pub mod files;
pub mod format;
pub mod node_values;
pub mod seed_table;
pub mod sink;
pub mod table;
