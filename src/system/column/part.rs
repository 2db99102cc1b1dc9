//! One range of a column, borrowed for changing.

use std::ops::Range;

use bytemuck::Pod;

use super::file::ScratchFile;
use crate::error::Result;

/// What an update starts from.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Start {
    /// The values that are there.
    Current,
    /// Zeros, which spares reading a file.
    Zeros,
}

/// A range of a column, borrowed for changing. A buffer lent to it must be at least as long.
pub(crate) enum Part<'a, T> {
    Memory(&'a mut [T]),
    File {
        file: &'a ScratchFile,
        range: Range<usize>,
    },
}

impl<T: Pod> Part<'_, T> {
    /// Takes the first `len` values away, as a part of their own.
    pub fn split_off_front(&mut self, len: usize) -> Self {
        match self {
            Self::Memory(values) => {
                let (front, rest) = std::mem::take(values).split_at_mut(len);
                *values = rest;
                Self::Memory(front)
            }
            Self::File { file, range } => {
                range.start += len;
                let range = range.start - len..range.start;
                Self::File { file, range }
            }
        }
    }

    /// Cuts it into parts of `part_len` values, which must divide its length.
    pub fn chunks(&mut self, part_len: usize) -> Vec<Part<'_, T>> {
        match self {
            Self::Memory(values) => values.chunks_mut(part_len).map(Part::Memory).collect(),
            Self::File { file, range } => {
                let starts = range.clone().step_by(part_len);
                let ranges = starts.map(|start| start..start + part_len);
                ranges.map(|range| Part::File { file, range }).collect()
            }
        }
    }

    /// The values. Those of a file are read into `buffer`, and those in memory are not copied.
    pub fn read<'b>(&'b self, buffer: &'b mut [T]) -> Result<&'b [T]> {
        match self {
            Self::Memory(values) => Ok(values),
            Self::File { file, range } => {
                let values = &mut buffer[..range.len()];
                file.read(range.start, values)?;
                Ok(values)
            }
        }
    }

    /// Copies the values out. `values` must be exactly as long as the part.
    pub fn copy_to(&self, values: &mut [T]) -> Result<()> {
        match self {
            Self::Memory(own) => values.copy_from_slice(own),
            Self::File { file, range } => file.read(range.start, &mut values[..range.len()])?,
        }
        Ok(())
    }

    /// Replaces the values. `values` must be exactly as long as the part.
    pub fn write(&mut self, values: &[T]) -> Result<()> {
        match self {
            Self::Memory(own) => own.copy_from_slice(values),
            Self::File { file, range } => file.write(range.start, &values[..range.len()])?,
        }
        Ok(())
    }

    /// Lets `change` rewrite the values. A file is written only if `change` succeeds.
    pub fn update<R>(
        &mut self,
        start: Start,
        buffer: &mut [T],
        change: impl FnOnce(&mut [T]) -> Result<R>,
    ) -> Result<R> {
        match self {
            Self::Memory(values) => {
                if start == Start::Zeros {
                    values.fill(T::zeroed());
                }
                change(values)
            }
            Self::File { file, range } => {
                let values = &mut buffer[..range.len()];
                match start {
                    Start::Current => file.read(range.start, values)?,
                    Start::Zeros => values.fill(T::zeroed()),
                }
                let result = change(values)?;
                file.write(range.start, values)?;
                Ok(result)
            }
        }
    }
}
