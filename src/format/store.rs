//! An open file with its directory, and the record of which parts have been verified.
//!
//! A part is named by its index in the directory. All workers share one store, and each reads
//! through a cursor or a batch of its own.

use std::fs::File;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::OnceLock;
use std::sync::atomic::Ordering::{Acquire, Release};
use std::sync::atomic::{AtomicBool, AtomicU32};
use std::time::SystemTime;

use super::layout::{Entry, PartKind};
use super::shape::Shape;
use super::tile::Tile;
use crate::error::{At, Error, Result};
use crate::system::os;

pub(crate) struct Store {
    pub file: File,
    pub path: PathBuf,
    pub shape: Shape,
    /// The length of the file when it was opened.
    pub bytes: u64,
    /// The directory.
    pub entries: Vec<Entry>,
    /// The length of the longest part as it is stored.
    pub(super) longest_stored: u64,
    /// The length of the longest compressed tile after decompression; 0 if there is none.
    pub(super) longest_decoded: u64,
    /// For each part, whether both its checksum and its contents have passed.
    verified: Vec<AtomicBool>,
    modified: Option<SystemTime>,
    /// The largest out-degree in the totals that have been verified.
    pub(super) largest_out_degree: AtomicU32,
    /// The largest in-degree, once it has been counted.
    pub(super) largest_in_degree: OnceLock<u32>,
}

/// What is known of a part whose checksum is right.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Contents {
    /// This is its first use, so the reader must check them.
    Unchecked,
    Verified,
}

impl Store {
    /// An allowance for a part's entry, its flag, and its place in the schedules of a step.
    const MEMORY_PER_PART: u64 = 96;

    /// With less of the file than this, waking a second worker costs more than the whole pass.
    pub const BYTES_FOR_ONE_WORKER: u64 = 1 << 18;

    pub(super) fn new(file: File, path: &Path, shape: Shape, entries: Vec<Entry>) -> Result<Self> {
        let metadata = file.metadata().at(path, "read")?;
        let longest = |len: fn(&Entry) -> u32| entries.iter().map(len).max().unwrap_or(0).into();
        Ok(Self {
            file,
            path: path.into(),
            shape,
            bytes: metadata.len(),
            longest_stored: longest(|entry| entry.stored),
            longest_decoded: longest(|entry| entry.decoded),
            verified: entries.iter().map(|_| AtomicBool::new(false)).collect(),
            entries,
            modified: metadata.modified().ok(),
            largest_out_degree: AtomicU32::new(0),
            largest_in_degree: OnceLock::new(),
        })
    }

    /// The memory that the directory, and the schedules made from it, take.
    pub fn memory(&self) -> u64 {
        self.entries.len() as u64 * Self::MEMORY_PER_PART
    }
}

/// What the directory tells without any reading.
impl Store {
    /// The indices of the parts of one kind.
    pub fn parts(&self, kind: PartKind) -> Range<usize> {
        let before = |kind: u16| self.entries.partition_point(|entry| entry.kind < kind);
        before(kind as u16)..before(kind as u16 + 1)
    }

    /// The indices of the tiles of some blocks.
    pub fn tiles(&self, blocks: Range<usize>) -> Range<usize> {
        let all = self.parts(PartKind::Tile);
        let entries = &self.entries[all.clone()];
        let before = |block| entries.partition_point(|tile| usize::from(tile.block) < block);
        all.start + before(blocks.start)..all.start + before(blocks.end)
    }

    /// The indices of the tiles from one band into one block.
    pub fn tiles_of_cell(&self, block: usize, band: usize) -> Range<usize> {
        self.tiles_of_bands(block, band..band + 1)
    }

    /// The same for several bands.
    pub(super) fn tiles_of_bands(&self, block: usize, bands: Range<usize>) -> Range<usize> {
        let of_block = self.tiles(block..block + 1);
        let entries = &self.entries[of_block.clone()];
        let before = |band| entries.partition_point(|tile| self.shape.band_of(tile.first) < band);
        of_block.start + before(bands.start)..of_block.start + before(bands.end)
    }

    /// The indices of the tiles that may have edges from some `sources`.
    pub fn tiles_from(&self, sources: Range<usize>) -> impl Iterator<Item = usize> {
        self.parts(PartKind::Tile).filter(move |&tile| {
            let own = self.sources(tile);
            own.start < sources.end && sources.start < own.end
        })
    }

    /// The index of the totals of a block.
    pub(super) fn totals_part(&self, block: usize) -> usize {
        self.parts(PartKind::Totals).start + block
    }

    /// The edges in some tiles.
    pub fn edges(&self, tiles: Range<usize>) -> u64 {
        self.entries[tiles]
            .iter()
            .map(|tile| u64::from(tile.count))
            .sum()
    }

