//! The edges and groups of a recipe.

use std::io::Write;
use std::path::Path;

use super::degrees::Degrees;
use super::recipe::{Generator, Preset};
use super::rows::{BATCH, write_id, write_rows};
use super::weights::{TAGGED_NEGATIVE, TAGGED_POSITIVE, WeightTable};
use crate::error::Result;
use crate::id::Id;
use crate::random::{Shuffle, draw};
use crate::system::runtime::Runtime;

/// Straight pieces that stand in for the curve of skew.
const PIECES: usize = 4096;

impl Generator {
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
