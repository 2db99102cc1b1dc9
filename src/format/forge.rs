//! Puts right the checksums of a file that has been tampered with, to test what lies behind them.

use super::layout::{Entry, HEADER_BYTES, Header};

/// Beyond any test file, and low enough that the end of a part cannot overflow.
const OFFSET_END: u64 = 1 << 40;

/// Corrects the file's stated length, and every checksum whose bytes can be found.
pub(crate) fn reseal(file: &mut [u8]) {
    let Some(header) = file.get(..HEADER_BYTES) else {
        return;
    };
    let mut header = Header {
        bytes: file.len() as u64,
        ..bytemuck::pod_read_unaligned(header)
    };
    let directory_len = (header.parts as usize).saturating_mul(size_of::<Entry>());
    if let Some(start) = file.len().checked_sub(directory_len) {
        let (parts, directory) = file.split_at_mut(start);
        for entry in directory.chunks_mut(size_of::<Entry>()) {
            reseal_entry(entry, parts);
        }
        header.directory_checksum = crc32fast::hash(directory);
    }
    file[..HEADER_BYTES].copy_from_slice(bytemuck::bytes_of(&header.sealed()));
}

/// `parts` is the file up to its directory.
fn reseal_entry(bytes: &mut [u8], parts: &[u8]) {
    let mut entry: Entry = bytemuck::pod_read_unaligned(bytes);
    if entry.offset >= OFFSET_END {
        return;
    }
    let range = entry.range();
    if let Some(part) = parts.get(range.start as usize..range.end as usize) {
        entry.checksum = crc32fast::hash(part);
        bytes.copy_from_slice(bytemuck::bytes_of(&entry));
    }
}
