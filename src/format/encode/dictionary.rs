//! Chooses a tile's dictionary, and divides its edges into coded and full ones.
//!
//! The weights are counted in a small hash table, and the 256 most common get codes. Each edge
//! notes its slot in that table, so finding its code takes no second search.
//!
//! ```text
//! before   keys  a  b  c  d  e    weights  1  0.37  -1  1  -1
//! after    keys  a  c  d  e  b    weights  0.37    codes  0  1  0  1    dictionary  1  -1
//!                coded       full
//! ```

use std::cmp::Reverse;

use crate::format::layout::TILE_EDGES;
use crate::format::tile::DICTIONARY_LEN;
use crate::random::GOLDEN_RATIO;

/// Slots for counting a tile's weights. Once half are taken, new weights are stored in full.
const SLOTS: usize = 4096;
/// Stands for the slot of a weight that came too late to get one.
const UNCOUNTED: u16 = SLOTS as u16;
/// The bits in a free slot. No edge has the weight 0.
const FREE: u64 = 0;

/// The code of each slot's weight, if it has one. The last element is for [`UNCOUNTED`].
type CodeOfSlot = [Option<u8>; SLOTS + 1];

/// The edges of one tile. They are collected as a key and a weight each, in increasing order of
/// key, until [`assign_codes`](Self::assign_codes) rearranges them.
pub(super) struct TileEdges {
    pub keys: Vec<u64>,
    pub weights: Vec<f64>,
    pub codes: Vec<u8>,
    /// For each edge, the slot in which its weight was counted.
    slots: Vec<u16>,
}

/// What counting a tile's weights yields.
pub(super) struct Dictionary {
    /// The weight of each code, the most common first.
    pub weights: Vec<f64>,
    /// Among all the tile's edges, coded or full.
    pub negative_edges: u64,
}

impl TileEdges {
    pub fn new() -> Self {
        Self {
            keys: Vec::with_capacity(TILE_EDGES),
            weights: Vec::with_capacity(TILE_EDGES),
            codes: Vec::new(),
            slots: Vec::new(),
        }
    }

    /// Chooses the dictionary. Leaves the coded edges first in `keys`, with their `codes`, and only
    /// the full edges' weights in `weights`. Each of the two kinds keeps its order.
    pub fn assign_codes(&mut self) -> Dictionary {
        let mut table = WeightCounts::new();
        self.slots.clear();
        self.slots
            .extend(self.weights.iter().map(|&weight| table.count(weight)));
        table.keep_most_common(self.keys.len());

        let mut code_of: CodeOfSlot = [None; SLOTS + 1];
        let mut weights = Vec::with_capacity(table.taken.len());
        let mut coded_edges = 0;
        let mut coded_negatives = 0;
        for (code, &slot) in table.taken.iter().enumerate() {
            let weight = f64::from_bits(table.bits[slot]);
            code_of[slot] = Some(code as u8);
            weights.push(weight);
            coded_edges += table.counts[slot] as usize;
            if weight < 0.0 {
                coded_negatives += u64::from(table.counts[slot]);
            }
        }

        self.codes.clear();
        if coded_edges == self.keys.len() {
            self.code_all(&code_of);
        } else {
            self.put_coded_first(&code_of);
        }

        let full_negatives = self.weights.iter().filter(|&&weight| weight < 0.0).count();
        Dictionary {
            weights,
            negative_edges: coded_negatives + full_negatives as u64,
        }
    }

    /// The usual case, in which every edge has a code and no key moves.
    #[inline(always)]
    fn code_all(&mut self, code_of: &CodeOfSlot) {
        let code = |&slot: &u16| code_of[usize::from(slot)].unwrap_or(0);
        self.codes.extend(self.slots.iter().map(code));
        self.weights.clear();
    }

    #[inline(always)]
    fn put_coded_first(&mut self, code_of: &CodeOfSlot) {
        let mut full_keys = Vec::new();
        for (edge, &slot) in self.slots.iter().enumerate() {
            if let Some(code) = code_of[usize::from(slot)] {
                self.keys[self.codes.len()] = self.keys[edge];
                self.codes.push(code);
            } else {
                self.weights[full_keys.len()] = self.weights[edge];
                full_keys.push(self.keys[edge]);
            }
        }
        self.weights.truncate(full_keys.len());
        self.keys[self.codes.len()..].copy_from_slice(&full_keys);
    }
}

/// How often each weight occurs: a hash table with linear probing.
struct WeightCounts {
    /// The bits of each slot's weight, or [`FREE`].
    bits: [u64; SLOTS],
    counts: [u32; SLOTS],
    /// The slots that hold a weight.
    taken: Vec<usize>,
}

impl WeightCounts {
    #[inline(always)]
    fn new() -> Self {
        Self {
            bits: [FREE; SLOTS],
            counts: [0; SLOTS],
            taken: Vec::new(),
        }
    }

    /// Counts one edge, and returns the slot of its weight or [`UNCOUNTED`].
    #[inline(always)]
    fn count(&mut self, weight: f64) -> u16 {
        let bits = weight.to_bits();
        let hash = (bits ^ bits >> 32).wrapping_mul(GOLDEN_RATIO);
        let mut slot = (hash >> (u64::BITS - SLOTS.ilog2())) as usize;
        while self.bits[slot] != bits {
            if self.bits[slot] != FREE {
                slot = (slot + 1) % SLOTS;
            } else if self.taken.len() < SLOTS / 2 {
                self.bits[slot] = bits;
                self.taken.push(slot);
            } else {
                return UNCOUNTED;
            }
        }
        self.counts[slot] += 1;
        slot as u16
    }

    /// Cuts `taken` down to the dictionary of a tile of so many `edges`, in the order of the codes.
    fn keep_most_common(&mut self, edges: usize) {
        // A weight that occurs once gains nothing from a code. It gets one only where the weights
        // are few and all fit, because then the tile needs no full edges at all.
        if self.taken.len() > DICTIONARY_LEN || self.taken.len() * 2 > edges {
            self.taken.retain(|&slot| self.counts[slot] > 1);
        }
        self.taken
            .sort_unstable_by_key(|&slot| (Reverse(self.counts[slot]), self.bits[slot]));
        self.taken.truncate(DICTIONARY_LEN);
    }
}
