//! What the steps mean: scores, seeds, baselines, metrics, balance. `docs/model.md` defines them.
//!
//! The model says what is computed, and `compute` decides where and on which core. It reads no text:
//! `lists` reads tables into its values.
//!
//! # Words
//!
//! | The question | |
//! |---|---|
//! | member | A node in one of the two groups. Its *sign* ρ is 1 or −1 |
//! | worth | What a node's holding the opinion 1 is worth: its sign, or its value |
//! | campaign | Groups, and the *terms* that change the paper's question, such as costs |
//! | query | A budget, some *horizons* t, and a method of choosing seeds |
//! | job | One row of a batch: a campaign and a query |
//!
//! | The steps | |
//! |---|---|
//! | opinion | A node's expected state, from −1 to 1. Opinions step *forward*: `C ← P · C` |
//! | score | What a node's opinion at step 0 is worth at the horizon. Scores step *backward*: `ε ← ε · P` |
//! | trajectory | A vector from step 0 on: a job's scores, or the opinions from one set of seeds |
//! | reference | The trajectory in which every member is a seed, which the percentages compare with |
//! | set | The seeds from which one forward trajectory starts |
//! | due | The steps at which a trajectory has yet to give a result |
//! | attempt | One try at what is due: at first without second vectors, and then with them |
//! | held | The part of a score or an opinion that stays with a stubborn node. To *settle* is to add it back in |
//! | long run | The limit of the scores' mean. It has a steady and an alternating *mode* |
//!
//! | The errors | |
//! |---|---|
//! | bound | An error that follows from the sizes of the vectors, and costs nothing |
//! | vouch for | To show that an error is below a thousandth of a value |
//! | second vector | A multiple of a vector that rounds in another way, for where no bound vouches |
//! | probe | The size of the least value that will matter, from which the need for one is forecast |
//! | computed, checked | A vector before and after its errors have been chosen |
//! | caveat | Why a result is in doubt: it is *imprecise*, or *lost* in its error |
//!
//! | The answer | |
//! |---|---|
//! | gain | What a seed adds to the effectiveness: its score times the *turn* of its opinion |
//! | pick | A node with the *key* that a method ranks it by |
//! | ranking | The picks at one horizon, the best first |
//! | draw | The graph without some edges, which coins have dropped |
//! | run | One outcome of the random process in a sample, or of the targets in a comparison. A *backward run* is the steps that score one query |
//!
//! # The folders, in reading order
//!
//! | | Job |
//! |---|---|
//! | `campaign/`, `query/` | What a caller gives |
//! | `dynamics/` | Steps in either direction, with their errors |
//! | `long_run/` | The limit of the scores |
//! | `selection/` | From the scores to the seeds, with their warnings |
//! | `seeds/` | Seeds for one query, for many jobs, or on many machines |
//! | `simulate/` | From the seeds to the metrics |
//! | `compare/` | Both directions, for every method |
//! | `explain/` | What a caller's own seeds achieve, for whom, and how surely |
//! | `sample/` | Runs of the random process itself, and later waves |
//! | `balance` | How the signs of the edges fit the groups |
//! | `campaign_calls` | All of those under a campaign |
//! | `shape/` | The degrees, components, core and circles |
//! | `camps/` | Two groups from the signs alone |
//! | `values` | A score or an opinion for every node, as a caller gets them |
//! | `example` | A whole analysis in a page, which only the tests build |

mod balance;
mod campaign;
mod campaign_calls;
mod camps;
mod compare;
mod dynamics;
#[cfg(test)]
mod example;
mod explain;
mod long_run;
mod query;
mod sample;
mod seeds;
mod selection;
mod shape;
mod simulate;
mod values;

