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
    /// A caller's [own seeds](crate::Sweep::seeds), as the rows of a comparison name them. It cannot be
    /// asked for by name.
    Given,
}

named!(Method {
    Cosinemax => "cosinemax",
    Random => "random",
    Degree => "degree",
    InWeight => "in-weight",
    Infmax => "infmax",
} only shown {
    Given => "given",
});

impl Method {
    /// COSiNeMax and its baselines.
    pub fn all() -> Vec<Self> {
        Self::NAMES.iter().map(|&(_, method)| method).collect()
    }

    pub(in crate::model) fn strategy(self) -> Strategy {
        match self {
            Self::Cosinemax => Strategy::Scores(ScoreRule::Cosinemax),
            Self::Infmax => Strategy::Scores(ScoreRule::Infmax),
            Self::Random => Strategy::Members(MemberRule::Random),
            Self::Degree => Strategy::Members(MemberRule::Degree),
            Self::InWeight => Strategy::Members(MemberRule::InWeight),
            Self::Given => Strategy::Given,
        }
    }
}

/// The kinds of [`Method`], which run in different ways.
#[derive(Clone, Copy)]
pub(in crate::model) enum Strategy {
    /// Takes backward steps, and chooses anew from the scores at each horizon.
    Scores(ScoreRule),
    /// Ranks the groups' members once, whatever the horizon.
    Members(MemberRule),
    /// Chooses nothing.
    Given,
}

/// A method that chooses by scores.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::model) enum ScoreRule {
    Cosinemax,
    Infmax,
}

/// A method that looks at no score.
#[derive(Clone, Copy)]
pub(in crate::model) enum MemberRule {
    Random,
    Degree,
    InWeight,
}

impl MemberRule {
    /// The steps that ranking the members takes.
    pub fn steps(self) -> u64 {
        match self {
            Self::Random | Self::Degree => 0,
            Self::InWeight => 1,
        }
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
