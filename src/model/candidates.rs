//! Who may be a seed.

use super::nodes::{ListOptions, NodeTable};
use crate::error::Result;
use crate::format::Graph;
use crate::input::{Fields, Input, parse_sign};
use crate::runtime::Runtime;

/// The nodes that may be seeds.
#[derive(Clone, PartialEq, Eq)]
pub struct Candidates {
    bits: Vec<u64>,
    pub(super) nodes: usize,
}

impl std::fmt::Debug for Candidates {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "Candidates({} of {})", (0..self.nodes).filter(|&node| self.contains(node)).count(), self.nodes)
    }
}

impl Candidates {
    /// Every node.
    pub fn all(graph: &Graph) -> Self {
        Self { bits: vec![u64::MAX; graph.nodes().div_ceil(64)], nodes: graph.nodes() }
    }

    /// The nodes for which `allowed` holds.
    pub fn from_fn(graph: &Graph, mut allowed: impl FnMut(u32) -> bool) -> Self {
        let mut bits = vec![0; graph.nodes().div_ceil(64)];
        (0..graph.nodes()).for_each(|node| bits[node / 64] |= u64::from(allowed(node as u32)) << (node % 64));
        Self { bits, nodes: graph.nodes() }
    }

    /// Keeps only the nodes that a file lists.
    pub fn only(
        self,
        graph: &Graph,
        input: impl Into<Input>,
        options: &ListOptions,
        runtime: &Runtime,
    ) -> Result<Self> {
        self.filter(graph, input.into(), options, runtime, 0)
    }

    /// Drops the nodes that a file lists.
    pub fn without(
        self,
        graph: &Graph,
        input: impl Into<Input>,
        options: &ListOptions,
        runtime: &Runtime,
    ) -> Result<Self> {
        self.filter(graph, input.into(), options, runtime, u64::MAX)
    }

    fn filter(
        mut self,
        graph: &Graph,
        input: Input,
        options: &ListOptions,
        runtime: &Runtime,
        flip: u64,
    ) -> Result<Self> {
        super::check_len(graph, self.nodes as u64, "the set of candidates")?;
        let mut listed = vec![0u64; self.bits.len()];
        let nodes = NodeTable::list(graph, input, options, runtime)?;
        let headed = !nodes.table.names.is_empty();
        let alone = |fields: &Fields| match fields.filled() {
            2 if parse_sign(fields.get(1)).is_some() => Ok(Some(())),
            2.. if !headed => {
                Err("the row has several fields; put one id on each line, or add a header that names the column `node`"
                    .into())
            }
            _ => Ok(Some(())),
        };
        nodes.for_nodes(alone, |node, _, ()| {
            listed[node as usize / 64] |= 1 << (node % 64);
            Ok(())
        })?;
        self.bits.iter_mut().zip(listed).for_each(|(own, listed)| *own &= listed ^ flip);
        Ok(self)
    }

    #[inline]
    pub(super) fn contains(&self, node: usize) -> bool {
        self.bits[node / 64] >> (node % 64) & 1 == 1
    }
}
