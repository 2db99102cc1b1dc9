//! The geometry that follows from the node count.

use std::ops::Range;

use super::layout::BLOCK;

/// How the matrix is cut: targets into blocks, and sources into at most 64 bands.
///
/// A tile lies in one *cell*, the crossing of a block and a band. Cells sort by block, then band.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Shape {
    pub nodes: usize,
    pub band_bits: u32,
}

impl Shape {
    pub fn new(nodes: u64) -> Self {
        Self {
            nodes: nodes as usize,
            band_bits: nodes.div_ceil(64).next_power_of_two().ilog2().max(8),
        }
    }

    pub fn blocks(self) -> usize {
        self.nodes.div_ceil(BLOCK)
    }

    pub fn block(self, block: usize) -> Range<usize> {
        block * BLOCK..self.nodes.min((block + 1) * BLOCK)
    }

    pub fn band_of(self, source: u32) -> usize {
        (source >> self.band_bits) as usize
    }

    pub fn band(self, band: usize) -> Range<usize> {
        band << self.band_bits..self.nodes.min((band + 1) << self.band_bits)
    }

    /// An edge as one integer, whose order is the file's: block, source, target.
    #[inline]
    pub fn key(self, source: u32, target: u32) -> u64 {
        u64::from(target >> 16) << (self.band_bits + 22)
            | u64::from(source) << 16
            | u64::from(target & 0xffff)
    }

    #[inline]
    pub fn cell_of(self, key: u64) -> usize {
        (key >> (self.band_bits + 16)) as usize
    }

    #[inline]
    pub fn source_of(self, key: u64) -> u32 {
        ((key >> 16) & ((64 << self.band_bits) - 1)) as u32
    }
}
