//! Writes a packed file front to back: ids, tiles, totals, provenance, directory, and the header last.

use std::fs::File;
use std::path::Path;

use super::encode::EncodedTiles;
use super::info::Provenance;
use super::layout::*;
use super::shape::Shape;
use super::store::Store;
use crate::error::{At, Error, Result, Setting, message};
use crate::system::os::{self, HUGE_PAGE};
use crate::system::runtime::Runtime;

pub(crate) struct Writer<'a> {
    file: &'a File,
    pub path: &'a Path,
    /// Whether the file will be synced, which makes it worth starting to write back early.
    durable: bool,
    /// The bytes from `flushed` on. Whole huge pages are written, so the cache holds them as such.
    buffer: Vec<u8>,
    flushed: u64,
    entries: Vec<Entry>,
    header: Header,
}

impl<'a> Writer<'a> {
    pub const MEMORY: u64 = HUGE_PAGE;

    pub fn new(file: &'a File, path: &'a Path, durable: bool) -> Self {
        let mut buffer = Vec::with_capacity(HUGE_PAGE as usize);
        buffer.resize(HEADER_BYTES, 0);
        let header = Header {
            magic: MAGIC,
            version: VERSION,
            ..Header::default()
        };
        Self {
            file,
            path,
            durable,
            buffer,
            flushed: 0,
            entries: Vec::new(),
            header,
        }
    }

    /// The edges so far, and the negative ones among them.
    pub fn edges(&self) -> (u64, u64) {
        (self.header.edges, self.header.negative_edges)
    }

    fn position(&self) -> u64 {
        self.flushed + self.buffer.len() as u64
    }

    fn write_buffer(&self) -> Result<()> {
        os::write_all_at(self.file, &self.buffer, self.flushed).at(self.path, "write")
    }

    fn append(&mut self, mut bytes: &[u8]) -> Result<()> {
        while !bytes.is_empty() {
            let now;
            (now, bytes) = bytes.split_at(bytes.len().min(HUGE_PAGE as usize - self.buffer.len()));
            self.buffer.extend_from_slice(now);
            if self.buffer.len() == HUGE_PAGE as usize {
                self.write_buffer()?;
                if self.durable {
                    os::start_writeback(self.file, self.flushed, HUGE_PAGE);
                }
                self.flushed += HUGE_PAGE;
                self.buffer.clear();
            }
        }
        Ok(())
    }

    pub(super) fn part(
        &mut self,
        kind: Kind,
        first: usize,
        count: usize,
        pieces: &[&[u8]],
    ) -> Result<()> {
        let stored: usize = pieces.iter().map(|piece| piece.len()).sum();
        let (offset, mut checksum) = (self.position(), crc32fast::Hasher::new());
        for piece in pieces
            .iter()
            .chain([&&[0; 8][..stored.next_multiple_of(8) - stored]])
        {
            checksum.update(piece);
            self.append(piece)?;
        }
        let (stored, first, count) = (stored as u32, first as u32, count as u32);
        let checksum = checksum.finalize();
        self.entries.push(Entry {
            offset,
            stored,
            decoded: 0,
            checksum,
            kind: kind as u16,
            block: 0,
            first,
            count,
        });
        Ok(())
    }

    pub(super) fn set_ids(&mut self, nodes: u64, scheme: IdScheme) {
        self.header.nodes = nodes;
        scheme.store(&mut self.header);
    }

    /// Appends the next tiles, and empties `tiles`.
    pub fn tiles(&mut self, tiles: &mut EncodedTiles) -> Result<()> {
        let start = self.position();
        for entry in tiles.entries.drain(..) {
            self.header.edges += u64::from(entry.count);
            self.entries.push(Entry {
                offset: start + entry.offset,
                ..entry
            });
        }
        self.header.negative_edges += std::mem::take(&mut tiles.negative_edges);
        self.append(&tiles.bytes)?;
        tiles.bytes.clear();
        Ok(())
    }

    /// Completes the file and returns its size. The totals come from reading the tiles back.
    pub fn finish(mut self, provenance: &Provenance, runtime: &Runtime) -> Result<u64> {
        self.write_buffer()?;
        let file = self.file.try_clone().at(self.path, "read")?;
        let store = Store::new(
            file,
            self.path,
            Shape::new(self.header.nodes),
            self.entries.clone(),
        )?;
        runtime
            .monitor()
            .stage("summing degrees", Some(self.header.edges), "edges");
        store.sum_totals(runtime, Self::MEMORY, |block, strengths, degrees| {
            self.header.dangling_nodes +=
                degrees.iter().filter(|&&degree| degree == 0).count() as u64;
            let pieces = [
                bytemuck::cast_slice(strengths),
                bytemuck::cast_slice(degrees),
            ];
            self.part(Kind::Totals, block * BLOCK, degrees.len(), &pieces)
        })?;

        let json = serde_json::to_vec(provenance)
            .map_err(std::io::Error::from)
            .at(self.path, "write")?;
        if json.len() > PART_BYTES {
            return Err(Error::argument(message!(
                "the options take more than 3 MiB; shorten {}",
                Setting::WeightMap
            )));
        }
        self.part(Kind::Provenance, 0, 1, &[&json])?;
        let entries = std::mem::take(&mut self.entries);
        self.append(bytemuck::cast_slice(&entries))?;
        self.write_buffer()?;
        let header = Header {
            bytes: self.position(),
            parts: entries.len() as u64,
            directory_checksum: crc32fast::hash(bytemuck::cast_slice(&entries)),
            ..self.header
        };
        os::write_all_at(self.file, bytemuck::bytes_of(&header.sealed()), 0)
            .at(self.path, "write")?;
        Ok(header.bytes)
    }
}
