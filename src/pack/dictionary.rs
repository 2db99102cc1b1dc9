//! The ids that are not small integers: numbered as they come, a memory-full at a time, then sorted
//! and merged on disk.

use std::cmp::Ordering;
use std::collections::BinaryHeap;
use std::collections::binary_heap::PeekMut;
use std::hash::BuildHasher;

use hashbrown::{DefaultHashBuilder, HashTable};

use crate::error::Result;
use crate::id;
use crate::os::Pages;
use crate::runtime::Runtime;
use crate::scratch::{Scratch, Stream, StreamReader};

/// What all ids have in common, which decides their order and how they are stored.
#[derive(Clone, Copy, Debug)]
pub(super) struct IdTraits {
    pub digits: bool,
    pub padded: bool,
    pub shortest: usize,
    pub longest: usize,
}

impl IdTraits {
    pub const NONE: Self = Self { digits: true, padded: false, shortest: usize::MAX, longest: 0 };

    pub fn of(text: &[u8]) -> Self {
        let digits = text.iter().all(u8::is_ascii_digit);
        Self { digits, padded: digits && !id::is_plain_integer(text), shortest: text.len(), longest: text.len() }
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

/// The id at `offset`: two bytes of length, then its text.
#[inline]
fn text_at(arena: &[u8], offset: u32) -> &[u8] {
    let rest = &arena[offset as usize..];
    &rest[2..][..usize::from(u16::from_le_bytes([rest[0], rest[1]]))]
}

pub(super) struct Interner {
    /// An id's offset in `arena`, and its number.
    table: HashTable<(u32, u32)>,
    arena: Vec<u8>,
    hasher: DefaultHashBuilder,
    traits: IdTraits,
    memory: usize,
}

impl Interner {
    pub fn new(memory: u64) -> Self {
        let memory = memory.min(1 << 30) as usize;
        Self {
            table: HashTable::new(),
            arena: Vec::new(),
            hasher: DefaultHashBuilder::default(),
            traits: IdTraits::NONE,
            memory,
        }
    }

    pub fn is_empty(&self) -> bool {
        self.table.is_empty()
    }

    /// Counts the table at its worst, which is while it grows.
    #[inline]
    pub fn is_full(&self) -> bool {
        self.arena.len() + 32 * self.table.len() > self.memory
    }

    pub fn intern(&mut self, text: &[u8]) -> u32 {
        let Self { table, arena, hasher, traits, memory } = self;
        let hash = hasher.hash_one(text);
        if let Some(&(_, number)) = table.find(hash, |&(offset, _)| text_at(arena, offset) == text) {
            return number;
        }
        if arena.capacity() == 0 {
            // Reserved at once and touched as it fills, so that it is never copied.
            arena.reserve_exact(*memory + 4 * crate::limits::ID_BYTES);
        }
        let entry = (arena.len() as u32, table.len() as u32);
        arena.extend_from_slice(&(text.len() as u16).to_le_bytes());
        arena.extend_from_slice(text);
        *traits = traits.and(IdTraits::of(text));
        table.insert_unique(hash, entry, |&(offset, _)| hasher.hash_one(text_at(arena, offset)));
        entry.1
    }

    /// Moves the ids to scratch, and starts afresh.
    pub fn spill(&mut self, scratch: &Scratch) -> Result<Dictionary> {
        let (texts, count) = (scratch.store(&self.arena)?, self.table.len());
        self.arena.clear();
        self.table.clear();
        let traits = std::mem::replace(&mut self.traits, IdTraits::NONE);
        Ok(Dictionary { texts, count, traits, numbers: Stream::default(), nodes: Stream::default() })
    }
}

/// One interner-full of ids.
pub(super) struct Dictionary {
    pub count: usize,
    pub traits: IdTraits,
    texts: Stream,
    /// Once sorted: the number that each id had.
    numbers: Stream,
    /// Once merged: the node of each id.
    nodes: Stream,
}

impl Dictionary {
    pub fn sort(&mut self, numeric: bool, scratch: &Scratch) -> Result<()> {
        let arena = scratch.load::<u8>(std::mem::take(&mut self.texts))?;
        let (arena, mut entries) = (&*arena, Pages::<[u32; 4]>::sparse(self.count)?);
        let (mut offset, mut shared) = (0, usize::MAX);
        for (number, entry) in (0..).zip(entries.iter_mut()) {
            let text = text_at(arena, offset);
            shared = text.iter().zip(text_at(arena, 0)).take(shared).take_while(|(a, b)| a == b).count();
            (*entry, offset) = ([0, 0, offset, number], offset + 2 + text.len() as u32);
        }
        // Eight bytes from where the ids begin to differ settle most comparisons without a cache miss.
        for entry in entries.iter_mut() {
            let (text, mut start) = (text_at(arena, entry[2]), [0; 8]);
            start.iter_mut().zip(&text[shared..]).for_each(|(to, from)| *to = *from);
            let start = u64::from_be_bytes(start);
            let start = if numeric { (text.len() as u64) << 48 | start >> 16 } else { start };
            [entry[0], entry[1]] = bytemuck::cast(start);
        }
        let start = |entry: &[u32; 4]| bytemuck::cast::<_, u64>([entry[0], entry[1]]);
        entries.sort_unstable_by(|a, b| {
            start(a).cmp(&start(b)).then_with(|| id::compare(numeric, text_at(arena, a[2]), text_at(arena, b[2])))
        });

        let mut texts = Vec::new();
        for batch in entries.chunks(1 << 14) {
            for entry in batch {
                texts.extend_from_slice(&arena[entry[2] as usize..][..2 + text_at(arena, entry[2]).len()]);
                if texts.len() >= 1 << 16 {
                    scratch.append(&mut self.texts, &std::mem::take(&mut texts))?;
                }
            }
            let numbers: Vec<u32> = batch.iter().map(|entry| entry[3]).collect();
            scratch.append(&mut self.numbers, bytemuck::cast_slice(&numbers))?;
        }
        scratch.append(&mut self.texts, &texts)
    }

    /// After [`merge`]: writes the node of each id at the number that the interner gave it.
    pub fn take_nodes(&mut self, scratch: &Scratch, nodes: &mut [u32]) -> Result<()> {
        let (mut numbers, mut found) = (vec![0u32; 1 << 14], vec![0u32; 1 << 14]);
        while self.numbers.remaining() > 0 {
            let len = numbers.len().min(self.numbers.remaining() as usize / 4);
            scratch.take(&mut self.numbers, bytemuck::cast_slice_mut(&mut numbers[..len]))?;
            scratch.take(&mut self.nodes, bytemuck::cast_slice_mut(&mut found[..len]))?;
            numbers[..len].iter().zip(&found).for_each(|(&number, &node)| nodes[number as usize] = node);
        }
        Ok(())
    }
}

/// The next id of one dictionary. The least is the greatest, as the heap pops that.
#[derive(PartialEq, Eq)]
struct Next {
    text: Vec<u8>,
    numeric: bool,
    dictionary: usize,
}

impl Ord for Next {
    #[inline]
    fn cmp(&self, other: &Self) -> Ordering {
        id::compare(self.numeric, &other.text, &self.text)
    }
}

impl PartialOrd for Next {
    #[inline]
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

/// Merges sorted dictionaries, asking `number` for the node of each distinct id, in order.
pub(super) fn merge(
    dictionaries: &mut [&mut Dictionary],
    numeric: bool,
    scratch: &Scratch,
    memory: u64,
    runtime: &Runtime,
    mut number: impl FnMut(&[u8]) -> Result<u32>,
) -> Result<()> {
    let step = (memory as usize / 3 / dictionaries.len().max(1)).clamp(256, 1 << 16);
    let open = |dictionary: &mut &mut Dictionary| {
        (StreamReader::new(scratch, std::mem::take(&mut dictionary.texts), step), Vec::<u32>::new())
    };
    let mut inputs: Vec<_> = dictionaries.iter_mut().map(open).collect();
    let advance = |reader: &mut StreamReader, text: &mut Vec<u8>| {
        let &[low, high, ..] = reader.peek(2)? else { return Ok(false) };
        let len = 2 + usize::from(u16::from_le_bytes([low, high]));
        text.clear();
        text.extend_from_slice(&reader.peek(len)?[2..len]);
        reader.consume(len);
        Ok::<_, crate::Error>(true)
    };
    let mut heap = BinaryHeap::new();
    for (dictionary, (reader, _)) in inputs.iter_mut().enumerate() {
        let mut text = Vec::new();
        if advance(reader, &mut text)? {
            heap.push(Next { text, numeric, dictionary });
        }
    }
    let (mut last, mut node) = (Vec::new(), 0);
    while let Some(mut next) = heap.peek_mut() {
        if next.text != last {
            node = number(&next.text)?;
            last.clone_from(&next.text);
        }
        let dictionary = next.dictionary;
        let (reader, nodes) = &mut inputs[dictionary];
        nodes.push(node);
        let more = advance(reader, &mut next.text)?;
        if !more || 4 * nodes.len() >= step {
            scratch.append(&mut dictionaries[dictionary].nodes, bytemuck::cast_slice(nodes))?;
            runtime.monitor().advance(nodes.len() as u64);
            runtime.check_cancelled()?;
            nodes.clear();
        }
        if !more {
            PeekMut::pop(next);
        }
    }
    Ok(())
}
