//! Numbers the ids that are not small integers as they come, a memory-full at a time.
//!
//! ```text
//! table    hash │ number      open addressing, in order of the hash's top bits
//! offsets  for each number, where its text starts
//! texts    length │ text │ length │ text …
//! ```
//!
//! With millions of ids, each look-up misses the cache. So the table is written by hand, and takes
//! ids in batches: it fetches all their slots, then the texts that those point to, and only then looks
//! each one up. The misses of a batch overlap.

use std::hash::BuildHasher;
use std::hint::select_unpredictable;

use hashbrown::DefaultHashBuilder;

use super::dictionary::{Dictionary, IdTraits};
use super::texts::text_at;
use crate::error::Result;
use crate::id::IdList;
use crate::system::os::Pages;
use crate::system::prefetch::prefetch;
use crate::system::scratch::Scratch;

const FIRST_SLOTS: usize = 1 << 10;
/// The bytes for an id beside its text, at their most: its offset, and its share of the table and of
/// the old one while that grows.
const BYTES_PER_ID: usize = 36;

#[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
struct Slot {
    /// Never 0, which marks an empty slot.
    hash: u32,
    number: u32,
}

pub(super) struct Interner {
    /// Made with the first id.
    table: Option<Pages<Slot>>,
    offsets: Vec<u32>,
    texts: Vec<u8>,
    hasher: DefaultHashBuilder,
    traits: IdTraits,
    memory: usize,
}

/// Where the search for a hash starts, in a table whose length is a power of two.
#[inline(always)]
fn home(table: &[Slot], hash: u32) -> usize {
    ((u64::from(hash) * table.len() as u64) >> 32) as usize
}

impl Interner {
    pub fn new(memory: u64) -> Self {
        Self {
            table: None,
            offsets: Vec::new(),
            texts: Vec::new(),
            hasher: DefaultHashBuilder::default(),
            traits: IdTraits::NONE,
            memory: memory.min(1 << 30) as usize,
        }
    }

    pub fn is_empty(&self) -> bool {
        self.offsets.is_empty()
    }

    #[inline]
    pub fn is_full(&self) -> bool {
        self.texts.len() + BYTES_PER_ID * self.offsets.len() > self.memory
    }

    #[inline]
    fn hash(&self, text: &[u8]) -> u32 {
        (self.hasher.hash_one(text) >> 32) as u32 | 1
    }

    pub fn intern(&mut self, text: &[u8]) -> Result<u32> {
        self.intern_hashed(text, self.hash(text))
    }

    /// Sets `numbers` to the number of each of `ids`.
    pub fn intern_all(&mut self, ids: &IdList, numbers: &mut Vec<u32>) -> Result<()> {
        // Each place holds the id's hash until its number is known.
        numbers.clear();
        numbers.extend((0..ids.len()).map(|at| self.hash(ids.get(at))));
        self.fetch(numbers);
        for (at, number) in numbers.iter_mut().enumerate() {
            *number = self.intern_hashed(ids.get(at), *number)?;
        }
        Ok(())
    }

    /// Brings into the cache what the look-ups of some hashes will most likely read.
    fn fetch(&self, hashes: &[u32]) {
        let Some(table) = self.table.as_deref() else {
            return;
        };
        hashes
            .iter()
            .for_each(|&hash| prefetch(&table[home(table, hash)]));
        let mut known = Vec::with_capacity(hashes.len());
        for &hash in hashes {
            // Without a branch on what the slots hold, which would be mispredicted. Number 0 is harmless.
            let near = table[home(table, hash)..].iter().take(4);
            known.push(near.fold(0, |found, slot| {
                select_unpredictable(slot.hash == hash, slot.number, found)
            }) as usize);
        }
        known
            .iter()
            .for_each(|&number| prefetch(self.offsets.as_ptr().wrapping_add(number)));
        for &offset in known.iter().filter_map(|&number| self.offsets.get(number)) {
            prefetch(self.texts.as_ptr().wrapping_add(offset as usize));
        }
    }

    #[inline]
    fn intern_hashed(&mut self, text: &[u8], hash: u32) -> Result<u32> {
        let table = match &mut self.table {
            Some(table) if 4 * self.offsets.len() < 3 * table.len() => &mut **table,
            _ => {
                self.grow()?;
                return self.intern_hashed(text, hash);
            }
        };
        let mut at = home(table, hash);
        while table[at].hash != 0 {
            let slot = table[at];
            if slot.hash == hash
                && text_at(&self.texts, self.offsets[slot.number as usize] as usize) == text
            {
                return Ok(slot.number);
            }
            at = (at + 1) & (table.len() - 1);
        }
        let number = self.offsets.len() as u32;
        table[at] = Slot { hash, number };
        self.offsets.push(self.texts.len() as u32);
        self.texts
            .extend_from_slice(&(text.len() as u16).to_le_bytes());
        self.texts.extend_from_slice(text);
        self.traits = self.traits.and(IdTraits::of(text));
        Ok(number)
    }

    /// Doubles the table. The slots are in order of their hashes, so both tables are walked in order.
    #[cold]
    fn grow(&mut self) -> Result<()> {
        if self.table.is_none() {
            // Reserved at once and touched as they fill, so that they are never copied. The margin is
            // for the batch that takes the interner past full.
            self.texts.reserve_exact(self.memory + (1 << 20));
            self.offsets
                .reserve_exact(self.memory / BYTES_PER_ID + (1 << 12));
        }
        let old = self.table.as_deref().unwrap_or_default();
        let mut pages = Pages::<Slot>::dense(FIRST_SLOTS.max(2 * old.len()))?;
        let table = &mut *pages;
        for slot in old.iter().filter(|slot| slot.hash != 0) {
            let mut at = home(table, slot.hash);
            while table[at].hash != 0 {
                at = (at + 1) & (table.len() - 1);
            }
            table[at] = *slot;
        }
        self.table = Some(pages);
        Ok(())
    }

    /// Moves the ids to scratch, and starts afresh.
    pub fn spill(&mut self, scratch: &Scratch) -> Result<Dictionary> {
        let traits = std::mem::replace(&mut self.traits, IdTraits::NONE);
        let dictionary = Dictionary::new(scratch.store(&self.texts)?, self.offsets.len(), traits);
        if let Some(table) = self.table.as_mut().filter(|_| dictionary.count > 0) {
            table.fill(bytemuck::Zeroable::zeroed());
        }
        self.texts.clear();
        self.offsets.clear();
        Ok(dictionary)
    }
}
