//! The functions of `linux`, for every system without a file of its own. They are documented
//! there. Here each does nothing or answers "unknown", which all callers allow for.

use std::fs::File;
use std::io;
use std::path::Path;

use memmap2::{Mmap, MmapMut};

// Memory and mappings

pub fn prefer_small_pages(_map: &MmapMut) {}

pub fn prefer_huge_pages(_map: &MmapMut) {}

pub fn prefer_huge_file_pages(_map: &Mmap) {}

/// The pages fault in as they are read.
pub fn populate(_map: &Mmap, _offset: usize, _len: usize) -> io::Result<()> {
    Ok(())
}

pub fn trim_heap() {}

pub fn share_heap_if_limited() {}

// Files

/// On macOS and the BSDs, opening `/dev/fd/1` makes such a copy by itself.
pub fn open_descriptor(_path: &Path) -> Option<io::Result<File>> {
    None
}

pub fn is_in_memory(_folder: &Path) -> bool {
    false
}

pub fn unnamed_file(_folder: &Path) -> Option<File> {
    None
}

/// Never called, since there is no unnamed file to link.
pub fn link(_file: &File, _path: &Path) -> io::Result<()> {
    Err(io::ErrorKind::Unsupported.into())
}

pub fn start_writeback(_file: &File, _offset: u64, _len: u64) {}

pub fn evict(_file: &File) {}

pub fn open_direct(_path: &Path) -> Option<File> {
    None
}

// Facts about the machine and this process

pub fn bytes_from_disk() -> Option<u64> {
    None
}

pub fn peak_memory() -> Option<u64> {
    None
}

pub fn largest_cache_bytes() -> Option<u64> {
    None
}

pub fn memory_limit() -> Option<u64> {
    None
}

pub fn address_space_left() -> Option<u64> {
    None
}
