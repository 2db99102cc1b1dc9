//! Sorted edges to tiles. Each tile gets the dictionary and the word that suit its own edges.

mod dictionary;
mod runs;

use std::io;

use self::runs::cut_runs;
use super::compress::Compressor;
use super::layout::{Entry, Kind, TILE_EDGES};
use super::shape::Shape;
use super::tile::{RunHeader, TileHeader};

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
}
