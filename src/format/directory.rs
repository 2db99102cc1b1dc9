//! Reads the header and the directory. Nothing in them is believed until it has been checked, so
//! the rest of the reader can use their offsets and counts as they are.

use std::fs::File;
use std::mem::offset_of;
use std::path::Path;

use super::layout::{
    BLOCK, Entry, HEADER_BYTES, Header, IdScheme, KINDS, MAGIC, PART_BYTES, PartKind, TILE_EDGES,
    TOTALS_BYTES_PER_NODE, VERSION,
};
use super::shape::Shape;
use crate::error::{At, Error, Message, Remedy, Result, message};
use crate::limits;
use crate::system::os;

/// The magic, the version and their checksum, with which every version of the format starts.
const PREAMBLE_BYTES: u64 = offset_of!(Header, bytes) as u64;
/// The entries that are read and checked at a time: 128 KiB.
const ENTRIES_PER_READ: u64 = 4096;

/// Whether `start` is the magic, its beginning, or the magic with one byte damaged.
pub(super) fn resembles_magic(start: &[u8]) -> bool {
    let wrong = start.iter().zip(MAGIC).filter(|&(a, b)| *a != b).count();
    let tolerated = if start.len() >= MAGIC.len() { 1 } else { 0 };
    !start.is_empty() && wrong <= tolerated
}

/// The header of a file of this version, and the id scheme that it holds.
pub(super) fn read_header(file: &File, path: &Path) -> Result<(Header, IdScheme)> {
    let bytes = file.metadata().at(path, "read")?.len();
    let mut header = Header::default();
    let present = bytes.min(HEADER_BYTES as u64) as usize;
    let start = &mut bytemuck::bytes_of_mut(&mut header)[..present];
    os::read_exact_at(file, start, 0).at(path, "read")?;
    if bytes > 0 && !resembles_magic(start) {
        let reason = message!("is not a packed graph; make one with {}", Remedy::Pack);
        return Err(Error::packed(path, reason));
    }
    check_whole(&header, bytes, path)?;

    let impossible = |cause| Error::damaged(path, "the header", cause);
    if !(1..=limits::NODES).contains(&header.nodes)
        || header.negative_edges > header.edges
        || header.dangling_nodes > header.nodes
    {
        return Err(impossible("its counts are impossible"));
    }
    let scheme = IdScheme::load(&header).ok_or_else(|| impossible("its ids are impossible"))?;
    Ok((header, scheme))
}

/// Checks that the header is of this version and undamaged, and that the file's length, `bytes`, is
/// the stated one.
fn check_whole(header: &Header, bytes: u64, path: &Path) -> Result<()> {
    let refuse = |reason: Message| Err(Error::packed(path, reason));
    let sealed = header.sealed();

    // The version comes first, because a newer header may have another length and other checksums.
    let version = header.version;
    if bytes >= PREAMBLE_BYTES
        && version > VERSION
        && header.version_checksum == sealed.version_checksum
    {
        return refuse(message!(
            "has the newer format version {version}, and this program reads up to {VERSION}; \
             upgrade cosinemax"
        ));
    }
    if bytes < HEADER_BYTES as u64 {
        return refuse(message!(
            "is cut short, at {bytes} bytes; copy the file again or pack it anew"
        ));
    }
    if bytemuck::bytes_of(header) != bytemuck::bytes_of(&sealed)
        || header.magic != MAGIC
        || version != VERSION
    {
        return Err(Error::damaged(path, "the header", "its checksum is wrong"));
    }

    let whole = header.bytes;
    if bytes < whole {
        return refuse(message!(
            "is cut short, at {bytes} of {whole} bytes; copy the file again or pack it anew"
        ));
    }
    if bytes > whole {
        let cause = format!("{} bytes follow it", bytes - whole);
        return Err(Error::damaged(path, "its end", cause));
    }
    Ok(())
}

