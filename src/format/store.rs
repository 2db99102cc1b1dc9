//! A file of parts, and which of them have been verified.

use std::fs::File;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::SystemTime;

use super::layout::{Entry, Kind};
use super::shape::Shape;
use super::tile::Tile;
use crate::error::{At, Error, Result};

pub(crate) struct Store {
    pub file: File,
    pub path: PathBuf,
    pub shape: Shape,
    pub bytes: u64,
    pub entries: Vec<Entry>,
    pub(super) verified: Vec<AtomicBool>,
    /// The longest part as stored, and the longest after decompression.
    pub(super) longest: (u64, u64),
    modified: Option<SystemTime>,
}

impl Store {
    pub(super) fn new(file: File, path: &Path, shape: Shape, entries: Vec<Entry>) -> Result<Self> {
        let metadata = file.metadata().at(path, "read")?;
        let longest = |len: fn(&Entry) -> u32| entries.iter().map(len).max().unwrap_or(0).into();
        Ok(Self {
            file,
            path: path.into(),
            shape,
            bytes: metadata.len(),
            verified: entries.iter().map(|_| AtomicBool::new(false)).collect(),
            longest: (
                longest(|entry| entry.stored),
                longest(|entry| entry.decoded),
            ),
            entries,
            modified: metadata.modified().ok(),
        })
    }

    /// The directory lines of one kind of part.
    pub fn parts(&self, kind: Kind) -> Range<usize> {
        let before = |kind: u16| self.entries.partition_point(|entry| entry.kind < kind);
        before(kind as u16)..before(kind as u16 + 1)
    }

    /// The directory lines of the tiles of some blocks.
    pub fn tiles(&self, blocks: Range<usize>) -> Range<usize> {
        let all = self.parts(Kind::Tile);
        let before = |block| {
            self.entries[all.clone()].partition_point(|tile| usize::from(tile.block) < block)
        };
        all.start + before(blocks.start)..all.start + before(blocks.end)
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

    /// The bytes of the file that consecutive parts take.
    pub fn bytes_of(&self, parts: Range<usize>) -> Range<u64> {
        self.entries[parts.start].offset..self.entries[parts.end].offset
    }

    /// The length of the longest part, stored or decoded.
    pub fn longest_part(&self) -> u64 {
        self.longest.0.max(self.longest.1)
    }

    /// A range that holds all sources of a tile, known without reading it.
    pub fn sources(&self, tile: usize) -> Range<usize> {
        let entry = &self.entries[tile];
        let band_end = self.shape.band(self.band_of(tile)).end;
        let next = self
            .entries
            .get(tile + 1)
            .filter(|next| (next.kind, next.block) == (entry.kind, entry.block));
        entry.first as usize..next.map_or(band_end, |next| band_end.min(next.first as usize + 1))
    }

    /// The error for a tile that held when it was verified, and now leads out of bounds.
    pub fn changed(&self, tile: usize) -> Error {
        Error::damaged(
            &self.path,
            self.entries[tile],
            "it changed after it was verified",
        )
    }

    /// The error for a tile with a source beyond [`sources`](Self::sources).
    pub fn misplaced(&self, tile: usize) -> Error {
        Error::damaged(&self.path, self.entries[tile], "its edges are out of order")
    }

    /// Fills `padded` with a part's bytes and their padding.
    pub(super) fn read_part(&self, entry: &Entry, padded: &mut [u8]) -> Result<()> {
        let outcome = crate::system::os::read_exact_at(&self.file, padded, entry.offset);
        if outcome.is_err() {
            // A file that has been cut short deserves the message that says so.
            self.check_unchanged()?;
        }
        outcome.at(&self.path, "read")
    }

    /// Checks a part's checksum, unless the part has been verified. Returns whether it is new.
    pub(super) fn check_sum(&self, index: usize, padded: &[u8]) -> Result<bool> {
        let fresh = !self.verified[index].load(Relaxed);
        if fresh && crc32fast::hash(padded) != self.entries[index].checksum {
            self.check_unchanged()?;
            return Err(Error::damaged(
                &self.path,
                self.entries[index],
                "its checksum is wrong",
            ));
        }
        Ok(fresh)
    }

    /// Views the decoded bytes of a tile, and verifies its structure if it is `fresh`.
    pub(super) fn parse_tile<'t>(
        &self,
        index: usize,
        bytes: &'t [u8],
        fresh: bool,
    ) -> Result<Tile<'t>> {
        let entry = &self.entries[index];
        let damaged = |cause| Error::damaged(&self.path, entry, cause);
        let tile = Tile::parse(bytes).map_err(damaged)?;
        if fresh {
            tile.check(entry, self.shape).map_err(damaged)?;
            self.verified[index].store(true, Relaxed);
        }
        Ok(tile)
    }

    /// The memory that the directory, and the schedules made from it, take.
    pub fn memory(&self) -> u64 {
        self.entries.len() as u64 * 96
    }

    /// Fails if the file was written to since it was opened, which voids what was verified.
    pub fn check_unchanged(&self) -> Result<()> {
        let now = self.file.metadata().at(&self.path, "read")?;
        if now.len() == self.bytes && now.modified().ok() == self.modified {
            return Ok(());
        }
        let reason = "was cut short or changed during the run; run again when it is whole";
        Err(Error::packed(&self.path, reason))
    }
}
