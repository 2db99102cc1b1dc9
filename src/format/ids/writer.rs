//! Writes the id table, unless the ids turn out to be a range.

use crate::error::{Error, Result, Setting, message};
use crate::format::layout::{BLOCK, IdScheme, PartKind};
use crate::format::writer::Writer;
use crate::id::Id;
use crate::limits;

/// A part ends once its ids take so many bytes, which keeps it well within the limit for a part.
const PART_ID_BYTES: usize = 1 << 20;

/// Takes the ids in node order and writes their table.
pub(crate) struct IdWriter<'w, 'a> {
    writer: &'w mut Writer<'a>,
    scheme: IdScheme,
    /// The ids so far.
    nodes: u64,
    /// The first node of the current part.
    part_start: usize,
    /// The current part's ids, end to end.
    bytes: Vec<u8>,
    /// Where each of them ends in `bytes`.
    ends: Vec<u32>,
}

impl<'w, 'a> IdWriter<'w, 'a> {
    /// Integers start out as a range, and become a table at their first gap.
    pub fn new(writer: &'w mut Writer<'a>, scheme: IdScheme) -> Self {
        Self {
            writer,
            scheme,
            nodes: 0,
            part_start: 0,
            bytes: Vec::new(),
            ends: Vec::new(),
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
            (IdScheme::Range { first, width }, Id::Digits { value, .. }) => {
                let range = first..first + self.nodes;
                if value != range.end {
                    // The first gap: the ids of the range must go into the table after all.
                    self.scheme = IdScheme::Integers { width };
                    for value in range.chain([value]) {
                        self.add_to_table(Id::plain(value))?;
                    }
                }
            }
            _ => self.add_to_table(id)?,
        }

        let node = self.nodes as u32;
        self.nodes += 1;
        Ok(node)
    }

    /// Returns the number of nodes.
    pub fn finish(mut self) -> Result<u64> {
        self.end_part()?;
        self.writer.set_ids(self.nodes, self.scheme);
        Ok(self.nodes)
    }

    fn add_to_table(&mut self, id: Id) -> Result<()> {
        match (self.scheme, id) {
            (IdScheme::Integers { .. }, Id::Digits { value, .. }) => {
                self.bytes.extend(value.to_le_bytes());
            }
            _ => id.write(&mut self.bytes),
        }
        self.ends.push(self.bytes.len() as u32);
        if self.ends.len() == BLOCK || self.bytes.len() >= PART_ID_BYTES {
            self.end_part()?;
        }
        Ok(())
    }

    fn end_part(&mut self) -> Result<()> {
        let count = self.ends.len();
        if count == 0 {
            return Ok(());
        }
        // Integers all have one length, so their ends are not stored.
        let ends: &[u8] = match self.scheme {
            IdScheme::Names { .. } => bytemuck::cast_slice(&self.ends),
            IdScheme::Range { .. } | IdScheme::Integers { .. } => &[],
        };
        self.writer
            .part(PartKind::Ids, self.part_start, count, &[ends, &self.bytes])?;
        self.part_start += count;
        self.ends.clear();
        self.bytes.clear();
        Ok(())
    }
}
