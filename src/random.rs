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
        Self { len, bits: len.next_power_of_two().ilog2().max(2), keys: [0, 1, 2].map(|round| draw(seed, round)) }
    }

    /// Each round is a bijection on `bits` bits; a result past the end is shuffled again.
    #[inline]
    pub fn get(&self, mut index: u64) -> u64 {
        loop {
            for key in self.keys {
                index = index.wrapping_add(key >> 8).wrapping_mul(key | 1) & ((1 << self.bits) - 1);
                index ^= index >> (self.bits / 2);
            }
            if index < self.len {
                return index;
            }
        }
    }
}
