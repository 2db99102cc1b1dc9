//! Ids, counts and sizes as people read them.

pub use cosinemax::internal::{count, printable};

/// A size in binary units.
pub fn size(bytes: u64) -> impl std::fmt::Display {
    indicatif::BinaryBytes(bytes)
}
