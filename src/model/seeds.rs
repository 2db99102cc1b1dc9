//! COSiNeMax: the k nodes of largest absolute score, each with its score's sign.
//!
//! Effectiveness is linear in the initial opinions, `ρ · Pᵗ · C₀ = ε_t · C₀`, so nothing does better.

use super::Model;
use super::baselines::{Choice, allows, fill_indicators, infmax};
use super::candidates::Candidates;
use super::groups::Groups;
use super::query::{Horizon, Method, Query};
use super::scores::{Values, held_per_lane};
use super::top::Top;
use crate::engine::{Engine, Held, Lane};
use crate::error::{Error, Result};
use crate::scaled::Scaled;

/// A chosen node.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Seed {
    /// Its place in node order; [`Graph::ids`](crate::Graph::ids) gives its id.
    pub node: u32,
    /// The opinion to give it: 1 or −1.
    pub opinion: i8,
    /// Its signed score ε. It adds `opinion · score` to the effectiveness.
    pub score: Scaled,
}

/// The seeds for one horizon.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Selection {
    /// The horizon.
    pub horizon: Horizon,
    /// The budget as a number. There are fewer seeds if fewer nodes have any effect.
    pub k: u64,
    /// The seeds, the best first.
    pub seeds: Vec<Seed>,
    /// What they achieve together.
    pub effectiveness: Scaled,
    /// The steps that were taken.
    pub steps: u64,
}

pub(super) fn best(scores: Lane, k: u64, candidates: Option<&Candidates>) -> Vec<Choice> {
    let mut top = Top::new(k, scores.iter().len() as u64, 0.0);
    scores.iter().enumerate().for_each(|(node, score)| top.offer(node, score.abs(), allows(candidates)));
    top.finish().map(|node| (node, if scores.get(node as usize) > 0.0 { 1 } else { -1 })).collect()
}

impl Selection {
    pub(super) fn new(horizon: Horizon, steps: u64, k: u64, chosen: &[Choice], scores: Lane) -> Self {
        let score = |node: u32| scores.get(node as usize);
        let sum = chosen.iter().map(|&(node, opinion)| f64::from(opinion) * score(node)).sum();
        let seeds = chosen.iter().map(|&(node, opinion)| Seed {
            node,
            opinion,
            score: Scaled::new(score(node), scores.exponent),
        });
        Self { horizon, k, seeds: seeds.collect(), effectiveness: Scaled::new(sum, scores.exponent), steps }
    }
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
        let (horizons, lanes, held) = self.plan(query)?;
        let candidates = query.candidates.as_ref();
        self.check_len(groups.signs().len(), "the array of groups")?;
        self.check_len(candidates.map_or(self.graph.nodes(), |candidates| candidates.nodes), "the set of candidates")?;
        let k = query.budget.resolve(self.nodes());
        let longest = horizons.iter().filter_map(|horizon| horizon.steps()).max().unwrap_or(0);
        self.stage("scoring", Some(longest + u64::from(query.method == Method::InWeight)));

        let ranked = self.rank_members(query.method, groups, k, candidates, query.rng_seed, held)?;
        let start = |engine: &mut Engine| {
            engine.fill(0, groups.values());
            if lanes == 3 {
                fill_indicators(engine, 1, groups);
            }
            Ok(())
        };
        let mut said = [false; 2];
        self.for_scores(query, &horizons, (lanes, held), start, |horizon, steps, scores| {
            let selection = |chosen: &[Choice]| Selection::new(horizon, steps, k, chosen, scores[0]);
            let selection = match &ranked {
                Some(ranked) => selection(ranked),
                None if lanes == 3 => selection(&infmax(&scores[1..], k, candidates)),
                None => selection(&best(scores[0], k, candidates)),
            };
            self.explain(&selection, scores[0], query.method, &mut said, "");
            visit(selection, Values(scores[0]))
        })
    }

    /// Refuses a query that is wrong or too large for the budget, before its groups are read.
    pub fn check_query(&self, query: &Query) -> Result<()> {
        self.plan(query).map(drop)
    }

    fn plan(&self, query: &Query) -> Result<(Vec<Horizon>, usize, Held)> {
        let (horizons, k) = (query.check()?, query.budget.resolve(self.nodes()));
        let held = Held { fixed: self.selection_memory(k), per_lane: held_per_lane(query, self.nodes()) };
        let lanes = if query.method == Method::Infmax { 3 } else { 1 };
        self.engine(lanes, held).map(|_| (horizons, lanes, held))
    }

    /// The memory of the groups, the candidates, `k` seeds, and the reading or writing of their ids.
    pub(super) fn selection_memory(&self, k: u64) -> u64 {
        self.nodes() * 9 / 8 + (Top::BYTES + 8) * k.min(self.nodes()) + super::nodes::NodeTable::memory(self.graph)
    }

    /// Says why there are fewer seeds than asked for, or why they are in doubt: each once a run.
    pub(super) fn explain(
        &self,
        selection: &Selection,
        scores: Lane,
        method: Method,
        said: &mut [bool; 2],
        prefix: &str,
    ) {
        let Selection { horizon, k, seeds, .. } = selection;
        let (monitor, found) = (self.runtime.monitor(), seeds.len() as u64);
        if scores.suspect && !std::mem::replace(&mut said[1], true) {
            monitor.warn(&format!("{prefix}by t = {horizon} the scores have fallen to the size of their rounding error, so the seeds may be noise; use a smaller t"));
        }
        if horizon.steps().is_none() && scores.iter().all(|score| score == 0.0) {
            monitor.warn(&format!("{prefix}at t = {horizon} the scores die out: no seed has a lasting effect"));
        } else if found < *k && !std::mem::replace(&mut said[0], true) {
            let why = match method {
                Method::Cosinemax if scores.flushed => {
                    "every other score is 0, or too far below the largest for a float to hold"
                }
                Method::Cosinemax => "no other node that may be a seed has a score other than 0",
                Method::Infmax => "each group gets at most k/2, of positive score, and a node chosen twice counts once",
                _ => "the groups have no more members that may be seeds",
            };
            monitor.warn(&format!("{prefix}at t = {horizon} there are only {found} seeds for k = {k}: {why}"));
        }
    }
}
