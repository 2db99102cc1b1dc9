//! An array that lies in memory if it fits, and otherwise in a scratch file.
//!
//! Callers work on one stretch at a time and lend a buffer for it. An array in memory hands out its
//! own slices and never touches the buffer, so the same code serves both places at no cost.
//!
//! A file is written by ordinary calls and never through a mapping: a full disk is then an error and
//! not a signal. It has no name, so nothing is left of it however the process ends.

mod file;
mod part;
mod reader;
mod writer;

use std::ops::Range;

use bytemuck::Pod;

use crate::error::{At, Result};
use crate::system::os::{Pages, Window};
use crate::system::runtime::Runtime;
use file::ScratchFile;

pub(crate) use part::{Part, Start};
pub(crate) use reader::Reader;
pub(crate) use writer::ColumnWriter;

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
