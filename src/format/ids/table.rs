//! Reads and checks the parts of the id table.

use std::cmp::Ordering;

use crate::error::{Error, Result};
use crate::format::cursor::Cursor;
use crate::format::graph::Graph;
use crate::format::layout::{IdScheme, Kind};
use crate::id::{self, Id};
use crate::limits;

/// One part of the table.
#[derive(Clone, Copy)]
pub(super) enum Ids<'a> {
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

    pub(super) fn get(self, index: usize) -> Id<'a> {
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
    pub(super) fn order(&self, a: Id, b: Id) -> Ordering {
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
    pub(super) fn key<'t>(&self, text: &'t [u8]) -> Option<Id<'t>> {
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

    pub(super) fn id_part<'c>(&self, cursor: &'c mut Cursor, index: usize) -> Result<Ids<'c>> {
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

    /// Checks every part of the table, and the order from one part to the next.
    pub(in crate::format) fn verify_ids(&self) -> Result<()> {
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
