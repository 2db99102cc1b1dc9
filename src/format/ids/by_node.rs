//! From nodes to ids.

use crate::error::{Error, Result};
use crate::format::cursor::Cursor;
use crate::format::graph::Graph;
use crate::format::layout::{IdScheme, Kind};
use crate::id::{Id, IdList};

/// The bytes of ids that one call of [`Graph::for_ids`] holds at a time, about.
const BATCH_BYTES: u64 = 1 << 20;

impl Graph {
    /// The memory that a batch of look-ups takes, beside the caller's own list.
    pub(crate) fn lookup_memory(&self) -> u64 {
        match self.scheme {
            IdScheme::Range { .. } => 0,
            _ => Cursor::memory(&self.store) + 4 * BATCH_BYTES,
        }
    }

    /// Calls `visit(node, id)` for each of `nodes` in turn, with the id as the input wrote it.
    /// Nodes count from 0 in node order. Holds only a small batch of ids at a time.
    pub fn for_ids<E: From<Error>>(
        &self,
        nodes: impl IntoIterator<Item = u32>,
        mut visit: impl FnMut(u32, &str) -> Result<(), E>,
    ) -> Result<(), E> {
        let parts = &self.store.entries[self.store.parts(Kind::Ids)];
        let mean_bytes = parts
            .iter()
            .map(|part| u64::from(part.stored / part.count))
            .max()
            .unwrap_or(8);
        let batch_len = (2 * BATCH_BYTES / (mean_bytes + 24)) as usize + 1;
        let (mut nodes, mut cursor) = (nodes.into_iter(), Cursor::new(&self.store, None));
        let (mut list, mut order, mut places) = (IdList::default(), Vec::new(), Vec::new());
        loop {
            order.clear();
            order.extend(nodes.by_ref().take(batch_len).zip(0u32..));
            order.sort_unstable();
            match order.last() {
                None => return Ok(()),
                Some(&(node, _)) if u64::from(node) >= self.header.nodes => {
                    return Err(Error::argument(format!("the graph has no node {node}")).into());
                }
                Some(_) => list.clear(),
            }
            if let IdScheme::Range { first, width } = self.scheme {
                order.iter().for_each(|&(node, _)| {
                    list.push(Id::Digits {
                        value: first + u64::from(node),
                        width,
                    })
                });
            }
            while let Some(&(next, _)) = order.get(list.len()) {
                let part = parts.partition_point(|part| part.first <= next) - 1;
                let ids = self.id_part(&mut cursor, part)?;
                let within = order[list.len()..]
                    .iter()
                    .map(|&(node, _)| node - parts[part].first);
                within
                    .take_while(|&at| at < parts[part].count)
                    .for_each(|at| list.push(ids.get(at as usize)));
            }
            self.store.check_unchanged()?;
            places.resize(order.len(), 0);
            order
                .iter()
                .enumerate()
                .for_each(|(place, &(_, asked))| places[asked as usize] = place);
            for &place in &places {
                visit(order[place].0, &String::from_utf8_lossy(list.get(place)))?;
            }
        }
    }

    /// The ids of `nodes`, as the input wrote them.
    pub fn ids(&self, nodes: impl IntoIterator<Item = u32>) -> Result<Vec<String>> {
        let mut ids = Vec::new();
        self.for_ids(nodes, |_, id| {
            ids.push(id.to_owned());
            Ok::<_, Error>(())
        })?;
        Ok(ids)
    }
}
