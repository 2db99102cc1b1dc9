//! The labels behind some groups, and the nodes that have each.

use bytemuck::{Pod, Zeroable};

use super::NodeNumbers;
use crate::compute::{Listed, Reserved};
use crate::error::Result;
use crate::system::column::{Column, ColumnWriter, STRETCH};
use crate::system::runtime::Runtime;

#[derive(Clone)]
pub(crate) struct Label {
    /// As it was first written.
    pub name: String,
    /// 1, −1, or 0 for neither.
    pub group: i8,
    pub members: u64,
}

/// A node with one of its labels.
#[derive(Clone, Copy, PartialEq, Eq, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Labelled {
    pub node: u32,
    /// Its place among the labels.
    pub label: u32,
}

impl Labelled {
    /// An order in which a sweep finds each label's nodes side by side.
    pub fn sort_key(&self) -> impl Ord + use<> {
        (self.node as usize / STRETCH, self.label, self.node)
    }
}

/// A node may have no label, or several.
pub(crate) struct NodeLabels {
    pub labels: Vec<Label>,
    /// By [`Labelled::sort_key`] within ranges of nodes that rise, and none twice.
    nodes: Column<Labelled>,
}

impl NodeLabels {
    /// Counts the members of the `labels`.
    pub fn new(mut labels: Vec<Label>, nodes: Column<Labelled>) -> Result<Self> {
        nodes.for_each(|Labelled { label, .. }| -> Result<()> {
            labels[label as usize].members += 1;
            Ok(())
        })?;
        Ok(Self { labels, nodes })
    }

    /// What the nodes take.
    pub fn reserved(nodes: usize, runtime: &Runtime) -> Reserved {
        NodeNumbers::reserved(nodes, runtime)
    }

    /// For up to `most` labelled nodes, in a graph of so many `nodes`.
    pub fn writer(most: usize, nodes: usize, runtime: &Runtime) -> Result<ColumnWriter<Labelled>> {
        ColumnWriter::new(most, Self::reserved(nodes, runtime).memory, runtime)
    }

    pub(in crate::model) fn listed(&self) -> Result<Listed<'_, Labelled>> {
        Listed::new(&self.nodes, 0..self.nodes.len(), |item| item.node as usize)
    }

    /// The places of the labels that each of some rising `nodes` has.
    #[cfg(feature = "report")]
    pub fn of_nodes(&self, nodes: &[u32]) -> Result<Vec<Vec<usize>>> {
        let mut labels = vec![Vec::new(); nodes.len()];
        self.nodes
            .for_each(|Labelled { node, label }| -> Result<()> {
                if let Ok(place) = nodes.binary_search(&node) {
                    labels[place].push(label as usize);
                }
                Ok(())
            })?;
        Ok(labels)
    }
}
