//! The scratch file of a column that does not fit in memory.

use std::fs::File;
use std::path::PathBuf;

use bytemuck::Pod;

use crate::error::{At, Result};
use crate::system::os;

pub(crate) struct ScratchFile {
    pub(super) file: File,
    pub(super) folder: PathBuf,
}

impl ScratchFile {
    pub(super) fn read<T: Pod>(&self, start: usize, values: &mut [T]) -> Result<()> {
        let offset = (start * size_of::<T>()) as u64;
        os::read_exact_at(&self.file, bytemuck::cast_slice_mut(values), offset)
            .at(&self.folder, "read a scratch file here")
    }

    pub(super) fn write<T: Pod>(&self, start: usize, values: &[T]) -> Result<()> {
        let offset = (start * size_of::<T>()) as u64;
        os::write_all_at(&self.file, bytemuck::cast_slice(values), offset)
            .at(&self.folder, "write a scratch file here")
    }
}