/// The entries of parts that fill the file without gaps and agree with the header.
pub(super) fn read_directory(
    file: &File,
    path: &Path,
    header: &Header,
    scheme: IdScheme,
) -> Result<Vec<Entry>> {
    let damaged = |cause| Error::damaged(path, "the directory", cause);
    let len = header.parts.checked_mul(size_of::<Entry>() as u64);
    let start = len
        .and_then(|len| header.bytes.checked_sub(len))
        .ok_or_else(|| damaged("it is longer than the file"))?;

    // Each step is checked before the next is read. Otherwise a false count in the header could
    // take as much memory as the file is long.
    let mut entries: Vec<Entry> = Vec::new();
    let mut parts_end = HEADER_BYTES as u64;
    while (entries.len() as u64) < header.parts {
        let done = entries.len();
        let more = (header.parts - done as u64).min(ENTRIES_PER_READ) as usize;
        entries.resize(done + more, Entry::default());
        let offset = start + (done * size_of::<Entry>()) as u64;
        os::read_exact_at(file, bytemuck::cast_slice_mut(&mut entries[done..]), offset)
            .at(path, "read")?;
        for entry in &entries[done..] {
            if entry.offset != parts_end
                || entry.stored == 0
                || entry.stored.max(entry.decoded) as usize > PART_BYTES
            {
                return Err(damaged("its parts do not follow one another"));
            }
            parts_end = entry.range().end;
        }
    }

    if crc32fast::hash(bytemuck::cast_slice(&entries)) != header.directory_checksum {
        return Err(damaged("its checksum is wrong"));
    }
    if parts_end != start {
        return Err(damaged("its parts do not fill the file"));
    }
    check_entries(&entries, header, scheme).map_err(damaged)?;
    Ok(entries)
}

/// Checks that the parts are in order, and that their counts add up to the header's.
fn check_entries(entries: &[Entry], header: &Header, scheme: IdScheme) -> Result<(), &'static str> {
    if !entries.is_sorted_by_key(|entry| (entry.kind, entry.block, entry.first)) {
        return Err("its parts are out of order");
    }

    let shape = Shape::new(header.nodes);
    let mut counted = [0u64; KINDS.len()];
    for entry in entries {
        let kind = entry
            .known_kind()
            .ok_or("it lists an unknown kind of part")?;
        if !is_possible(entry, kind, counted[kind as usize], shape) {
            return Err("it lists an impossible part");
        }
        counted[kind as usize] += u64::from(entry.count);
    }

    let expected = KINDS.map(|kind| match kind {
        PartKind::Ids if matches!(scheme, IdScheme::Range { .. }) => 0,
        PartKind::Ids | PartKind::Totals => header.nodes,
        PartKind::Tile => header.edges,
        PartKind::Provenance => 1,
    });
    if counted != expected {
        return Err("its parts do not add up to the header's counts");
    }
    Ok(())
}

/// Whether `entry` can follow parts of its `kind` whose counts add up to `before`.
fn is_possible(entry: &Entry, kind: PartKind, before: u64, shape: Shape) -> bool {
    let nodes = shape.nodes as u64;
    let count = u64::from(entry.count);
    // A part other than a tile is not compressed, has no block, and starts where the last ended.
    let continues = !entry.is_compressed() && entry.block == 0 && u64::from(entry.first) == before;
    match kind {
        PartKind::Tile => {
            usize::from(entry.block) < shape.blocks()
                && u64::from(entry.first) < nodes
                && (1..=TILE_EDGES as u64).contains(&count)
        }
        PartKind::Ids => continues && (1..=BLOCK as u64).contains(&count),
        PartKind::Totals => {
            continues
                && count == nodes.saturating_sub(before).min(BLOCK as u64)
                && u64::from(entry.stored) == TOTALS_BYTES_PER_NODE as u64 * count
        }
        PartKind::Provenance => continues && count == 1,
    }
}
