//! Which part of the file stays in memory, where not all of it can.
//!
//! A pass scans the file, and a cache that drops what is oldest then loses every page just before it
//! is needed. So some *chunks* of the file stay, and the others are dropped soon after their use:
//!
//! ```text
//! | mapped | passes | cached | mapped | passes | mapped | cached | passes | …
//! ```
//!
//! Mapped chunks count against the budget. Cached ones use what else the machine has free, as a file
//! that fits does. The kinds alternate, so that the disk works while the cores are on those that stay.

use std::collections::VecDeque;
use std::ops::Range;
use std::sync::Mutex;

use crate::format::{PartKind, Store};
use crate::random::GOLDEN_RATIO;
use crate::system::os::{self, HUGE_PAGE, Mapping};
use crate::system::parallel::lock;

/// Few tiles lie in two chunks of this size.
pub(super) const CHUNK_BYTES: u64 = 4 * HUGE_PAGE;
/// A smaller file is taken to fit, which spares a short step the asking.
const LEAST_FILE_BYTES: u64 = 8 * CHUNK_BYTES;
/// One part in this many of the free memory is left alone, since the system's figure is rough.
const MARGIN_DIVISOR: u64 = 16;

/// The bytes of tiles that the page cache can hold, if the process has yet to take so many bytes.
pub(super) fn room_for_tiles(store: &Store, still_to_take: u64) -> u64 {
    if store.bytes < LEAST_FILE_BYTES {
        return u64::MAX;
    }
    // Every step reads the totals too.
    let totals = store.bytes_of(store.parts(PartKind::Totals));
    let free = os::free_memory().saturating_sub(still_to_take + (totals.end - totals.start));
    free - free / MARGIN_DIVISOR
}

/// For each chunk of the file, whether it is among those that fill so many `bytes`. They are spread
/// evenly, and more bytes only add to them.
fn chosen_chunks(file_bytes: u64, bytes: u64) -> Vec<bool> {
    let mut chunks: Vec<u64> = (0..file_bytes.div_ceil(CHUNK_BYTES)).collect();
    chunks.sort_by_key(|chunk| chunk.wrapping_mul(GOLDEN_RATIO));
    let mut is_chosen = vec![false; chunks.len()];
    for &chunk in chunks.iter().take((bytes / CHUNK_BYTES) as usize) {
        is_chosen[chunk as usize] = true;
    }
    is_chosen
}

/// A mapping through which at most so many `bytes` of the file are read. Without one, workers read the
/// file piece by piece.
pub(super) fn map(store: &Store, bytes: u64) -> Option<Mapping> {
    if bytes < store.bytes.min(CHUNK_BYTES) {
        return None;
    }
    let whole = Mapping::new(&store.file, 0..store.bytes).ok()?;
    if bytes >= store.bytes {
        return Some(whole);
    }
    Some(whole.limited_to(CHUNK_BYTES, chosen_chunks(store.bytes, bytes)))
}

/// What one pass over the tiles needs of the page cache.
#[derive(Clone, Copy, Default)]
pub(super) struct Demand {
    /// The bytes of all tiles that the job's passes read.
    pub tiles: u64,
    /// What the plan has [mapped](map).
    pub mapped: u64,
    /// How far the file is read ahead.
    pub lead: u64,
    /// How much more is read between the start of a range's first use and the end of its last.
    pub in_use: u64,
}

/// Drops the chunks that do not stay, behind one pass.
pub(super) struct Residency<'a> {
    store: &'a Store,
    /// For each chunk. It is empty if all stay.
    stays: Vec<bool>,
    trail: Mutex<Trail>,
}

impl<'a> Residency<'a> {
    /// `room` is that [for tiles](room_for_tiles).
    pub fn new(store: &'a Store, demand: Demand, room: u64) -> Self {
        let mut stays = Vec::new();
        if demand.tiles > room {
            let for_staying = room.saturating_sub(demand.lead + demand.in_use);
            // A job that reads only part of the file can keep a larger share of its chunks.
            let share = for_staying as f64 / demand.tiles as f64;
            let bytes = (share * store.bytes as f64) as u64;
            stays = chosen_chunks(store.bytes, bytes.max(demand.mapped));
        }
        let trail = Trail {
            length: demand.in_use.min(room / 2),
            ..Trail::default()
        };
        Self {
            store,
            stays,
            trail: Mutex::new(trail),
        }
    }

    /// For a pass that reads each tile of the file once, without a mapping or reading ahead.
    pub fn for_edge_pass(store: &'a Store, scratch: u64) -> Self {
        let demand = Demand {
            tiles: store.tile_bytes(),
            in_use: LEAST_FILE_BYTES,
            ..Demand::default()
        };
        Self::new(store, demand, room_for_tiles(store, scratch))
    }