pub use balance::{Balance, EdgeTotals};
pub(crate) use campaign::Terms;
pub(crate) use campaign::choice::Choice;
pub use campaign::groups::Groups;
pub(crate) use campaign::labels::{Label, Labelled, NodeLabels};
pub use campaign::{Campaign, NodeNumbers, Quantity, Stubbornness, Term};
pub use camps::{CampOptions, Camps, Member};
pub use compare::{Comparison, ComparisonRow, Sweep};
pub use explain::{
    Breakdown, Effect, Explanation, HorizonEffect, Inquiry, LabelEffect, SeedEffect, SeedEffects,
};
pub use query::candidates::Candidates;
pub(crate) use query::candidates::{Listed, NODES_PER_WORD};
pub use query::{Amount, Budget, Horizon, Method, Objective, Percent, Query};
pub use sample::{Sampling, Spread, Wave};
pub(crate) use seeds::batch::{CampaignSource, Request};
pub use seeds::cluster::{ClusterRun, Piece, Slice, StepBuffers};
pub use selection::ranking::{Ranking, Seed, Selection};
pub use selection::seed_list::SeedList;
pub use shape::{CoreNodes, DegreeSpread, Description, NodeShape};
pub use simulate::metrics::Metrics;
pub use values::{NodeValue, Values};
#[cfg(feature = "report")]
pub(crate) use {
    explain::{Course, Snapshot},
    shape::SMALL_CIRCLE,
};

use crate::compute::{Dangling, Direction, Matrix, Needs, Plan, Reserved, Workspace};
use crate::error::{Error, Result};
use crate::format::{Graph, IdBuffers};
use crate::scaled::shifted;
use crate::system::runtime::Runtime;
use campaign::PAPERS_TERMS;

/// The voter model on a packed graph. Every result has the same bits for any [`Runtime`].
#[derive(Clone, Copy, Debug)]
pub struct Model<'a> {
    pub(crate) graph: &'a Graph,
    pub(crate) runtime: &'a Runtime,
    pub(crate) dangling: Dangling,
    is_unchecked: bool,
    terms: &'a Terms,
}

impl<'a> Model<'a> {
    /// The paper's model, in which a node without an out-edge turns neutral.
    pub fn new(graph: &'a Graph, runtime: &'a Runtime) -> Self {
        Self {
            graph,
            runtime,
            dangling: Dangling::default(),
            is_unchecked: false,
            terms: &PAPERS_TERMS,
        }
    }

    /// The same model under a campaign's terms.
    pub(crate) fn under(self, terms: &'a Terms) -> Self {
        Self { terms, ..self }
    }

    /// Sets what a node without an out-edge does.
    #[must_use]
    pub fn with_dangling(self, dangling: Dangling) -> Self {
        Self { dangling, ..self }
    }

    /// Sets whether to leave out the second vector that finds the error of a result where no bound
    /// is small enough. Such a result then takes less time and memory, has the error
    /// [`Uncertainty::Unchecked`](crate::Uncertainty::Unchecked), and may be nothing but noise.
    #[must_use]
    pub fn with_unchecked(self, is_unchecked: bool) -> Self {
        Self {
            is_unchecked,
            ..self
        }
    }

    /// Multiplies each of `vectors`, in place, by the transition matrix. They have one value for
    /// each node, and share one reading of the file as far as the memory budget allows.
    ///
    /// ```
    /// # use cosinemax::*;
    /// # let runtime = Runtime::default();
    /// # let edges = ["docs/example/edges.csv"];
    /// # let (graph, _) = Graph::pack_temporary(edges, &PackOptions::default(), &runtime)?;
    /// // One backward step from ρ gives the scores for t = 1.
    /// let mut scores = [1.0, 1.0, 1.0, -1.0, -1.0, -1.0];
    /// Model::new(&graph, &runtime).multiply(Direction::Backward, &mut [&mut scores[..]])?;
    /// assert_eq!(scores, [1.0, 2.25, 1.0, -1.0, -0.75, 0.0]);
    /// # Ok::<(), cosinemax::Error>(())
    /// ```
    pub fn multiply(&self, direction: Direction, vectors: &mut [&mut [f64]]) -> Result<()> {
        for vector in vectors.iter() {
            self.check_len(vector.len(), "a vector")?;
            if !vector.iter().all(|value| value.is_finite()) {
                return Err(Error::argument("a vector holds NaN or infinity"));
            }
        }

        let lanes = Plan::lanes_that_fit(self.graph, self.runtime, Needs::lanes(vectors.len()))?;
        for vectors in vectors.chunks_mut(lanes) {
            self.multiply_in_one_step(direction, vectors)?;
        }
        Ok(())
    }

