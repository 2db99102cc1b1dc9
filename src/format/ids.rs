//! The id table, sorted in node order. Look-ups come in batches and walk its parts once, so the
//! table is never held in memory.

use std::cmp::Ordering;

use super::cursor::Cursor;
use super::graph::Graph;
use super::layout::{BLOCK, IdScheme, Kind};
use super::writer::Writer;
use crate::error::{Error, Result, Setting, message};
use crate::id::{self, Id, IdList};
use crate::limits;

const NAME_PART_BYTES: usize = 1 << 20;
/// The bytes of ids that one call of [`Graph::for_ids`] holds at a time, about.
const BATCH_BYTES: u64 = 1 << 20;

/// Takes the ids in node order and writes their table.
pub(crate) struct IdWriter<'w, 'a> {
    writer: &'w mut Writer<'a>,
    scheme: IdScheme,
    nodes: u64,
    written: usize,
    ends: Vec<u32>,
    bytes: Vec<u8>,
}

impl<'w, 'a> IdWriter<'w, 'a> {
    /// Integers start out as a range, and become a table at their first gap.
    pub fn new(writer: &'w mut Writer<'a>, scheme: IdScheme) -> Self {
        Self {
            writer,
            scheme,
            nodes: 0,
            written: 0,
            ends: Vec::new(),
            bytes: Vec::new(),
        }
    }

    /// Adds the next id and returns its node.
    pub fn push(&mut self, id: Id) -> Result<u32> {
        if self.nodes == limits::NODES {
            let message = message!(
                "would have more than {} nodes, the limit; check {}",
                limits::NODES.to_string(),
                Setting::Columns
            );
            return Err(Error::input(self.writer.path, None, message));
        }
        match (self.scheme, id) {
            (IdScheme::Integers { width }, Id::Digits { value, .. }) if self.nodes == 0 => {
                self.scheme = IdScheme::Range {
                    first: value,
                    width,
                };
            }
            (IdScheme::Range { first, .. }, Id::Digits { value, .. })
                if value == first + self.nodes => {}
            (IdScheme::Range { first, width }, Id::Digits { value, .. }) => {
                self.scheme = IdScheme::Integers { width };
                (first..first + self.nodes)
                    .chain([value])
                    .try_for_each(|value| self.store(Id::plain(value)))?;
            }
            _ => self.store(id)?,
        }
        self.nodes += 1;
        Ok((self.nodes - 1) as u32)
    }

    fn store(&mut self, id: Id) -> Result<()> {
        match (self.scheme, id) {
            (IdScheme::Integers { .. }, Id::Digits { value, .. }) => {
                self.bytes.extend(value.to_le_bytes())
            }
            _ => id.write(&mut self.bytes),
        }
        self.ends.push(self.bytes.len() as u32);
        if self.ends.len() == BLOCK || self.bytes.len() >= NAME_PART_BYTES {
            self.flush()
        } else {
            Ok(())
        }
    }

    fn flush(&mut self) -> Result<()> {
        if !self.ends.is_empty() {
            let names = matches!(self.scheme, IdScheme::Names { .. });
            let ends = if names {
                bytemuck::cast_slice(&self.ends)
            } else {
                &[][..]
            };
            self.writer.part(
                Kind::Ids,
                self.written,
                self.ends.len(),
                &[ends, &self.bytes],
            )?;
            self.written += self.ends.len();
            self.ends.clear();
            self.bytes.clear();
        }
        Ok(())
    }

    /// Returns the number of nodes.
    pub fn finish(mut self) -> Result<u64> {
        self.flush()?;
        self.writer.set_ids(self.nodes, self.scheme);
        Ok(self.nodes)
    }
}

/// One part of the table.
#[derive(Clone, Copy)]
enum Ids<'a> {
    Integers { values: &'a [u64], width: u8 },
    Names { ends: &'a [u32], bytes: &'a [u8] },
}

