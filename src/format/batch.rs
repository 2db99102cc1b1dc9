//! Many tiles in view at once, for a pass that reads across blocks.
//!
//! The tiles of one band lie far apart in the file, so one window cannot map them. If the whole file
//! is mapped, plain tiles are viewed in place. All others are read or decoded into one buffer.

use super::compress::Decompressor;
use super::layout::Entry;
use super::store::Store;
use super::tile::Tile;
use crate::error::{At, Error, Result};
use crate::system::os::{Pages, Window};

pub(crate) struct TileBatch {
    buffer: Pages<u64>,
    frame: Vec<u8>,
    decompressor: Decompressor,
}

impl TileBatch {
    /// The memory that a batch takes whose tiles need `bytes` of buffer.
    pub fn memory(store: &Store, bytes: u64) -> u64 {
        let (stored, decoded) = store.longest;
        Pages::<u8>::dense_bytes(bytes as usize) + if decoded > 0 { stored + decoded } else { 0 }
    }

    /// The buffer that a tile takes, where `mapped` says whether the whole file is.
    pub fn buffer_bytes(entry: &Entry, mapped: bool) -> u64 {
        match entry.decoded {
            0 if mapped => 0,
            0 => u64::from(entry.stored).next_multiple_of(8),
            decoded => u64::from(decoded).next_multiple_of(8),
        }
    }

    pub fn new(bytes: u64) -> Result<Self> {
        Ok(Self {
            buffer: Pages::dense(bytes as usize / 8)?,
            frame: Vec::new(),
            decompressor: Decompressor::default(),
        })
    }

    /// The tiles at some lines of the directory, verified. Together they must fit the buffer.
    pub fn load<'t>(
        &'t mut self,
        store: &Store,
        whole: Option<&'t Window>,
        indices: impl ExactSizeIterator<Item = usize>,
    ) -> Result<Vec<Tile<'t>>> {
        let mut free: &mut [u8] = bytemuck::cast_slice_mut(&mut self.buffer);
        let mut tiles = Vec::with_capacity(indices.len());
        for index in indices {
            let entry = &store.entries[index];
            let stored = entry.stored as usize;
            let room;
            (room, free) = free.split_at_mut(Self::buffer_bytes(entry, whole.is_some()) as usize);
            if entry.decoded == 0 {
                let padded = fetch(store, whole, entry, room)?;
                let fresh = store.check_sum(index, padded)?;
                tiles.push(store.parse_tile(index, &padded[..stored], fresh)?);
                continue;
            }
            self.frame.resize(
                if whole.is_some() {
                    0
                } else {
                    stored.next_multiple_of(8)
                },
                0,
            );
            let padded = fetch(store, whole, entry, &mut self.frame)?;
            let fresh = store.check_sum(index, padded)?;
            let plain = &mut room[..entry.decoded as usize];
            self.decompressor
                .decompress_into(&padded[..stored], plain)
                .map_err(|cause| Error::damaged(&store.path, entry, cause))?;
            tiles.push(store.parse_tile(index, plain, fresh)?);
        }
        Ok(tiles)
    }
}

/// A part's bytes with their padding: in the mapping if there is one, and else read into `buffer`.
fn fetch<'t>(
    store: &Store,
    whole: Option<&'t Window>,
    entry: &Entry,
    buffer: &'t mut [u8],
) -> Result<&'t [u8]> {
    if let Some(whole) = whole {
        return whole.load(entry.range()).at(&store.path, "read");
    }
    store.read_part(entry, buffer)?;
    Ok(buffer)
}
