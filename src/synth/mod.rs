//! Synthetic signed networks with two planted groups.
//!
//! Row number `i` is a pure function of `i` and the seed: a shuffle picks the edge, the edge's
//! number gives its source, and a hash gives the rest. So nothing is stored, no pair repeats, and
//! the threads do not matter.

mod degrees;

use std::io::Write;
use std::path::Path;

use degrees::Degrees;

use crate::defaults;
use crate::error::{At, Error, Result, Setting, message};
use crate::id::Id;
use crate::limits;
use crate::named::named;
use crate::random::{Shuffle, draw};
use crate::system::parallel::{self, Turnstile};
use crate::system::runtime::Runtime;

const CHUNK_ROWS: u64 = 1 << 15;
const BATCH: usize = 128;
/// Straight pieces that stand in for the curve of skew.
const PIECES: usize = 4096;

/// The size and the weights of one of the paper's networks.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Preset {
    /// 132,585 nodes and 701,926 edges of weight ±1.
    #[default]
    Epinions,
    /// 44,914 nodes and 44,100,700 edges with continuous weights.
    Github,
    /// 5,607,448 nodes and 546,799,071 edges with seven weights; nearly anti-balanced.
    Tagged,
}

named!(Preset {
    Epinions => "epinions",
    Github => "github",
    Tagged => "tagged",
});

/// The Tagged network's weights, and the percentage of its edges that has each.
const TAGGED_NEGATIVE: [(&str, f64); 4] = [
    ("-1", 0.67),
    ("-0.9", 1.09),
    ("-0.5", 16.24),
    ("-0.1", 23.53),
];
const TAGGED_POSITIVE: [(&str, f64); 3] = [("0.3", 17.58), ("0.8", 40.87), ("1", 0.02)];

/// A recipe for a synthetic network. The same recipe gives the same bytes.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Generator {
    /// Whose weights to use.
    pub preset: Preset,
    /// Nodes, with the ids `0..nodes`. All of them occur if there are at least as many edges.
    pub nodes: u64,
    /// Distinct directed edges, up to half of all pairs.
    pub edges: u64,
    /// From 1, for even degrees, to 8. The top share `s` of nodes has `s^(1/skew)` of the edges.
    pub skew: f64,
    /// The share of negative edges.
    pub negative: f64,
    /// From 1 (trust inside the groups, distrust across) through 0 (no pattern) to −1 (the reverse).
    pub balance: f64,
    /// The seed of all randomness.
    pub rng_seed: u64,
}

impl Generator {
    /// The recipe of a preset.
    pub fn new(preset: Preset) -> Self {
        let (nodes, edges, negative, balance) = match preset {
            Preset::Epinions => (132_585, 701_926, 0.14, 0.5),
            Preset::Github => (44_914, 44_100_700, 0.41, 0.5),
            Preset::Tagged => (5_607_448, 546_799_071, 0.4153, -0.9),
        };
        Self {
            preset,
            nodes,
            edges,
            skew: defaults::SKEW,
            negative,
            balance,
            rng_seed: defaults::RNG_SEED,
        }
    }

    /// Sets the size. What is `None` follows from the other, at this recipe's mean degree as far as
    /// the nodes have enough pairs for that.
    #[must_use]
    pub fn with_size(mut self, nodes: Option<u64>, edges: Option<u64>) -> Self {
        let degree = self.edges as f64 / self.nodes as f64;
        // The missing one is chosen so that at most a quarter of all pairs are edges.
        let nodes_for = |edges: u64| ((edges as f64 / degree) as u64).max(2 * edges.isqrt() + 2);
        let edges_for =
            |nodes: u64| ((nodes as f64 * degree) as u64).min(nodes.saturating_mul(nodes) / 4);
        self.nodes = nodes.or(edges.map(nodes_for)).unwrap_or(self.nodes);
        self.edges = edges.or(nodes.map(edges_for)).unwrap_or(self.edges);
        self
    }

    /// Sets [`skew`](Self::skew).
    #[must_use]
    pub fn with_skew(mut self, skew: f64) -> Self {
        self.skew = skew;
        self
    }

    /// Sets [`negative`](Self::negative).
    #[must_use]
    pub fn with_negative(mut self, negative: f64) -> Self {
        self.negative = negative;
        self
    }

    /// Sets [`balance`](Self::balance).
    #[must_use]
    pub fn with_balance(mut self, balance: f64) -> Self {
        self.balance = balance;
        self
    }

