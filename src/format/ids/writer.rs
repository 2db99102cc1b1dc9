//! Writes the id table.

use crate::error::{Error, Result, Setting, message};
use crate::format::layout::{BLOCK, IdScheme, Kind};
use crate::format::writer::Writer;
use crate::id::Id;
use crate::limits;

const NAME_PART_BYTES: usize = 1 << 20;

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
