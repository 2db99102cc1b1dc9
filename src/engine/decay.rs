//! Notices when a vector may be nothing but rounding error.
//!
//! If the start has no share in the slowest mode of P, rounding gives it one of about 10⁻¹⁶, which
//! in time outlasts the true values. The vector's size then falls steeply and levels off: its
//! present rate of decay, traced back to the start, arrives far below where the vector began.

/// In bits: how far below is suspect. Rounding puts it near 53.
const SUSPECT: f64 = 40.0;

/// The logarithm of a lane's size at ever rarer steps, and at the latest.
#[derive(Clone, Default)]
pub(super) struct Decay {
    marks: Vec<(u64, f64)>,
    latest: (u64, f64),
}

impl Decay {
    pub fn record(&mut self, log_size: f64) {
        self.latest = (
            if self.marks.is_empty() {
                0
            } else {
                self.latest.0 + 1
            },
            log_size,
        );
        if self
            .marks
            .last()
            .is_none_or(|mark| self.latest.0 > mark.0 + mark.0 / 16)
        {
            self.marks.push(self.latest);
        }
    }

    pub fn is_suspect(&self) -> bool {
        let (step, size) = self.latest;
        let Some(&(then, earlier)) = self
            .marks
            .iter()
            .rfind(|mark| mark.0 + (step / 8).max(4) <= step)
        else {
            return false;
        };
        let rate = ((size - earlier) / (step - then) as f64).min(0.0);
        size.is_finite() && size - rate * step as f64 + SUSPECT < self.marks[0].1
    }
}
