//! The list of a campaign's terms, from which every front end follows.

use super::numbers::Quantity;
use crate::named::{Named, named};

/// What a campaign can change in the paper's question. Its name is that of its flag, of its column
/// in a table of jobs, and of its keyword in Python.
///
/// Whatever handles the terms matches on this without a wildcard, so a new term does not compile
/// until each of those places knows it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Term {
    /// What each node's opinion is worth, in place of groups.
    Values,
    /// All nodes count, in place of groups.
    Everyone,
    /// The only opinion that a seed may have.
    Opinion,
    /// Each node's opinion before the campaign.
    Initial,
    /// The price of each seed.
    Costs,
    /// How firmly nodes hold to their first opinions.
    Stubbornness,
}

named!(Term {
    Values => "values",
    Everyone => "everyone",
    Opinion => "opinion",
    Initial => "initial",
    Costs => "costs",
    Stubbornness => "stubbornness",
});

impl Term {
    /// Every term, in the order in which their files are read.
    pub fn all() -> impl Iterator<Item = Self> {
        Self::NAMES.iter().map(|&(_, term)| term)
    }

    /// What its numbers are, if it can have one for each node.
    pub fn quantity(self) -> Option<Quantity> {
        match self {
            Self::Values => Some(Quantity::Value),
            Self::Initial => Some(Quantity::Opinion),
            Self::Costs => Some(Quantity::Cost),
            Self::Stubbornness => Some(Quantity::Stubbornness),
            Self::Everyone | Self::Opinion => None,
        }
    }

    /// Whether a batch can plan for a job with this term, and choose its seeds, without its campaign at
    /// hand. It can if the term only sets the first vector, or is part of the job's
    /// [`Request`](crate::model::Request).
    pub(crate) fn is_light(self) -> bool {
        match self {
            Self::Values | Self::Everyone | Self::Opinion => true,
            Self::Initial | Self::Costs | Self::Stubbornness => false,
        }
    }
}
