//! All ids of a graph, one after another in node order.

use crate::error::Result;
use crate::format::cursor::Cursor;
use crate::format::graph::Graph;
use crate::format::layout::{BLOCK, IdScheme, PART_BYTES, PartKind};
use crate::id::{Id, IdList};

/// A place among a graph's ids. It holds one part of the table at a time.
pub(crate) struct IdWalk<'a> {
    graph: &'a Graph,
    /// The ids of the current part, or of a block of a range.
    ids: IdList,
    /// The node of the first of `ids`.
    first: usize,
    node: usize,
}

impl<'a> IdWalk<'a> {
    /// A part as it is stored, and as a list.
    pub const MEMORY: u64 = 2 * PART_BYTES as u64;

    pub fn new(graph: &'a Graph) -> Self {
        Self {
            graph,
            ids: IdList::default(),
            first: 0,
            node: 0,
        }
    }

    /// The node at which the walk stands.
    pub fn node(&self) -> usize {
        self.node
    }

    /// That node's id, as it would be read from text. `None` past the last node.
    pub fn id(&mut self) -> Result<Option<Id<'_>>> {
        if self.node == self.graph.nodes() {
            return Ok(None);
        }
        if self.node == self.first + self.ids.len() {
            self.load()?;
        }
        Ok(Some(Id::parse(self.ids.get(self.node - self.first))))
    }

    /// Passes an id that [`id`](Self::id) has given.
    pub fn advance(&mut self) {
        self.node += 1;
    }

    fn load(&mut self) -> Result<()> {
        let graph = self.graph;
        self.first = self.node;
        self.ids.clear();
        if let IdScheme::Range { first, width } = graph.scheme {
            for node in graph.store.shape.block(self.node / BLOCK) {
                let value = first + node as u64;
                self.ids.push(Id::Digits { value, width });
            }
            return Ok(());
        }

        // The ids come first in the directory, so an index among them is one in the directory too.
        let entries = &graph.store.entries[graph.store.parts(PartKind::Ids)];
        let index = entries.partition_point(|entry| (entry.first as usize) < self.node);
        let mut cursor = Cursor::scattered(&graph.store);
        let part = graph.id_part(&mut cursor, index)?;
        for at in 0..part.len() {
            self.ids.push(part.get(at));
        }
        Ok(())
    }
}

impl Graph {
    /// Whether the nodes are in the order of their ids' values, and so in no other.
    pub(crate) fn has_plain_integer_ids(&self) -> bool {
        self.info().integer_ids || self.scheme == IdScheme::Names { numeric: true }
    }

    /// The id of `node`, by arithmetic, if the ids are a range of plain integers.
    #[inline]
    pub(crate) fn id_in_range(&self, node: u32) -> Option<Id<'static>> {
        match self.scheme {
            IdScheme::Range { first, width: 0 } => Some(Id::plain(first + u64::from(node))),
            _ => None,
        }
    }
}
