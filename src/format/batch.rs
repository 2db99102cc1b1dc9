//! Many tiles in view at once, for a pass that reads across blocks.
//!
//! The tiles of one band lie far apart in the file, so one mapping cannot span them. Plain tiles
//! that stay mapped are viewed in place. All others are read or decoded into one buffer.

use super::compress::Decompressor;
use super::layout::{Entry, padded_len};
use super::store::Store;
use super::tile::Tile;
use crate::error::{At, Result};
use crate::system::os::{Mapping, Pages};

pub(crate) struct TileBatch {
    /// The plain bytes of the tiles, held as `u64`s for their alignment.
    buffer: Pages<u64>,
    /// One compressed tile as it is stored, where the file is not mapped.
    frame: Vec<u8>,
    decompressor: Decompressor,
}

impl TileBatch {
    /// The memory that a batch takes whose tiles need `bytes` of buffer.
    pub fn memory(store: &Store, bytes: u64) -> u64 {
        let buffer = Pages::<u8>::dense_bytes(bytes as usize);
        if !store.has_compressed_tiles() {
            return buffer;
        }
        let frame = store.longest_stored;
        let byte_planes = store.longest_decoded;
        buffer + frame + byte_planes
    }

    /// The buffer that a tile takes, beside a `lasting` mapping.
    pub fn buffer_bytes(entry: &Entry, lasting: Option<&Mapping>) -> u64 {
        if entry.is_compressed() {
            padded_len(entry.decoded)
        } else if covering(lasting, entry).is_some() {
            0
        } else {
            padded_len(entry.stored)
        }
    }

    /// A batch with a buffer of so many `bytes`.
    pub fn new(bytes: u64) -> Result<Self> {
        Ok(Self {
            buffer: Pages::dense(bytes as usize / size_of::<u64>())?,
            frame: Vec::new(),
            decompressor: Decompressor::default(),
        })
    }

    /// The tiles at some indices of the directory, verified. Together they must fit the buffer.
    pub fn load<'t>(
        &'t mut self,
        store: &Store,
        lasting: Option<&'t Mapping>,
        indices: impl ExactSizeIterator<Item = usize>,
    ) -> Result<Vec<Tile<'t>>> {
        let mut free: &mut [u8] = bytemuck::cast_slice_mut(&mut self.buffer);
        let mut tiles = Vec::with_capacity(indices.len());
        for index in indices {
            let entry = &store.entries[index];
            let mapping = covering(lasting, entry);
            let stored = entry.stored as usize;
            let (room, rest) = free.split_at_mut(Self::buffer_bytes(entry, mapping) as usize);
            free = rest;

            if entry.is_compressed() {
                if mapping.is_none() {
                    self.frame.resize(padded_len(entry.stored) as usize, 0);
                }
                let padded = fetch(store, mapping, entry, &mut self.frame)?;
                let contents = store.check_checksum(index, padded)?;
                let plain = &mut room[..entry.decoded as usize];
                self.decompressor
                    .decompress_into(&padded[..stored], plain)
                    .map_err(|cause| store.damaged(index, cause))?;
                tiles.push(store.parse_tile(index, plain, contents)?);
            } else {
                let padded = fetch(store, mapping, entry, room)?;
                let contents = store.check_checksum(index, padded)?;
                tiles.push(store.parse_tile(index, &padded[..stored], contents)?);
            }
        }
        Ok(tiles)
    }
}

fn covering<'m>(mapping: Option<&'m Mapping>, entry: &Entry) -> Option<&'m Mapping> {
    mapping.filter(|mapping| mapping.covers(&entry.range()))
}

/// A part's bytes with their padding: in the mapping if there is one, and else read into `buffer`.
fn fetch<'t>(
    store: &Store,
    mapping: Option<&'t Mapping>,
    entry: &Entry,
    buffer: &'t mut [u8],
) -> Result<&'t [u8]> {
    if let Some(mapping) = mapping {
        return mapping.load(entry.range()).at(&store.path, "read");
    }
    store.read_part(entry, buffer)?;
    Ok(buffer)
}
