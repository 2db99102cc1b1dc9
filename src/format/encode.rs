//! Sorted edges to tiles. Each tile gets the dictionary and the word that suit its own edges.

use std::io;

use super::compress::Compressor;
use super::layout::{Entry, Kind, Shape, TILE_EDGES};
use super::tile::{GROUPED, NARROW, RunHeader, TileHeader, WIDE, WINDOW};

/// Slots for counting a tile's weights. Once half are taken, new weights are stored in full.
const SLOTS: usize = 4096;
const UNCOUNTED: u16 = SLOTS as u16;

/// Finished tiles, with offsets counted from the start of `bytes`.
#[derive(Default)]
pub(crate) struct EncodedTiles {
    pub bytes: Vec<u8>,
    pub(super) entries: Vec<Entry>,
    pub(super) negative_edges: u64,
}

impl EncodedTiles {
    /// Moves the tiles out, and keeps the buffer for the next ones.
    pub fn take(&mut self) -> Self {
        let bytes = self.bytes.clone();
        self.bytes.clear();
        Self {
            bytes,
            entries: std::mem::take(&mut self.entries),
            negative_edges: std::mem::take(&mut self.negative_edges),
        }
    }
}

pub(crate) struct TileEncoder {
    shape: Shape,
    keys: Vec<u64>,
    weights: Vec<f64>,
    slots: Vec<u16>,
    runs: Vec<RunHeader>,
    words: Vec<u32>,
    codes: Vec<u8>,
    plain: Vec<u8>,
    compressor: Option<Compressor>,
    pub done: EncodedTiles,
}

impl TileEncoder {
    /// The most memory that an encoder's own buffers take.
    pub fn memory(compress: bool) -> u64 {
        if compress { 10 << 20 } else { 5 << 20 }
    }

    pub fn new(shape: Shape, compress: bool) -> io::Result<Self> {
        Ok(Self {
            shape,
            keys: Vec::with_capacity(TILE_EDGES),
            weights: Vec::with_capacity(TILE_EDGES),
            slots: Vec::new(),
            runs: Vec::new(),
            words: Vec::new(),
            codes: Vec::new(),
            plain: Vec::new(),
            compressor: compress.then(Compressor::new).transpose()?,
            done: EncodedTiles::default(),
        })
    }

    /// Adds the next edge. Keys must increase.
    #[inline]
    pub fn push(&mut self, key: u64, weight: f64) -> io::Result<()> {
        let new_cell = self
            .keys
            .first()
            .is_some_and(|&first| self.shape.cell_of(first ^ key) != 0);
        if new_cell || self.keys.len() == TILE_EDGES {
            self.flush()?;
        }
        self.keys.push(key);
        self.weights.push(weight);
        Ok(())
    }

    /// Adds the next edges, as [`push`](Self::push) would one by one.
    #[inline]
    pub fn extend<E>(
        &mut self,
        mut edges: &[E],
        key: impl Fn(&E) -> u64,
        weight: impl Fn(&E) -> f64,
    ) -> io::Result<()> {
        while let Some((first, rest)) = edges.split_first() {
            // The first edge starts a new tile if one is due, and those that fit that tile follow it.
            self.push(key(first), weight(first))?;
            let in_cell =
                rest.partition_point(|edge| self.shape.cell_of(key(edge) ^ key(first)) == 0);
            let now;
            (now, edges) = rest.split_at(in_cell.min(TILE_EDGES - self.keys.len()));
            self.keys.extend(now.iter().map(&key));
            self.weights.extend(now.iter().map(&weight));
        }
        Ok(())
    }

