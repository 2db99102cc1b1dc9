//! One worker's view of a packed file, one part at a time.
//!
//! [`Cursor::tile`] reads a tile back in four steps:
//!
//! 1. Bring its bytes into view, from a mapping or by reading them.
//! 2. On its first use, check their checksum.
//! 3. Decompress them, if they are compressed.
//! 4. Find the tile's sections, and on its first use check what they hold.

use std::ops::Range;
use std::sync::atomic::Ordering::Relaxed;

use super::compress::Decompressor;
use super::layout::{Entry, TOTALS_BYTES_PER_NODE, padded_len};
use super::store::{Contents, Store};
use super::tile::{STORED_WEIGHTS, Tile};
use crate::error::{At, Result};
use crate::system::os::{HUGE_PAGE, Mapping};

pub(crate) struct Cursor<'a> {
    store: &'a Store,
    access: Access<'a>,
    decompressor: Decompressor,
}

impl<'a> Cursor<'a> {
    /// An allowance for zstd's own state.
    const ZSTD_MEMORY: u64 = 1 << 18;

    /// The pages that a `lasting` mapping covers stay mapped between passes. For all others, the cursor
    /// keeps a small mapping that moves along the file.
    pub fn new(store: &'a Store, lasting: Option<&'a Mapping>) -> Self {
        let moving = None;
        Self::with_access(store, Access::Mapped { lasting, moving })
    }

    /// A cursor for parts that lie far apart. A mapping for each would cost more than
    /// copying it, since every unmapping interrupts all other threads.
    pub fn scattered(store: &'a Store) -> Self {
        Self::with_access(store, Access::Copy(Vec::new()))
    }

    fn with_access(store: &'a Store, access: Access<'a>) -> Self {
        Self {
            store,
            access,
            decompressor: Decompressor::default(),
        }
    }

    /// The most memory that a cursor on this file keeps resident.
    pub fn memory(store: &Store) -> u64 {
        // A mapping is whole huge pages, and a part can straddle one more than its length needs.
        let mapping = store.longest_stored.next_multiple_of(HUGE_PAGE) + HUGE_PAGE;
        mapping.min(store.bytes) + Self::decoding_memory(store)
    }

    /// Likewise for a [`scattered`](Self::scattered) one.
    pub fn scattered_memory(store: &Store) -> u64 {
        store.longest_stored + Self::decoding_memory(store)
    }

    /// A compressed tile is held twice: as byte planes, and joined.
    fn decoding_memory(store: &Store) -> u64 {
        2 * store.longest_decoded + Self::ZSTD_MEMORY
    }

    /// An uncompressed part. On first use `check` must pass, as well as the checksum.
    pub(super) fn part(
        &mut self,
        index: usize,
        check: impl FnOnce(&[u8]) -> Result<(), &'static str>,
    ) -> Result<&[u8]> {
        let (bytes, contents) = self.access.load(self.store, index)?;
        self.store
            .check_contents(index, contents, || check(bytes))?;
        Ok(bytes)
    }

    /// The tile at an index of the directory.
    pub fn tile(&mut self, index: usize) -> Result<Tile<'_>> {
        let store = self.store;
        let entry = &store.entries[index];
        let (mut bytes, contents) = self.access.load(store, index)?;
        if entry.is_compressed() {
            bytes = self
                .decompressor
                .decompress(bytes, entry.decoded as usize)
                .map_err(|cause| store.damaged(index, cause))?;
        }
        store.parse_tile(index, bytes, contents)
    }

    /// For each node of a block, its strength d(i) and its out-degree.
    pub fn totals(&mut self, block: usize) -> Result<(&[f64], &[u32])> {
        let store = self.store;
        let bytes = self.part(store.totals_part(block), |bytes| check_totals(bytes, store))?;
        Ok(split_totals(bytes))
    }
}

/// How a cursor gets at the bytes of the file.
enum Access<'a> {
    Mapped {
        lasting: Option<&'a Mapping>,
        /// The huge pages around the last part that the other does not cover.
        moving: Option<Mapping>,
    },
    /// Each part is read into this buffer, which holds `u64`s for their alignment.
    Copy(Vec<u64>),
}

impl Access<'_> {
    /// A part's stored bytes, whose checksum has held.
    fn load(&mut self, store: &Store, index: usize) -> Result<(&[u8], Contents)> {
        let entry = &store.entries[index];
        let padded = match self {
            Self::Mapped { lasting, moving } => {
                let mapping = match lasting {
                    Some(lasting) if lasting.covers(&entry.range()) => lasting,
                    _ => move_mapping(moving, store, entry.range())?,
                };
                mapping.load(entry.range()).at(&store.path, "read")?
            }
            Self::Copy(buffer) => copy_part(buffer, store, entry)?,
        };
        let contents = store.check_checksum(index, padded)?;
        Ok((&padded[..entry.stored as usize], contents))
    }
}

/// Makes `mapping` cover `range` of the file, unless it does already.
fn move_mapping<'w>(
    mapping: &'w mut Option<Mapping>,
    store: &Store,
    range: Range<u64>,
) -> Result<&'w Mapping> {
    if mapping.is_none() {
        store.check_unchanged()?;
    }
    // The old mapping is unmapped before the new one is mapped, to keep the peak down.
    let kept = mapping.take().filter(|mapping| mapping.covers(&range));
    if let Some(kept) = kept {
        return Ok(mapping.insert(kept));
    }
    let start = range.start / HUGE_PAGE * HUGE_PAGE;
    let end = range.end.next_multiple_of(HUGE_PAGE).min(store.bytes);
    let moved = Mapping::new(&store.file, start..end).at(&store.path, "map")?;
    Ok(mapping.insert(moved))
}

/// Reads a part with its padding into `buffer`, which grows to exactly the longest part so far.
fn copy_part<'b>(buffer: &'b mut Vec<u64>, store: &Store, entry: &Entry) -> Result<&'b [u8]> {
    let len = padded_len(entry.stored) as usize / size_of::<u64>();
    if buffer.len() < len {
        buffer.reserve_exact(len - buffer.len());
        buffer.resize(len, 0);
    }
    let padded = bytemuck::cast_slice_mut(&mut buffer[..len]);
    store.read_part(entry, padded)?;
    Ok(padded)
}

/// The strengths and the out-degrees in a part of totals.
fn split_totals(bytes: &[u8]) -> (&[f64], &[u32]) {
    let nodes = bytes.len() / TOTALS_BYTES_PER_NODE;
    let (strengths, degrees) = bytes.split_at(nodes * size_of::<f64>());
    (
        bytemuck::cast_slice(strengths),
        bytemuck::cast_slice(degrees),
    )
}

/// Also notes the largest out-degree, while the degrees are in the cache.
fn check_totals(bytes: &[u8], store: &Store) -> Result<(), &'static str> {
    let (strengths, degrees) = split_totals(bytes);
    for (strength, &degree) in strengths.iter().zip(degrees) {
        let is_possible = match degree {
            0 => *strength == 0.0,
            _ => STORED_WEIGHTS.contains(strength),
        };
        if !is_possible {
            return Err("it holds an impossible degree");
        }
    }
    let largest = degrees.iter().copied().max().unwrap_or(0);
    store.largest_out_degree.fetch_max(largest, Relaxed);
    Ok(())
}