    /// Sets [`rng_seed`](Self::rng_seed).
    #[must_use]
    pub fn with_rng_seed(mut self, rng_seed: u64) -> Self {
        self.rng_seed = rng_seed;
        self
    }

    fn check(&self) -> Result<()> {
        let most = self
            .nodes
            .saturating_mul(self.nodes / 2)
            .min(limits::ENTRIES);
        Err(Error::argument(match self {
            _ if !(2..=limits::NODES).contains(&self.nodes) => {
                message!(
                    "{} must be from 2 to {}",
                    Setting::Nodes,
                    limits::NODES.to_string()
                )
            }
            _ if !(1..=most).contains(&self.edges) => {
                message!(
                    "{} must be from 1 to {most} for {} nodes",
                    Setting::Edges,
                    self.nodes.to_string()
                )
            }
            _ if !(1.0..=8.0).contains(&self.skew) => {
                message!("{} must be from 1 to 8", Setting::Skew)
            }
            _ if !(0.0..=1.0).contains(&self.negative) => {
                message!("{} must be from 0 to 1", Setting::Negative)
            }
            _ if !(-1.0..=1.0).contains(&self.balance) => {
                message!("{} must be from -1 to 1", Setting::Balance)
            }
            _ => return Ok(()),
        }))
    }

    /// From a node's rank by degree to its id. A rank's parity is its group.
    fn ids(&self) -> Shuffle {
        Shuffle::new(self.nodes, draw(self.rng_seed, 0))
    }

    /// Writes `source<tab>target<tab>weight` rows in random order. Errors call the output `name`.
    pub fn write_edges(
        &self,
        out: impl Write + Send,
        name: &Path,
        runtime: &Runtime,
    ) -> Result<()> {
        self.check()?;
        let (ids, order, seed) = (
            self.ids(),
            Shuffle::new(self.edges, draw(self.rng_seed, 1)),
            draw(self.rng_seed, 2),
        );
        let (degrees, half) = (
            Degrees::new(self.nodes, self.edges, self.skew),
            self.nodes / 2,
        );
        // Rounding to `f32` hides the last bits in which one system's `powf` differs from another's.
        let curve: Vec<f64> = (0..PIECES + 2)
            .map(|at| f64::from((at as f64 / PIECES as f64).min(1.0).powf(self.skew) as f32))
            .collect();
        let weights = [&TAGGED_POSITIVE[..], &TAGGED_NEGATIVE[..]].map(WeightTable::new);

        let chance = |bits: u64| f64::from(bits as u32) / 2f64.powi(32);
        let rows = |edges: &mut [u64], text: &mut Vec<u8>| {
            order.apply(edges);
            let (mut ends, mut draws) = ([[0; 2]; BATCH], [(false, 0); BATCH]);
            for ((&edge, ends), draws) in edges.iter().zip(&mut ends).zip(&mut draws) {
                let (rank, nth, degree) = degrees.edge(edge);
                let (first, second) = (draw(seed, 2 * edge), draw(seed, 2 * edge + 1));
                let negative = chance(first) < self.negative;
                let across = negative == (chance(first >> 32) < (1.0 + self.balance) / 2.0);
                // Each of a node's edges draws from its own stratum, so its targets differ.
                let place = (f64::from(nth as u32) + chance(second)) / f64::from(degree as u32)
                    * PIECES as f64;
                let (low, high) = (
                    curve[place as u32 as usize],
                    curve[place as u32 as usize + 1],
                );
                let share = (low + (high - low) * (place - f64::from(place as u32))).min(high);
                let pair = nth
                    + u64::from((share * f64::from((half - degree + 1) as u32)) as u32)
                        .min(half - degree);
                (*ends, *draws) = (
                    [rank, 2 * pair + ((rank & 1) ^ u64::from(across))],
                    (negative, second),
                );
            }
            ids.apply(ends[..edges.len()].as_flattened_mut());
            for (ends, (negative, draw)) in ends[..edges.len()].iter().zip(draws) {
                ends.iter().for_each(|&id| write_id(id, text));
                match self.preset {
                    Preset::Epinions => text.extend_from_slice(if negative { b"-1" } else { b"1" }),
                    Preset::Tagged => {
                        weights[usize::from(negative)].write(chance(draw >> 32), text)
                    }
                    Preset::Github => {
                        text.extend_from_slice(if negative { b"-0." } else { b"0." });
                        Id::Digits {
                            value: 1 + (draw >> 32) * 999_999_999 / (1 << 32),
                            width: 9,
                        }
                        .write(text);
                    }
                }
                text.push(b'\n');
            }
        };
        runtime
            .monitor()
            .stage("generating", Some(self.edges), "edges");
        write_rows(self.edges, rows, out, name, runtime)
    }

