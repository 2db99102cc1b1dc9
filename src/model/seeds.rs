//! COSiNeMax: the k nodes of largest absolute score, each with its score's sign.
//!
//! Effectiveness is linear in the initial opinions, `ρ · Pᵗ · C₀ = ε_t · C₀`, so nothing does better.

use super::Model;
use super::baselines::{fill_indicators, infmax};
use super::candidates::{Allowed, Candidates};
use super::gains::with_gains;
use super::groups::Groups;
use super::id_buffers::IdBuffers;
use super::query::{Method, Query};
use super::ranking::{Ranking, Selection};
use super::scores::vectors_per_lane;
use super::top::{Pick, Top};
use super::values::{self, Values};
use crate::engine::{Engine, Lane, Plan, Reserved};
use crate::error::{Error, Result};
use crate::system::column::Column;
use crate::system::runtime::Runtime;

/// The seeds of COSiNeMax, the best first. Each key is the seed's gain.
pub(super) fn best(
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

/// The warnings that a run gives only once, and whether it has.
#[derive(Clone, Copy, Default)]
pub(super) struct Warned {
    of_few_seeds: bool,
    of_noise: bool,
}

impl Model<'_> {
    /// The seeds for each of the query's horizons, in rising order.
    pub fn seeds(&self, groups: &Groups, query: &Query) -> Result<Vec<Selection>> {
        let mut selections = Vec::new();
        self.for_seeds(groups, query, |selection, _| {
            selections.push(selection);
            Ok::<_, Error>(())
        })?;
        Ok(selections)
    }

    /// Like [`seeds`](Self::seeds), but hands over each horizon as it is reached, with every node's
    /// score, so that only one is in memory at a time.
    pub fn for_seeds<E: From<Error>>(
        &self,
        groups: &Groups,
        query: &Query,
        mut visit: impl FnMut(Selection, Values) -> Result<(), E>,
    ) -> Result<(), E> {
        self.for_rankings(groups, query, |ranking, scores| {
            visit(ranking.to_selection()?, scores)
        })
    }

    /// Like [`for_seeds`](Self::for_seeds), but stays within the memory budget for any k.
    pub fn for_rankings<E: From<Error>>(
        &self,
        groups: &Groups,
        query: &Query,
        mut visit: impl FnMut(Ranking, Values) -> Result<(), E>,
    ) -> Result<(), E> {
        let horizons = query.check()?;
        let plan = self.plan_query(query)?;
        let candidates = query.candidates.as_ref();
        self.check_groups(groups)?;
        self.check_len(
            candidates.map_or(self.graph.nodes(), |candidates| candidates.nodes),
            "the set of candidates",
        )?;
        let k = query.budget.resolve(self.nodes());
        let longest = horizons
            .iter()
            .filter_map(|horizon| horizon.steps())
            .max()
            .unwrap_or(0);
        self.stage(
            "scoring",
            Some(longest + u64::from(query.method == Method::InWeight)),
        );

        let members = self.rank_members(
            query.method,
            groups,
            k,
            candidates,
            query.rng_seed,
            self.selecting(k),
        )?;
        let start = |engine: &mut Engine| {
            groups.fill(engine, 0)?;
            if query.method == Method::Infmax {
                fill_indicators(engine, 1, groups)
            } else {
                Ok(())
            }
        };
        let mut warned = Warned::default();
        self.for_scores(query, &horizons, plan, start, |horizon, steps, lanes| {
            let scores = lanes[0];
            let picks = match (&members, query.method) {
                (Some(members), _) => with_gains(members, scores, self.runtime),
                (None, Method::Infmax) => with_gains(
                    &infmax(&lanes[1..], k, candidates, self.runtime)?,
                    scores,
                    self.runtime,
                ),
                (None, _) => best(scores, k, candidates, self.runtime),
            }?;
            let ranking = Ranking::new(horizon, steps, k, picks, scores.exponent)?;
            self.explain(&ranking, scores, query.method, &mut warned, "")?;
            values::lend(scores, |scores| visit(ranking, scores))
        })
    }

    /// Refuses a query that is wrong, or too large for the budget or the disk, before its groups are read.
    pub fn check_query(&self, query: &Query) -> Result<()> {
        query.check()?;
        self.plan_query(query).map(drop)
    }

    fn plan_query(&self, query: &Query) -> Result<Plan> {
        let k = query.budget.resolve(self.nodes());
        let lanes = if query.method == Method::Infmax { 3 } else { 1 };
        self.plan_job(|model| {
            model.plan(
                lanes,
                Reserved {
                    vectors_per_lane: vectors_per_lane(query),
                    ..model.selecting(k)
                },
            )
        })
    }

    /// What the groups, the candidates, `k` seeds, and the reading or writing of their ids take.
    pub(super) fn selecting(&self, k: u64) -> Reserved {
        let nodes = self.graph.nodes();
        Groups::reserved(nodes, self.runtime)
            + Candidates::reserved(nodes, self.runtime)
            + Ranking::reserved(k, nodes, self.runtime)
            + Reserved::memory(IdBuffers::memory(self.graph))
    }

    /// Says why there are fewer seeds than asked for, or why they are in doubt: each once a run.
    pub(super) fn explain(
        &self,
        ranking: &Ranking,
        scores: Lane,
        method: Method,
        warned: &mut Warned,
        prefix: &str,
    ) -> Result<()> {
        let Ranking { horizon, k, .. } = ranking;
        let runtime = self.runtime;
        let found = ranking.len();
        if scores.suspect && !std::mem::replace(&mut warned.of_noise, true) {
            runtime.warn(format!("{prefix}by t = {horizon} the scores have fallen to the size of their rounding error, so the seeds may be noise; use a smaller t"));
        }
        if horizon.steps().is_none() && scores.largest()? == 0.0 {
            runtime.warn(format!(
                "{prefix}at t = {horizon} the scores die out: no seed has a lasting effect"
            ));
        } else if found < *k && !std::mem::replace(&mut warned.of_few_seeds, true) {
            let why = match method {
                Method::Cosinemax if scores.flushed => {
                    "every other score is 0, or too far below the largest for a float to hold"
                }
                Method::Cosinemax => "no other node that may be a seed has a score other than 0",
                Method::Infmax => {
                    "each group gets at most k/2, of positive score, and a node chosen twice counts once"
                }
                _ => "the groups have no more members that may be seeds",
            };
            runtime.warn(format!(
                "{prefix}at t = {horizon} there are only {found} seeds for k = {k}: {why}"
            ));
        }
        Ok(())
    }
}
