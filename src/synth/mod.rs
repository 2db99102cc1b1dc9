//! Synthetic signed networks with two planted groups.
//!
//! Row number `i` is a pure function of `i` and the seed: a shuffle picks the edge, the edge's
//! number gives its source, and a hash gives the rest. So nothing is stored, no pair repeats, and
//! the threads do not matter.

mod degrees;
mod network;
mod recipe;
mod rows;
mod weights;

pub use recipe::{Generator, Preset};
