//! One worker's view of a packed file: a window that moves along it and verifies as it goes.

use std::sync::atomic::Ordering::Relaxed;

use super::compress::Decompressor;
use super::layout::Kind;
use super::store::Store;
use super::tile::{STORED_WEIGHTS, Tile};
use crate::error::{At, Error, Result};
use crate::system::os::{HUGE_PAGE, Window};

pub(crate) struct Cursor<'a> {
    view: View<'a>,
    decompressor: Decompressor,
}

struct View<'a> {
    store: &'a Store,
    whole: Option<&'a Window>,
    window: Option<Window>,
    /// If there is one, parts are read into it and not mapped.
    buffer: Option<Vec<u64>>,
}

impl View<'_> {
    /// A part's bytes, and whether this is its first use, in which case the checksum has held.
    fn load(&mut self, index: usize) -> Result<(&[u8], bool)> {
        let Store {
            file,
            path,
            entries,
            bytes,
            ..
        } = self.store;
        let (entry, range) = (&entries[index], entries[index].range());
        if let Some(buffer) = &mut self.buffer {
            let words = (range.end - range.start) as usize / 8;
            buffer.reserve_exact(words.saturating_sub(buffer.len()));
            buffer.resize(words.max(buffer.len()), 0);
            let padded = bytemuck::cast_slice_mut(&mut buffer[..words]);
            self.store.read_part(entry, padded)?;
            let fresh = self.store.check_sum(index, padded)?;
            return Ok((&padded[..entry.stored as usize], fresh));
        }
        let window = match self.whole {
            Some(whole) => whole,
            None => {
                // The old window goes before the new one comes, to keep the peak down.
                let kept = self.window.take().filter(|window| window.covers(&range));
                let grid = range.start / HUGE_PAGE * HUGE_PAGE
                    ..range.end.next_multiple_of(HUGE_PAGE).min(*bytes);
                self.window.insert(
                    kept.map_or_else(|| Window::new(file, grid), Ok)
                        .at(path, "map")?,
                )
            }
        };
        let padded = window.load(range).at(path, "read")?;
        let fresh = self.store.check_sum(index, padded)?;
        Ok((&padded[..entry.stored as usize], fresh))
    }
}

impl<'a> Cursor<'a> {
    /// With `whole`, a mapping of the entire file, pages stay mapped between passes.
    pub fn new(store: &'a Store, whole: Option<&'a Window>) -> Self {
        Self {
            view: View {
                store,
                whole,
                window: None,
                buffer: None,
            },
            decompressor: Decompressor::default(),
        }
    }

    /// A cursor for parts that lie far apart. Mapping a window for each would cost more than copying
    /// it, since every unmapping interrupts all other threads.
    pub fn scattered(store: &'a Store) -> Self {
        let mut cursor = Self::new(store, None);
        cursor.view.buffer = Some(Vec::new());
        cursor
    }

    /// The most memory that a cursor on this file keeps resident.
    pub fn memory(store: &Store) -> u64 {
        let (stored, decoded) = store.longest;
        (stored.next_multiple_of(HUGE_PAGE) + HUGE_PAGE).min(store.bytes) + 2 * decoded + (1 << 18)
    }

    /// An uncompressed part. On first use `check` must pass, as well as the checksum.
    pub(super) fn part(
        &mut self,
        index: usize,
        check: impl FnOnce(&[u8]) -> Result<(), &'static str>,
    ) -> Result<&[u8]> {
        let store = self.view.store;
        let (bytes, fresh) = self.view.load(index)?;
        if fresh {
            check(bytes)
                .map_err(|cause| Error::damaged(&store.path, store.entries[index], cause))?;
            store.verified[index].store(true, Relaxed);
        }
        Ok(bytes)
    }

    /// The tile at a line of the directory.
    pub fn tile(&mut self, index: usize) -> Result<Tile<'_>> {
        let store = self.view.store;
        let entry = &store.entries[index];
        let damaged = |cause| Error::damaged(&store.path, entry, cause);
        let (mut bytes, fresh) = self.view.load(index)?;
        if entry.decoded > 0 {
            bytes = self
                .decompressor
                .decompress(bytes, entry.decoded as usize)
                .map_err(damaged)?;
        }
        store.parse_tile(index, bytes, fresh)
    }

    /// For each node of a block, its strength d(i) and its number of out-edges.
    pub fn totals(&mut self, block: usize) -> Result<(&[f64], &[u32])> {
        fn split(bytes: &[u8]) -> (&[f64], &[u32]) {
            let (strengths, degrees) = bytes.split_at(bytes.len() / 12 * 8);
            (
                bytemuck::cast_slice(strengths),
                bytemuck::cast_slice(degrees),
            )
        }
        let check = |bytes: &[u8]| {
            let (strengths, degrees) = split(bytes);
            let possible = |(d, &degree): (&f64, &u32)| {
                if degree == 0 {
                    *d == 0.0
                } else {
                    STORED_WEIGHTS.contains(d)
                }
            };
            strengths
                .iter()
                .zip(degrees)
                .all(possible)
                .then_some(())
                .ok_or("it holds an impossible degree")
        };
        self.part(self.view.store.parts(Kind::Totals).start + block, check)
            .map(split)
    }
}