    /// Ends the current tile.
    #[inline(never)]
    pub fn flush(&mut self) -> io::Result<()> {
        let Some(&first) = self.keys.first() else {
            return Ok(());
        };
        let (shape, edges) = (self.shape, self.keys.len());
        let dictionary = self.assign_codes();
        let count = self.codes.len();
        let coding = self.write_coded_runs(dictionary.len());
        let (coded, full) = self.keys.split_at(count);
        let coded_runs = self.runs.len();
        cut_runs(shape, full, 0xffff, &mut self.runs, &mut self.words);

        let header = TileHeader {
            coding,
            dictionary: dictionary.len() as u32,
            coded_edges: coded.len() as u32,
            coded_runs: coded_runs as u32,
            full_edges: full.len() as u32,
            full_runs: (self.runs.len() - coded_runs) as u32,
        };
        let start = self.done.bytes.len();
        self.plain.clear();
        let out = if self.compressor.is_some() {
            &mut self.plain
        } else {
            &mut self.done.bytes
        };
        out.extend_from_slice(bytemuck::bytes_of(&header));
        out.extend_from_slice(bytemuck::cast_slice(&dictionary));
        out.extend_from_slice(bytemuck::cast_slice(&self.runs));
        out.extend_from_slice(bytemuck::cast_slice(&self.weights));
        out.extend_from_slice(bytemuck::cast_slice(&self.words));
        out.extend_from_slice(&self.codes);

        let (mut decoded, out) = (0, &mut self.done.bytes);
        if let Some(compressor) = &mut self.compressor {
            compressor.compress(&header, &self.plain, out)?;
            if out.len() - start < self.plain.len() {
                decoded = self.plain.len() as u32;
            } else {
                out.truncate(start);
                out.extend_from_slice(&self.plain);
            }
        }
        let stored = (out.len() - start) as u32;
        out.resize(out.len().next_multiple_of(8), 0);
        self.done.entries.push(Entry {
            offset: start as u64,
            stored,
            decoded,
            checksum: crc32fast::hash(&out[start..]),
            kind: Kind::Tile as u16,
            block: (shape.cell_of(first) / 64) as u16,
            first: shape.source_of(first),
            count: edges as u32,
        });
        self.keys.clear();
        self.weights.clear();
        Ok(())
    }

    /// Makes the runs and words of the coded edges, and leaves in `codes` those that are stored apart.
    fn write_coded_runs(&mut self, weights: usize) -> u32 {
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

    /// Returns the dictionary, and counts the negative edges. Leaves the coded edges first in `keys`,
    /// with their `codes`, and only the other edges' weights in `weights`.
    fn assign_codes(&mut self) -> Vec<f64> {
        let (mut values, mut counts, mut taken) = ([0u64; SLOTS], [0u32; SLOTS + 1], Vec::new());
        self.slots.clear();
        self.slots.extend(self.weights.iter().map(|weight| {
            let bits = weight.to_bits();
            let mut slot = ((bits ^ bits >> 32).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 52) as usize;
            while values[slot] != bits {
                if values[slot] != 0 {
                    slot = (slot + 1) % SLOTS;
                } else if taken.len() < SLOTS / 2 {
                    values[slot] = bits;
                    taken.push(slot);
                } else {
                    return UNCOUNTED;
                }
            }
            counts[slot] += 1;
            slot as u16
        }));
        // A weight that occurs once gains nothing from a code, unless that spares a second list.
        if taken.len() > 256 || taken.len() * 2 > self.keys.len() {
            taken.retain(|&slot| counts[slot] > 1);
        }
        taken.sort_unstable_by_key(|&slot| (std::cmp::Reverse(counts[slot]), values[slot]));
        taken.truncate(256);
        let mut code_of = [None; SLOTS + 1];
        for (code, &slot) in taken.iter().enumerate() {
            code_of[slot] = Some(code as u8);
        }

        self.codes.clear();
        if taken
            .iter()
            .map(|&slot| counts[slot] as usize)
            .sum::<usize>()
            == self.keys.len()
        {
            self.codes.extend(
                self.slots
                    .iter()
                    .map(|&slot| code_of[usize::from(slot)].unwrap_or(0)),
            );
            self.weights.clear();
        } else {
            let mut rare = Vec::new();
            for (index, &slot) in self.slots.iter().enumerate() {
                if let Some(code) = code_of[usize::from(slot)] {
                    self.keys[self.codes.len()] = self.keys[index];
                    self.codes.push(code);
                } else {
                    self.weights[rare.len()] = self.weights[index];
                    rare.push(self.keys[index]);
                }
            }
            self.weights.truncate(rare.len());
            self.keys[self.codes.len()..].copy_from_slice(&rare);
        }
        let weight_in = |slot: usize| f64::from_bits(values[slot]);
        let coded_negatives: u32 = taken
            .iter()
            .filter(|&&slot| weight_in(slot) < 0.0)
            .map(|&slot| counts[slot])
            .sum();
        let other_negatives = self.weights.iter().filter(|&&weight| weight < 0.0).count();
        self.done.negative_edges += u64::from(coded_negatives) + other_negatives as u64;
        taken.into_iter().map(weight_in).collect()
    }
}

fn cut_runs(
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
