//! Makes a tile's runs and words.

use super::TileEncoder;
use crate::format::shape::Shape;
use crate::format::tile::{GROUPED, NARROW, RunHeader, WIDE, WINDOW};

impl TileEncoder {
    /// Makes the runs and words of the coded edges, and leaves in `codes` those that are stored apart.
    pub(super) fn write_coded_runs(&mut self, weights: usize) -> u32 {
        let Self {
            shape,
            runs,
            words,
            codes,
            ..
        } = self;
        let keys = &self.keys[..codes.len()];
        runs.clear();
        words.clear();
        let span =
            keys.first()
                .zip(keys.last())
                .map_or(0, |(first, last)| (last >> 16) - (first >> 16) + 1) as usize;
        // A run without codes takes a third fewer instructions an edge, if it is long enough to pay.
        if 2 * keys.len() >= span
            && keys.len() >= 128 * weights * span.div_ceil(WINDOW)
            && weights > 0
        {
            words.resize(keys.len(), 0);
            let (mut shared, mut start) = (Vec::new(), 0);
            while start < keys.len() {
                let end = start
                    + keys[start..]
                        .partition_point(|key| (key >> 16) - (keys[start] >> 16) < WINDOW as u64);
                // For each code: where its next word goes, and its last source.
                let mut places = [(0, 0); 256];
                keys[start..end]
                    .iter()
                    .zip(&codes[start..end])
                    .rev()
                    .for_each(|(&key, &code)| {
                        places[usize::from(code)] =
                            (places[usize::from(code)].0 + 1, key & !0xffff);
                    });
                let mut next = start;
                for (code, (place, first)) in places[..weights]
                    .iter_mut()
                    .enumerate()
                    .filter(|(_, place)| place.0 > 0)
                {
                    runs.push(RunHeader {
                        first: shape.source_of(*first),
                        edges: *place as u32,
                    });
                    shared.push(code as u8);
                    next += std::mem::replace(place, next);
                }
                for (&key, &code) in keys[start..end].iter().zip(&codes[start..end]) {
                    let (place, last) = places[usize::from(code)];
                    words[place] = (key - last) as u32;
                    places[usize::from(code)] = (place + 1, key & !0xffff);
                }
                start = end;
            }
            *codes = shared;
            return GROUPED;
        }
        // A short run cannot be prefetched, so a few long gaps are enough to prefer the wide word.
        if keys
            .windows(2)
            .filter(|pair| (pair[1] >> 16) - (pair[0] >> 16) > 0xff)
            .count()
            > keys.len() / 1024
        {
            cut_runs(*shape, keys, 0xffff, runs, words);
            return WIDE;
        }
        cut_runs(*shape, keys, 0xff, runs, words);
        words
            .iter_mut()
            .zip(codes.drain(..))
            .for_each(|(word, code)| *word |= u32::from(code) << 24);
        NARROW
    }
}

pub(super) fn cut_runs(
    shape: Shape,
    keys: &[u64],
    longest: u64,
    runs: &mut Vec<RunHeader>,
    words: &mut Vec<u32>,
) {
    for run in keys.chunk_by(|a, b| (b >> 16) - (a >> 16) <= longest) {
        runs.push(RunHeader {
            first: shape.source_of(run[0]),
            edges: run.len() as u32,
        });
        words.push(u32::from(run[0] as u16));
        words.extend(
            run.iter()
                .zip(&run[1..])
                .map(|(a, b)| (b - (a & !0xffff)) as u32),
        );
    }
}
