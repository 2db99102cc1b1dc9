//! The recipe for a synthetic network: its settings, their presets and their limits.

use crate::defaults;
use crate::error::{Error, Message, Result, Setting, message};
use crate::limits;
use crate::named::named;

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

/// A recipe for a synthetic network. The same recipe gives the same bytes.
///
/// ```
/// use std::io::Cursor;
/// use std::path::Path;
///
/// use cosinemax::{Generator, Graph, Input, PackOptions, Preset, Runtime};
///
/// let runtime = Runtime::default();
/// let generator = Generator::new(Preset::Epinions).with_size(Some(100), Some(500));
/// let mut text = Vec::new();
/// generator.write_edges(&mut text, Path::new("edges"), &runtime)?;
///
/// let input = Input::reader("edges", Cursor::new(text));
/// let (graph, _) = Graph::pack_temporary([input], &PackOptions::default(), &runtime)?;
/// let info = graph.info();
/// assert_eq!((info.nodes, info.edges, info.negative_edges), (100, 500, 80));
/// # Ok::<(), cosinemax::Error>(())
/// ```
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
    /// From 1 (trust inside the groups, distrust across) through 0 (no pattern) to −1 (the
    /// reverse).
    pub balance: f64,
    /// The seed of all randomness.
    pub rng_seed: u64,
}

impl Generator {
    /// The recipe of a preset.
    pub fn new(preset: Preset) -> Self {
        let epinions = Self {
            preset,
            nodes: 132_585,
            edges: 701_926,
            skew: defaults::SKEW,
            negative: 0.14,
            balance: 0.5,
            rng_seed: defaults::RNG_SEED,
        };
        // The skew and the seed are the same for every preset.
        match preset {
            Preset::Epinions => epinions,
            Preset::Github => Self {
                nodes: 44_914,
                edges: 44_100_700,
                negative: 0.41,
                balance: 0.5,
                ..epinions
            },
            Preset::Tagged => Self {
                nodes: 5_607_448,
                edges: 546_799_071,
                negative: 0.4153,
                balance: -0.9,
                ..epinions
            },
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

    /// Refuses settings that are out of range.
    pub(super) fn check(&self) -> Result<()> {
        let refuse = |message: Message| Err(Error::argument(message));
        if !(2..=limits::NODES).contains(&self.nodes) {
            let most = limits::NODES;
            return refuse(message!("{} must be from 2 to {most}", Setting::Nodes));
        }
        // A source has at most one edge to each pair of nodes, which holds one of each group.
        let nodes = self.nodes;
        let most = nodes.saturating_mul(nodes / 2).min(limits::ENTRIES);
        if !(1..=most).contains(&self.edges) {
            return refuse(message!(
                "{} must be from 1 to {most} for {nodes} nodes",
                Setting::Edges
            ));
        }
        if !(1.0..=8.0).contains(&self.skew) {
            return refuse(message!("{} must be from 1 to 8", Setting::Skew));
        }
        if !(0.0..=1.0).contains(&self.negative) {
            return refuse(message!("{} must be from 0 to 1", Setting::Negative));
        }
        if !(-1.0..=1.0).contains(&self.balance) {
            return refuse(message!("{} must be from -1 to 1", Setting::Balance));
        }
        Ok(())
    }
}
