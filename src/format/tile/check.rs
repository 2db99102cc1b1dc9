//! Checks a tile's contents when it is first used. A right checksum shows only that the bytes are
//! as they were written, and a forged file has right checksums too.

use super::{Run, RunHeader, STORED_WEIGHTS, Tile, Weights};
use crate::format::layout::Entry;
use crate::format::shape::{Shape, TARGET_BITS};

impl Tile<'_> {
    /// Checks that every edge lies in the tile's cell and has a weight.
    pub(in crate::format) fn check(&self, entry: &Entry, shape: Shape) -> Result<(), &'static str> {
        self.check_counts(entry)?;

        let dictionary = &self.dictionary[..self.header.dictionary as usize];
        if !all_possible(dictionary) || !all_possible(self.full_weights) {
            return Err("it holds an impossible weight");
        }

        let band = shape.band(shape.band_of(entry.first));
        let targets = shape.block(entry.block.into()).len();
        for run in self.runs() {
            let extremes = Extremes::of(run.words, run.weights.gap_mask());
            let last_source = run.first as u64 + extremes.sum_of_gaps;
            if run.first < entry.first as usize || last_source >= band.end as u64 {
                return Err("it holds a source outside its band");
            }
            if usize::from(extremes.largest_target) >= targets {
                return Err("it holds a target beyond the last node");
            }
            if largest_code(run, extremes).is_some_and(|code| usize::from(code) >= dictionary.len())
            {
                return Err("it holds a weight code outside its dictionary");
            }
        }
        Ok(())
    }

    /// The directory, the header and the runs must agree on the numbers of edges.
    fn check_counts(&self, entry: &Entry) -> Result<(), &'static str> {
        let edges = |runs: &[RunHeader]| runs.iter().map(|run| u64::from(run.edges)).sum::<u64>();
        let (coded_runs, full_runs) = self.runs.split_at(self.header.coded_runs as usize);
        if self.words.len() != entry.count as usize
            || edges(coded_runs) != u64::from(self.header.coded_edges)
            || edges(full_runs) != self.full_weights.len() as u64
        {
            return Err("its edge counts disagree");
        }
        Ok(())
    }
}

/// Does not stop at the first impossible weight, so that the loop can vectorise.
fn all_possible(weights: &[f64]) -> bool {
    weights.iter().fold(true, |all, weight| {
        all & STORED_WEIGHTS.contains(&weight.abs())
    })
}

/// `None` for a run without codes.
#[inline(always)]
fn largest_code(run: Run, extremes: Extremes) -> Option<u8> {
    match run.weights {
        Weights::InWord => Some(extremes.largest_top_byte),
        Weights::Codes(codes) => codes.iter().copied().max(),
        Weights::Shared(code) => Some(code),
        Weights::Full(_) => None,
    }
}

/// How far the words of a run reach.
#[derive(Clone, Copy)]
struct Extremes {
    sum_of_gaps: u64,
    largest_target: u16,
    largest_top_byte: u8,
}

impl Extremes {
    /// The words that are read twice in a row: few enough to stay in cache, and for the sum of
    /// their gaps to fit 32 bits.
    const CHUNK_WORDS: usize = 2048;

    /// Takes four words at a time as one 16-byte vector, and keeps the maximum of each of its
    /// halves and bytes, in loops that vectorise. Only the end picks out those that matter.
    fn of(words: &[u32], gap_mask: u32) -> Self {
        let mut sum_of_gaps = 0;
        // Baseline x86-64 has a maximum for signed halves only, so their sign bits are flipped.
        let mut largest_halves = [i16::MIN; 8];
        let mut largest_bytes = [0u8; 16];
        for chunk in words.chunks(Self::CHUNK_WORDS) {
            let gaps = chunk.iter().map(|word| word >> TARGET_BITS & gap_mask);
            sum_of_gaps += u64::from(gaps.fold(0, u32::wrapping_add));

            let (quads, rest) = chunk.as_chunks::<4>();
            let mut padded_rest = [0; 4];
            padded_rest[..rest.len()].copy_from_slice(rest);
            let mut include = |quad: [u32; 4]| {
                let halves: [i16; 8] = bytemuck::cast(quad);
                let bytes: [u8; 16] = bytemuck::cast(quad);
                largest_halves =
                    std::array::from_fn(|i| largest_halves[i].max(halves[i] ^ i16::MIN));
                largest_bytes = std::array::from_fn(|i| largest_bytes[i].max(bytes[i]));
            };
            for &quad in quads {
                include(quad);
            }
            include(padded_rest);
        }

        // A word is little-endian: its target is its first half, and its top byte its fourth.
        let targets = largest_halves.iter().step_by(2);
        let top_bytes = largest_bytes.iter().skip(3).step_by(4);
        Self {
            sum_of_gaps,
            largest_target: targets.fold(0, |most, half| most.max((half ^ i16::MIN) as u16)),
            largest_top_byte: top_bytes.fold(0, |most, &byte| most.max(byte)),
        }
    }
}
