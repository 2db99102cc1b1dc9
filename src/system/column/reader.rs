//! Reading a column, wherever it lies.

use std::ops::Range;

use bytemuck::Pod;

use super::{Column, STRETCH, Storage, stretches};
use crate::error::{Error, Result};

/// Reads a column through a buffer of its own.
pub(crate) struct Reader<'a, T> {
    column: &'a Column<T>,
    buffer: Vec<T>,
    /// The range of the column that `buffer` holds. It stays empty for a column in memory.
    buffered: Range<usize>,
}

impl<T: Pod> Reader<'_, T> {
    /// The values in a range. Asking for the same range again does not read the file again.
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
    #[inline(always)]
    pub fn get(&mut self, index: usize) -> Result<T> {
        match self.column.in_memory() {
            Some(values) => Ok(values[index]),
            None => self.get_from_file(index),
        }
    }

    fn get_from_file(&mut self, index: usize) -> Result<T> {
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

    /// Fills `values` with those from `start` on.
    pub fn copy_to(&self, start: usize, values: &mut [T]) -> Result<()> {
        let range = start..start + values.len();
        match &self.storage {
            Storage::Pages(pages) => values.copy_from_slice(&pages[range]),
            Storage::Heap(own) => values.copy_from_slice(&own[range]),
            Storage::File(file) => file.read(start, values)?,
        }
        Ok(())
    }

    /// As [`slice::partition_point`]. A file takes a read for each halving.
    pub fn partition_point(&self, is_before: impl Fn(T) -> bool) -> Result<usize> {
        let mut places = 0..self.len;
        let mut value = [T::zeroed()];
        while !places.is_empty() {
            let middle = places.start.midpoint(places.end);
            self.copy_to(middle, &mut value)?;
            match is_before(value[0]) {
                true => places.start = middle + 1,
                false => places.end = middle,
            }
        }
        Ok(places.start)
    }

    /// Calls `visit` with each value in turn.
    pub fn for_each<E: From<Error>>(
        &self,
        mut visit: impl FnMut(T) -> Result<(), E>,
    ) -> Result<(), E> {
        let mut reader = self.reader();
        for range in stretches(self.len) {
            for &value in reader.read(range)? {
                visit(value)?;
            }
        }
        Ok(())
    }
}

/// Columns are equal if their values are. One that cannot be read equals nothing.
impl<T: Pod + PartialEq> PartialEq for Column<T> {
    fn eq(&self, other: &Self) -> bool {
        if self.len != other.len {
            return false;
        }
        let mut own = self.reader();
        let mut theirs = other.reader();
        stretches(self.len).all(
            |range| match (own.read(range.clone()), theirs.read(range)) {
                (Ok(own), Ok(theirs)) => own == theirs,
                _ => false,
            },
        )
    }
}

impl<T: Pod + Eq> Eq for Column<T> {}
