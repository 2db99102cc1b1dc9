//! Puts right the checksums of a file that has been tampered with, to test what lies behind them.

use super::layout::{Entry, HEADER_BYTES, Header};

pub(crate) fn reseal(file: &mut [u8]) {
    let Some(header) = file.get(..HEADER_BYTES) else {
        return;
    };
    let mut header = Header {
        bytes: file.len() as u64,
        ..bytemuck::pod_read_unaligned(header)
    };
    let len = (header.parts as usize).saturating_mul(size_of::<Entry>());
    if let Some(start) = file.len().checked_sub(len) {
        let (parts, directory) = file.split_at_mut(start);
        for line in directory.chunks_mut(size_of::<Entry>()) {
            let mut entry: Entry = bytemuck::pod_read_unaligned(line);
            if entry.offset < 1 << 40
                && let Some(part) =
                    parts.get(entry.range().start as usize..entry.range().end as usize)
            {
                entry.checksum = crc32fast::hash(part);
                line.copy_from_slice(bytemuck::bytes_of(&entry));
            }
        }
        header.directory_checksum = crc32fast::hash(directory);
    }
    file[..HEADER_BYTES].copy_from_slice(bytemuck::bytes_of(&header.sealed()));
}
