//! Second vectors: copies of a lane that round differently, so that the difference shows its error.
//!
//! A second vector starts as its lane times a constant that is no power of two. Every product and
//! sum of a step then rounds in another way.
//!
//! One error would still be common to both: that of the stored strengths d(i), which are rounded
//! sums. It is no small matter, since all nodes with the same weights err the same way, and such
//! errors add up where independent ones would cancel. So a second vector also sees each strength
//! moved by about as much as its sum may have erred. The move follows from the strength's own bits,
//! which makes it the same for equal strengths.

use super::kernel::isa::Isa;
use super::state::Engine;
use crate::error::Result;

/// A second vector is its lane times this. Any number with an irregular significand would do.
pub(crate) const SECOND_FACTOR: f64 = 0.618_033_988_749_894_9;

/// The largest relative move of a strength, for each edge that was added to it. A sum of equal
/// terms, whose roundings pull one way, errs by about this much.
const MOVE_PER_EDGE: f64 = f64::EPSILON / 8.0;

impl Engine<'_> {
    /// Starts the lane `second` as the second vector of `lane`.
    pub fn start_second(&mut self, lane: usize, second: usize) -> Result<()> {
        let exponent = self.scales[lane].exponent;
        self.fill_lane(second, exponent, |engine, nodes, values| {
            let mut first = engine.lane(lane).reader();
            for (value, first) in values.iter_mut().zip(first.read(nodes)?) {
                *value = first * SECOND_FACTOR;
            }
            Ok(())
        })?;
        self.treat_as_second(second);
        Ok(())
    }

    /// Says that a lane which has just been set is a second vector already.
    pub fn treat_as_second(&mut self, lane: usize) {
        self.scales[lane].is_second = true;
    }
}

/// Changes the values of the second vectors as if their nodes' strengths had been moved.
pub(super) fn perturb<const W: usize>(
    isa: Isa,
    values: &mut [[f64; W]],
    is_second: [bool; W],
    strengths: &[f64],
    degrees: &[u32],
) {
    let move_per_edge = is_second.map(|is_second| if is_second { MOVE_PER_EDGE } else { 0.0 });
    isa.run::<W, _>(
        #[inline(always)]
        move |_| {
            for ((values, &strength), &degree) in values.iter_mut().zip(strengths).zip(degrees) {
                let edges = f64::from(degree) * share_of_move(strength);
                for lane in 0..W {
                    values[lane] *= 1.0 + edges * move_per_edge[lane];
                }
            }
        },
    );
}

/// A hash of a strength's last 16 bits, from −1 to 1. It is 0 if they are all 0, as they are in the
/// exact sums of whole weights.
#[inline(always)]
fn share_of_move(strength: f64) -> f64 {
    // Odd, so that only 0 gives 0, and near 2¹⁶ over the golden ratio, which spreads neighbours.
    const MULTIPLIER: u16 = 0x9e37;

    let hash = (strength.to_bits() as u16).wrapping_mul(MULTIPLIER) as i16;
    f64::from(hash) / -f64::from(i16::MIN)
}