    pub fn keeps_all(&self) -> bool {
        self.stays.is_empty()
    }

    /// Whether the byte at an offset of the file stays.
    pub fn keeps(&self, offset: u64) -> bool {
        self.keeps_all() || self.stays[(offset / CHUNK_BYTES) as usize]
    }

    /// Hears that some bytes are about to be used, and drops those whose use must be over.
    pub fn enter(&self, bytes: Range<u64>) {
        if !self.keeps_all() {
            let expired = lock(&self.trail).enter(bytes);
            expired.into_iter().for_each(|range| self.evict(range));
        }
    }

    fn evict(&self, bytes: Range<u64>) {
        for piece in pieces(bytes, CHUNK_BYTES).filter(|piece| !self.keeps(piece.start)) {
            os::evict_range(&self.store.file, piece);
        }
    }
}

/// The next pass starts elsewhere, so whatever is left of this one goes.
impl Drop for Residency<'_> {
    fn drop(&mut self) {
        if !self.keeps_all() {
            self.evict(self.store.bytes_of(self.store.parts(PartKind::Tile)));
        }
    }
}

/// Cuts a range at the multiples of `piece_bytes`.
pub(super) fn pieces(mut bytes: Range<u64>, piece_bytes: u64) -> impl Iterator<Item = Range<u64>> {
    std::iter::from_fn(move || {
        let end = bytes
            .end
            .min((bytes.start + 1).next_multiple_of(piece_bytes));
        (!bytes.is_empty()).then(|| std::mem::replace(&mut bytes.start, end)..end)
    })
}

/// The ranges that have been entered last.
#[derive(Default)]
struct Trail {
    /// A range expires when those after it have so many bytes.
    length: u64,
    ranges: VecDeque<Range<u64>>,
    bytes: u64,
    /// The latest ranges that have expired, as far back as they adjoin.
    expired: Range<u64>,
}

impl Trail {
    /// Returns the ranges that expire.
    fn enter(&mut self, range: Range<u64>) -> Vec<Range<u64>> {
        let mut expired = Vec::new();
        while let Some(oldest) = self.ranges.front().cloned()
            && self.bytes - (oldest.end - oldest.start) >= self.length
        {
            self.ranges.pop_front();
            self.bytes -= oldest.end - oldest.start;
            if oldest.start != self.expired.end {
                self.expired.start = oldest.start;
            }
            self.expired.end = oldest.end;
            // A huge page goes only if one call covers it, and it may have begun in the range before.
            let page_start = oldest.start - oldest.start % HUGE_PAGE;
            expired.push(page_start.max(self.expired.start)..oldest.end);
        }
        self.bytes += range.end - range.start;
        self.ranges.push_back(range);
        expired
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_chunks_that_stay_are_as_many_as_fit_and_evenly_spread() {
        let chosen = |chunks: u64| chosen_chunks(600 * CHUNK_BYTES - 5, chunks * CHUNK_BYTES + 7);
        let count = |chunks: &[bool]| chunks.iter().filter(|&&stays| stays).count();
        let (fewer, more) = (chosen(200), chosen(390));
        assert_eq!(
            [count(&fewer), count(&more), count(&chosen(700))],
            [200, 390, 600]
        );
        assert!(fewer.iter().zip(&more).all(|(fewer, more)| fewer <= more));
        assert!(
            more.windows(20)
                .all(|stretch| (11..=15).contains(&count(stretch)))
        );
    }

    #[test]
    fn a_range_expires_once_enough_has_followed_it() {
        const PAGE: u64 = HUGE_PAGE;
        let mut trail = Trail {
            length: 2 * PAGE,
            ..Trail::default()
        };
        let mut enter = |range| trail.enter(range).pop();
        assert_eq!(enter(5..PAGE + 5), None);
        assert_eq!(enter(PAGE + 5..2 * PAGE + 5), None);
        assert_eq!(enter(9 * PAGE + 5..10 * PAGE + 5), None);
        assert_eq!(enter(20 * PAGE..21 * PAGE), Some(5..PAGE + 5));
        // The page that two ranges share goes with the second, but none is taken across a gap.
        assert_eq!(enter(21 * PAGE..22 * PAGE), Some(PAGE..2 * PAGE + 5));
        assert_eq!(
            enter(22 * PAGE..23 * PAGE),
            Some(9 * PAGE + 5..10 * PAGE + 5)
        );
    }
}
