//! How a node picks an edge in each of 64 runs.
//!
//! It must pick in proportion to the weights, but its edges lie in many tiles. So it picks as they
//! pass: each edge replaces the pick so far with the probability `|weight| / (the sum of |weight| so
//! far)`, which is reservoir sampling. Only the picked neighbour's state is kept.
//!
//! Edges are gathered in lots, and their coins are tossed afterwards. The first loop is then short
//! enough for its cache misses to overlap, and the second can use vector instructions.

use bytemuck::{Pod, Zeroable};

use super::coins::{LOT, Lot, Runs};
use crate::format::Tile;

/// A node whose edges are passing.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Listener {
    /// The sum of their absolute weights so far.
    pub weight: f64,
    /// What it has heard from the edge that each run has picked so far.
    pub states: Runs,
}

/// An edge that has yet to be picked or passed over.
#[derive(Clone, Copy, Default)]
struct Offer {
    /// The place of its source among the listeners.
    listener: usize,
    /// Its target's states, or their opposites across distrust.
    heard: Runs,
}

/// The nodes at both ends of a tile's edges.
pub(super) struct Cell<'a> {
    pub first_source: usize,
    pub listeners: &'a mut [Listener],
    pub first_target: usize,
    pub targets: &'a [Runs],
}

impl Cell<'_> {
    /// Offers each edge of a tile to its source. Returns whether they all lie within the cell.
    pub fn pass(self, tile: &Tile, lot: &mut Lot) -> bool {
        let mut offers = [Offer::default(); LOT];
        let mut count = 0;
        let mut is_sound = true;
        tile.for_each(
            #[inline(always)]
            |source, target, weight| {
                let place = source.wrapping_sub(self.first_source);
                let target = usize::from(target);
                let (Some(listener), Some(states)) =
                    (self.listeners.get_mut(place), self.targets.get(target))
                else {
                    is_sound = false;
                    return;
                };
                // The sign of the weight, in every bit.
                let distrust = (weight.to_bits() as i64 >> 63) as Runs;
                listener.weight += weight.abs();
                let at = count % LOT;
                lot.subjects[at] =
                    (source as u64) << u32::BITS | (self.first_target + target) as u64;
                lot.probabilities[at] = weight.abs() / listener.weight;
                offers[at] = Offer {
                    listener: place,
                    heard: states ^ distrust,
                };
                count += 1;
                if count % LOT == 0 {
                    decide(&offers, lot, self.listeners);
                }
            },
        );
        decide(&offers[..count % LOT], lot, self.listeners);
        is_sound
    }
}

#[inline(never)]
fn decide(offers: &[Offer], lot: &mut Lot, listeners: &mut [Listener]) {
    lot.toss(offers.len());
    for (at, offer) in (0..LOT).zip(offers) {
        let states = &mut listeners[offer.listener].states;
        // Only where the two differ does it matter which is picked.
        *states ^= lot.heads(at, *states ^ offer.heard);
    }
}
