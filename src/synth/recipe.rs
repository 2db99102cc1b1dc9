//! The settings of a synthetic network.

use crate::defaults;
use crate::error::{Error, Result, Setting, message};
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

    pub(super) fn check(&self) -> Result<()> {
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
}
