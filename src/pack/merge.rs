//! Merges sorted dictionaries, which gives every distinct id its node.
//!
//! A small budget makes hundreds of dictionaries, and one thread merges them. So the next ids meet in a
//! *loser tree*, where each step is one walk from a leaf to the root, and they are compared by 13 bytes
//! held as an integer. The texts are read only where those bytes tie and the ids go on.

use std::hint::select_unpredictable;

use super::dictionary::Dictionary;
use super::texts::{common_prefix, leading_bytes, text_at};
use crate::error::Result;
use crate::id;
use crate::system::prefetch::prefetch;
use crate::system::runtime::Runtime;
use crate::system::scratch::{PAGE, Scratch, StreamReader};

/// An input's next id, for comparing: 13 bytes from where the ids begin to differ, and below them the
/// input's number.
#[derive(Clone, Copy)]
struct Head(u128);

impl Head {
    const INPUT_BITS: u32 = 24;
    /// Of an input that has ended. No UTF-8 text and no length gives it.
    const ENDED: Self = Self(u128::MAX << 120);

    fn input(self) -> usize {
        self.0 as usize & ((1 << Self::INPUT_BITS) - 1)
    }

    fn key(self) -> u128 {
        self.0 >> Self::INPUT_BITS
    }

    fn has_ended(self) -> bool {
        self.0 >= Self::ENDED.0
    }

    /// Whether ids with this key may yet differ: they fill it to its last byte.
    fn is_partial(self) -> bool {
        self.key() as u8 != 0
    }

    /// Without a branch, which would be mispredicted half of the time.
    #[inline(always)]
    fn select(condition: bool, then: Self, otherwise: Self) -> Self {
        let half = |shift: u32| {
            select_unpredictable(
                condition,
                (then.0 >> shift) as u64,
                (otherwise.0 >> shift) as u64,
            )
        };
        Self(u128::from(half(64)) << 64 | u128::from(half(0)))
    }
}

/// The rest of one dictionary.
struct Input<'a> {
    /// Its next id is at the front of this, in the buffer.
    texts: StreamReader<'a>,
    /// The nodes that have been found, and not yet written.
    nodes: Vec<u32>,
}

struct Inputs<'a> {
    list: Vec<Input<'a>>,
    /// The bytes that all ids begin with.
    prefix_len: usize,
    numeric: bool,
}

impl Inputs<'_> {
    #[inline(always)]
    fn text(&self, head: Head) -> &[u8] {
        text_at(self.list[head.input()].texts.buffered(), 0)
    }

    /// Brings an input's next id into its buffer.
    #[inline(always)]
    fn head(&mut self, input: usize) -> Result<Head> {
        let texts = &mut self.list[input].texts;
        let &[low, high, ..] = texts.peek(2)? else {
            return Ok(Head::ENDED);
        };
        let len = usize::from(u16::from_le_bytes([low, high]));
        let bytes = leading_bytes(
            &texts.peek(2 + len)?[2 + self.prefix_len..],
            len - self.prefix_len,
        );
        let bytes = if self.numeric {
            (len as u128) << 112 | bytes >> 16
        } else {
            bytes
        };
        Ok(Head(
            bytes >> Head::INPUT_BITS << Head::INPUT_BITS | input as u128,
        ))
    }

    #[inline(always)]
    fn precedes(&self, a: Head, b: Head) -> bool {
        if b.is_partial() {
            self.precedes_partial(a, b)
        } else {
            a.0 < b.0
        }
    }

    #[inline(never)]
    fn precedes_partial(&self, a: Head, b: Head) -> bool {
        if a.key() == b.key() {
            id::compare(self.numeric, self.text(a), self.text(b)).is_lt()
        } else {
            a.0 < b.0
        }
    }

    /// Plays all matches below a node of the tree, and returns the winner. Each node keeps its loser.
    fn play(&mut self, losers: &mut [Head], node: usize) -> Result<Head> {
        if let Some(input) = node.checked_sub(losers.len()) {
            return self.head(input);
        }
        let left = self.play(losers, 2 * node)?;
        let right = self.play(losers, 2 * node + 1)?;
        let left_wins = self.precedes(left, right);
        losers[node] = Head::select(left_wins, right, left);
        Ok(Head::select(left_wins, left, right))
    }

    /// Plays again the matches of the last winner's `input`, now with `head`, and returns the winner.
    #[inline(always)]
    fn replay(&self, losers: &mut [Head], input: usize, mut head: Head) -> Head {
        let mut node = (input + losers.len()) / 2;
        while node > 0 {
            let rival = losers[node];
            let is_beaten = self.precedes(rival, head);
            losers[node] = Head::select(is_beaten, head, rival);
            head = Head::select(is_beaten, rival, head);
            node /= 2;
        }
        head
    }
}

/// Merges sorted dictionaries, at least one, asking `number` for the node of each distinct id in order.
pub(super) fn merge(
    dictionaries: &mut [&mut Dictionary],
    numeric: bool,
    scratch: &Scratch,
    memory: u64,
    runtime: &Runtime,
    mut number: impl FnMut(&[u8]) -> Result<u32>,
) -> Result<()> {
    let count = dictionaries.len();
    let buffer_bytes = (memory as usize / 3 / count).clamp(256, PAGE);
    let prefixes = dictionaries.iter().map(|dictionary| &dictionary.prefix[..]);
    let prefix_len = prefixes
        .reduce(|a, b| common_prefix(a, b))
        .map_or(0, <[u8]>::len);
    let open = |dictionary: &mut &mut Dictionary| Input {
        texts: StreamReader::new(scratch, std::mem::take(&mut dictionary.texts), buffer_bytes),
        nodes: Vec::new(),
    };
    let mut inputs = Inputs {
        list: dictionaries.iter_mut().map(open).collect(),
        prefix_len,
        numeric,
    };
    let mut losers = vec![Head::ENDED; count];
    let mut winner = inputs.play(&mut losers, 1)?;

    let mut last = Head::ENDED;
    let mut last_text = Vec::new();
    let mut node = 0;
    while !winner.has_ended() {
        let text = inputs.text(winner);
        if winner.key() != last.key() || winner.is_partial() && text != last_text {
            node = number(text)?;
            last = winner;
            if winner.is_partial() {
                text.clone_into(&mut last_text);
            }
        }
        let input = winner.input();
        let len = 2 + text.len();
        inputs.list[input].texts.consume(len);
        let head = inputs.head(input)?;

        let Input { texts, nodes } = &mut inputs.list[input];
        // Hundreds of inputs are too many streams for the processor to follow by itself.
        prefetch(texts.buffered().as_ptr().wrapping_add(64));
        prefetch(nodes.as_ptr().wrapping_add(nodes.len() + 16));
        nodes.push(node);
        if head.has_ended() || size_of_val(&nodes[..]) >= buffer_bytes {
            scratch.append(&mut dictionaries[input].nodes, bytemuck::cast_slice(nodes))?;
            runtime.monitor().advance(nodes.len() as u64);
            runtime.check_cancelled()?;
            nodes.clear();
        }
        winner = inputs.replay(&mut losers, input, head);
    }
    Ok(())
}
