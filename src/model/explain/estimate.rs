//! A sum or a difference with its error.

use crate::numeric::{Bound, Caveat, PRECISION, Uncertainty};
use crate::scaled::Scaled;

#[derive(Clone, Copy, Default)]
pub(super) struct Estimate {
    /// It may be nothing but error.
    pub computed: Scaled,
    pub error: Uncertainty,
}

impl Estimate {
    /// It is 0 unless it is above its error.
    pub fn value(self) -> Scaled {
        match self.error.size() {
            Some(size) if self.computed.abs() <= size => Scaled::default(),
            _ => self.computed,
        }
    }

    pub fn plus(self, other: Self) -> Self {
        let computed = self.computed.plus(other.computed);
        let error = Bound::of_roundings(1, computed.abs()).added_to(self.error.plus(other.error));
        Self { computed, error }
    }

    pub fn minus(self, other: Self) -> Self {
        self.plus(Self {
            computed: other.computed.times(-1.0),
            ..other
        })
    }

    /// Whether its error is more than a thousandth of a `size` other than 0.
    pub fn is_rough_beside(self, size: Scaled) -> bool {
        let is_large = |error| error > size.abs().times(PRECISION);
        !size.is_zero() && self.error.size().is_some_and(is_large)
    }

    /// A value of 0 is in doubt only if its error is large beside the `usual` size of such values.
    /// Otherwise its terms have cancelled.
    pub fn caveat(self, usual: Scaled) -> Option<Caveat> {
        match self.value() {
            value if value.is_zero() => self.is_rough_beside(usual).then_some(Caveat::Lost),
            value => self.is_rough_beside(value).then_some(Caveat::Imprecise),
        }
    }

    /// As a multiple of the `best`, if that is positive. It is exactly 1 if only errors part them.
    pub fn share_of(self, best: Self) -> Option<f64> {
        let share = self.value().share_of(best.value())?;
        let is_level = self.minus(best).value().is_zero() && share > 0.0;
        Some(if is_level { 1.0 } else { share })
    }
}

/// The least of some magnitudes that is not 0.
#[derive(Clone, Copy, Default)]
pub(super) struct LeastSize(pub Option<Scaled>);

impl LeastSize {
    pub fn include(&mut self, value: Scaled) {
        if !value.is_zero() && self.0.is_none_or(|least| value.abs() < least) {
            self.0 = Some(value.abs());
        }
    }
}
