//! Parts of a file, mapped into memory for reading.

use std::fs::File;
use std::io;
use std::ops::Range;

use memmap2::{Mmap, MmapOptions};

use super::platform;

/// A read-only mapping of part of a file. Its pages leave the resident set when it is dropped.
pub(crate) struct Mapping {
    map: Mmap,
    /// The offset in the file of the first mapped byte.
    start: u64,
}

impl Mapping {
    /// Maps a range of the file. Nothing is read yet.
    pub fn new(file: &File, range: Range<u64>) -> io::Result<Self> {
        let len = usize::try_from(range.end - range.start).map_err(io::Error::other)?;
        // SAFETY: the mapping is read-only and packed files are never written in place. If another
        // program does so anyway, the bytes are only read as plain numbers, every index made from
        // them is masked or checked where it is used, and the pass ends in an error because the
        // file's size or time changed.
        let map = unsafe { MmapOptions::new().offset(range.start).len(len).map(file)? };
        platform::prefer_huge_file_pages(&map);
        Ok(Self {
            map,
            start: range.start,
        })
    }

    /// All bytes of the mapping. Their pages fault in as they are read.
    pub fn bytes(&self) -> &[u8] {
        &self.map
    }

    /// Whether a range of the file lies wholly in the mapping.
    pub fn covers(&self, range: &Range<u64>) -> bool {
        self.start <= range.start && range.end <= self.start + self.map.len() as u64
    }

    /// The bytes at a range of the file, brought in by one call rather than by many faults.
    /// The mapping must cover the range.
    pub fn load(&self, range: Range<u64>) -> io::Result<&[u8]> {
        let offset = (range.start - self.start) as usize;
        let len = (range.end - range.start) as usize;
        platform::populate(&self.map, offset, len)?;
        Ok(&self.map[offset..offset + len])
    }
}
