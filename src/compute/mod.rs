//! All that is done over all nodes or all edges: on every core, in any budget, with the same bits.
//!
//! A job says what it [`Needs`], and gets a [`Workspace`] under the one [`Plan`] of memory, disk and
//! workers. The workspace gives it arrays, which it then owns, and three ways to compute on them:
//!
//! | | Call | For |
//! |---|---|---|
//! | A sweep | [`Sweeper::sweep`], [`Vector::update`], [`Sweeper::least`] | Anything node by node: sums, updates, the best k |
//! | A product | [`Workspace::multiply`] | P, Pᵀ, A or Aᵀ times some [`Lanes`] |
//! | A pass over the edges | [`Workspace::gather`], [`Workspace::propagate`], [`Workspace::sum_over_edges`] | What is no product |
//!
//! An array lies in memory or in a scratch file, and its user cannot tell which. This layer knows
//! numbers and not opinions. `docs/architecture.md` has a whole analysis as an example.
//!
//! | File | Job |
//! |---|---|
//! | `needs`, `planner`, `plan` | What a job asks for; dividing the budget; the outcome |
//! | `layout`, `estimate` | The widths and schedules that the planner tries, and their times |
//! | `residency` | Which part of the file stays in memory |
//! | `workspace` | A plan, and the calls under it |
//! | `vector`, `lanes` | A float for each node; several that are multiplied together |
//! | `sweep/`, `multiply/`, `edges/` | The three ways to compute |
//! | `strips`, `ranges` | Sharing out the sources among workers, and the targets among machines |

mod edges;
mod estimate;
mod lanes;
mod layout;
mod multiply;
mod needs;
mod plan;
mod planner;
pub(crate) mod ranges;
mod residency;
mod strips;
mod sweep;
mod vector;
mod workspace;

pub(crate) use edges::{Edge, EdgeEnds, Edges, End, Pairs, out_degrees_of, targets_of};
pub(crate) use lanes::Lanes;
pub(crate) use multiply::{Damping, Isa, Matrix, Multiplier};
pub use multiply::{Dangling, Direction};
pub(crate) use needs::{Needs, Reserved};
pub(crate) use plan::Plan;
pub(crate) use sweep::{Elements, Largest, Least, Listed, Stretch, Sweeper, Table, Total, Writer};
pub(crate) use vector::{Vector, View, ViewReader};
pub(crate) use workspace::Workspace;

#[cfg(test)]
mod tests;
