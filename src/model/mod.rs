//! What the steps mean: scores, seeds, baselines, metrics, balance.

mod balance;
mod baselines;
mod batch;
mod candidates;
mod compare;
mod forward;
mod gains;
mod groups;
mod id_buffers;
mod metrics;
mod query;
mod ranking;
mod scores;
mod seed_list;
mod seeds;
mod simulate;
mod slices;
mod top;
mod values;

pub use balance::{Balance, EdgeTotals};
pub(crate) use batch::{GroupSource, Request};
pub use candidates::Candidates;
pub(crate) use candidates::Listed;
pub use compare::{Comparison, ComparisonRow, Sweep};
pub use groups::Groups;
pub(crate) use id_buffers::IdBuffers;
pub use metrics::Metrics;
pub use query::{Budget, Horizon, Method, Objective, Percent, Query};
pub use ranking::{Ranking, Seed, Selection};
pub(crate) use seed_list::Choice;
pub use seed_list::SeedList;
pub use slices::Slice;
pub use values::Values;

use crate::engine::{Dangling, Direction, Engine, Plan, Reserved};
use crate::error::{Error, Result};
use crate::format::Graph;
use crate::scaled::shifted;
use crate::system::runtime::Runtime;

/// The voter model on a packed graph. Every result has the same bits for any [`Runtime`].
#[derive(Clone, Copy, Debug)]
pub struct Model<'a> {
    pub(crate) graph: &'a Graph,
    pub(crate) runtime: &'a Runtime,
    dangling: Dangling,
}

impl<'a> Model<'a> {
    /// The paper's model, in which a node without an out-edge turns neutral.
    pub fn new(graph: &'a Graph, runtime: &'a Runtime) -> Self {
        Self {
            graph,
            runtime,
            dangling: Dangling::Zero,
        }
    }

    /// Sets what a node without an out-edge does.
    #[must_use]
    pub fn with_dangling(self, dangling: Dangling) -> Self {
        Self { dangling, ..self }
    }

    /// Multiplies each of `vectors`, in place, by the transition matrix. They have one value for
    /// each node, and share passes over the file as far as the budget allows.
    pub fn multiply(&self, direction: Direction, vectors: &mut [&mut [f64]]) -> Result<()> {
        for vector in vectors.iter() {
            self.check_len(vector.len(), "a vector")?;
            if !vector.iter().all(|value| value.is_finite()) {
                return Err(Error::argument("a vector holds NaN or infinity"));
            }
        }
        let lanes = self.lanes(vectors.len(), Reserved::default())?;
        for vectors in vectors.chunks_mut(lanes) {
            let mut engine = self
                .engine(self.plan_job(|model| model.plan(vectors.len(), Reserved::default()))?)?;
            for (lane, vector) in vectors.iter().enumerate() {
                engine.fill(lane, |nodes, values| {
                    values.copy_from_slice(&vector[nodes]);
                    Ok(())
                })?;
            }
            engine.step(direction)?;
            for (lane, vector) in vectors.iter_mut().enumerate() {
                let lane = engine.lane(lane);
                lane.for_stretches(|nodes, stored| {
                    vector[nodes]
                        .iter_mut()
                        .zip(stored)
                        .for_each(|(to, &from)| *to = shifted(from, lane.exponent));
                    Ok(())
                })?;
            }
        }
        Ok(())
    }

    pub(crate) fn plan(&self, lanes: usize, reserved: Reserved) -> Result<Plan> {
        Plan::new(self.graph, self.runtime, lanes, reserved)
    }

    /// Makes the plan that bounds a whole job, before its work starts. A refusal names a budget that
    /// works, or the disk space that is missing.
    pub(crate) fn plan_job(&self, plan: impl Fn(&Model) -> Result<Plan>) -> Result<Plan> {
        let plan = self
            .runtime
            .plan(|runtime| plan(&Model { runtime, ..*self }))?;
        plan.check_disk(self.runtime)?;
        Ok(plan)
    }

    pub(crate) fn engine(&self, plan: Plan) -> Result<Engine<'a>> {
        Engine::new(self.graph, self.runtime, self.dangling, plan)
    }

    fn lanes(&self, wanted: usize, reserved: Reserved) -> Result<usize> {
        Plan::lanes_that_fit(self.graph, self.runtime, wanted, reserved)
    }

    fn nodes(&self) -> u64 {
        self.graph.info().nodes
    }

    /// Announces a stage of so many passes over the file.
    pub(crate) fn stage(&self, name: &str, passes: Option<u64>) {
        self.runtime.monitor().stage(
            name,
            passes.map(|passes| passes.saturating_mul(self.graph.info().edges)),
            "edges",
        );
    }

    fn check_groups(&self, groups: &Groups) -> Result<()> {
        self.check_len(groups.nodes(), "the array of groups")
    }

    fn check_len(&self, len: usize, what: &str) -> Result<()> {
        check_len(self.graph, len as u64, what)
    }
}

pub(crate) fn check_len(graph: &Graph, len: u64, what: &str) -> Result<()> {
    match graph.info().nodes {
        nodes if nodes == len => Ok(()),
        nodes => Err(Error::argument(format!(
            "{what} has {len} values, but the graph has {nodes} nodes"
        ))),
    }
}
