//! What a setting is when the user says nothing. The front ends read these, and repeat none.
//!
//! A choice among names has its default as its enum's `Default`.

/// The characters that open a comment: those of SNAP and of KONECT.
pub const COMMENT_MARKS: &str = "#%";

/// A long run ends when its distance from the limit is at most this share of the limit's size.
pub const TOLERANCE: f64 = 1e-12;

/// A long run fails after this many passes over the edges.
pub const MAX_STEPS: u64 = 100_000;

/// The probability above which a member counts as correct.
pub const THRESHOLD: f64 = 0.5;

/// The draws that a comparison averages.
pub const RUNS: u64 = 1;

/// The runs of a sample: as many as share a pass over the edges.
pub const SAMPLED_RUNS: u64 = 64;

/// The seed of anything random.
pub const RNG_SEED: u64 = 0;

/// How uneven the degrees of a synthetic network are.
pub const SKEW: f64 = 2.0;

/// The numbers of vectors that a benchmark tries, as far as the budget holds them.
pub const BENCH_VECTORS: [usize; 4] = [1, 2, 4, 8];

/// The timed steps in each row of a benchmark.
pub const BENCH_REPEATS: usize = 5;

/// The numbers of threads that a benchmark tries: the powers of two below `most`, and `most`.
pub fn bench_threads(most: usize) -> Vec<usize> {
    let powers_of_two = (0..).map(|power| 1 << power);
    powers_of_two
        .take_while(|&threads| threads < most)
        .chain([most])
        .collect()
}
