//! What a caller chooses about a step.

use crate::named::named;

/// Which product a step is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Direction {
    /// `x · P`: scores.
    Backward,
    /// `P · x`: opinions.
    Forward,
}

named!(Direction {
    Backward => "backward",
    Forward => "forward",
});

/// What a node without an out-edge does.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Dangling {
    /// It is neutral after one step, as in the paper.
    #[default]
    Zero,
    /// It holds its opinion.
    Keep,
}

named!(Dangling {
    Zero => "zero",
    Keep => "keep",
});
