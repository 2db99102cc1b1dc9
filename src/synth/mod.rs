//! Synthetic signed networks with two planted groups.
//!
//! Row number `i` is a pure function of `i` and the seed: a shuffle picks the edge, the edge's
//! number gives its source, and a hash gives the rest. So nothing is stored, no pair repeats, and
//! the threads do not matter.
//!
//! `recipe` holds the settings. `network` makes the rows from them, with `degrees` and `weights`,
//! and `rows` writes those in parallel.

mod degrees;
mod network;
mod recipe;
mod rows;
mod weights;

pub use recipe::{Generator, Preset};

/// 32 random bits as a number from 0 to just below 1.
#[inline(always)]
fn chance(bits: u32) -> f64 {
    f64::from(bits) / 2f64.powi(32)
}
