//! The gains of a list of seeds, from the scores at each horizon.
//!
//! Two vectors step backward: ε, and the scores from group 1 alone. Group 2's part is their difference.
//! ε is not made from two parts, since those may stay large while it fades.

use super::Explainer;
use super::by_seed::{Row, Rows, Scale};
use super::effect::Effect;
use super::estimate::{Estimate, LeastSize};
use super::inquiry::Breakdown;
use super::result::HorizonEffect;
use crate::error::{Error, Result};
use crate::model::campaign::Origin;
use crate::model::campaign::choice::Choice;
use crate::model::dynamics::{Backward, Scores, Verdict};
use crate::model::query::{Horizon, Query};
use crate::model::selection::Warnings;
use crate::model::selection::ranking::Ranking;
use crate::numeric::{Bound, Checked, Computed, Entry};
use crate::scaled::Scaled;
use crate::system::column::ColumnWriter;

/// Those of a turn, and of its product with a score.
const ROUNDINGS_PER_GAIN: u64 = 2;

/// What the backward steps show. All but `all_horizons` is for the inquiry's own horizon.
pub(super) struct FromScores {
    pub effect: Effect,
    pub against_best: HorizonEffect,
    pub best: Ranking,
    pub rows: Option<Rows>,
    pub all_horizons: Vec<HorizonEffect>,
}

/// A seed's gain under two vectors of scores, each without its exponent.
struct SeedGain {
    seed: Choice,
    gains: [Entry; 2],
}

