//! What stands in for the calls of `linux.rs` on other systems.

use std::{fs::File, io, path::Path};

pub fn unnamed_file(_: &Path) -> Option<File> {
    None
}
pub fn link(_: &File, _: &Path) -> io::Result<()> {
    Err(io::ErrorKind::Unsupported.into())
}
pub fn start_writeback(_: &File, _: u64, _: u64) {}
pub fn evict(_: &File) {}
pub fn open_direct(_: &Path) -> Option<File> {
    None
}
pub fn bytes_from_disk() -> Option<u64> {
    None
}
