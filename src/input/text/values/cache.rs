//! What a worker has made of the short fields that it has read before: weights, or labels.
//!
//! The text of a field, up to seven bytes, is its own key, so a lookup is a multiplication, a load
//! and a comparison. A 1 above the last byte tells a text from the same one with NULs after it:
//!
//! ```text
//! `-0.5`    2d 30 2e 35 01 00 00 00    from the lowest byte to the highest
//! ```
//!
//! Each key has one slot, and replaces whatever was there.

use crate::random::GOLDEN_RATIO;

/// The slots take 16 KiB, which fits a core's first cache.
const SLOT_BITS: u32 = 10;
const SLOTS: usize = 1 << SLOT_BITS;
/// The bytes of a key. Its text is shorter, to leave room for the 1.
const KEY_BYTES: usize = 8;
/// No text has this key, since the highest byte of a key is 0 or 1.
const NO_KEY: u64 = u64::MAX;

#[derive(Clone, Copy)]
struct Slot<T> {
    key: u64,
    value: T,
}

#[derive(Clone)]
pub(crate) struct FieldCache<T> {
    slots: Box<[Slot<T>; SLOTS]>,
}

impl<T: Copy + Default> Default for FieldCache<T> {
    fn default() -> Self {
        let empty = Slot {
            key: NO_KEY,
            value: T::default(),
        };
        Self {
            slots: Box::new([empty; SLOTS]),
        }
    }
}

impl<T: Copy> FieldCache<T> {
    /// The value of the field that is the first `len` bytes of a word, if it is cached.
    #[inline(always)]
    pub fn get(&self, word: u64, len: usize) -> Option<T> {
        let end_mark = 1 << (8 * (len % KEY_BYTES));
        let key = (word & (end_mark - 1)) | end_mark;
        let slot = self.slots[index_of(key)];
        (slot.key == key && len < KEY_BYTES).then_some(slot.value)
    }

    /// Like [`get`](Self::get), where no whole word can be loaded.
    #[inline]
    pub fn get_field(&self, field: &[u8]) -> Option<T> {
        self.get(key_of(field)?, field.len())
    }

    /// Remembers a field's value, if the field is short and plain.
    #[inline]
    pub fn insert(&mut self, field: &[u8], value: T) {
        if let Some(key) = key_of(field) {
            self.slots[index_of(key)] = Slot { key, value };
        }
    }
}

#[inline(always)]
fn index_of(key: u64) -> usize {
    (key.wrapping_mul(GOLDEN_RATIO) >> (u64::BITS - SLOT_BITS)) as usize
}

/// The key of a field that may be cached. The fast path looks up the raw end of a line without
/// checking it, so a key must have no blank, quote, `#` or `%`, and nothing outside ASCII.
#[inline]
fn key_of(field: &[u8]) -> Option<u64> {
    let is_plain = (1..KEY_BYTES).contains(&field.len())
        && field.iter().all(|&byte| byte > b'%' && byte.is_ascii());
    is_plain.then(|| {
        let from_last = field.iter().rev();
        from_last.fold(1, |key, &byte| key << 8 | u64::from(byte))
    })
}
