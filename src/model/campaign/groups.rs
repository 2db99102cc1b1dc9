//! Who is in which group: ρ.

use std::sync::Arc;

use super::labels::NodeLabels;
use crate::compute::Reserved;
use crate::error::{Error, Result};
use crate::format::Graph;
use crate::model::query::Percent;
use crate::random::draw;
use crate::system::column::{self, Column, Place, Reader, Start};
use crate::system::os::Mapping;
use crate::system::runtime::Runtime;

/// For each node: +1 in group 1, −1 in group 2, and 0 elsewhere. Groups that are read from a file
/// lie in scratch if they are too large for the memory budget.
#[derive(Clone)]
pub struct Groups {
    signs: Arc<Column<i8>>,
    /// A mapping of the scratch file, if there is one, for callers who want a slice.
    mapped: Option<Arc<Mapping>>,
    group1_size: u64,
    group2_size: u64,
    /// Those of the file, if they were [asked for](crate::GroupOptions::keeps_labels).
    pub(crate) labels: Option<Arc<NodeLabels>>,
}

impl std::fmt::Debug for Groups {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "Groups{:?}", self.sizes())
    }
}

impl PartialEq for Groups {
    fn eq(&self, other: &Self) -> bool {
        self.signs == other.signs
    }
}

impl Eq for Groups {}

/// The memory that groups may take: enough that they fit whenever two vectors of floats do.
fn allowed_memory(runtime: &Runtime) -> u64 {
    2 * runtime.list_memory()
}

impl Groups {
    /// Groups from one sign for each node, in node order.
    ///
    /// ```
    /// # use cosinemax::*;
    /// # let runtime = Runtime::default();
    /// # let edges = ["docs/example/edges.csv"];
    /// # let (graph, _) = Graph::pack_temporary(edges, &PackOptions::default(), &runtime)?;
    /// let groups = Groups::from_signs(&graph, vec![1, 1, 0, -1, -1, -1])?;
    /// assert_eq!(groups.sizes(), (2, 3));
    /// # Ok::<(), cosinemax::Error>(())
    /// ```
    pub fn from_signs(graph: &Graph, signs: Vec<i8>) -> Result<Self> {
        crate::model::check_len(graph, signs.len() as u64, "the array of groups")?;
        if let Some(sign) = signs.iter().find(|sign| !(-1..=1).contains(*sign)) {
            return Err(Error::argument(format!(
                "a group must be 1, -1 or 0, not {sign}"
            )));
        }
        if signs.iter().all(|&sign| sign == 0) {
            return Err(Error::argument("no node is in a group"));
        }
        Self::from_column(signs.into())
    }

    /// Groups from signs that are known to be 1, −1 or 0.
    pub(crate) fn from_column(signs: Column<i8>) -> Result<Self> {
        const { assert!(column::STRETCH <= u16::MAX as usize) };
        let mut reader = signs.reader();
        let mut group1_size = 0;
        let mut group2_size = 0;
        for nodes in column::stretches(signs.len()) {
            let signs = reader.read(nodes)?;
            // A stretch is short enough to be counted in 16 bits, which vectorises well.
            let count = |wanted| {
                signs.iter().fold(0u16, |count, &sign| {
                    count.wrapping_add((sign == wanted).into())
                })
            };
            group1_size += u64::from(count(1));
            group2_size += u64::from(count(-1));
        }
        Ok(Self {
            mapped: signs.map()?.map(Arc::new),
            signs: Arc::new(signs),
            group1_size,
            group2_size,
            labels: None,
        })
    }

    /// What groups take, at a byte for each node.
    pub(crate) fn reserved(nodes: usize, runtime: &Runtime) -> Reserved {
        Reserved::column(nodes as u64, allowed_memory(runtime))
    }

    /// Zeros for all nodes, in the place that the memory budget gives to groups.
    pub(crate) fn empty_column(nodes: usize, runtime: &Runtime) -> Result<Column<i8>> {
        let place = Place::fitting(nodes as u64, allowed_memory(runtime));
        Column::zeros(nodes, place, runtime)
    }

    /// ρ, in node order. For groups in scratch this maps the file, and the pages that are then read
    /// go beyond the memory budget; [`sign`](Self::sign) takes no memory.
    pub fn signs(&self) -> &[i8] {
        match &self.mapped {
            Some(mapped) => bytemuck::cast_slice(mapped.bytes()),
            None => self.signs.in_memory().unwrap_or_default(),
        }
    }

    /// ρ of one node.
    pub fn sign(&self, node: u32) -> Result<i8> {
        if node as usize >= self.nodes() {
            return Err(Error::argument(format!("the graph has no node {node}")));
        }
        self.reader().get(node as usize)
    }

    /// The members of group 1 and of group 2.
    pub fn sizes(&self) -> (u64, u64) {
        (self.group1_size, self.group2_size)
    }

    pub(in crate::model) fn members(&self) -> u64 {
        self.group1_size + self.group2_size
    }

    pub(crate) fn nodes(&self) -> usize {
        self.signs.len()
    }

    pub(crate) fn column(&self) -> &Column<i8> {
        &self.signs
    }

    pub(crate) fn reader(&self) -> Reader<'_, i8> {
        self.signs.reader()
    }

    /// Exactly `share` of each group, every such subset being equally likely.
    ///
    /// This is selection sampling: in node order, each member is kept with the probability
    /// `wanted / unseen`. It takes one sweep, and no list of the members.
    pub(in crate::model) fn sample(
        &self,
        share: Percent,
        seed: u64,
        runtime: &Runtime,
    ) -> Result<Self> {
        struct Quota {
            /// The members that are still to be kept.
            wanted: u64,
            /// The members that the sweep has not passed yet.
            unseen: u64,
        }

        if share == Percent::ALL {
            return Ok(self.clone());
        }
        let mut quotas = [self.group1_size, self.group2_size].map(|size| Quota {
            wanted: share.of(size),
            unseen: size,
        });
        let mut signs = self.reader();
        let mut sample = Self::empty_column(self.nodes(), runtime)?;
        sample.update(Start::Zeros, |nodes, sample| {
            for ((node, &sign), slot) in nodes.clone().zip(signs.read(nodes)?).zip(sample) {
                // A neutral node looks at group 1's quota, and leaves it as it is.
                let quota = &mut quotas[usize::from(sign < 0)];
                // The high half of the product is a random number below `unseen`.
                let random = u128::from(draw(seed, node as u64));
                let place = (random * u128::from(quota.unseen)) >> u64::BITS;
                let is_kept = sign != 0 && place < u128::from(quota.wanted);
                quota.wanted -= u64::from(is_kept);
                quota.unseen -= u64::from(sign != 0);
                *slot = if is_kept { sign } else { 0 };
            }
            Ok(())
        })?;
        Self::from_column(sample)
    }
}
