//! Tosses a coin in each of 64 runs at once, with a bit of a word for each run.
//!
//! A run reads the binary digits of the probability from the first on, and at each digit stops with
//! the chance ½. The digit at which it stops is its result, and is 1 with just that probability. One
//! random word serves all runs for a digit, and after about eight words all have stopped.
//!
//! The words follow from what the coin is tossed for, so no order of the work changes a result.

use crate::random::{draw, quick_draw};

/// A state, or a coin, in each run of a batch. A set bit is the opinion +1, or heads.
pub(super) type Runs = u64;

/// The runs in a batch.
pub(super) const BATCH: usize = Runs::BITS as usize;

/// So many digits are read without asking whether any run needs them, which no processor foresees.
const BLIND_DIGITS: usize = 8;

/// The stream of a random seed that serves samples. Those before it serve the baselines.
const STREAM: u64 = 2;

/// What a coin decides.
#[derive(Clone, Copy)]
pub(super) enum Purpose {
    /// A node's state at step 0, or at any step if it has no edge to follow.
    State,
    /// Whether it follows an edge, in place of an earlier one.
    Edge,
    /// Whether it returns to its first state.
    Return,
}

/// The coins of one batch at one step, for one purpose.
#[derive(Clone, Copy)]
pub(super) struct Coins(u64);

impl Coins {
    pub fn new(rng_seed: u64, batch: u64, step: u64, purpose: Purpose) -> Self {
        let path = [STREAM, batch, step, purpose as u64];
        Self(path.into_iter().fold(rng_seed, draw))
    }

    /// Fair coins for a node.
    pub fn fair(self, node: usize) -> Runs {
        draw(self.0, node as u64)
    }

    /// Those `among` some runs that get heads, for the node or the edge that is `subject`. Each run's
    /// result is the same whichever others are asked.
    #[inline(always)]
    pub fn toss(self, subject: u64, probability: f64, among: Runs) -> Runs {
        // Through a signed number, which processors convert directly. 1 becomes 63 ones.
        let mut digits = ((probability * (1u64 << 63) as f64) as i64) << 1;
        let key = draw(self.0, subject);
        let mut reading = among;
        let mut heads = 0;
        let mut read_digit = |place: usize| {
            let stops = quick_draw(key, place as u64);
            heads |= reading & stops & (digits >> 63) as Runs;
            reading &= !stops;
            digits <<= 1;
            reading != 0 && digits != 0
        };

        let mut goes_on = true;
        for place in 0..BLIND_DIGITS {
            goes_on = read_digit(place);
        }
        let mut place = BLIND_DIGITS;
        while goes_on {
            goes_on = read_digit(place);
            place += 1;
        }
        heads
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn heads_come_with_their_probability_and_independently_of_the_next_run() {
        const TOSSES: u64 = 50_000;
        let coins = Coins::new(0, 0, 0, Purpose::Edge);
        for probability in [0.0, 1e-4, 0.003, 0.25, 1.0 / 3.0, 0.999, 1.0] {
            let mut heads = 0;
            let mut pairs = 0;
            for subject in 0..TOSSES {
                let runs = coins.toss(subject, probability, Runs::MAX);
                assert_eq!(coins.toss(subject, probability, 0xf0), runs & 0xf0);
                heads += runs.count_ones();
                pairs += (runs & runs >> 1 & 0x5555_5555_5555_5555).count_ones();
            }
            for (count, trials, p) in [(heads, 64, probability), (pairs, 32, probability.powi(2))] {
                let trials = (trials * TOSSES) as f64;
                let deviation = (trials * p * (1.0 - p)).sqrt();
                assert!(
                    (f64::from(count) - trials * p).abs() <= 4.5 * deviation,
                    "{probability}"
                );
            }
        }
    }
}
