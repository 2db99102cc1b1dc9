//! Where the sums of a share go, by the order of sums. Both backward passes keep to it.

use crate::format::PlaceInSide;
use crate::system::column::Start;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Addition {
    /// Straight to the output: the share is its whole side, or the output holds only that side.
    ToOutput,
    /// They are the first sums of a side that is kept apart.
    OpensSide,
    ToSide,
    /// To that side, which is then added to the output.
    ClosesSide,
}

impl Addition {
    /// `start` is what the output started from.
    pub fn of(place: PlaceInSide, start: Start) -> Self {
        if place.is_first_side && start == Start::Zeros {
            return Self::ToOutput;
        }
        match (place.opens_side, place.closes_side) {
            (true, true) => Self::ToOutput,
            (true, false) => Self::OpensSide,
            (false, false) => Self::ToSide,
            (false, true) => Self::ClosesSide,
        }
    }
}