impl Explainer<'_> {
    pub(super) fn backward<'r>(&self, query: &'r Query, horizons: &'r [Horizon]) -> Backward<'r> {
        let (_, second_size) = self.groups.sizes();
        Backward {
            query,
            horizons,
            origins: match second_size {
                0 => &[Origin::Worth],
                _ => &[Origin::Worth, Origin::Group(1)],
            },
            // It only forecasts the need for a second vector. At other horizons, only sums matter.
            k: match self.inquiry.wants(Breakdown::Horizon) {
                true => 1,
                false => self.seeds.len(),
            },
            job: None,
            is_whole_job: true,
            reserved: self.reserved(),
        }
    }

    pub(super) fn follow_scores(&self) -> Result<FromScores> {
        let (model, inquiry) = (self.model, self.inquiry);
        let query = inquiry.query(self.budget);
        let horizons = query.check()?;
        let last_step = horizons.iter().filter_map(|horizon| horizon.steps()).max();
        model.announce_progress("scoring", last_step);

        let mut warnings = Warnings::new(model.runtime);
        let mut own = None;
        let mut all_horizons = Vec::new();
        let run = self.backward(&query, &horizons);
        model.for_scores::<Error>(run, &model.worth(self.groups), |scores| {
            let is_own = scores.horizon == inquiry.horizon;
            let Some([whole, part]) = self.check_scores(scores, is_own)? else {
                return Ok(Verdict::NeedsSecondVectors);
            };
            let [gain, group1] = self.total_gains([whole, part])?;
            let picked = self.picking().cosinemax(Computed::Checked(whole))?;
            let best = Ranking::new(
                scores,
                self.picking(),
                picked.expect("the scores are checked"),
            )?;
            warnings.of_accuracy(scores, best.error);
            warnings.of_gap(&best);

            let against_best = self.against(gain, &best);
            all_horizons.push(against_best);
            if is_own {
                let usual = best.gain.times(1.0 / self.seeds.len() as f64);
                let is_by_seed = inquiry.wants(Breakdown::Seed);
                own = Some(FromScores {
                    effect: Effect::new(gain, group1, best.gain),
                    against_best,
                    rows: is_by_seed
                        .then(|| self.rows([whole, part], usual))
                        .transpose()?,
                    best,
                    all_horizons: Vec::new(),
                });
            }
            Ok(Verdict::Done)
        })?;

        let own = own.expect("the inquiry's horizon is among the query's");
        all_horizons.sort_by_key(|row| row.horizon);
        Ok(FromScores {
            all_horizons,
            ..own
        })
    }

    /// The list's `gain` against that of the `best` seeds.
    pub(super) fn against(&self, gain: Estimate, best: &Ranking) -> HorizonEffect {
        // Errors that change which seeds are best change their sum by no more than its own error.
        let most = Estimate {
            computed: best.gain,
            error: best.error.times(self.model.terms.largest_turn()),
        };
        HorizonEffect {
            horizon: best.horizon,
            gain: gain.value(),
            best: most.value(),
            share: gain.share_of(most),
            error: gain.error.plus(most.error),
            caveat: best
                .caveat
                .max(gain.caveat(best.gain))
                .max(most.caveat(best.gain)),
        }
    }

    /// ε and group 1's scores, with errors that serve for all that is reported. Unless the horizon
    /// `is_own`, that is only the list's gain, and ε stands for both. It is `None` if a second vector is
    /// needed and missing.
    fn check_scores<'s>(
        &self,
        scores: Scores<'s>,
        is_own: bool,
    ) -> Result<Option<[Checked<'s>; 2]>> {
        let whole = scores.vectors[0];
        let part = if is_own {
            scores.vectors[scores.vectors.len() - 1]
        } else {
            whole
        };
        let computed = [whole.as_computed(), part.as_computed()];
        let [whole_exponent, part_exponent] = computed.map(|scores| scores.values.exponent);

        // A part need only be precise beside the gain, if that is larger.
        let (mut of_whole, mut of_part) = (LeastSize::default(), LeastSize::default());
        let mut include = |gain: Scaled, group1: Scaled| {
            of_whole.include(gain);
            of_part.include(gain.larger_size(group1));
        };
        let [gain, group1] = self.total_gains(computed)?;
        include(gain.computed, group1.computed);
        if gain.computed.is_zero() {
            // The best seeds must be told from noise all the same.
            let largest = Scaled::new(whole.values().largest()?, whole_exponent);
            include(largest, largest);
        }
        if is_own && self.inquiry.wants(Breakdown::Seed) {
            self.for_gains(
                computed,
                |SeedGain {
                     gains: [gain, group1],
                     ..
                 }| {
                    include(
                        Scaled::new(gain.value, whole_exponent),
                        Scaled::new(group1.value, part_exponent),
                    );
                    Ok(())
                },
            )?;
        }

        let turn = self.model.terms.largest_turn();
        let check = |vector: Computed<'s>, LeastSize(least)| {
            vector
                .check(least.map(|least: Scaled| least.stored_for(vector.values().exponent) / turn))
        };
        Ok(check(whole, of_whole)?
            .zip(check(part, of_part)?)
            .map(Into::into))
    }

    /// Visits the seeds in node order.
    fn for_gains(
        &self,
        vectors: [Checked; 2],
        mut visit: impl FnMut(SeedGain) -> Result<()>,
    ) -> Result<()> {
        let [mut first, mut second] = vectors.map(Checked::reader);
        let initial = self.model.terms.initial.as_ref();
        let mut initial = initial.map(|initial| initial.column().reader());
        self.seeds.column().for_each(|seed| {
            let node = seed.node as usize;
            let before = initial
                .as_mut()
                .map_or(Ok(0.0), |initial| initial.get(node))?;
            let turn = f64::from(seed.opinion) - before;
            let gains = [first.get(node)?, second.get(node)?].map(|score| Entry {
                value: turn * score.value + 0.0,
                error: score.error.times(turn),
            });
            visit(SeedGain { seed, gains })
        })
    }

    /// What the whole list gains under each of two vectors.
    pub(super) fn total_gains(&self, vectors: [Checked; 2]) -> Result<[Estimate; 2]> {
        #[derive(Clone, Copy, Default)]
        struct Sum {
            gains: f64,
            magnitudes: f64,
            errors: f64,
        }

        let mut sums = [Sum::default(); 2];
        self.for_gains(vectors, |seed| {
            for (sum, gain) in sums.iter_mut().zip(seed.gains) {
                sum.gains += gain.value;
                sum.magnitudes += gain.value.abs();
                sum.errors += gain.error.get();
            }
            Ok(())
        })?;

        let turn = self.model.terms.largest_turn();
        Ok(std::array::from_fn(|at| {
            let (sum, scores) = (sums[at], vectors[at]);
            let scaled = |stored| Scaled::new(stored, scores.values.exponent);
            let of_adding = Bound::of_roundings(
                self.seeds.len() + ROUNDINGS_PER_GAIN,
                scaled(sum.magnitudes),
            );
            Estimate {
                computed: scaled(sum.gains),
                error: of_adding.added_to(scores.error_of_sum(sum.errors / turn).times(turn)),
            }
        }))
    }

    /// A row for each seed, in node order. `usual` is the size of a seed's gain that matters.
    fn rows(&self, vectors: [Checked; 2], usual: Scaled) -> Result<Rows> {
        let (terms, runtime) = (self.model.terms, self.model.runtime);
        let mut costs = terms.costs.as_ref().map(|costs| costs.column().reader());
        let mut rows =
            ColumnWriter::new(self.seeds.len() as usize, runtime.list_memory(), runtime)?;
        self.for_gains(vectors, |SeedGain { seed, gains }| {
            let cost = costs
                .as_mut()
                .map_or(Ok(f64::NAN), |costs| costs.get(seed.node as usize))?;
            rows.push(Row::new(seed, gains, cost))
        })?;

        let scale = |scores: Checked| Scale {
            exponent: scores.values.exponent,
            uniform_error: scores
                .uniform_error()
                .map(|error| error.times(terms.largest_turn())),
        };
        Ok(Rows {
            column: rows.finish()?,
            scales: vectors.map(scale),
            usual,
            draws: self.inquiry.draws,
        })
    }
}