    fn multiply_in_one_step(&self, direction: Direction, vectors: &mut [&mut [f64]]) -> Result<()> {
        let work = self.workspace(|_| Needs::lanes(vectors.len()))?;
        let mut lanes = work.lanes()?;
        for (lane, vector) in vectors.iter().enumerate() {
            lanes.set(lane, 0, |at, values| {
                values.copy_from_slice(&vector[at.nodes()]);
                Ok(())
            })?;
        }

        work.multiply(&mut lanes, self.transition(), direction)?;

        for (lane, vector) in vectors.iter_mut().enumerate() {
            let product = lanes.view(lane);
            product.copy_to(0, vector)?;
            if product.exponent != 0 {
                vector
                    .iter_mut()
                    .for_each(|value| *value = shifted(*value, product.exponent));
            }
        }
        Ok(())
    }

    /// P, with this model's rule for nodes without an out-edge.
    pub(crate) fn transition(&self) -> Matrix {
        Matrix::Transition(self.dangling)
    }

    /// A workspace for what a job `needs`. A refusal names a memory budget that works, or the disk
    /// space that is missing.
    ///
    /// To find that budget, `needs` is called again with models whose memory budgets differ. So it
    /// must work out what it reserves from the model that it is given, and not from `self`.
    pub(crate) fn workspace(&self, needs: impl Fn(&Model) -> Needs) -> Result<Workspace<'a>> {
        Workspace::new(self.graph, self.runtime, |runtime| {
            needs(&Model { runtime, ..*self })
        })
    }

    /// The same refusal for a job of several phases, before any starts. `scratch` plans each, and
    /// gives the most scratch that any takes.
    fn check_room(&self, scratch: impl Fn(&Model) -> Result<u64>) -> Result<()> {
        let scratch = self
            .runtime
            .plan(|runtime| scratch(&self.with_runtime(runtime)))?;
        self.runtime.check_scratch(scratch)
    }

    /// The scratch that one phase takes. Fails if it does not fit the memory budget.
    fn scratch_for(&self, needs: Needs) -> Result<u64> {
        Ok(Plan::new(self.graph, self.runtime, needs)?.scratch())
    }

    /// What every job keeps: its groups and terms, and buffers to read its lists and write its results.
    fn reserved_for_campaign(&self) -> Reserved {
        Groups::reserved(self.graph.nodes(), self.runtime)
            + self.terms.reserved(self.graph, self.runtime)
            + Reserved::memory(IdBuffers::memory(self.graph) + self.runtime.writing_memory())
    }

    /// The same model with other resources.
    pub(crate) fn with_runtime<'r>(&'r self, runtime: &'r Runtime) -> Model<'r> {
        Model { runtime, ..*self }
    }

    fn nodes(&self) -> u64 {
        self.graph.info().nodes
    }

    /// Tells the monitor that work called `name` begins, which reads every edge once in each of its
    /// `steps`.
    pub(crate) fn announce_progress(&self, name: &str, steps: Option<u64>) {
        let edges = steps.map(|steps| steps.saturating_mul(self.graph.info().edges));
        self.runtime.monitor().stage(name, edges, "edges");
    }

    fn check_groups(&self, groups: &Groups) -> Result<()> {
        self.check_len(groups.nodes(), "the array of groups")
    }

    fn check_len(&self, len: usize, what: &str) -> Result<()> {
        check_len(self.graph, len as u64, what)
    }
}

/// Fails unless `what` has one value for each node.
pub(crate) fn check_len(graph: &Graph, len: u64, what: &str) -> Result<()> {
    let nodes = graph.info().nodes;
    if len != nodes {
        return Err(Error::argument(format!(
            "{what} has {len} values, but the graph has {nodes} nodes"
        )));
    }
    Ok(())
}
