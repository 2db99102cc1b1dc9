//! The edges and the groups that a recipe gives.
//!
//! Nodes are handled by *rank*, from the highest degree down, and a shuffle turns ranks into ids at
//! the end. A rank's parity is its group, so each *pair* of ranks, `2p` and `2p + 1`, has one node
//! of each group.
//!
//! ```text
//! row ─shuffle→ edge ─degrees→ source, and the edge's place among its edges
//!                 └─hash→ sign, side (inside the group or across), pair and weight
//! ```
//!
//! A source's edges take strictly rising pairs, which is why no edge repeats.

use std::io::Write;
use std::path::Path;

use super::chance;
use super::degrees::{Degrees, OutEdge};
use super::recipe::Generator;
use super::rows::{BATCH_ROWS, write_id, write_rows};
use super::weights::{WeightDraw, WeightWriter};
use crate::error::Result;
use crate::random::{Shuffle, draw};
use crate::system::runtime::Runtime;

/// The uses of randomness. Each has a seed of its own, which its number draws from the recipe's.
#[derive(Clone, Copy)]
enum Stream {
    Ids = 0,
    RowOrder = 1,
    Edges = 2,
}

impl Generator {
    /// Writes `source<tab>target<tab>weight` rows in random order. Errors call the output `name`.
    ///
    /// ```
    /// # use std::path::Path;
    /// # use cosinemax::{Generator, Preset, Runtime};
    /// let generator = Generator::new(Preset::Epinions).with_size(Some(4), Some(5));
    /// let mut text = Vec::new();
    /// generator.write_edges(&mut text, Path::new("edges"), &Runtime::default())?;
    /// assert_eq!(text, b"2\t1\t1\n1\t1\t1\n3\t2\t-1\n3\t3\t-1\n0\t1\t-1\n");
    /// # Ok::<(), cosinemax::Error>(())
    /// ```
    pub fn write_edges(
        &self,
        out: impl Write + Send,
        name: &Path,
        runtime: &Runtime,
    ) -> Result<()> {
        self.check()?;
        let network = Network::new(self);
        runtime
            .monitor()
            .stage("generating", Some(self.edges), "edges");
        let append_batch = |rows: &mut [u64], text: &mut Vec<u8>| network.append_rows(rows, text);
        write_rows(self.edges, append_batch, out, name, runtime)
    }

    /// Writes `id<tab>group` rows, with the groups as 1 and -1.
    ///
    /// ```
    /// # use std::path::Path;
    /// # use cosinemax::{Generator, Preset, Runtime};
    /// let generator = Generator::new(Preset::Epinions).with_size(Some(4), Some(5));
    /// let mut text = Vec::new();
    /// generator.write_groups(&mut text, Path::new("groups"), &Runtime::default())?;
    /// assert_eq!(text, b"3\t1\n1\t-1\n0\t1\n2\t-1\n");
    /// # Ok::<(), cosinemax::Error>(())
    /// ```
    pub fn write_groups(
        &self,
        out: impl Write + Send,
        name: &Path,
        runtime: &Runtime,
    ) -> Result<()> {
        self.check()?;
        let rank_to_id = self.rank_to_id();
        let append_batch = |nodes: &mut [u64], text: &mut Vec<u8>| {
            let first_rank = nodes[0];
            rank_to_id.apply(nodes);
            for (rank, &id) in (first_rank..).zip(&*nodes) {
                let group: &[u8] = if rank.is_multiple_of(2) {
                    b"1\n"
                } else {
                    b"-1\n"
                };
                write_id(id, text);
                text.extend_from_slice(group);
            }
        };
        write_rows(self.nodes, append_batch, out, name, &runtime.muted())
    }

    fn seed_of(&self, stream: Stream) -> u64 {
        draw(self.rng_seed, stream as u64)
    }

    fn rank_to_id(&self) -> Shuffle {
        Shuffle::new(self.nodes, self.seed_of(Stream::Ids))
    }
}

/// All that is needed to make any row of edges from its number.
struct Network<'a> {
    recipe: &'a Generator,
    row_to_edge: Shuffle,
    rank_to_id: Shuffle,
    edge_seed: u64,
    pairs: u64,
    degrees: Degrees,
    skew: SkewCurve,
    weights: WeightWriter,
}

/// An edge between two ranks.
struct Edge {
    source: u64,
    target: u64,
    weight: WeightDraw,
}

