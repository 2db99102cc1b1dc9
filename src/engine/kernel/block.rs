//! A block of values, as an array of fixed length.

use crate::format::BLOCK;

/// One block of `W` interleaved vectors.
pub(in crate::engine) type Block<const W: usize> = [[f64; W]; BLOCK];
