//! Small integer ids, which are their own keys and only set a bit in a map that all workers share.

use std::sync::atomic::{AtomicU8, AtomicU64, Ordering::Relaxed};

use crate::error::Result;
use crate::id::Id;
use crate::input::NumberRow;
use crate::system::os::Pages;

/// The small integers that occur as ids. Keys below `limit` are the ids padded with zeros to
/// `width`; a plain integer's key is `limit` more than its value.
pub(super) struct SmallIds {
    pub bits: Pages<u64>,
    pub limit: u64,
    pub width: u8,
    /// For each half, one more than its last word in use.
    pub ends: [usize; 2],
}

impl SmallIds {
    pub fn words(&self) -> impl Iterator<Item = (usize, u64)> {
        let (bits, half) = (&*self.bits, self.limit as usize / 64);
        (0..self.ends[0])
            .chain(half..self.ends[1])
            .map(|at| (at, bits[at]))
            .filter(|&(_, word)| word != 0)
    }

    pub fn keys(&self) -> impl Iterator<Item = u64> {
        self.words().flat_map(|(at, word)| {
            let rest = std::iter::successors(Some(word), |word| {
                Some(word & (word - 1)).filter(|&rest| rest != 0)
            });
            rest.map(move |rest| at as u64 * 64 + u64::from(rest.trailing_zeros()))
        })
    }

    pub fn id(&self, key: u64) -> Id<'static> {
        key.checked_sub(self.limit).map_or(
            Id::Digits {
                value: key,
                width: self.width,
            },
            Id::plain,
        )
    }
}

/// One worker's hand on the map while it is filled.
///
/// Setting a bit takes its cache line away from every other core. So each worker marks the lowest plain
/// integers in a map of its own, and adds that to the shared one at the end.
pub(super) struct SmallIdMarker<'a> {
    bits: &'a [AtomicU64],
    limit: u64,
    width: &'a AtomicU8,
    ends: [usize; 2],
    own: Pages<u64>,
    /// One more than the last word of `own` that is in use.
    own_end: usize,
}

impl<'a> SmallIdMarker<'a> {
    /// The memory of the shared map, of the workers' own, and of the table of ranks that comes later.
    pub fn memory(limit: u64) -> u64 {
        limit / 64 * (2 * 8 + 8 + 2 * 4)
    }

    pub fn new(
        bits: &'a [AtomicU64],
        limit: u64,
        width: &'a AtomicU8,
        workers: usize,
    ) -> Result<Self> {
        let own = Pages::sparse(limit as usize / 64 / workers)?;
        Ok(Self {
            bits,
            limit,
            width,
            ends: [0; 2],
            own,
            own_end: 0,
        })
    }

    /// Marks an id and returns its key, if it is a small integer.
    #[inline(always)]
    pub fn mark(&mut self, id: Id) -> Option<u32> {
        if let Id::Digits { value, width: 0 } = id
            && let Some(word) = self.own.get_mut((value / 64) as usize)
        {
            *word |= 1 << (value % 64);
            self.own_end = self.own_end.max((value / 64) as usize + 1);
            return Some((self.limit + value) as u32);
        }
        let key = match id {
            Id::Digits { value, width: 0 } if value < self.limit => self.limit + value,
            Id::Digits { value, width } if value < self.limit && self.is_the_padding(width) => {
                value
            }
            _ => return None,
        };
        if self.bits[key as usize / 64].load(Relaxed) >> (key % 64) & 1 == 0 {
            self.bits[key as usize / 64].fetch_or(1 << (key % 64), Relaxed);
            let end = &mut self.ends[usize::from(key >= self.limit)];
            *end = (*end).max(key as usize / 64 + 1);
        }
        Some(key as u32)
    }

    /// Marks the ids of all rows, if they are plain integers that the worker's own map holds. Each key is
    /// then the id plus what this returns.
    #[inline]
    pub fn mark_all(&mut self, rows: &[NumberRow]) -> Option<u64> {
        let own = &mut *self.own;
        let mut largest = 0;
        let mut widths = 0;
        for row in rows {
            largest = largest.max(row.source.value).max(row.target.value);
            widths |= row.source.width | row.target.width;
        }
        if widths != 0 || largest / 64 >= own.len() as u64 {
            return None;
        }
        for row in rows {
            own[row.source.value as usize / 64] |= 1 << (row.source.value % 64);
            own[row.target.value as usize / 64] |= 1 << (row.target.value % 64);
        }
        self.own_end = self.own_end.max(largest as usize / 64 + 1);
        Some(self.limit)
    }

    /// Completes the shared map. Returns, for each half, one more than the last word that was marked.
    pub fn finish(mut self) -> [usize; 2] {
        let plain_half = self.limit as usize / 64;
        for (at, &word) in (plain_half..)
            .zip(&self.own[..self.own_end])
            .filter(|&(_, &word)| word != 0)
        {
            self.bits[at].fetch_or(word, Relaxed);
            self.ends[1] = self.ends[1].max(at + 1);
        }
        self.ends
    }

    /// The first padded width that any worker meets is the one that the map serves.
    #[inline]
    fn is_the_padding(&self, width: u8) -> bool {
        let known = self.width.load(Relaxed);
        known == width
            || known == 0
                && self
                    .width
                    .compare_exchange(0, width, Relaxed, Relaxed)
                    .map_or_else(|won| won == width, |_| true)
    }
}