impl<'a> Ids<'a> {
    fn parse(part: &'a [u8], count: usize, scheme: IdScheme) -> Option<Self> {
        if let IdScheme::Integers { width } = scheme {
            return (part.len() == 8 * count).then(|| Self::Integers {
                values: bytemuck::cast_slice(part),
                width,
            });
        }
        let (ends, bytes) = part.split_at_checked(4 * count)?;
        Some(Self::Names {
            ends: bytemuck::cast_slice(ends),
            bytes,
        })
    }

    fn get(self, index: usize) -> Id<'a> {
        match self {
            Self::Integers { values, width } => Id::Digits {
                value: values[index],
                width,
            },
            Self::Names { ends, bytes } => {
                let start = index.checked_sub(1).map_or(0, |before| ends[before]);
                Id::Text(
                    bytes
                        .get(start as usize..ends[index] as usize)
                        .unwrap_or_default(),
                )
            }
        }
    }
}

impl Graph {
    /// Compares two ids as this graph's table holds them.
    fn order(&self, a: Id, b: Id) -> Ordering {
        match (a, b) {
            (Id::Digits { value: a, .. }, Id::Digits { value: b, .. }) => a.cmp(&b),
            (Id::Text(a), Id::Text(b)) => {
                id::compare(self.scheme == IdScheme::Names { numeric: true }, a, b)
            }
            _ => unreachable!("a table holds one kind of id"),
        }
    }

    /// `text` as the table would hold it, if it could.
    #[inline]
    fn key<'t>(&self, text: &'t [u8]) -> Option<Id<'t>> {
        let (IdScheme::Range { width, .. } | IdScheme::Integers { width }) = self.scheme else {
            return Some(Id::Text(text));
        };
        let id = Id::parse(text);
        let Id::Digits { width: padding, .. } = id else {
            return None;
        };
        if width == 0 {
            padding == 0
        } else {
            text.len() == usize::from(width)
        }
        .then_some(id)
    }

    fn id_part<'c>(&self, cursor: &'c mut Cursor, index: usize) -> Result<Ids<'c>> {
        let count = self.store.entries[index].count as usize;
        let check = |part: &[u8]| {
            let ids = Ids::parse(part, count, self.scheme).ok_or("its length is wrong")?;
            let possible = |index| match ids.get(index) {
                Id::Digits { value, width } => value < IdScheme::integer_end(width),
                Id::Text(text) => {
                    (1..=limits::ID_BYTES).contains(&text.len()) && str::from_utf8(text).is_ok()
                }
            };
            let sorted = |index| self.order(ids.get(index - 1), ids.get(index)).is_lt();
            ((0..count).all(possible) && (1..count).all(sorted))
                .then_some(())
                .ok_or("its ids are impossible or out of order")
        };
        let part = cursor.part(index, check)?;
        Ids::parse(part, count, self.scheme).ok_or_else(|| {
            Error::damaged(
                &self.store.path,
                self.store.entries[index],
                "its length is wrong",
            )
        })
    }

    /// The memory that a batch of look-ups takes, beside the caller's own list.
    pub(crate) fn lookup_memory(&self) -> u64 {
        match self.scheme {
            IdScheme::Range { .. } => 0,
            _ => Cursor::memory(&self.store) + 4 * BATCH_BYTES,
        }
    }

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

    /// Checks every part of the table, and the order from one part to the next.
    pub(super) fn verify_ids(&self) -> Result<()> {
        let (mut cursor, mut last) = (Cursor::new(&self.store, None), Vec::new());
        for index in self.store.parts(Kind::Ids) {
            let (entry, ids) = (
                &self.store.entries[index],
                self.id_part(&mut cursor, index)?,
            );
            if entry.first > 0
                && self
                    .key(&last)
                    .is_none_or(|last| self.order(last, ids.get(0)).is_ge())
            {
                return Err(Error::damaged(
                    &self.store.path,
                    entry,
                    "its ids are out of order",
                ));
            }
            last.clear();
            ids.get(entry.count as usize - 1).write(&mut last);
        }
        Ok(())
    }
}
