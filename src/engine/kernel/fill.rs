//! The inner loops of a binned pass: filling bins from runs, and adding bins into a block.
//!
//! A product is rounded once when it is formed and once when it is added, just as in the direct
//! loops, so parking it in a bin between the two changes no bit.
//!
//! Nodes are indexed by a `u16` into a whole block, so no loop needs a bounds check.

use bytemuck::Pod;

use super::cache::{LINE, Streamer};
use super::isa::Isa;

/// Products are written this many at a time, which fills whole cache lines at any width.
pub(super) const GROUP: usize = 8;
/// The indices in a cache line.
pub(super) const INDEX_GROUP: usize = LINE / size_of::<u16>();

#[inline(always)]
pub(super) fn times<const W: usize>(weight: f64, mut values: [f64; W]) -> [f64; W] {
    for value in &mut values {
        *value *= weight;
    }
    values
}

/// How many of `slots` come before the first that starts a cache line.
#[inline(always)]
pub(super) fn before_line<T>(slots: &[T]) -> usize {
    (slots.as_ptr().addr().wrapping_neg() % LINE / size_of::<T>()).min(slots.len())
}

/// Sets each slot from its edge, streaming `N` at a time. `each_group` runs once for each `N`.
#[inline(always)]
pub(super) fn fill<T: Pod, X: Copy, const N: usize>(
    isa: Isa,
    streamer: &Streamer,
    slots: &mut [T],
    words: &[u32],
    extras: &[X],
    mut each_group: impl FnMut(&[u32; N], &[X; N]),
    value: impl Fn(u32, X) -> T,
) {
    let head = before_line(slots);
    let tail = slots.len() - (slots.len() - head) % N;
    for at in (0..head).chain(tail..slots.len()) {
        slots[at] = value(words[at], extras[at]);
    }
    let edges = words[head..]
        .as_chunks::<N>()
        .0
        .iter()
        .zip(extras[head..].as_chunks::<N>().0);
    for (slots, (words, extras)) in slots[head..].as_chunks_mut::<N>().0.iter_mut().zip(edges) {
        each_group(words, extras);
        let mut values = [T::zeroed(); N];
        for at in 0..N {
            values[at] = value(words[at], extras[at]);
        }
        streamer.store(isa, slots, values);
    }
}
