//! Reads and checks the header and the directory.

use std::fs::File;
use std::path::Path;

use super::layout::*;
use super::shape::Shape;
use crate::error::{At, Error, Message, Remedy, Result, message};
use crate::system::os;

/// The magic, its beginning, or the magic with one byte damaged.
pub(super) fn resembles_magic(start: &[u8]) -> bool {
    let wrong = start.iter().zip(MAGIC).filter(|&(a, b)| *a != b).count();
    !start.is_empty() && wrong <= usize::from(start.len() >= MAGIC.len())
}

pub(super) fn read_header(file: &File, path: &Path) -> Result<Header> {
    let refuse = |reason: Message| Err(Error::packed(path, reason));
    let bytes = file.metadata().at(path, "read")?.len();
    let mut header = Header::default();
    let start = &mut bytemuck::bytes_of_mut(&mut header)[..bytes.min(HEADER_BYTES as u64) as usize];
    os::read_exact_at(file, start, 0).at(path, "read")?;
    if bytes > 0 && !resembles_magic(start) {
        return refuse(message!(
            "is not a packed graph; make one with {}",
            Remedy::Pack
        ));
    }
    let sealed = header.sealed();
    if bytes >= 16 && header.version > VERSION && header.version_checksum == sealed.version_checksum
    {
        let version = header.version;
        return refuse(message!(
            "has the newer format version {version}, and this program reads up to {VERSION}; upgrade cosinemax"
        ));
    }
    if bytes < HEADER_BYTES as u64 {
        return refuse(message!(
            "is cut short, at {bytes} bytes; copy the file again or pack it anew"
        ));
    }
    if bytemuck::bytes_of(&header) != bytemuck::bytes_of(&sealed)
        || (header.magic, header.version) != (MAGIC, VERSION)
    {
        return Err(Error::damaged(path, "the header", "its checksum is wrong"));
    }
    match header.bytes {
        whole if bytes < whole => refuse(message!(
            "is cut short, at {bytes} of {whole} bytes; copy the file again or pack it anew"
        )),
        whole if bytes > whole => Err(Error::damaged(
            path,
            "its end",
            format!("{} bytes follow it", bytes - whole),
        )),
        _ => Ok(header),
    }
}

/// Reads in steps, so that memory grows only with lines that chain up, whatever the header claims.
pub(super) fn read_directory(file: &File, path: &Path, header: &Header) -> Result<Vec<Entry>> {
    let damaged = |cause| Error::damaged(path, "the directory", cause);
    let len = header.parts.checked_mul(size_of::<Entry>() as u64);
    let start = len
        .and_then(|len| header.bytes.checked_sub(len))
        .ok_or_else(|| damaged("it is longer than the file"))?;
    let (mut entries, mut end) = (Vec::<Entry>::new(), HEADER_BYTES as u64);
    while (entries.len() as u64) < header.parts {
        let read = entries.len();
        entries.resize(
            read + (header.parts - read as u64).min(4096) as usize,
            Entry::default(),
        );
        let offset = start + (read * size_of::<Entry>()) as u64;
        os::read_exact_at(file, bytemuck::cast_slice_mut(&mut entries[read..]), offset)
            .at(path, "read")?;
        for entry in &entries[read..] {
            if entry.offset != end
                || entry.stored == 0
                || entry.stored.max(entry.decoded) as usize > PART_BYTES
            {
                return Err(damaged("its parts do not follow one another"));
            }
            end = entry.range().end;
        }
    }
    if crc32fast::hash(bytemuck::cast_slice(&entries)) != header.directory_checksum {
        return Err(damaged("its checksum is wrong"));
    }
    if end == start {
        Ok(entries)
    } else {
        Err(damaged("its parts do not fill the file"))
    }
}

pub(super) fn check_directory(
    entries: &[Entry],
    header: &Header,
    scheme: IdScheme,
) -> Result<(), &'static str> {
    let shape = Shape::new(header.nodes);
    let mut counts = [0u64; 4];
    if !entries.is_sorted_by_key(|entry| (entry.kind, entry.block, entry.first)) {
        return Err("its parts are out of order");
    }
    for entry in entries {
        let kind = *KINDS
            .get(usize::from(entry.kind))
            .ok_or("it lists an unknown kind of part")?;
        let (seen, count) = (&mut counts[kind as usize], u64::from(entry.count));
        let plain = entry.decoded == 0 && entry.block == 0 && u64::from(entry.first) == *seen;
        let possible = match kind {
            Kind::Tile => {
                usize::from(entry.block) < shape.blocks()
                    && u64::from(entry.first) < header.nodes
                    && (1..=TILE_EDGES as u64).contains(&count)
            }
            Kind::Ids => plain && (1..=BLOCK as u64).contains(&count),
            Kind::Totals => {
                let expected = header.nodes.saturating_sub(*seen).min(BLOCK as u64);
                plain && count == expected && u64::from(entry.stored) == 12 * count
            }
            Kind::Provenance => plain && count == 1,
        };
        if !possible {
            return Err("it lists an impossible part");
        }
        *seen += count;
    }
    let ids = if matches!(scheme, IdScheme::Range { .. }) {
        0
    } else {
        header.nodes
    };
    if counts == [ids, header.edges, header.nodes, 1] {
        Ok(())
    } else {
        Err("its parts do not add up to the header's counts")
    }
}
