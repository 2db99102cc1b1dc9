//! An array that lies in memory if it fits, and otherwise in a scratch file.
//!
//! Callers work on one stretch at a time and lend a buffer for it. An array in memory hands out its
//! own slices and never touches the buffer, so the same code serves both places at no cost.
//!
//! A file is written by ordinary calls and never through a mapping: a full disk is then an error and
//! not a signal. It has no name, so nothing is left of it however the process ends.

use std::fs::File;
use std::ops::Range;
use std::path::PathBuf;

use bytemuck::Pod;

use crate::error::{At, Result};
use crate::system::os::{self, Pages, Window};
use crate::system::runtime::Runtime;

/// The values that a walk along a column handles at a time: few enough to stay in a core's cache.
pub(crate) const STRETCH: usize = 1 << 14;

/// Cuts `0..len` into ranges of [`STRETCH`].
pub(crate) fn stretches(len: usize) -> impl Iterator<Item = Range<usize>> {
    (0..len)
        .step_by(STRETCH)
        .map(move |start| start..len.min(start + STRETCH))
}

/// Where a column lies.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Place {
    Memory,
    Scratch,
}

impl Place {
    /// Memory if `bytes` are at most `allowed`.
    pub fn fitting(bytes: u64, allowed: u64) -> Self {
        if bytes <= allowed {
            Self::Memory
        } else {
            Self::Scratch
        }
    }
}

pub(crate) struct Column<T> {
    storage: Storage<T>,
    len: usize,
}

enum Storage<T> {
    Pages(Pages<T>),
    Heap(Vec<T>),
    File(ScratchFile),
}

pub(crate) struct ScratchFile {
    file: File,
    folder: PathBuf,
}

impl ScratchFile {
    fn read<T: Pod>(&self, start: usize, values: &mut [T]) -> Result<()> {
        let offset = (start * size_of::<T>()) as u64;
        os::read_exact_at(&self.file, bytemuck::cast_slice_mut(values), offset)
            .at(&self.folder, "read a scratch file here")
    }

    fn write<T: Pod>(&self, start: usize, values: &[T]) -> Result<()> {
        let offset = (start * size_of::<T>()) as u64;
        os::write_all_at(&self.file, bytemuck::cast_slice(values), offset)
            .at(&self.folder, "write a scratch file here")
    }
}

impl<T> From<Vec<T>> for Column<T> {
    fn from(values: Vec<T>) -> Self {
        Self {
            len: values.len(),
            storage: Storage::Heap(values),
        }
    }
}

impl<T: Pod> Column<T> {
    /// A column of `len` zeros.
    pub fn zeros(len: usize, place: Place, runtime: &Runtime) -> Result<Self> {
        if place == Place::Memory {
            return Ok(Self {
                storage: Storage::Pages(Pages::dense(len)?),
                len,
            });
        }
        let folder = runtime.scratch_folder(None);
        let bytes = (len * size_of::<T>()) as u64;
        crate::system::output::check_space(&folder, bytes)?;
        let file = tempfile::tempfile_in(&folder).at(&folder, "create a scratch file here")?;
        file.set_len(bytes)
            .at(&folder, "write a scratch file here")?;
        Ok(Self {
            storage: Storage::File(ScratchFile { file, folder }),
            len,
        })
    }

    pub fn len(&self) -> usize {
        self.len
    }

    /// All values, if they are in memory.
    pub fn in_memory(&self) -> Option<&[T]> {
        match &self.storage {
            Storage::Pages(pages) => Some(&pages[..self.len]),
            Storage::Heap(values) => Some(&values[..self.len]),
            Storage::File(_) => None,
        }
    }

    /// All values, to be changed, if they are in memory.
    pub fn in_memory_mut(&mut self) -> Option<&mut [T]> {
        match self.part(0..self.len) {
            Part::Memory(values) => Some(values),
            Part::File { .. } => None,
        }
    }

    /// A mapping of the scratch file, if the column has one. Only the pages that are read take memory.
    pub fn map(&self) -> Result<Option<Window>> {
        let Storage::File(scratch) = &self.storage else {
            return Ok(None);
        };
        let bytes = (self.len * size_of::<T>()) as u64;
        Window::new(&scratch.file, 0..bytes)
            .map(Some)
            .at(&scratch.folder, "map a scratch file here")
    }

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

    /// Lets `change` rewrite each stretch in turn, given its place in the column.
    pub fn update(
        &mut self,
        start: Start,
        mut change: impl FnMut(Range<usize>, &mut [T]) -> Result<()>,
    ) -> Result<()> {
        let mut buffer = vec![
            T::zeroed();
            if self.in_memory().is_some() {
                0
            } else {
                STRETCH
            }
        ];
        for range in stretches(self.len) {
            self.part(range.clone())
                .update(start, &mut buffer, |values| change(range, values))?;
        }
        Ok(())
    }

    /// For changing single values of a column of zeros, at indices that never fall.
    pub fn cursor(&mut self) -> WriteCursor<'_, T> {
        WriteCursor {
            column: self,
            buffer: Vec::new(),
            buffered: 0..0,
        }
    }

    /// One range of the column.
    pub fn part(&mut self, range: Range<usize>) -> Part<'_, T> {
        match &mut self.storage {
            Storage::Pages(pages) => Part::Memory(&mut pages[range]),
            Storage::Heap(values) => Part::Memory(&mut values[range]),
            Storage::File(file) => Part::File { file, range },
        }
    }

    /// Cuts the column into parts of `len` values, on which threads can work side by side.
    pub fn parts(&mut self, len: usize) -> Vec<Part<'_, T>> {
        match self.part(0..self.len) {
            Part::Memory(values) => values.chunks_mut(len).map(Part::Memory).collect(),
            Part::File { file, range } => {
                let part = |start: usize| Part::File {
                    file,
                    range: start..range.end.min(start + len),
                };
                range.clone().step_by(len).map(part).collect()
            }
        }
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

    pub fn copy_to(&self, values: &mut [T]) -> Result<()> {
        match self {
            Self::Memory(own) => values.copy_from_slice(own),
            Self::File { file, range } => file.read(range.start, &mut values[..range.len()])?,
        }
        Ok(())
    }

    pub fn write(&mut self, values: &[T]) -> Result<()> {
        match self {
            Self::Memory(own) => own.copy_from_slice(values),
            Self::File { file, range } => file.write(range.start, &values[..range.len()])?,
        }
        Ok(())
    }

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
