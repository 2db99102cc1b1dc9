//! The node in the new graph of each node of the base. The map rises, as both are in id order.

use std::ops::Range;

use crate::error::{Error, Result};
use crate::format::{Graph, IdWalk};
use crate::id::Id;
use crate::system::os::Pages;

pub(in crate::pack) struct NodeMap {
    old_nodes: usize,
    /// The first old node that gets another number. It is `old_nodes` if new ids only come last.
    first_moved: usize,
    /// The new node of each old one from `first_moved` on. The pages before it are never touched.
    moved: Pages<u32>,
}

impl NodeMap {
    /// The most memory for the map of a graph.
    pub fn memory(graph: &Graph) -> u64 {
        (graph.nodes() * size_of::<u32>()) as u64
    }

    #[inline(always)]
    pub fn get(&self, old: usize) -> u32 {
        if old < self.first_moved {
            old as u32
        } else {
            self.moved[old]
        }
    }

    /// The old nodes that are among some `new` ones.
    pub fn old_among(&self, new: Range<usize>) -> Range<usize> {
        let before = |node: usize| {
            let moved = &self.moved[self.first_moved..self.old_nodes];
            node.min(self.first_moved) + moved.partition_point(|&new| (new as usize) < node)
        };
        before(new.start)..before(new.end)
    }
}

/// Makes the map by watching the new graph's ids go by.
pub(in crate::pack) struct NodeMapper<'a> {
    base: &'a Graph,
    walk: IdWalk<'a>,
    map: NodeMap,
}

impl<'a> NodeMapper<'a> {
    pub fn new(base: &'a Graph) -> Result<Self> {
        let map = NodeMap {
            old_nodes: base.nodes(),
            first_moved: base.nodes(),
            moved: Pages::sparse(base.nodes())?,
        };
        Ok(Self {
            base,
            walk: IdWalk::new(base),
            map,
        })
    }

    /// Takes the new graph's next id, and its node.
    pub fn see(&mut self, id: Id, node: u32) -> Result<()> {
        if self.walk.id()? != Some(id) {
            return Ok(());
        }
        let old = self.walk.node();
        if old != node as usize {
            self.map.first_moved = self.map.first_moved.min(old);
            self.map.moved[old] = node;
        }
        self.walk.advance();
        Ok(())
    }

    pub fn finish(self) -> Result<NodeMap> {
        if self.walk.node() < self.base.nodes() {
            let path = &self.base.store.path;
            return Err(Error::damaged(path, "its ids", "they are out of order"));
        }
        Ok(self.map)
    }
}
