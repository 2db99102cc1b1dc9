//! Randomness as a pure function of a seed and a counter, so that neither threads nor releases
//! change what a seed gives.

/// The `counter`th output of SplitMix64 started at `seed`.
#[inline]
pub(crate) fn draw(seed: u64, counter: u64) -> u64 {
    let z = seed.wrapping_add(counter.wrapping_add(1).wrapping_mul(0x9e37_79b9_7f4a_7c15));
    let z = (z ^ z >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let z = (z ^ z >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
    z ^ z >> 31
}

/// A draw as a number above 0 and up to 1.
#[inline]
pub(crate) fn unit(draw: u64) -> f64 {
    ((draw >> 11) + 1) as f64 / (1u64 << 53) as f64
}

/// A shuffle of `0..len` that takes no memory.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Shuffle {
    len: u64,
    bits: u32,
    keys: [u64; 3],
}

impl Shuffle {
    pub fn new(len: u64, seed: u64) -> Self {
        Self {
            len,
            bits: len.next_power_of_two().ilog2().max(2),
            keys: [0, 1, 2].map(|round| draw(seed, round)),
        }
    }

    /// Shuffles up to 256 indices in place. Each round is a bijection on `bits` bits, and a result
    /// past the end is shuffled again. Doing so for many at once leaves no branch to mispredict.
    pub fn apply(&self, indices: &mut [u64]) {
        let (mut pending, mut count): ([u8; 256], _) =
            (std::array::from_fn(|at| at as u8), indices.len());
        while count > 0 {
            for at in 0..std::mem::take(&mut count) {
                let index = &mut indices[usize::from(pending[at])];
                for key in self.keys {
                    *index =
                        index.wrapping_add(key >> 8).wrapping_mul(key | 1) & ((1 << self.bits) - 1);
                    *index ^= *index >> (self.bits / 2);
                }
                pending[count] = pending[at];
                count += usize::from(*index >= self.len);
            }
        }
    }
}
