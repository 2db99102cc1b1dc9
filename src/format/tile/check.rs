//! The check of a tile's contents.

use super::{RunHeader, STORED_WEIGHTS, Tile, TileHeader, Weights};
use crate::format::layout::Entry;
use crate::format::shape::Shape;

impl Tile<'_> {
    /// Checks that every edge lies in the tile's cell and has a weight.
    pub(in crate::format) fn check(&self, entry: &Entry, shape: Shape) -> Result<(), &'static str> {
        let TileHeader {
            dictionary,
            coded_edges,
            coded_runs,
            ..
        } = self.header;
        let edges = |runs: &[RunHeader]| runs.iter().map(|run| u64::from(run.edges)).sum::<u64>();
        let (coded, full) = self.runs.split_at(coded_runs as usize);
        if self.words.len() != entry.count as usize
            || edges(coded) != u64::from(coded_edges)
            || edges(full) != self.full.len() as u64
        {
            return Err("its edge counts disagree");
        }
        let valid = |weights: &[f64]| {
            weights
                .iter()
                .fold(true, |all, w| all & STORED_WEIGHTS.contains(&w.abs()))
        };
        if !valid(&self.dictionary[..dictionary as usize]) || !valid(self.full) {
            return Err("it holds an impossible weight");
        }
        let (band, targets) = (
            shape.band(shape.band_of(entry.first)),
            shape.block(entry.block.into()).len(),
        );
        for run in self.runs() {
            let (span, last_target, top_byte) = extremes(run.words, run.weights.gap_mask());
            if run.first < entry.first as usize || run.first as u64 + span >= band.end as u64 {
                return Err("it holds a source outside its band");
            }
            if last_target >= targets {
                return Err("it holds a target beyond the last node");
            }
            let last_code = match run.weights {
                Weights::InWord => Some(top_byte),
                Weights::Codes(codes) => codes.iter().copied().max(),
                Weights::Shared(code) => Some(code),
                Weights::Full(_) => None,
            };
            if last_code.is_some_and(|code| u32::from(code) >= dictionary) {
                return Err("it holds a weight code outside its dictionary");
            }
        }
        Ok(())
    }
}

/// The sum of the gaps, the largest target and the largest top byte, in loops that vectorise.
fn extremes(words: &[u32], gap_mask: u32) -> (u64, usize, u8) {
    let (mut span, mut halves, mut bytes) = (0, [i16::MIN; 8], [0u8; 16]);
    for chunk in words.chunks(2048) {
        span += u64::from(
            chunk
                .iter()
                .fold(0u32, |sum, word| sum.wrapping_add(word >> 16 & gap_mask)),
        );
        let (quads, rest) = chunk.as_chunks::<4>();
        let mut last = [0; 4];
        last[..rest.len()].copy_from_slice(rest);
        let mut take = |quad: [u32; 4]| {
            let (h, b): ([i16; 8], [u8; 16]) = (bytemuck::cast(quad), bytemuck::cast(quad));
            // Baseline x86-64 has a maximum for signed halves only, hence the flipped sign bit.
            halves = std::array::from_fn(|i| halves[i].max(h[i] ^ i16::MIN));
            bytes = std::array::from_fn(|i| bytes[i].max(b[i]));
        };
        quads.iter().copied().for_each(&mut take);
        take(last);
    }
    let target = halves
        .iter()
        .step_by(2)
        .fold(0, |most, half| most.max((half ^ i16::MIN) as u16));
    (
        span,
        target.into(),
        bytes
            .iter()
            .skip(3)
            .step_by(4)
            .fold(0, |most, &byte| most.max(byte)),
    )
}
