//! From the scores at a horizon to its seeds, with a warning if they are few or in doubt.
//!
//! COSiNeMax takes the k nodes of largest absolute score, each with its score's sign. Effectiveness
//! is linear in the initial opinions, `ρ · Pᵗ · C₀ = ε_t · C₀`, so nothing does better.

use super::baselines::{Indicators, infmax};
use super::candidates::{Allowed, Candidates};
use super::gains::with_gains;
use super::ranking::Ranking;
use super::scores::Scores;
use super::top::{Pick, Top};
use crate::engine::Lane;
use crate::error::{Result, message};
use crate::system::column::Column;
use crate::system::runtime::Runtime;

/// The seeds of COSiNeMax, the best first. Each key is the seed's gain.
pub(super) fn cosinemax(
    scores: Lane,
    k: u64,
    candidates: Option<&Candidates>,
    runtime: &Runtime,
) -> Result<Column<Pick>> {
    let mut top = Top::new(k, scores.nodes, 0.0, runtime);
    let mut allowed = Allowed::new(candidates);
    scores.for_stretches(|nodes, scores| {
        for (node, &score) in nodes.zip(scores) {
            if top.admits(score.abs()) && allowed.contains(node)? {
                top.push(node, score.abs(), if score > 0.0 { 1 } else { -1 })?;
            }
        }
        Ok(())
    })?;
    top.finish()
}

/// Where a [`Selector`] gets its seeds from.
pub(super) enum Picker {
    /// From ε.
    Cosinemax,
    /// From the [`Indicators`] that start at this lane.
    Infmax { first_lane: usize },
    /// These members, at every horizon.
    Members(Column<Pick>),
}

/// Selects the seeds of one query or job, horizon by horizon.
///
/// It also gives the warnings about them, so that no caller can get the one without the other.
pub(super) struct Selector<'a> {
    picker: Picker,
    k: u64,
    candidates: Option<&'a Candidates>,
    /// The name of the job in a batch, with which each warning then starts.
    job: Option<&'a str>,
    runtime: &'a Runtime,
    // These two warnings would recur at most later horizons, so each is given once.
    has_warned_of_noise: bool,
    has_warned_of_few_seeds: bool,
}

impl<'a> Selector<'a> {
    /// Selects up to `k` of all nodes.
    pub fn new(picker: Picker, k: u64, runtime: &'a Runtime) -> Self {
        Self {
            picker,
            k,
            candidates: None,
            job: None,
            runtime,
            has_warned_of_noise: false,
            has_warned_of_few_seeds: false,
        }
    }

    pub fn with_candidates(self, candidates: Option<&'a Candidates>) -> Self {
        Self { candidates, ..self }
    }

    pub fn with_job(self, name: &'a str) -> Self {
        Self {
            job: Some(name),
            ..self
        }
    }

    pub fn select(&mut self, scores: Scores) -> Result<Ranking> {
        let mut ranking = Ranking::new(scores, self.k, self.pick(scores)?)?;
        for caveat in self.new_caveats(scores, ranking.len())? {
            let warning = match self.job {
                Some(name) => message!("job {name}: {caveat}"),
                None => caveat.into(),
            };
            self.runtime.warn(warning.clone());
            ranking.warnings.push(warning);
        }
        Ok(ranking)
    }

    /// The seeds, the best first, each with its gain as its key.
    fn pick(&self, scores: Scores) -> Result<Column<Pick>> {
        let epsilon = scores.epsilon();
        match &self.picker {
            Picker::Cosinemax => cosinemax(epsilon, self.k, self.candidates, self.runtime),
            Picker::Infmax { first_lane } => {
                let indicators = Indicators::in_lanes(scores.lanes, *first_lane);
                let picks = infmax(indicators, self.k, self.candidates, self.runtime)?;
                with_gains(&picks, epsilon, self.runtime)
            }
            Picker::Members(members) => with_gains(members, epsilon, self.runtime),
        }
    }

    /// Why the seeds are in doubt, or why fewer were `found` than asked for, unless that is known.
    fn new_caveats(&mut self, scores: Scores, found: u64) -> Result<Vec<String>> {
        let mut caveats = Vec::new();
        let horizon = scores.horizon;
        let epsilon = scores.epsilon();
        let k = self.k;

        if epsilon.may_be_noise && !self.has_warned_of_noise {
            self.has_warned_of_noise = true;
            caveats.push(format!(
                "by t = {horizon} the scores have fallen to the size of their rounding error, so \
                 the seeds may be noise; use a smaller t"
            ));
        }

        let is_long_run = horizon.steps().is_none();
        if is_long_run && epsilon.largest()? == 0.0 {
            caveats.push(format!(
                "at t = {horizon} the scores die out: no seed has a lasting effect"
            ));
        } else if found < k && !self.has_warned_of_few_seeds {
            self.has_warned_of_few_seeds = true;
            let why = self.why_few_seeds(epsilon);
            caveats.push(format!(
                "at t = {horizon} there are only {found} seeds for k = {k}: {why}"
            ));
        }
        Ok(caveats)
    }

    fn why_few_seeds(&self, epsilon: Lane) -> &'static str {
        match self.picker {
            Picker::Cosinemax if epsilon.has_underflow => {
                "every other score is 0, or too far below the largest for a float to hold"
            }
            Picker::Cosinemax => "no other node that may be a seed has a score other than 0",
            Picker::Infmax { .. } => {
                "each group gets at most k/2, of positive score, and a node chosen twice counts \
                 once"
            }
            Picker::Members(_) => "the groups have no more members that may be seeds",
        }
    }
}
