//! The labels that get a row, and those that get a line in a plot.

use std::cmp::Reverse;
use std::sync::Arc;

use super::Explainer;
use crate::compute::{Stretch, Sweeper};
use crate::error::Result;
use crate::model::campaign::groups::Groups;
use crate::model::campaign::labels::{Label, Labelled, NodeLabels};
use crate::system::runtime::Runtime;

/// More lines cannot be told apart in a plot.
const MOST_FOLLOWED_LABELS: usize = 8;

impl Explainer<'_> {
    /// Those of the file of groups, or else one for each group.
    pub(super) fn labels(&self) -> Result<Arc<NodeLabels>> {
        if let Some(labels) = &self.groups.labels {
            return Ok(labels.clone());
        }
        let terms = self.model.terms;
        let name: fn(i8) -> &'static str = match (&terms.values, terms.has_implied_groups) {
            (Some(_), _) => {
                |group| ["negative value", "no value", "positive value"][(group + 1) as usize]
            }
            (None, true) => |_| "everyone",
            (None, false) => |group| ["-1", "0", "1"][(group + 1) as usize],
        };
        labels_of_groups(self.groups, name, self.model.runtime).map(Arc::new)
    }
}

/// The largest labels of each group in turns, and then the largest of the others.
pub(super) fn labels_to_follow(labels: &NodeLabels) -> Vec<usize> {
    let labels = &labels.labels;
    let mut largest_first: Vec<usize> = (0..labels.len())
        .filter(|&at| labels[at].members > 0)
        .collect();
    largest_first.sort_by_key(|&at| Reverse(labels[at].members));
    let of_group = |group| {
        largest_first
            .iter()
            .copied()
            .filter(move |&at| labels[at].group == group)
    };

    let mut of_groups: Vec<_> = of_group(1)
        .enumerate()
        .chain(of_group(-1).enumerate())
        .collect();
    of_groups.sort_by_key(|&(rank, _)| rank);
    let of_groups = of_groups.into_iter().map(|(_, label)| label);
    of_groups
        .chain(of_group(0))
        .take(MOST_FOLLOWED_LABELS)
        .collect()
}

/// Labels that only name each of the groups, and the rest, as far as those have any nodes.
fn labels_of_groups(
    groups: &Groups,
    name: fn(i8) -> &'static str,
    runtime: &Runtime,
) -> Result<NodeLabels> {
    let nodes = groups.nodes();
    let (first, second) = groups.sizes();
    let sizes = [(1, first), (-1, second), (0, nodes as u64 - first - second)];
    let with_nodes = sizes.iter().filter(|&&(_, size)| size > 0);
    let labels: Vec<Label> = with_nodes
        .map(|&(group, _)| Label {
            name: name(group).into(),
            group,
            members: 0,
        })
        .collect();

    let of_stretch = |at: &Stretch| {
        let signs = at.read(groups.column())?;
        let mut labelled = Vec::new();
        for (label, Label { group, .. }) in (0..).zip(&labels) {
            let members = at.nodes().zip(&*signs).filter(|&(_, sign)| sign == group);
            labelled.extend(members.map(|(node, _)| Labelled {
                node: node as u32,
                label,
            }));
        }
        Ok(labelled)
    };
    let mut all = NodeLabels::writer(nodes, nodes, runtime)?;
    Sweeper::new(runtime, nodes).in_order(of_stretch, |labelled| {
        labelled.into_iter().try_for_each(|node| all.push(node))
    })?;
    NodeLabels::new(labels, all.finish()?)
}
