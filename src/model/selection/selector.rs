//! From the scores at a horizon to its seeds, with a warning if they are few or in doubt.

use super::baselines::{Sides, infmax};
use super::gains::checked_gains;
use super::pick::Pick;
use super::picking::{Picked, Picking, ScoreCaveat};
use super::ranking::Ranking;
use super::warnings::{Told, Warnings};
use crate::error::Result;
use crate::model::dynamics::Scores;
use crate::numeric::{Caveat, Checked};
use crate::system::column::Column;

/// The vector that starts from ρ, and so holds ε. Every method needs it, since it reports its seeds'
/// scores.
const EPSILON: usize = 0;

/// Where a [`Selector`] gets its seeds from.
pub(in crate::model) enum Picker {
    /// From ε.
    Cosinemax,
    /// From the indicators of the groups, which come after ε.
    Infmax(Sides),
    /// These members, at every horizon.
    Members(Column<Pick>),
}

/// The seeds at a horizon, and the scores of all nodes.
pub(in crate::model) struct Selected<'a> {
    pub ranking: Ranking,
    pub scores: Checked<'a>,
}

/// Selects the seeds of one query or job, horizon by horizon.
///
/// It also gives the warnings about them, so that no caller can get the one without the other.
pub(in crate::model) struct Selector<'a> {
    picker: Picker,
    picking: Picking<'a>,
    checks_all_scores: bool,
    warnings: Warnings<'a>,
}

impl<'a> Selector<'a> {
    pub fn new(picker: Picker, picking: Picking<'a>) -> Self {
        Self {
            picker,
            picking,
            checks_all_scores: false,
            warnings: Warnings::new(picking.runtime),
        }
    }

    pub fn checking_all_scores(self, checks_all_scores: bool) -> Self {
        Self {
            checks_all_scores,
            ..self
        }
    }

    /// For a job in a batch. Each warning starts with its name, and none repeats what it has been `told`
    /// at earlier horizons.
    pub fn with_job(mut self, name: &'a str, told: Told) -> Self {
        self.warnings.job = Some(name);
        self.warnings.told = told;
        self
    }

    pub fn into_told(self) -> Told {
        self.warnings.told
    }

    /// Gives `None`, and warns of nothing, if second vectors are needed and missing.
    pub fn select<'s>(&mut self, scores: Scores<'s>) -> Result<Option<Selected<'s>>> {
        let Some(picked) = self.pick(scores)? else {
            return Ok(None);
        };
        let mut all_scores = picked.scores;
        if self.checks_all_scores {
            let Some(checked) = scores.vectors[EPSILON].check_all()? else {
                return Ok(None);
            };
            all_scores = checked;
        }

        let doubt = picked.doubt;
        let mut ranking = Ranking::new(scores, self.picking, picked)?;
        self.warn(scores, &ranking, doubt, all_scores);
        if self.checks_all_scores {
            self.warnings.of_all_scores(scores, all_scores)?;
        }
        ranking.warnings = self.warnings.take();
        Ok(Some(Selected {
            ranking,
            scores: all_scores,
        }))
    }

    /// The seeds, the best first, each with its gain as its key.
    fn pick<'s>(&self, scores: Scores<'s>) -> Result<Option<Picked<'s>>> {
        let epsilon = scores.vectors[EPSILON];
        match &self.picker {
            Picker::Cosinemax => self.picking.cosinemax(epsilon),
            Picker::Members(members) => checked_gains(members, epsilon, self.picking),
            Picker::Infmax(sides) => {
                let Some(chosen) = infmax(scores.vectors, *sides, self.picking)? else {
                    return Ok(None);
                };
                let picked = checked_gains(&chosen.picks, epsilon, self.picking)?;
                Ok(picked.map(|picked| Picked {
                    doubt: ScoreCaveat::graver(picked.doubt, chosen.doubt),
                    ..picked
                }))
            }
        }
    }

    fn warn(
        &mut self,
        scores: Scores,
        ranking: &Ranking,
        doubt: Option<ScoreCaveat>,
        epsilon: Checked,
    ) {
        self.warnings.of_accuracy(scores, ranking.error);

        let is_lost = doubt.is_some_and(|doubt| doubt.caveat == Caveat::Lost);
        if let Some(accuracy) = scores.accuracy
            && accuracy.has_died_out()
        {
            self.warnings.of_dying_out(scores, accuracy);
            return;
        }
        if let Some(doubt) = doubt {
            self.warnings.of_seeds(scores, ranking, doubt);
        }
        if ranking.is_imprecise() && doubt.is_none() {
            self.warnings.of_effectiveness(scores);
        }
        self.warnings.of_gap(ranking);
        if self.picking.spending.is_some() {
            if ranking.is_empty() && !is_lost {
                self.warnings.of_nothing_to_buy(ranking);
            }
        } else if ranking.len() < ranking.k && !is_lost {
            let why = self.why_few_seeds(epsilon);
            self.warnings.of_few_seeds(ranking, why);
        }
    }

    fn why_few_seeds(&self, epsilon: Checked) -> &'static str {
        let terms = self.picking.terms;
        match self.picker {
            Picker::Cosinemax if epsilon.values.has_underflow => {
                "every other score is 0, or too far below the largest for a float to hold"
            }
            Picker::Cosinemax if terms.opinion.is_some() || terms.initial.is_some() => {
                "no other node that may be a seed would gain anything"
            }
            Picker::Cosinemax
                if terms.stubbornness.is_some() && epsilon.uniform_error().is_none() =>
            {
                "no other node that may be a seed has a score above its error"
            }
            Picker::Cosinemax => "no other node that may be a seed has a score other than 0",
            Picker::Infmax(_) => {
                "each group gets at most k/2, of positive score, and a node chosen twice counts \
                 once"
            }
            Picker::Members(_) => "the groups have no more members that may be seeds",
        }
    }
}