    /// The band in which a tile's sources lie.
    pub fn band_of(&self, tile: usize) -> usize {
        self.shape.band_of(self.entries[tile].first)
    }

    /// The bytes of the file that consecutive parts take. Another part must follow them.
    pub fn bytes_of(&self, parts: Range<usize>) -> Range<u64> {
        self.entries[parts.start].offset..self.entries[parts.end].offset
    }

    /// The bytes of all tiles.
    pub fn tile_bytes(&self) -> u64 {
        let tiles = self.bytes_of(self.parts(PartKind::Tile));
        tiles.end - tiles.start
    }

    /// The length of the longest part, stored or decoded.
    pub fn longest_part(&self) -> u64 {
        self.longest_stored.max(self.longest_decoded)
    }

    pub fn has_compressed_tiles(&self) -> bool {
        self.longest_decoded > 0
    }

    /// A range that holds all sources of a tile, known without reading it.
    pub fn sources(&self, tile: usize) -> Range<usize> {
        let entry = &self.entries[tile];
        let mut end = self.shape.band(self.band_of(tile)).end;
        if let Some(next) = self.entries.get(tile + 1)
            && next.kind == entry.kind
            && next.block == entry.block
        {
            // A tile can end in the middle of a row, so it may share the next tile's first source.
            end = end.min(next.first as usize + 1);
        }
        entry.first as usize..end
    }
}

/// Reading and verifying.
impl Store {
    /// Fills `padded` with a part's bytes and their padding.
    pub(super) fn read_part(&self, entry: &Entry, padded: &mut [u8]) -> Result<()> {
        let outcome = os::read_exact_at(&self.file, padded, entry.offset);
        if outcome.is_err() {
            // A file that has been cut short deserves the message that says so.
            self.check_unchanged()?;
        }
        outcome.at(&self.path, "read")
    }

    pub(super) fn is_verified(&self, index: usize) -> bool {
        self.verified[index].load(Acquire)
    }

    /// Checks a part's checksum, unless the part has been verified.
    pub(super) fn check_checksum(&self, index: usize, padded: &[u8]) -> Result<Contents> {
        if self.is_verified(index) {
            return Ok(Contents::Verified);
        }
        if crc32fast::hash(padded) != self.entries[index].checksum {
            self.check_unchanged()?;
            return Err(self.damaged(index, "its checksum is wrong"));
        }
        Ok(Contents::Unchecked)
    }

    /// Runs `check` if the part's contents are unchecked, and records that they passed.
    pub(super) fn check_contents(
        &self,
        index: usize,
        contents: Contents,
        check: impl FnOnce() -> Result<(), &'static str>,
    ) -> Result<()> {
        if contents == Contents::Unchecked {
            check().map_err(|cause| self.damaged(index, cause))?;
            self.verified[index].store(true, Release);
        }
        Ok(())
    }

    /// Views the plain bytes of a tile, and checks its contents on first use.
    pub(super) fn parse_tile<'t>(
        &self,
        index: usize,
        bytes: &'t [u8],
        contents: Contents,
    ) -> Result<Tile<'t>> {
        let entry = &self.entries[index];
        let tile = Tile::parse(bytes).map_err(|cause| self.damaged(index, cause))?;
        self.check_contents(index, contents, || tile.check(entry, self.shape))?;
        Ok(tile)
    }

    /// Fails if the file was written to since it was opened, which voids what was verified.
    ///
    /// Work calls this when it ends, and before its first mapping too: off Linux, nothing else keeps
    /// a file that was cut since the last call from raising a bus error.
    pub fn check_unchanged(&self) -> Result<()> {
        let current = self.file.metadata().at(&self.path, "read")?;
        if current.len() == self.bytes && current.modified().ok() == self.modified {
            return Ok(());
        }
        let reason = "was cut short or changed during the run; run again when it is whole";
        Err(Error::packed(&self.path, reason))
    }
}

/// Errors that name a part.
impl Store {
    pub(super) fn damaged(&self, index: usize, cause: &str) -> Error {
        Error::damaged(&self.path, self.entries[index], cause)
    }

    /// The error for a tile that passed when it was verified, and yet leads out of bounds.
    pub fn changed(&self, tile: usize) -> Error {
        self.damaged(tile, "it changed after it was verified")
    }

    /// The error for a tile with a source beyond [`sources`](Self::sources).
    pub fn misplaced(&self, tile: usize) -> Error {
        self.damaged(tile, "its edges are out of order")
    }

    /// The error for a block whose totals disagree with the tiles.
    pub fn wrong_totals(&self, block: usize) -> Error {
        let cause = "they are not the sums of the edges";
        self.damaged(self.totals_part(block), cause)
    }
}
