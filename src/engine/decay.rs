//! Notices when a vector may be nothing but rounding error.
//!
//! If the start has no share in the slowest mode of P, rounding gives it one of about 10⁻¹⁶, which
//! in time outlasts the true values. The vector's size then falls steeply and levels off: its
//! present rate of decay, traced back to the start, arrives far below where the vector began.

/// How far below the start is suspect, in bits. Rounding puts it near 53.
const SUSPECT_BITS: f64 = 40.0;
/// The step of each mark exceeds the one before by more than one part in this many, so the number
/// of marks grows only with the logarithm of the steps.
const MARK_SPACING: u64 = 16;
/// The present rate is measured over at least one part in this many of the steps so far.
const RATE_SPAN_DIVISOR: u64 = 8;
/// It is never measured over fewer steps than this.
const LEAST_RATE_SPAN: u64 = 4;

/// A lane's size at one step.
#[derive(Clone, Copy, Default)]
struct Mark {
    step: u64,
    /// The binary logarithm of the largest magnitude.
    log_size: f64,
}

/// The history of a lane's size.
#[derive(Clone, Default)]
pub(super) struct Decay {
    /// From step 0 on, at ever rarer steps.
    marks: Vec<Mark>,
    latest: Mark,
}

impl Decay {
    /// Notes the size at the next step.
    pub fn record(&mut self, log_size: f64) {
        let step = if self.marks.is_empty() {
            0
        } else {
            self.latest.step + 1
        };
        self.latest = Mark { step, log_size };

        let is_far_from = |mark: &Mark| step > mark.step + mark.step / MARK_SPACING;
        if self.marks.last().is_none_or(is_far_from) {
            self.marks.push(self.latest);
        }
    }

    /// Whether the lane may be nothing but rounding error.
    pub fn may_be_noise(&self) -> bool {
        let Mark { step, log_size } = self.latest;
        let span = (step / RATE_SPAN_DIVISOR).max(LEAST_RATE_SPAN);
        let Some(earlier) = self.marks.iter().rfind(|mark| mark.step + span <= step) else {
            return false;
        };

        let rate = ((log_size - earlier.log_size) / (step - earlier.step) as f64).min(0.0);
        let traced_start = log_size - rate * step as f64;
        log_size.is_finite() && traced_start + SUSPECT_BITS < self.marks[0].log_size
    }
}
