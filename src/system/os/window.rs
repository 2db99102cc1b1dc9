//! Parts of a file, mapped into memory for reading.

use std::fs::File;
use std::io;
use std::ops::Range;

use memmap2::{Mmap, MmapOptions};

/// A read-only mapping of part of a file. Its pages leave the resident set when it is dropped.
pub(crate) struct Window {
    map: Mmap,
    start: u64,
}

impl Window {
    pub fn new(file: &File, range: Range<u64>) -> io::Result<Self> {
        let len = usize::try_from(range.end - range.start).map_err(io::Error::other)?;
        // SAFETY: the mapping is read-only and packed files are never written in place. If another
        // program does so anyway, the bytes are only read as plain numbers, every index made from
        // them is masked or checked where it is used, and the pass ends in an error because the
        // file's size or time changed.
        let map = unsafe { MmapOptions::new().offset(range.start).len(len).map(file)? };
        #[cfg(target_os = "linux")]
        let _ = map.advise(memmap2::Advice::HugePage);
        Ok(Self {
            map,
            start: range.start,
        })
    }

    pub fn bytes(&self) -> &[u8] {
        &self.map
    }

    pub fn covers(&self, range: &Range<u64>) -> bool {
        self.start <= range.start && range.end <= self.start + self.map.len() as u64
    }

    /// The bytes at a range of the file, brought in by one call rather than by many faults.
    pub fn load(&self, range: Range<u64>) -> io::Result<&[u8]> {
        let (offset, len) = (
            (range.start - self.start) as usize,
            (range.end - range.start) as usize,
        );
        #[cfg(target_os = "linux")]
        if let Err(error) = self
            .map
            .advise_range(memmap2::Advice::PopulateRead, offset, len)
        {
            // EFAULT stands for the bus error that a read would raise. Old kernels say EINVAL.
            if matches!(error.raw_os_error(), Some(libc::EFAULT | libc::EHWPOISON)) {
                return Err(io::Error::other(
                    "it was cut short, or its disk failed, during the run",
                ));
            }
        }
        Ok(&self.map[offset..offset + len])
    }
}
