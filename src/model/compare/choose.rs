//! Chooses the seed sets of a sweep, and stores them in scratch.

use std::time::Instant;

use super::grid::Grid;
use crate::engine::Engine;
use crate::error::{Error, Result};
use crate::model::Model;
use crate::model::baselines::{fill_indicators, infmax};
use crate::model::groups::Groups;
use crate::model::query::{Budget, Horizon, Method, Query};
use crate::model::ranking::Ranking;
use crate::model::seed_list::Choice;
use crate::model::seeds::best;
use crate::model::top::Pick;
use crate::system::column::Column;
use crate::system::scratch::{Scratch, Stream, StreamWriter};
use crate::system::sorter::Sorter;

/// A seed set, and the times at which it is judged.
pub(super) struct Set<'a> {
    pub seeds: Stream,
    pub times: &'a [u64],
    /// Its row at the first of those times.
    pub row: usize,
    pub seconds: f64,
}

impl Model<'_> {
    /// Adds a method's seed sets to `sets`. For COSiNeMax, also returns the last of them.
    #[expect(clippy::too_many_arguments)]
    pub(super) fn choose_sets<'g>(
        &self,
        method: Method,
        index: usize,
        groups: &Groups,
        seed: u64,
        grid: &'g Grid,
        scratch: &Scratch,
        sets: &mut Vec<Set<'g>>,
    ) -> Result<Option<Ranking>> {
        let (steps, budgets, began) = (&grid.steps, &grid.budgets, Instant::now());
        let most = budgets[budgets.len() - 1];
        let mut park = |picks: &Column<Pick>, times: &'g [u64], t: usize, k: usize, seconds| {
            let seeds = self.store_in_node_order(picks, budgets[k], scratch)?;
            sets.push(Set {
                seeds,
                times,
                row: (index * steps.len() + t) * budgets.len() + k,
                seconds,
            });
            Ok::<_, Error>(())
        };
        if let Some(ranked) = self.rank_members(method, groups, most, None, seed, grid.reserved)? {
            // These rankings know no t, and a smaller budget takes the head of a larger one's.
            let seconds = began.elapsed().as_secs_f64();
            (0..budgets.len()).try_for_each(|at| park(&ranked, steps, 0, at, seconds))?;
            return Ok(None);
        }
        let query = Query::new(
            Budget::Nodes(most),
            steps.iter().map(|&t| Horizon::Steps(t)),
        );
        let is_infmax = method == Method::Infmax;
        let plan = self.plan(if is_infmax { 2 } else { 1 }, grid.reserved)?;
        let start = |engine: &mut Engine| {
            if is_infmax {
                fill_indicators(engine, 0, groups)
            } else {
                groups.fill(engine, 0)
            }
        };
        let (mut t, mut stepping, mut resumed, mut last) = (0, 0.0, began, None);
        self.for_scores(
            &query,
            &query.horizons,
            plan,
            start,
            |horizon, taken, scores| {
                stepping += resumed.elapsed().as_secs_f64();
                for (at, &k) in budgets.iter().enumerate() {
                    let began = Instant::now();
                    let picks = if is_infmax {
                        infmax(scores, k, None, self.runtime)
                    } else {
                        best(scores[0], k, None, self.runtime)
                    }?;
                    park(
                        &picks,
                        &steps[t..=t],
                        t,
                        at,
                        stepping + began.elapsed().as_secs_f64(),
                    )?;
                    if !is_infmax && t + 1 == steps.len() && k == most {
                        last = Some(Ranking::new(horizon, taken, k, picks, scores[0].exponent)?);
                    }
                }
                (t, resumed) = (t + 1, Instant::now());
                Ok::<_, Error>(())
            },
        )?;
        Ok(last)
    }

    /// Moves the first `k` picks to scratch, in the order in which a vector is filled.
    fn store_in_node_order(
        &self,
        picks: &Column<Pick>,
        k: u64,
        scratch: &Scratch,
    ) -> Result<Stream> {
        let count = k.min(picks.len() as u64) as usize;
        let mut sorter = Sorter::new(count, self.runtime);
        let mut picks = picks.reader();
        for rank in 0..count {
            let Pick { node, opinion, .. } = picks.get(rank)?;
            sorter.push(Choice { node, opinion })?;
        }
        let mut stream = StreamWriter::new(scratch);
        sorter.drain(|choice| stream.write(bytemuck::bytes_of(&choice)))?;
        stream.finish()
    }
}
