//! The shape of a network: its degrees, components, core and circles. `docs/model.md` defines them.
//!
//! The core comes first. It usually holds most edges, and its nodes then start with one label in the
//! search for components and circles, which leaves those few passes.
//!
//! | File | Job |
//! |---|---|
//! | `description` | What a caller gets |
//! | `depth` | The count of the passes |
//! | `degrees` | The degrees, and their spread |
//! | `core` | The strongly connected sets, as far as it takes to know the largest |
//! | `circles` | The closed classes |
//! | `classes` | From a label on each node to the number and the size of its class |
//! | `small_circles` | Whether some seeds lie in those, without a pass over all nodes |

mod circles;
mod classes;
mod core;
mod degrees;
mod depth;
mod description;
mod small_circles;

pub use degrees::DegreeSpread;
pub(super) use degrees::in_degrees;
pub(super) use depth::Depth;
pub use description::{CoreNodes, Description, NodeShape};

use std::ops::ControlFlow;
use std::sync::Arc;

use bytemuck::Pod;

use super::Model;
use crate::compute::{Edge, End, Needs, Pairs, Reserved, Workspace};
use crate::error::Result;
use crate::format::IdBuffers;
use crate::system::column::Column;
use classes::Classes;
use description::NodeColumns;

/// A circle of up to so many nodes is *small*.
pub(crate) const SMALL_CIRCLE: usize = 10;

/// At most four arrays of 32 bits, and three of labels.
const ARRAYS: u64 = 5;

/// The reciprocity is exact up to so many edges. Beyond, sorting them would take longer than all else.
const MOST_PAIRED_EDGES: u64 = 1 << 25;
/// Otherwise it comes from so many. Their standard error is below 0.001.
const SAMPLED_EDGES: u64 = 1 << 19;
/// Those edges, and later the sizes of the classes, may take one part in so many of the budget.
const TABLE_BUDGET_PARTS: u64 = 4;

/// What the parts of a description share.
struct Survey<'a> {
    work: &'a Workspace<'a>,
    /// The most classes whose sizes fit the memory.
    classes_at_once: usize,
    depth: Depth<'a>,
}

impl Survey<'_> {
    /// As [`Workspace::propagate`].
    fn propagate<L: Pod + PartialEq + Send + Sync>(
        &self,
        ends: &[End],
        labels: &mut Column<L>,
        merge: impl Fn(L, Edge<L>) -> L + Sync,
    ) -> Result<()> {
        let begin_pass = |_: &Column<L>| {
            self.depth.count_pass();
            Ok(ControlFlow::Continue(()))
        };
        self.work.propagate(ends, labels, begin_pass, merge)
    }

    /// Labels each node with a node of its component. `sets` labels it with one of its strongly
    /// connected set.
    fn components(&self, sets: &Column<u32>) -> Result<Column<u32>> {
        let mut labels = self.work.array()?;
        self.work.sweeper().overwrite(&mut labels, |at, labels| {
            labels.copy_from_slice(&at.read(sets)?);
            Ok(())
        })?;
        self.propagate(&[End::Target, End::Source], &mut labels, |own, edge| {
            own.min(edge.other)
        })?;
        Ok(labels)
    }
}

impl Model<'_> {
    /// Finds the graph's degrees, components, core and circles.
    ///
    /// ```
    /// # use cosinemax::*;
    /// # let runtime = Runtime::default();
    /// let edges = Input::reader("edges", "ann bob 1\nbob ann -1\ncy ann 1\n".as_bytes());
    /// # let (graph, _) = Graph::pack_temporary([edges], &PackOptions::default(), &runtime)?;
    /// let description = Model::new(&graph, &runtime).describe()?;
    /// assert_eq!((description.components, description.core, description.circles), (1, 2, 1));
    ///
    /// // cy only listens.
    /// assert_eq!(description.read_nodes(2..3)?[0].circle, None);
    /// # Ok::<(), cosinemax::Error>(())
    /// ```
    pub fn describe(&self) -> Result<Description> {
        let work = self.workspace(|model| Needs {
            arrays: ARRAYS,
            bytes_at_edge_ends: size_of::<u64>(),
            reserved: Reserved::memory(model.table_memory().max(IdBuffers::memory(model.graph)))
                + Reserved::memory(model.runtime.writing_memory())
                + Reserved::for_sum_over_edges::<u64>(model.graph),
            purpose: Some("describing the graph"),
            ..Needs::default()
        })?;
        let survey = Survey {
            work: &work,
            classes_at_once: (self.table_memory() / Classes::BYTES_PER_CLASS) as usize,
            depth: Depth::new(self.runtime),
        };
        let info = self.graph.info();

        self.announce_progress("counting degrees", Some(2));
        survey.depth.count_pass();
        let pairs = work.count_pairs(self.paired_edges())?;
        let degrees = survey.degrees()?;

        self.announce_progress("finding the core", None);
        let core = survey.core(&degrees, info.edges)?;
        if !core.is_proven {
            self.runtime.warn("the core is the largest strongly connected set that was found, and is not proven to be the largest");
        }

        self.announce_progress("finding circles", None);
        let mut circle_numbers = survey.circles(&core.sets, &degrees.outward)?;
        let mut circle_sizes = work.array()?;
        let circles = survey.number_classes(&mut circle_numbers, Some(&mut circle_sizes))?;

        self.announce_progress("finding components", None);
        let mut component_numbers = survey.components(&core.sets)?;
        let components = survey.number_classes(&mut component_numbers, None)?;

        let in_degrees = survey.spread(&degrees.inward)?;
        let out_degrees = survey.spread(&degrees.outward)?;
        Ok(Description {
            nodes: info.nodes,
            edges: info.edges,
            components: components.count,
            largest_component: components.largest,
            core: core.size,
            is_core_proven: core.is_proven,
            circles: circles.count,
            nodes_in_circles: circles.members,
            nodes_in_small_circles: circles.members_of_small,
            dangling_nodes: info.dangling_nodes,
            loops: pairs.loops,
            largest_in_degree: in_degrees.largest,
            largest_out_degree: out_degrees.largest,
            in_degrees,
            out_degrees,
            reciprocity: (pairs.sampled > 0).then(|| pairs.mutual as f64 / pairs.sampled as f64),
            is_reciprocity_exact: self.paired_edges() == info.edges,
            passes: survey.depth.passes(),
            core_nodes: CoreNodes(Arc::new(survey.list_core(&core)?)),
            columns: Arc::new(NodeColumns {
                degrees,
                components: component_numbers,
                circles: circle_numbers,
                circle_sizes,
                core,
            }),
        })
    }

    /// The edges that the reciprocity comes from.
    fn paired_edges(&self) -> u64 {
        let edges = self.graph.info().edges;
        let fits = Pairs::memory(edges) <= self.runtime.memory() / TABLE_BUDGET_PARTS;
        if fits && edges <= MOST_PAIRED_EDGES {
            edges
        } else {
            edges.min(SAMPLED_EDGES)
        }
    }

    fn table_memory(&self) -> u64 {
        let for_all_classes = self.nodes() * Classes::BYTES_PER_CLASS;
        let for_classes = for_all_classes.min(self.runtime.memory() / TABLE_BUDGET_PARTS);
        for_classes.max(Pairs::memory(self.paired_edges()))
    }
}
