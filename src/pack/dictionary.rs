//! One memory-full of the ids that are not small integers, on its way from the interner to its nodes.
//!
//! ```text
//! interned   texts, in the order of their numbers
//! sorted     texts in node order, and the number that each had
//! merged     those numbers, and the node of each
//! ```

use bytemuck::{Pod, Zeroable};

use super::texts::{common_prefix, leading_bytes, text_at};
use crate::error::Result;
use crate::id;
use crate::system::os::Pages;
use crate::system::prefetch::prefetch;
use crate::system::scratch::{Scratch, Stream, StreamWriter};

/// The most bytes of a common prefix that are remembered.
const LONGEST_PREFIX: usize = 256;

/// What all ids have in common, which decides their order and how they are stored.
#[derive(Clone, Copy, Debug)]
pub(super) struct IdTraits {
    pub digits: bool,
    pub padded: bool,
    pub shortest: usize,
    pub longest: usize,
}

impl IdTraits {
    pub const NONE: Self = Self {
        digits: true,
        padded: false,
        shortest: usize::MAX,
        longest: 0,
    };

    pub fn of(text: &[u8]) -> Self {
        let digits = text.iter().all(u8::is_ascii_digit);
        Self {
            digits,
            padded: digits && !id::is_plain_integer(text),
            shortest: text.len(),
            longest: text.len(),
        }
    }

    pub fn and(self, other: Self) -> Self {
        Self {
            digits: self.digits && other.digits,
            padded: self.padded || other.padded,
            shortest: self.shortest.min(other.shortest),
            longest: self.longest.max(other.longest),
        }
    }
}

pub(super) struct Dictionary {
    pub count: usize,
    pub traits: IdTraits,
    pub texts: Stream,
    /// Once sorted: what all its ids begin with, and the number that each had.
    pub prefix: Vec<u8>,
    numbers: Stream,
    /// Once merged: the node of each id.
    pub nodes: Stream,
}

/// An id while it is sorted.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Entry {
    /// The eight bytes that are being compared. They settle most comparisons without a cache miss.
    key: u64,
    offset: u32,
    number: u32,
}

impl Dictionary {
    pub fn new(texts: Stream, count: usize, traits: IdTraits) -> Self {
        Self {
            count,
            traits,
            texts,
            prefix: Vec::new(),
            numbers: Stream::default(),
            nodes: Stream::default(),
        }
    }

    pub fn sort(&mut self, numeric: bool, scratch: &Scratch) -> Result<()> {
        let texts = scratch.load::<u8>(std::mem::take(&mut self.texts))?;
        let texts = &*texts;
        let mut entries = Pages::<Entry>::dense(self.count)?;
        let mut offset = 0;
        let mut prefix = text_at(texts, 0);
        for (number, entry) in (0..).zip(entries.iter_mut()) {
            let text = text_at(texts, offset);
            if !text.starts_with(prefix) {
                prefix = common_prefix(prefix, text);
            }
            *entry = Entry {
                key: 0,
                offset: offset as u32,
                number,
            };
            offset += 2 + text.len();
        }
        sort_entries(&mut entries, texts, prefix.len(), numeric);
        self.prefix = prefix[..prefix.len().min(LONGEST_PREFIX)].to_vec();

        let mut sorted = StreamWriter::new(scratch);
        let mut numbers = StreamWriter::new(scratch);
        for batch in entries.chunks(64) {
            batch
                .iter()
                .for_each(|entry| prefetch(&texts[entry.offset as usize]));
            for entry in batch {
                let offset = entry.offset as usize;
                sorted.write(&texts[offset..][..2 + text_at(texts, offset).len()])?;
                numbers.write(&entry.number.to_le_bytes())?;
            }
        }
        self.texts = sorted.finish()?;
        self.numbers = numbers.finish()?;
        Ok(())
    }

    /// Once merged: writes the node of each id at the number that the interner gave it.
    pub fn take_nodes(&mut self, scratch: &Scratch, nodes: &mut [u32]) -> Result<()> {
        let (mut numbers, mut found) = (vec![0u32; 1 << 14], vec![0u32; 1 << 14]);
        while self.numbers.remaining() > 0 {
            let len = numbers.len().min(self.numbers.remaining() as usize / 4);
            scratch.take(
                &mut self.numbers,
                bytemuck::cast_slice_mut(&mut numbers[..len]),
            )?;
            scratch.take(&mut self.nodes, bytemuck::cast_slice_mut(&mut found[..len]))?;
            numbers[..len]
                .iter()
                .zip(&found)
                .for_each(|(&number, &node)| nodes[number as usize] = node);
        }
        Ok(())
    }
}

/// Sorts ids that agree in their first `depth` bytes: by the next eight, and those that tie by the
/// eight after them, and so on. If `numeric`, the length comes before all bytes.
fn sort_entries(entries: &mut [Entry], texts: &[u8], depth: usize, numeric: bool) {
    struct Tie<'a> {
        entries: &'a mut [Entry],
        depth: usize,
        by_length: bool,
    }
    // A list and not recursion: ids of 16 KiB could need 2,048 levels.
    let mut ties = vec![Tie {
        entries,
        depth,
        by_length: numeric,
    }];
    while let Some(Tie {
        entries,
        depth,
        by_length,
    }) = ties.pop()
    {
        for entry in entries.iter_mut() {
            let text = text_at(texts, entry.offset as usize);
            let rest = texts
                .get(entry.offset as usize + 2 + depth..)
                .unwrap_or_default();
            let bytes = (leading_bytes(rest, text.len().saturating_sub(depth)) >> 64) as u64;
            entry.key = if by_length {
                (text.len() as u64) << 48 | bytes >> 16
            } else {
                bytes
            };
        }
        entries.sort_unstable_by_key(|entry| entry.key);
        let depth = depth + if by_length { 6 } else { 8 };
        for entries in entries.chunk_by_mut(|a, b| a.key == b.key) {
            match entries.len() {
                1 => {}
                2..=16 => {
                    entries.sort_unstable_by_key(|entry| text_at(texts, entry.offset as usize))
                }
                _ => ties.push(Tie {
                    entries,
                    depth,
                    by_length: false,
                }),
            }
        }
    }
}
