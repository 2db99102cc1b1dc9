//! Reading a column, wherever it lies.

use std::ops::Range;

use bytemuck::Pod;

use super::{Column, STRETCH, Storage, stretches};
use crate::error::Result;

/// Reads a column through a buffer of its own.
pub(crate) struct Reader<'a, T> {
    column: &'a Column<T>,
    buffer: Vec<T>,
    buffered: Range<usize>,
}

impl<T: Pod> Reader<'_, T> {
    pub fn read(&mut self, range: Range<usize>) -> Result<&[T]> {
        match &self.column.storage {
            Storage::Pages(pages) => Ok(&pages[range]),
            Storage::Heap(values) => Ok(&values[range]),
            Storage::File(file) => {
                if self.buffered != range {
                    // Forget the old range first, so that a failed read is not taken for it later.
                    self.buffered = 0..0;
                    self.buffer.resize(range.len(), T::zeroed());
                    file.read(range.start, &mut self.buffer)?;
                    self.buffered = range;
                }
                Ok(&self.buffer[..self.buffered.len()])
            }
        }
    }

    /// One value. A file is read a stretch at a time, so this is fast for indices that rise.
    #[inline]
    pub fn get(&mut self, index: usize) -> Result<T> {
        if let Some(values) = self.column.in_memory() {
            return Ok(values[index]);
        }
        if !self.buffered.contains(&index) {
            let start = index / STRETCH * STRETCH;
            self.read(start..self.column.len.min(start + STRETCH))?;
        }
        Ok(self.buffer[index - self.buffered.start])
    }
}

impl<T: Pod> Column<T> {
    pub fn reader(&self) -> Reader<'_, T> {
        Reader {
            column: self,
            buffer: Vec::new(),
            buffered: 0..0,
        }
    }

    /// Calls `visit` with each value in turn.
    pub fn for_each<E: From<crate::error::Error>>(
        &self,
        mut visit: impl FnMut(T) -> Result<(), E>,
    ) -> Result<(), E> {
        let mut reader = self.reader();
        for range in stretches(self.len) {
            reader
                .read(range)?
                .iter()
                .try_for_each(|&value| visit(value))?;
        }
        Ok(())
    }
}

/// Columns are equal if their values are. One that cannot be read equals nothing.
impl<T: Pod + PartialEq> PartialEq for Column<T> {
    fn eq(&self, other: &Self) -> bool {
        let mut own = self.reader();
        let mut theirs = other.reader();
        let same = |range: Range<usize>| matches!((own.read(range.clone()), theirs.read(range)), (Ok(a), Ok(b)) if a == b);
        self.len == other.len && stretches(self.len).all(same)
    }
}

impl<T: Pod + Eq> Eq for Column<T> {}
