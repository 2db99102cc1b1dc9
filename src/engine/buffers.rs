//! What one worker needs for binned passes. It is kept from step to step.

use crate::error::Result;
use crate::format::{BLOCK, Store, TileBatch};
use crate::system::column::Place;
use crate::system::os::Pages;

pub(super) struct Buffers {
    /// A block of each vector, if they lie in files.
    pub input: Pages<f64>,
    pub output: Pages<f64>,
    /// A block's sums over a share that is not its first.
    pub share: Pages<f64>,
    pub tiles: TileBatch,
}

impl Buffers {
    /// The memory for panels of `width` vectors that lie in `place`, and `batch_bytes` of tiles.
    pub fn memory(store: &Store, place: Place, width: usize, batch_bytes: u64) -> u64 {
        let blocks = if place == Place::Scratch { 3 } else { 1 };
        let block_bytes = (8 * BLOCK * width) as u64;
        blocks * block_bytes
            + TileBatch::memory(store, batch_bytes)
            + Self::bookkeeping(batch_bytes)
    }

    /// The memory for the views of a batch's tiles, and for the places that their runs have reached.
    pub fn bookkeeping(batch_bytes: u64) -> u64 {
        batch_bytes / 2
    }

    /// Memory is taken only as it is touched, so a plan without bins pays nothing for these.
    pub fn new(width: usize, batch_bytes: u64) -> Result<Self> {
        let block = || Pages::sparse(BLOCK * width);
        Ok(Self {
            input: block()?,
            output: block()?,
            share: block()?,
            tiles: TileBatch::new(batch_bytes)?,
        })
    }
}
