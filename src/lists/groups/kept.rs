//! Every label of a file of groups, with the nodes that have it.

use super::labels::Code;
use super::{Codes, GroupFile};
use crate::error::{Error, Result, Setting, message};
use crate::limits;
use crate::model::{Label, Labelled, NodeLabels};
use crate::system::column::stretches;
use crate::system::parallel::Turnstile;
use crate::system::runtime::Runtime;

/// Repeated rows are dropped whenever a bucket's list is full, once it has so many.
const LEAST_ROWS_TO_TIDY: usize = 1 << 17;

/// The nodes of one range, with their labels.
struct Gathered<'a> {
    /// The place of each code's label, if it has one.
    places: &'a [Option<u32>],
    nodes: Vec<Labelled>,
}

impl<'a> Gathered<'a> {
    fn new(places: &'a [Option<u32>]) -> Self {
        let nodes = Vec::new();
        Self { places, nodes }
    }

    fn add(&mut self, node: usize, code: Code) {
        if self.nodes.len() == self.nodes.capacity().max(LEAST_ROWS_TO_TIDY) {
            self.tidy();
            self.nodes.reserve(self.nodes.len());
        }
        if let Some(label) = self.places[code as usize] {
            let node = node as u32;
            self.nodes.push(Labelled { node, label });
        }
    }

    fn tidy(&mut self) -> &[Labelled] {
        self.nodes.sort_unstable_by_key(Labelled::sort_key);
        self.nodes.dedup();
        &self.nodes
    }
}

impl GroupFile<'_> {
    /// The labels come in sorted order.
    pub(super) fn node_labels(
        &self,
        group_of: impl Fn(Code) -> i8,
        runtime: &Runtime,
    ) -> Result<NodeLabels> {
        let mut seen = self.labels.seen();
        if seen.len() > limits::ROWS {
            let why = message!(
                "has more than {} labels, the limit for explaining them; check {}",
                limits::ROWS.to_string(),
                Setting::GroupColumn
            );
            return Err(Error::input(&self.path, None, why));
        }
        seen.sort_by(|a, b| a.sort_key().cmp(&b.sort_key()));

        let mut places = vec![None; self.labels.code_count()];
        let mut labels = Vec::new();
        for (place, label) in (0..).zip(seen) {
            places[label.code as usize] = Some(place);
            labels.push(Label {
                group: group_of(label.code),
                name: label.written,
                members: 0,
            });
        }

        let nodes = self.graph.nodes();
        let all = match &self.codes {
            Codes::OfRows(rows) => {
                let most = rows.most_known() as usize;
                let all = Turnstile::new(NodeLabels::writer(most, nodes, runtime)?);
                let tickets = (0..).map(|bucket| all.ticket(bucket));
                // The user has heard of the unknown ids.
                rows.for_buckets(tickets, &runtime.muted(), |(), bucket, ticket| {
                    let first = bucket.nodes.start;
                    let mut gathered = Gathered::new(&places);
                    bucket.for_each(|row| gathered.add(first + row.index, row.value))?;
                    let labelled = gathered.tidy();
                    let mut all = ticket.wait();
                    labelled.iter().try_for_each(|&node| all.push(node))
                })?;
                all.into_inner()
            }
            Codes::OfNodes(codes) => {
                let mut all = NodeLabels::writer(nodes, nodes, runtime)?;
                let mut codes = codes.reader();
                for nodes in stretches(nodes) {
                    let mut gathered = Gathered::new(&places);
                    for (node, &code) in nodes.clone().zip(codes.read(nodes)?) {
                        gathered.add(node, code);
                    }
                    gathered
                        .tidy()
                        .iter()
                        .try_for_each(|&node| all.push(node))?;
                }
                all
            }
        };
        NodeLabels::new(labels, all.finish()?)
    }
}
