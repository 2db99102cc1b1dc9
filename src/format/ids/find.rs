//! From ids to nodes.

use crate::error::{Error, Result};
use crate::format::cursor::Cursor;
use crate::format::graph::Graph;
use crate::format::layout::{IdScheme, Kind};
use crate::id::{Id, IdList};

impl Graph {
    /// The node of `id` at once, if the ids are a range; `None` if a table must be searched.
    #[inline]
    pub(crate) fn find_in_range(&self, id: &[u8]) -> Option<Option<u32>> {
        let IdScheme::Range { first, .. } = self.scheme else {
            return None;
        };
        let Some(Id::Digits { value, .. }) = self.key(id) else {
            return Some(None);
        };
        Some(
            value
                .checked_sub(first)
                .filter(|&node| node < self.header.nodes)
                .map(|node| node as u32),
        )
    }

    /// The node of each id, or `None` for an id that is not in the graph.
    pub fn find<S: AsRef<[u8]>>(
        &self,
        ids: impl IntoIterator<Item = S>,
    ) -> Result<Vec<Option<u32>>> {
        let mut list = IdList::default();
        ids.into_iter()
            .for_each(|id| list.push(Id::Text(id.as_ref())));
        self.find_list(&list)
    }

    pub(crate) fn find_list(&self, list: &IdList) -> Result<Vec<Option<u32>>> {
        if matches!(self.scheme, IdScheme::Range { .. }) {
            return Ok((0..list.len())
                .map(|at| self.find_in_range(list.get(at)).flatten())
                .collect());
        }
        let mut keys: Vec<_> = (0..list.len())
            .filter_map(|at| Some((self.key(list.get(at))?, at)))
            .collect();
        keys.sort_unstable_by(|a, b| self.order(a.0, b.0));
        let (mut nodes, mut keys) = (vec![None; list.len()], keys.into_iter().peekable());
        let (mut cursor, mut parts) = (Cursor::new(&self.store, None), self.store.parts(Kind::Ids));
        while let Some(&(next, _)) = keys.peek() {
            // Gallop to the first part that ends at or after the next key.
            let mut ends_before = |part: usize| {
                let last = self.store.entries[part].count as usize - 1;
                Ok::<_, Error>(
                    self.order(self.id_part(&mut cursor, part)?.get(last), next)
                        .is_lt(),
                )
            };
            let mut stride = 1;
            while !parts.is_empty() {
                let probe = (parts.start + stride).min(parts.end) - 1;
                match ends_before(probe)? {
                    true => (parts.start, stride) = (probe + 1, stride * 2),
                    false if probe == parts.start => break,
                    false => stride = 1,
                }
            }
            let Some(part) = parts.next() else { break };
            let (entry, ids) = (&self.store.entries[part], self.id_part(&mut cursor, part)?);
            let last = entry.count as usize - 1;
            while let Some((key, at)) =
                keys.next_if(|&(key, _)| self.order(key, ids.get(last)).is_le())
            {
                let (mut low, mut high) = (0, last);
                while low < high {
                    let middle = (low + high) / 2;
                    if self.order(ids.get(middle), key).is_lt() {
                        low = middle + 1
                    } else {
                        high = middle
                    }
                }
                nodes[at] = self
                    .order(ids.get(low), key)
                    .is_eq()
                    .then_some(entry.first + low as u32);
            }
        }
        self.store.check_unchanged().map(|()| nodes)
    }
}
