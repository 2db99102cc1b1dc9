//! Filling a column from front to back.

use std::ops::Range;

use bytemuck::Pod;

use super::{Column, Place, STRETCH};
use crate::error::Result;
use crate::system::runtime::Runtime;

impl<T: Pod> Column<T> {
    /// For changing single values of a column of zeros, at indices that never fall.
    pub fn cursor(&mut self) -> WriteCursor<'_, T> {
        WriteCursor {
            column: self,
            buffer: Vec::new(),
            buffered: 0..0,
        }
    }
}

/// Changes single values of a column of zeros, a stretch at a time.
pub(crate) struct WriteCursor<'a, T> {
    column: &'a mut Column<T>,
    buffer: Vec<T>,
    buffered: Range<usize>,
}

impl<T: Pod> WriteCursor<'_, T> {
    /// The value at an index that is not below any earlier one.
    #[inline]
    pub fn at(&mut self, index: usize) -> Result<&mut T> {
        if index >= self.buffered.end {
            self.flush()?;
            self.buffered = index..self.column.len.min(index + STRETCH);
            self.buffer.clear();
            self.buffer.resize(self.buffered.len(), T::zeroed());
        }
        Ok(&mut self.buffer[index - self.buffered.start])
    }

    fn flush(&mut self) -> Result<()> {
        self.column.part(self.buffered.clone()).write(&self.buffer)
    }

    pub fn finish(mut self) -> Result<()> {
        self.flush()
    }
}

/// Builds a column from its values in order.
pub(crate) struct ColumnWriter<T> {
    /// The column so far, unless all of it is in `pending`.
    file: Option<Column<T>>,
    written: usize,
    pending: Vec<T>,
}

impl<T: Pod> ColumnWriter<T> {
    /// For up to `most` values, which stay in memory if they take no more than `allowed` bytes.
    pub fn new(most: usize, allowed: u64, runtime: &Runtime) -> Result<Self> {
        let (file, capacity) = match Place::fitting((most * size_of::<T>()) as u64, allowed) {
            Place::Memory => (None, most),
            Place::Scratch => (Some(Column::zeros(most, Place::Scratch, runtime)?), STRETCH),
        };
        Ok(Self {
            file,
            written: 0,
            pending: Vec::with_capacity(capacity),
        })
    }

    #[inline]
    pub fn push(&mut self, value: T) -> Result<()> {
        self.pending.push(value);
        if self.pending.len() == STRETCH {
            self.flush()
        } else {
            Ok(())
        }
    }

    fn flush(&mut self) -> Result<()> {
        if let Some(column) = &mut self.file {
            let end = self.written + self.pending.len();
            column.part(self.written..end).write(&self.pending)?;
            self.written = end;
            self.pending.clear();
        }
        Ok(())
    }

    pub fn finish(mut self) -> Result<Column<T>> {
        self.flush()?;
        Ok(match self.file {
            Some(column) => Column {
                len: self.written,
                ..column
            },
            None => self.pending.into(),
        })
    }
}
