//! A vector as callers see it: a true value for every node.

use std::sync::Mutex;

use crate::engine::Lane;
use crate::error::{Error, Result};
use crate::scaled::{Scaled, shifted};
use crate::system::parallel::lock;

/// The least binary exponent that the largest value may have in an array of floats. Normal floats
/// end at −1022, so values down to about 2⁻⁶² of the largest keep all their bits.
const LEAST_EXPONENT: i64 = -960;

/// A score or an opinion for every node, in node order.
///
/// The values may lie in a scratch file. If that cannot be read, the iterators give NaN, and the
/// call that lent the values fails as soon as the callback returns.
#[derive(Clone, Copy)]
pub struct Values<'a> {
    lane: Lane<'a>,
    /// The first error in reading, which an iterator has no way to return.
    failure: &'a Mutex<Option<Error>>,
}

impl std::fmt::Debug for Values<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "Values({} nodes)", self.lane.nodes)
    }
}

/// Shows a lane to a caller, and reports afterwards if it could not be read.
pub(super) fn lend<E: From<Error>>(
    lane: Lane,
    visit: impl FnOnce(Values) -> Result<(), E>,
) -> Result<(), E> {
    let failure = Mutex::new(None);
    let outcome = visit(Values {
        lane,
        failure: &failure,
    });
    if let Some(error) = lock(&failure).take() {
        return Err(error.into());
    }
    outcome
}

impl<'a> Values<'a> {
    /// The values without the lane's exponent.
    fn stored(self) -> impl ExactSizeIterator<Item = f64> + 'a {
        let mut reader = self.lane.reader();
        let failed = move |error| {
            lock(self.failure).get_or_insert(error);
            f64::NAN
        };
        (0..self.lane.nodes).map(move |node| reader.get(node).unwrap_or_else(failed))
    }

    /// The true values.
    pub fn iter(self) -> impl ExactSizeIterator<Item = Scaled> + 'a {
        self.stored()
            .map(move |value| Scaled::new(value, self.lane.exponent))
    }

    /// The values as floats, unless even the largest is too small for one.
    pub fn floats(self) -> Result<impl ExactSizeIterator<Item = f64> + 'a> {
        let largest = Scaled::new(self.lane.largest()?, self.lane.exponent);
        let (_, exponent) = largest.parts();
        if exponent < LEAST_EXPONENT {
            return Err(Error::argument(format!(
                "the largest value is {largest}, too small for an array of floats; \
                 ask for a table instead"
            )));
        }
        Ok(self
            .stored()
            .map(move |value| shifted(value, self.lane.exponent)))
    }
}
