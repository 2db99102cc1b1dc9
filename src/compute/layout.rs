//! The ways in which a job's lanes can lie and be stepped, of which the planner takes the fastest.

use super::needs::Needs;
use crate::system::runtime::Runtime;

/// The most lanes in a panel: a node's values then fill one cache line.
const MOST_WIDTH: usize = 8;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Layout {
    /// The lanes in a panel: 1, 2, 4 or 8, so that an edge touches one cache line.
    pub width: usize,
    /// Whether backward steps are halved.
    pub halves: bool,
}

impl Layout {
    /// In a file, interleaved vectors could not be read one at a time.
    pub const STREAMED: Self = Self::plain(1);

    const fn plain(width: usize) -> Self {
        let halves = false;
        Self { width, halves }
    }

    /// Plain steps on as few panels as can be. A budget that is too small for it is refused.
    pub fn plainest(needs: Needs) -> Self {
        Self::plain(needs.lanes.next_power_of_two().min(MOST_WIDTH))
    }

    /// Those that may be faster. The sums of a narrower panel fit a smaller cache.
    pub fn others(needs: Needs, runtime: &Runtime) -> Vec<Self> {
        let widest = Self::plainest(needs).width;
        let mut others = Vec::new();
        // A test that forces a pass is to reach every width.
        if runtime.forced_pass().is_none() {
            others.extend(
                [4, 2]
                    .into_iter()
                    .filter(|&width| width < widest)
                    .map(Self::plain),
            );
        }
        // More lanes than have a pair share each reading of an edge widely enough.
        if needs.backward_steps > 0 && 2 * widest <= MOST_WIDTH {
            let (width, halves) = (widest, true);
            others.push(Self { width, halves });
        }
        others
    }

    /// The lanes in the widest panel that a pass takes.
    pub fn pass_width(self) -> usize {
        if self.halves {
            2 * self.width
        } else {
            self.width
        }
    }
}
