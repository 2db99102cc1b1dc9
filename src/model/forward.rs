//! Runs many sets of seeds forward in shared passes.

use super::Model;
use super::groups::Groups;
use super::metrics::Sums;
use crate::engine::{Direction, Engine, Lane, Reserved};
use crate::error::{Error, Result};

/// The passes that [`Model::run_forward`] takes for runs that end at `ends`, the latest first.
pub(super) fn passes(ends: &[u64], lanes: usize) -> u64 {
    ends.iter().step_by(lanes).sum()
}

impl Model<'_> {
    /// Runs many starts forward, `lanes` in a pass, and returns each one's sums at its `times`.
    /// Those rise within a run, and runs that end later come first.
    pub(super) fn run_forward<E: From<Error>>(
        &self,
        groups: &Groups,
        times: &[&[u64]],
        threshold: f64,
        (lanes, reserved): (usize, Reserved),
        mut start: impl FnMut(usize, &mut Engine, usize) -> Result<()>,
        mut end: impl FnMut(usize, Lane) -> Result<(), E>,
    ) -> Result<Vec<Vec<Sums>>, E> {
        let (mut sums, mut doubts) = (vec![Vec::new(); times.len()], [false; 2]);
        for first in (0..times.len()).step_by(lanes) {
            let runs = first..times.len().min(first + lanes);
            let mut engine = self.engine(self.plan(runs.len(), reserved)?)?;
            runs.clone()
                .try_for_each(|run| start(run, &mut engine, run - first))?;
            for t in 0..=times[first].last().copied().unwrap_or(0) {
                if t > 0 {
                    engine.step(Direction::Forward)?;
                }
                for run in runs.clone() {
                    if times[run].get(sums[run].len()) == Some(&t) {
                        sums[run].push(Sums::of(engine.lane(run - first), groups, threshold)?);
                        if sums[run].len() == times[run].len() {
                            let lane = engine.lane(run - first);
                            doubts = [doubts[0] | lane.flushed, doubts[1] | lane.suspect];
                            end(run, lane)?;
                        }
                    }
                }
            }
        }
        let warnings = [
            "some opinions fell too far below the largest for a float to hold, and count as 0",
            "the last opinions have fallen to the size of their rounding error, so they may be noise; use a smaller t",
        ];
        warnings
            .iter()
            .zip(doubts)
            .filter(|&(_, doubt)| doubt)
            .for_each(|(warning, _)| self.runtime.warn(*warning));
        Ok(sums)
    }
}
