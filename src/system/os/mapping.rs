//! Parts of a file, mapped into memory for reading.

use std::fs::File;
use std::io;
use std::ops::Range;

use memmap2::Mmap;

use super::file::{is_io_portable, map};
use super::platform;

/// A read-only mapping of part of a file. Its pages leave the resident set when it is dropped.
pub(crate) struct Mapping {
    map: Mmap,
    /// The offset in the file of the first mapped byte.
    start: u64,
    limit: Option<Limit>,
}

/// The parts of a mapping that may be read. The others are never touched, and so take no memory.
struct Limit {
    chunk_bytes: u64,
    /// For each chunk of the file.
    is_allowed: Vec<bool>,
}

impl Mapping {
    /// Maps a range of the file. Nothing is read yet.
    pub fn new(file: &File, range: Range<u64>) -> io::Result<Self> {
        let start = range.start;
        let map = map(file, range)?;
        if !is_io_portable() {
            platform::prefer_huge_file_pages(&map);
        }
        let limit = None;
        Ok(Self { map, start, limit })
    }

    /// The same mapping, which [covers](Self::covers) only some chunks of the file.
    pub fn limited_to(self, chunk_bytes: u64, is_allowed: Vec<bool>) -> Self {
        let limit = Some(Limit {
            chunk_bytes,
            is_allowed,
        });
        Self { limit, ..self }
    }

    /// All bytes of the mapping. Their pages fault in as they are read.
    pub fn bytes(&self) -> &[u8] {
        &self.map
    }

    /// Whether a range of the file lies wholly in the mapping.
    pub fn covers(&self, range: &Range<u64>) -> bool {
        let is_allowed = |limit: &Limit| {
            let mut chunks = range.start / limit.chunk_bytes..range.end.div_ceil(limit.chunk_bytes);
            chunks.all(|chunk| limit.is_allowed[chunk as usize])
        };
        self.start <= range.start
            && range.end <= self.start + self.map.len() as u64
            && self.limit.as_ref().is_none_or(is_allowed)
    }

    /// The bytes at a range of the file, brought in by one call rather than by many faults.
    /// The mapping must cover the range.
    pub fn load(&self, range: Range<u64>) -> io::Result<&[u8]> {
        let offset = (range.start - self.start) as usize;
        let len = (range.end - range.start) as usize;
        if !is_io_portable() {
            platform::populate(&self.map, offset, len)?;
        }
        Ok(&self.map[offset..offset + len])
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_limited_mapping_covers_only_what_lies_wholly_in_its_chunks() {
        let file = tempfile::tempfile().unwrap();
        file.set_len(35).unwrap();
        let whole = Mapping::new(&file, 0..35).unwrap();
        let mapping = whole.limited_to(10, vec![true, true, false, true]);
        let covered = [0..20, 15..21, 22..23, 29..31, 30..35].map(|range| mapping.covers(&range));
        assert_eq!(covered, [true, false, false, false, true]);
    }

    #[test]
    #[cfg_attr(
        not(target_os = "linux"),
        ignore = "only Linux tells of a missing page"
    )]
    fn loading_a_page_that_was_cut_off_is_an_error() {
        let file = tempfile::tempfile().unwrap();
        file.set_len(8).unwrap();
        let mapping = Mapping::new(&file, 0..8).unwrap();
        assert!(mapping.load(0..8).is_ok());

        file.set_len(0).unwrap();
        assert!(mapping.load(0..8).is_err());
    }
}
