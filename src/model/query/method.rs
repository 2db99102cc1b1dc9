//! How seeds are chosen, and what they are chosen for.

use crate::named::{Named, named};

/// How seeds are chosen.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Method {
    /// The nodes of largest absolute score: optimal for effectiveness.
    #[default]
    Cosinemax,
    /// Group members at random.
    Random,
    /// The group members with most out-edges.
    Degree,
    /// The group members with the largest sum of incoming weights.
    InWeight,
    /// For each group alone, the k/2 nodes of largest positive score.
    Infmax,
}

named!(Method {
    Cosinemax => "cosinemax",
    Random => "random",
    Degree => "degree",
    InWeight => "in-weight",
    Infmax => "infmax",
});

impl Method {
    /// COSiNeMax and its baselines.
    pub fn all() -> Vec<Self> {
        Self::NAMES.iter().map(|&(_, method)| method).collect()
    }
}

/// What a score stands for.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Objective {
    /// The effect at step t.
    #[default]
    Final,
    /// The mean effect over the steps 1 to t.
    Average,
}

named!(Objective {
    Final => "final",
    Average => "average",
});