impl<'a> Network<'a> {
    fn new(recipe: &'a Generator) -> Self {
        Self {
            recipe,
            row_to_edge: Shuffle::new(recipe.edges, recipe.seed_of(Stream::RowOrder)),
            rank_to_id: recipe.rank_to_id(),
            edge_seed: recipe.seed_of(Stream::Edges),
            pairs: recipe.nodes / 2,
            degrees: Degrees::new(recipe.nodes, recipe.edges, recipe.skew),
            skew: SkewCurve::new(recipe.skew),
            weights: WeightWriter::new(recipe.preset),
        }
    }

    /// Appends the rows with some `numbers`. Each stage takes the whole batch before the next one
    /// starts, because a shuffle is fastest on many numbers at once.
    #[inline(always)]
    fn append_rows(&self, numbers: &mut [u64], text: &mut Vec<u8>) {
        self.row_to_edge.apply(numbers);

        let mut ends = [[0; 2]; BATCH_ROWS];
        let mut weights = [WeightDraw::default(); BATCH_ROWS];
        let ends = &mut ends[..numbers.len()];
        for ((&number, ends), weight) in numbers.iter().zip(&mut *ends).zip(&mut weights) {
            let edge = self.edge(number);
            *ends = [edge.source, edge.target];
            *weight = edge.weight;
        }

        self.rank_to_id.apply(ends.as_flattened_mut());

        for (ends, weight) in ends.iter().zip(weights) {
            for &id in ends {
                write_id(id, text);
            }
            self.weights.write(weight, text);
            text.push(b'\n');
        }
    }

    #[inline(always)]
    fn edge(&self, number: u64) -> Edge {
        let out_edge = self.degrees.edge(number);
        let (sign_bits, side_bits) = halves(draw(self.edge_seed, 2 * number));
        let (pair_bits, weight_bits) = halves(draw(self.edge_seed, 2 * number + 1));

        // A balanced edge is trust inside a group, or distrust across the two.
        let negative = chance(sign_bits) < self.recipe.negative;
        let balanced = chance(side_bits) < (1.0 + self.recipe.balance) / 2.0;
        let across = negative == balanced;
        let target_group = (out_edge.source & 1) ^ u64::from(across);
        Edge {
            source: out_edge.source,
            target: 2 * self.target_pair(out_edge, chance(pair_bits)) + target_group,
            weight: WeightDraw {
                negative,
                bits: weight_bits,
            },
        }
    }

    /// A source's edges each draw from their own stratum of 0 to 1, in order, so the number of
    /// pairs skipped never falls from one edge to the next. Adding the edge's place makes it rise.
    ///
    /// All these counts fit a `u32`, through which they convert to and from `f64`.
    #[inline(always)]
    fn target_pair(&self, edge: OutEdge, chance: f64) -> u64 {
        let point = (f64::from(edge.place as u32) + chance) / f64::from(edge.degree as u32);
        let unused_pairs = self.pairs - edge.degree;
        let skipped = (self.skew.at(point) * f64::from((unused_pairs + 1) as u32)) as u32;
        edge.place + u64::from(skipped).min(unused_pairs)
    }
}

/// The low and the high half of a draw.
#[inline(always)]
fn halves(bits: u64) -> (u32, u32) {
    (bits as u32, (bits >> 32) as u32)
}

/// The curve `x^skew` from 0 to 1, which crowds targets towards the first ranks. Straight pieces
/// stand in for it, so that no edge takes a `powf`.
struct SkewCurve {
    /// The height at the start of each piece, and at 1, which has a level piece of its own.
    heights: Vec<f64>,
}

impl SkewCurve {
    const PIECES: usize = 4096;

    fn new(skew: f64) -> Self {
        // Rounding to `f32` hides the last bits of `powf`, which differ between systems.
        let height = |piece: usize| {
            let x = (piece as f64 / Self::PIECES as f64).min(1.0);
            f64::from(x.powf(skew) as f32)
        };
        Self {
            heights: (0..Self::PIECES + 2).map(height).collect(),
        }
    }

    #[inline(always)]
    fn at(&self, x: f64) -> f64 {
        let position = x * Self::PIECES as f64;
        let piece = position as u32;
        let low = self.heights[piece as usize];
        let high = self.heights[piece as usize + 1];
        // Rounding must not carry a piece past the start of the next, or an edge could repeat.
        (low + (high - low) * (position - f64::from(piece))).min(high)
    }
}
