//! Chooses a tile's dictionary.

use super::TileEncoder;

/// Slots for counting a tile's weights. Once half are taken, new weights are stored in full.
const SLOTS: usize = 4096;
const UNCOUNTED: u16 = SLOTS as u16;

impl TileEncoder {
    /// Returns the dictionary, and counts the negative edges. Leaves the coded edges first in `keys`,
    /// with their `codes`, and only the other edges' weights in `weights`.
    pub(super) fn assign_codes(&mut self) -> Vec<f64> {
        let (mut values, mut counts, mut taken) = ([0u64; SLOTS], [0u32; SLOTS + 1], Vec::new());
        self.slots.clear();
        self.slots.extend(self.weights.iter().map(|weight| {
            let bits = weight.to_bits();
            let mut slot = ((bits ^ bits >> 32).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 52) as usize;
            while values[slot] != bits {
                if values[slot] != 0 {
                    slot = (slot + 1) % SLOTS;
                } else if taken.len() < SLOTS / 2 {
                    values[slot] = bits;
                    taken.push(slot);
                } else {
                    return UNCOUNTED;
                }
            }
            counts[slot] += 1;
            slot as u16
        }));
        // A weight that occurs once gains nothing from a code, unless that spares a second list.
        if taken.len() > 256 || taken.len() * 2 > self.keys.len() {
            taken.retain(|&slot| counts[slot] > 1);
        }
        taken.sort_unstable_by_key(|&slot| (std::cmp::Reverse(counts[slot]), values[slot]));
        taken.truncate(256);
        let mut code_of = [None; SLOTS + 1];
        for (code, &slot) in taken.iter().enumerate() {
            code_of[slot] = Some(code as u8);
        }

        self.codes.clear();
        if taken
            .iter()
            .map(|&slot| counts[slot] as usize)
            .sum::<usize>()
            == self.keys.len()
        {
            self.codes.extend(
                self.slots
                    .iter()
                    .map(|&slot| code_of[usize::from(slot)].unwrap_or(0)),
            );
            self.weights.clear();
        } else {
            let mut rare = Vec::new();
            for (index, &slot) in self.slots.iter().enumerate() {
                if let Some(code) = code_of[usize::from(slot)] {
                    self.keys[self.codes.len()] = self.keys[index];
                    self.codes.push(code);
                } else {
                    self.weights[rare.len()] = self.weights[index];
                    rare.push(self.keys[index]);
                }
            }
            self.weights.truncate(rare.len());
            self.keys[self.codes.len()..].copy_from_slice(&rare);
        }
        let weight_in = |slot: usize| f64::from_bits(values[slot]);
        let coded_negatives: u32 = taken
            .iter()
            .filter(|&&slot| weight_in(slot) < 0.0)
            .map(|&slot| counts[slot])
            .sum();
        let other_negatives = self.weights.iter().filter(|&&weight| weight < 0.0).count();
        self.done.negative_edges += u64::from(coded_negatives) + other_negatives as u64;
        taken.into_iter().map(weight_in).collect()
    }
}
