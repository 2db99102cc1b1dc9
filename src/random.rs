//! Randomness as a pure function of a seed and a counter, so that neither threads nor releases
//! change what a seed gives.

/// 2⁶⁴ over the golden ratio. Its multiples spread evenly, and the top bits of a product with it make
/// a good hash.
pub(crate) const GOLDEN_RATIO: u64 = 0x9e37_79b9_7f4a_7c15;

/// The `counter`th output of SplitMix64 started at `seed`. The constants and shifts are that
/// generator's own.
#[inline]
pub(crate) fn draw(seed: u64, counter: u64) -> u64 {
    let state = seed.wrapping_add(counter.wrapping_add(1).wrapping_mul(GOLDEN_RATIO));
    let mixed = (state ^ (state >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let mixed = (mixed ^ (mixed >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    mixed ^ (mixed >> 31)
}

/// A coin for each unordered pair of nodes, so that the two directions of a tie fall together.
#[derive(Clone, Copy)]
pub(crate) struct PairCoins {
    seed: u64,
    /// A pair is dropped if its draw is below this.
    threshold: u64,
}

impl PairCoins {
    /// The `number`th set of coins from `rng_seed`. Each drops its pair with a `probability` below 1.
    pub fn new(rng_seed: u64, number: u64, probability: f64) -> Self {
        Self {
            seed: draw(rng_seed, number),
            threshold: (probability * u64::MAX as f64) as u64,
        }
    }

    #[inline(always)]
    pub fn keeps(self, one: usize, other: usize) -> bool {
        let pair = (one.min(other) as u64) << u32::BITS | one.max(other) as u64;
        draw(self.seed, pair) >= self.threshold
    }
}

/// The `counter`th output of wyrand, with that generator's constants. It takes one multiplication
/// where [`draw`] takes two, and needs a `seed` that is a draw itself.
#[inline(always)]
pub(crate) fn quick_draw(seed: u64, counter: u64) -> u64 {
    const INCREMENT: u64 = 0xa076_1d64_78bd_642f;
    const MASK: u64 = 0xe703_7ed1_a0b4_28db;

    let state = seed.wrapping_add(counter.wrapping_mul(INCREMENT));
    let product = u128::from(state) * u128::from(state ^ MASK);
    (product >> u64::BITS) as u64 ^ product as u64
}

/// Doty-Humphrey's SFC64, with its shifts. It multiplies nothing, so a loop over many of them
/// compiles to vector instructions.
#[derive(Clone, Copy)]
pub(crate) struct Chaotic {
    pub a: u64,
    pub b: u64,
    pub c: u64,
}

impl Chaotic {
    /// All three words are draws, so it needs no rounds to warm up.
    #[inline(always)]
    pub fn new(seed: u64, counter: u64) -> Self {
        let a = draw(seed, counter);
        Self {
            a,
            b: quick_draw(a, 0),
            c: quick_draw(a, 1),
        }
    }

    /// Its next output, which is number `counter`.
    #[inline(always)]
    pub fn next(&mut self, counter: u64) -> u64 {
        let output = self.a.wrapping_add(self.b).wrapping_add(counter);
        self.a = self.b ^ (self.b >> 11);
        self.b = self.c.wrapping_add(self.c << 3);
        self.c = self.c.rotate_left(24).wrapping_add(output);
        output
    }
}

/// A draw as a number above 0 and up to 1.
#[inline]
pub(crate) fn unit(draw: u64) -> f64 {
    // Keep as many bits as a float holds exactly.
    const BITS: u32 = f64::MANTISSA_DIGITS;

    let top_bits = draw >> (u64::BITS - BITS);
    (top_bits + 1) as f64 / (1u64 << BITS) as f64
}

/// A shuffle of `0..len` that takes no memory.
///
/// An index goes through a keyed permutation of all numbers of `bits` bits. A result past the end
/// goes through it again, until it lies below `len`. This is known as cycle walking, and it gives
/// a permutation of `0..len`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Shuffle {
    len: u64,
    /// The bits that hold any index below `len`.
    bits: u32,
    /// One for each round of the permutation.
    keys: [u64; Self::ROUNDS],
}

impl Shuffle {
    const ROUNDS: usize = 3;

    /// With fewer bits, a round would shift by 0 and so turn every index into 0.
    const LEAST_BITS: u32 = 2;

    /// The most indices in one call of [`apply`](Self::apply), which numbers them with a byte.
    const MOST_INDICES: usize = 256;

    pub fn new(len: u64, seed: u64) -> Self {
        Self {
            len,
            bits: len.next_power_of_two().ilog2().max(Self::LEAST_BITS),
            keys: std::array::from_fn(|round| draw(seed, round as u64)),
        }
    }

    /// Replaces each of up to 256 indices with its place in the shuffle.
    ///
    /// Whether an index needs another turn is unpredictable. Working on many at once turns that
    /// branch into arithmetic on a list.
    pub fn apply(&self, indices: &mut [u64]) {
        // The positions in `indices` that need another turn.
        let mut pending: [u8; Self::MOST_INDICES] = std::array::from_fn(|at| at as u8);
        let mut pending_count = indices.len();

        while pending_count > 0 {
            let mut kept = 0;
            for at in 0..pending_count {
                let index = &mut indices[usize::from(pending[at])];
                *index = self.permute(*index);
                // Always copy the position, but count it only if its index is past the end.
                pending[kept] = pending[at];
                kept += usize::from(*index >= self.len);
            }
            pending_count = kept;
        }
    }

    /// A permutation of the numbers of `bits` bits. Each of its steps can be undone: adding,
    /// multiplying by an odd number, and folding the high half onto the low one.
    #[inline(always)]
    fn permute(&self, mut index: u64) -> u64 {
        let mask = (1 << self.bits) - 1;
        for key in self.keys {
            index = index.wrapping_add(key >> 8).wrapping_mul(key | 1) & mask;
            index ^= index >> (self.bits / 2);
        }
        index
    }
}
