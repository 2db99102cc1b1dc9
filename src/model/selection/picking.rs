//! The best nodes of a vector of scores, with errors that serve for the least of them.
//!
//! COSiNeMax takes the k nodes of largest absolute score, each with its score's sign. Effectiveness
//! is linear in the initial opinions, `ρ · Pᵗ · C₀ = ε_t · C₀`, so nothing does better.
//!
//! The nodes are first picked from the scores as they were computed. If a bound vouches for the
//! last one, that is all. Otherwise they are picked again, without those that are not above their
//! errors.

use super::top::{Pick, Top};
use crate::error::{Error, Result};
use crate::model::candidates::{Allowed, Candidates};
use crate::model::rounding::{Caveat, Checked, Computed, Entry, PRECISION, Survey};
use crate::scaled::Scaled;
use crate::system::column::Column;
use crate::system::runtime::Runtime;

/// A caveat, and the error behind it.
#[derive(Clone, Copy)]
pub(in crate::model) struct Doubt {
    pub caveat: Caveat,
    /// The largest error of a score that has been lost.
    pub largest_lost: Scaled,
}

impl Doubt {
    /// The doubt that a survey of `scores` casts, if lost scores matter from `mattering` on.
    pub fn of(survey: Survey, scores: Checked, mattering: f64) -> Option<Self> {
        survey.caveat(mattering).map(|caveat| Self {
            caveat,
            largest_lost: Scaled::new(survey.largest_lost, scores.lane.exponent),
        })
    }

    pub fn graver(a: Option<Self>, b: Option<Self>) -> Option<Self> {
        std::cmp::max_by_key(a, b, |doubt| doubt.map(|doubt| doubt.caveat))
    }
}

/// Some nodes, the best first, whose keys and errors are from `scores`.
pub(in crate::model) struct Picked<'a> {
    pub picks: Column<Pick>,
    pub scores: Checked<'a>,
    pub doubt: Option<Doubt>,
}

/// How many nodes to pick, and among which.
#[derive(Clone, Copy)]
pub(in crate::model) struct Picking<'a> {
    pub k: u64,
    pub candidates: Option<&'a Candidates>,
    pub runtime: &'a Runtime,
}

impl<'a> Picking<'a> {
    /// Picks up to `k` of all nodes.
    pub fn of_all(k: u64, runtime: &'a Runtime) -> Self {
        Self {
            k,
            candidates: None,
            runtime,
        }
    }

    /// The seeds of COSiNeMax, each with its gain as its key. Like all that picks by scores, it
    /// gives `None` if a second vector is needed and missing.
    pub fn cosinemax<'s>(self, scores: Computed<'s>) -> Result<Option<Picked<'s>>> {
        let opinion = |_, score: f64| Ok(if score > 0.0 { 1 } else { -1 });
        self.best(scores, |scores| self.scan(scores, f64::abs, opinion))
    }

    /// Checks the scores of the nodes that `pick` takes as the best.
    pub fn best<'s>(
        self,
        scores: Computed<'s>,
        pick: impl Fn(Checked) -> Result<Column<Pick>>,
    ) -> Result<Option<Picked<'s>>> {
        let Some((picks, scores)) = pick_and_check(scores, pick)? else {
            return Ok(None);
        };

        let mut allowed = Allowed::new(self.candidates);
        let survey = Survey {
            has_imprecise: survey_of(&picks, scores)?.has_imprecise,
            ..scores.survey(|node| allowed.contains(node))?
        };
        // A lost score could take the last pick's place. If places are free, it would add to the
        // effectiveness even if it were much smaller.
        let last = least_key(&picks)?.unwrap_or(0.0);
        let is_full = picks.len() as u64 == self.k;
        let mattering = if is_full { last } else { PRECISION * last };
        let doubt = Doubt::of(survey, scores, mattering).filter(|_| self.k > 0);
        Ok(Some(Picked {
            picks,
            scores,
            doubt,
        }))
    }

    /// The candidates with the largest positive `key` of their scores. `opinion` is asked of rising
    /// nodes.
    pub fn scan(
        self,
        scores: Checked,
        key: impl Fn(f64) -> f64,
        mut opinion: impl FnMut(usize, f64) -> Result<i8>,
    ) -> Result<Column<Pick>> {
        let mut top = Top::new(self.k, scores.lane.nodes, 0.0, self.runtime);
        let mut allowed = Allowed::new(self.candidates);
        let mut entries = scores.reader();
        scores.lane.for_stretches(|nodes, computed| {
            for (node, &score) in nodes.zip(computed) {
                if !top.admits(key(score)) || !allowed.contains(node)? {
                    continue;
                }
                let Entry { value, error } = entries.get(node)?;
                if value != 0.0 {
                    top.push(Pick {
                        error,
                        ..Pick::new(node, key(score), opinion(node, score)?)
                    })?;
                }
            }
            Ok(())
        })?;
        top.finish()
    }
}

/// The picks that `pick` makes from the checked scores, and those scores.
pub(in crate::model) fn pick_and_check<'s>(
    scores: Computed<'s>,
    pick: impl Fn(Checked) -> Result<Column<Pick>>,
) -> Result<Option<(Column<Pick>, Checked<'s>)>> {
    let picks = pick(scores.unchecked())?;
    let Some(checked) = scores.check(least_key(&picks)?)? else {
        return Ok(None);
    };
    let reads_the_same =
        checked.uniform_error().is_some() || matches!(scores, Computed::Checked(_));
    if reads_the_same {
        return Ok(Some((picks, checked)));
    }
    // The budget has room for only one of the two lists.
    drop(picks);
    Ok(Some((pick(checked)?, checked)))
}

/// What the picks' own scores show.
pub(in crate::model) fn survey_of(picks: &Column<Pick>, scores: Checked) -> Result<Survey> {
    let mut survey = Survey::default();
    if scores.uniform_error().is_none() {
        picks.for_each(|pick| {
            survey.include(pick.entry());
            Ok::<_, Error>(())
        })?;
    }
    Ok(survey)
}

/// The least magnitude of a key that is not 0.
fn least_key(picks: &Column<Pick>) -> Result<Option<f64>> {
    let mut least = f64::INFINITY;
    picks.for_each(|pick| {
        if pick.key != 0.0 {
            least = least.min(pick.key.abs());
        }
        Ok::<_, Error>(())
    })?;
    Ok(least.is_finite().then_some(least))
}
