//! A gain, and its part from each group.

use super::estimate::Estimate;
use crate::numeric::{Caveat, Uncertainty};
use crate::scaled::Scaled;

/// What one seed or a whole list adds to the effectiveness, and through whom.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Effect {
    /// The sum of the two parts.
    pub gain: Scaled,
    /// The part from group 1. It is positive if that group moves the way that the campaign wants.
    pub group1: Scaled,
    /// Likewise from group 2.
    pub group2: Scaled,
    /// How far each of the three may be from the true one. A figure that is not above its own error is 0.
    pub error: Uncertainty,
    /// Why they are in doubt, if they are.
    pub caveat: Option<Caveat>,
}

impl Effect {
    /// `usual` is the size of a gain that matters.
    pub(super) fn new(gain: Estimate, group1: Estimate, usual: Scaled) -> Self {
        let group2 = gain.minus(group1);
        let is_rough = group1.is_rough_beside(gain.value().larger_size(group1.value()));
        Self {
            gain: gain.value(),
            group1: group1.value(),
            group2: group2.value(),
            error: group2.error,
            caveat: gain
                .caveat(usual)
                .max(is_rough.then_some(Caveat::Imprecise)),
        }
    }
}
