//! Answers a query: plans it, takes the backward steps, and selects the seeds at each horizon.

pub(super) mod batch;
pub(super) mod cluster;

use super::Model;
use super::campaign::Origin;
use super::campaign::groups::Groups;
use super::dynamics::{Backward, Verdict};
use super::query::candidates::Candidates;
use super::query::{Horizon, Method, Query, ScoreRule, Strategy};
use super::selection::ranking::{Ranking, Selection};
use super::selection::{INDICATORS, KNAPSACK_MEMORY, Picker, Selected, Selector, Sides, Warnings};
use super::values::{self, Values};
use crate::compute::Reserved;
use crate::error::{Error, Result};

impl Model<'_> {
    /// The seeds for each of the query's horizons, in rising order.
    ///
    /// ```
    /// # use cosinemax::*;
    /// # let runtime = Runtime::default();
    /// # let edges = ["docs/example/edges.csv"];
    /// # let (graph, _) = Graph::pack_temporary(edges, &PackOptions::default(), &runtime)?;
    /// # let sides = "docs/example/groups.csv";
    /// # let groups = Groups::read(&graph, sides, &GroupOptions::default(), &runtime)?;
    /// let query = Query::new(Budget::Nodes(2), [Horizon::Steps(3)]);
    /// let selections = Model::new(&graph, &runtime).seeds(&groups, &query)?;
    ///
    /// let nodes = selections[0].seeds.iter().map(|seed| seed.node);
    /// assert_eq!(graph.ids(nodes)?, ["ben", "ada"]);
    /// assert_eq!(selections[0].effectiveness.to_f64(), 3.375);
    /// # Ok::<(), cosinemax::Error>(())
    /// ```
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
    ///
    /// ```
    /// # use cosinemax::*;
    /// # let runtime = Runtime::default();
    /// # let edges = ["docs/example/edges.csv"];
    /// # let (graph, _) = Graph::pack_temporary(edges, &PackOptions::default(), &runtime)?;
    /// # let sides = "docs/example/groups.csv";
    /// # let groups = Groups::read(&graph, sides, &GroupOptions::default(), &runtime)?;
    /// let query = Query::new(Budget::Nodes(2), [Horizon::Steps(1), Horizon::Steps(3)]);
    /// let mut scores_of_ada = Vec::new();
    /// Model::new(&graph, &runtime).for_seeds(&groups, &query, |_selection, scores| {
    ///     let scores: Vec<f64> = scores.floats()?.collect();
    ///     scores_of_ada.push(scores[0]);
    ///     Ok::<_, Error>(())
    /// })?;
    /// assert_eq!(scores_of_ada, [1.0, 1.5]);
    /// # Ok::<(), cosinemax::Error>(())
    /// ```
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
    ///
    /// ```
    /// # use cosinemax::*;
    /// # let runtime = Runtime::default();
    /// # let edges = ["docs/example/edges.csv"];
    /// # let (graph, _) = Graph::pack_temporary(edges, &PackOptions::default(), &runtime)?;
    /// # let sides = "docs/example/groups.csv";
    /// # let groups = Groups::read(&graph, sides, &GroupOptions::default(), &runtime)?;
    /// let query = Query::new("50%".parse()?, [Horizon::Steps(1)]);
    /// let mut ids = Vec::new();
    /// Model::new(&graph, &runtime).for_rankings(&groups, &query, |ranking, _scores| {
    ///     ranking.for_batches(|seeds| {
    ///         ids.extend(graph.ids(seeds.iter().map(|seed| seed.node))?);
    ///         Ok::<_, Error>(())
    ///     })
    /// })?;
    /// assert_eq!(ids, ["ben", "ada", "cho"]);
    /// # Ok::<(), cosinemax::Error>(())
    /// ```
    pub fn for_rankings<E: From<Error>>(
        &self,
        groups: &Groups,
        query: &Query,
        mut visit: impl FnMut(Ranking, Values) -> Result<(), E>,
    ) -> Result<(), E> {
        let horizons = query.check()?;
        self.terms.check_budget(query.budget)?;
        self.check_query(query)?;
        self.check_groups(groups)?;
        if let Some(candidates) = &query.candidates {
            candidates.check(self.graph)?;
        }

        self.announce_progress("scoring", Some(known_steps(query.method, &horizons)));
        let mut selector = self.selector(groups, query)?;
        self.for_scores(
            self.backward(query, &horizons),
            &self.worth(groups),
            |scores| {
                // An earlier horizon must leave the progress of the steps on show.
                let is_last = horizons.last() == Some(&scores.horizon);
                if is_last {
                    self.runtime.monitor().stage("selecting", None, "rows");
                }
                let Some(Selected { ranking, scores }) = selector.select(scores)? else {
                    return Ok(Verdict::NeedsSecondVectors);
                };
                // Circles gain with t, so the last horizon tells most.
                if is_last && query.method == Method::Cosinemax {
                    self.note_small_circles(&ranking, None)?;
                }
                values::lend(scores, |values| visit(ranking, values))?;
                Ok(Verdict::Done)
            },
        )
    }

    /// Shows `visit` every node's score at each of a query's horizons, and chooses no seeds.
    pub(crate) fn for_checked_scores(
        &self,
        groups: &Groups,
        query: &Query,
        mut visit: impl FnMut(Values) -> Result<()>,
    ) -> Result<()> {
        let horizons = query.check()?;
        self.check_query(query)?;
        self.check_groups(groups)?;

        self.announce_progress("scoring", Some(known_steps(query.method, &horizons)));
        let mut warnings = Warnings::new(self.runtime);
        self.for_scores(
            self.backward(query, &horizons),
            &self.worth(groups),
            |scores| {
                let Some(checked) = scores.vectors[0].check_all()? else {
                    return Ok(Verdict::NeedsSecondVectors);
                };
                warnings.of_scores_alone(scores, checked)?;
                values::lend(checked, &mut visit).map(|()| Verdict::Done)
            },
        )
    }

    /// Refuses a query that is wrong, or too large for the memory budget or the disk, before its
    /// groups are read.
    pub fn check_query(&self, query: &Query) -> Result<()> {
        let horizons = query.check()?;
        self.check_room(|model| model.scratch_for_scores(model.backward(query, &horizons)))
    }

    /// The backward run of a query that runs alone.
    pub(super) fn backward<'r>(&self, query: &'r Query, horizons: &'r [Horizon]) -> Backward<'r> {
        let k = query.budget.resolve(self.nodes());
        Backward {
            query,
            horizons,
            origins: match query.method {
                Method::Infmax => &[Origin::Worth, INDICATORS[0], INDICATORS[1]],
                _ => &[Origin::Worth],
            },
            k,
            job: None,
            is_whole_job: true,
            reserved: self.reserved_for_selecting(k),
        }
    }

    /// The selector for a query. A method that ranks members does so here, before the scores take
    /// their memory, since it may need a product of its own.
    fn selector<'a>(&'a self, groups: &Groups, query: &'a Query) -> Result<Selector<'a>> {
        let picking = self.picking(query.budget).among(query.candidates.as_ref());
        let picker = match query.method.strategy() {
            Strategy::Scores(ScoreRule::Cosinemax) => Picker::Cosinemax,
            Strategy::Scores(ScoreRule::Infmax) => Picker::Infmax(Sides::of(groups, self.terms)),
            Strategy::Given => unreachable!("the query has been checked"),
            Strategy::Members(rule) => {
                let reserved = self.reserved_for_selecting(picking.k);
                let ranked = self.rank_members(rule, groups, picking, query.rng_seed, reserved)?;
                Picker::Members(match picking.spending {
                    Some(spending) => spending.affordable(&ranked, picking)?,
                    None => ranked,
                })
            }
        };
        Ok(Selector::new(picker, picking).checking_all_scores(query.checks_all_scores))
    }

    /// What the campaign and the choice of `k` seeds take.
    pub(super) fn reserved_for_selecting(&self, k: u64) -> Reserved {
        let nodes = self.graph.nodes();
        let ranking = Ranking::reserved(k, nodes, self.runtime);
        // The details of a seed are larger than its pick, and are looked up beside a baseline's.
        let details = if self.terms.has_details() {
            ranking
        } else {
            Reserved::default()
        };
        let knapsack = self.terms.costs.as_ref().map_or(0, |_| KNAPSACK_MEMORY);
        self.reserved_for_campaign()
            + Candidates::reserved(nodes, self.runtime)
            + ranking
            + details
            + Reserved::memory(knapsack)
    }
}

/// The steps of a query without those of its long runs, which cannot be known beforehand.
fn known_steps(method: Method, horizons: &[Horizon]) -> u64 {
    let ranking_members = match method.strategy() {
        Strategy::Scores(_) | Strategy::Given => 0,
        Strategy::Members(rule) => rule.steps(),
    };
    let steps = horizons.iter().filter_map(|horizon| horizon.steps());
    steps.max().unwrap_or(0) + ranking_members
}