    /// Writes `id<tab>group` rows, with the groups as 1 and -1.
    pub fn write_groups(
        &self,
        out: impl Write + Send,
        name: &Path,
        runtime: &Runtime,
    ) -> Result<()> {
        self.check()?;
        let ids = self.ids();
        let rows = |ranks: &mut [u64], text: &mut Vec<u8>| {
            let first = ranks[0];
            ids.apply(ranks);
            for (rank, &id) in (first..).zip(&*ranks) {
                write_id(id, text);
                text.extend_from_slice(if rank.is_multiple_of(2) {
                    b"1\n"
                } else {
                    b"-1\n"
                });
            }
        };
        write_rows(self.nodes, rows, out, name, &runtime.muted())
    }
}

/// Appends an id and a tab. Up to eight digits are split all at once, with no branch on their number.
#[inline]
fn write_id(id: u64, text: &mut Vec<u8>) {
    if (1..100_000_000).contains(&id) {
        let fours = (id / 10_000) | (id % 10_000) << 32;
        let high = ((fours * 10_486) >> 20) & 0x0000_007f_0000_007f;
        let twos = high | (fours - 100 * high) << 16;
        let high = ((twos * 103) >> 10) & 0x000f_000f_000f_000f;
        let digits = high | (twos - 10 * high) << 8;
        let zeros = digits.trailing_zeros() as usize / 8;
        text.extend_from_slice(&((digits | 0x3030_3030_3030_3030) >> (8 * zeros)).to_le_bytes());
        text.truncate(text.len() - zeros);
    } else {
        Id::plain(id).write(text);
    }
    text.push(b'\t');
}

/// `batch` gets the numbers of up to [`BATCH`] rows, and appends those rows.
fn write_rows(
    rows: u64,
    batch: impl Fn(&mut [u64], &mut Vec<u8>) + Sync,
    mut out: impl Write + Send,
    name: &Path,
    runtime: &Runtime,
) -> Result<()> {
    const BUFFER: u64 = 2 << 20;
    let workers = runtime
        .threads()
        .min(1 + (runtime.spare(BUFFER, "generating")? / BUFFER) as usize);
    let turns = Turnstile::new(&mut out);
    parallel::for_each(
        runtime,
        &mut vec![Vec::new(); workers],
        0..rows.div_ceil(CHUNK_ROWS),
        |text, chunk| {
            let (ticket, numbers) = (
                turns.ticket(chunk as usize),
                chunk * CHUNK_ROWS..rows.min((chunk + 1) * CHUNK_ROWS),
            );
            runtime.monitor().advance(numbers.end - numbers.start);
            text.clear();
            for first in numbers.clone().step_by(BATCH) {
                let mut all: [u64; BATCH] = std::array::from_fn(|at| first + at as u64);
                batch(&mut all[..BATCH.min((numbers.end - first) as usize)], text);
            }
            ticket.wait().write_all(text).at(name, "write")
        },
    )?;
    out.flush().at(name, "write")
}

/// Weights of one sign: the text of each, its length, and the running sum of their shares.
struct WeightTable([([u8; 4], usize, f64); 4]);

impl WeightTable {
    fn new(shares: &[(&str, f64)]) -> Self {
        let sum = |count: usize| shares[..count].iter().map(|share| share.1).sum::<f64>();
        Self(std::array::from_fn(|at| {
            let (at, mut text) = (at.min(shares.len() - 1), [0; 4]);
            text[..shares[at].0.len()].copy_from_slice(shares[at].0.as_bytes());
            (text, shares[at].0.len(), sum(at + 1) / sum(shares.len()))
        }))
    }

    #[inline]
    fn write(&self, chance: f64, out: &mut Vec<u8>) {
        let (text, len, _) = self.0[self.0.iter().filter(|weight| weight.2 <= chance).count()];
        out.extend_from_slice(&text);
        out.truncate(out.len() - 4 + len);
    }
}
