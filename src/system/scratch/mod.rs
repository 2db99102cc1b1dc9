//! Many byte streams in a few unnamed files, or in memory while they fit.
//!
//! The space is cut into pages, and a page that has been read is used again. So a sort needs few
//! descriptors, hardly more space than one copy of its data, and no cleaning up after a crash.
//!
//! The lowest pages lie in memory, in *slabs*, and are always used first. Consecutive pages lie in
//! different slabs or files, because only one thread at a time can write to either.

mod buffered;
mod stream;

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::fs::File;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard};

use crate::error::{At, Result};
use crate::system::os::{self, HUGE_PAGE, Pages};
use crate::system::parallel::lock;

pub(crate) use buffered::{StreamReader, StreamWriter};
pub(crate) use stream::Stream;

pub(crate) const PAGE: usize = 1 << 16;
const SLAB_PAGES: usize = HUGE_PAGE as usize / PAGE;
/// The files, or slabs, that take turns: enough that two writers seldom meet, and few enough for a tight
/// limit on descriptors.
const WAYS: usize = 8;

pub(crate) struct Scratch {
    files: Vec<File>,
    folder: PathBuf,
    slabs: Vec<Mutex<Slab>>,
    pages: Mutex<FreePages>,
}

enum Slab {
    Unused,
    Memory(Pages<u8>),
    /// Its memory was needed for something else, so its pages lie in the files.
    Evicted,
}

#[derive(Default)]
struct FreePages {
    free: BinaryHeap<Reverse<u32>>,
    count: u32,
}

impl Scratch {
    /// Scratch in one file, for one thread.
    pub fn new(folder: &Path) -> Result<Self> {
        Self::shared(folder, 1, 0)
    }

    /// Scratch for so many `writers`, whose first `memory` bytes stay out of the files.
    pub fn shared(folder: &Path, writers: usize, memory: u64) -> Result<Self> {
        let count = if writers == 1 { 1 } else { WAYS };
        let create = |_| tempfile::tempfile_in(folder).at(folder, "create a scratch file here");
        Ok(Self {
            files: (0..count).map(create).collect::<Result<_>>()?,
            folder: folder.into(),
            slabs: (0..memory / HUGE_PAGE)
                .map(|_| Mutex::new(Slab::Unused))
                .collect(),
            pages: Mutex::default(),
        })
    }

    /// Moves pages to the files until at most `memory` bytes are left in memory, for good.
    pub fn limit_memory(&self, memory: u64) -> Result<()> {
        for (number, slab) in self
            .slabs
            .iter()
            .enumerate()
            .skip((memory / HUGE_PAGE) as usize)
        {
            let mut slab = lock(slab);
            // Read under the slab's lock: another worker may have begun a page a moment ago.
            let count = lock(&self.pages).count as usize;
            if let Slab::Memory(bytes) = &*slab {
                let ways = self.files.len();
                let pages =
                    (number / ways * ways * SLAB_PAGES + number % ways..count).step_by(ways);
                for (page, bytes) in pages.zip(bytes.chunks(PAGE)) {
                    self.write_file(page, 0, bytes)?;
                }
            }
            *slab = Slab::Evicted;
        }
        Ok(())
    }

    /// The most space that the streams have taken at once, in memory and on disk together.
    pub fn peak_bytes(&self) -> u64 {
        u64::from(lock(&self.pages).count) * PAGE as u64
    }

    /// Frees the memory, and leaves the files for the caller to close.
    pub fn into_files(self) -> Vec<File> {
        self.files
    }

    /// The file of a page, and the offset there of one of its bytes.
    fn locate(&self, page: usize, within: usize) -> (&File, u64) {
        (
            &self.files[page % self.files.len()],
            (page / self.files.len() * PAGE + within) as u64,
        )
    }

    /// The slab of a page, if it is low enough to have one, and the offset there of one of its bytes.
    fn slab(&self, page: usize, within: usize) -> Option<(MutexGuard<'_, Slab>, usize)> {
        let ways = self.files.len();
        let slab = self
            .slabs
            .get(page / ways / SLAB_PAGES * ways + page % ways)?;
        Some((lock(slab), page / ways % SLAB_PAGES * PAGE + within))
    }

    fn write_file(&self, page: usize, within: usize, bytes: &[u8]) -> Result<()> {
        let (file, offset) = self.locate(page, within);
        os::write_all_at(file, bytes, offset).at(&self.folder, "write a scratch file here")
    }

    fn write(&self, page: usize, within: usize, bytes: &[u8]) -> Result<()> {
        if let Some((mut slab, offset)) = self.slab(page, within) {
            if matches!(*slab, Slab::Unused) {
                // A small job touches only a few pages of each of the first slabs.
                let allocate = if page < WAYS * SLAB_PAGES {
                    Pages::sparse
                } else {
                    Pages::dense
                };
                *slab = Slab::Memory(allocate(SLAB_PAGES * PAGE)?);
            }
            if let Slab::Memory(memory) = &mut *slab {
                memory[offset..][..bytes.len()].copy_from_slice(bytes);
                return Ok(());
            }
        }
        self.write_file(page, within, bytes)
    }

    fn read(&self, page: usize, within: usize, buffer: &mut [u8]) -> Result<()> {
        if let Some((slab, offset)) = self.slab(page, within)
            && let Slab::Memory(memory) = &*slab
        {
            buffer.copy_from_slice(&memory[offset..][..buffer.len()]);
            return Ok(());
        }
        let (file, offset) = self.locate(page, within);
        os::read_exact_at(file, buffer, offset).at(&self.folder, "read a scratch file here")
    }

    fn allocate(&self) -> u32 {
        let mut pages = lock(&self.pages);
        if let Some(Reverse(page)) = pages.free.pop() {
            return page;
        }
        pages.count += 1;
        pages.count - 1
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random::draw;

    #[test]
    fn streams_survive_being_moved_from_memory_to_the_files() {
        let folder = tempfile::tempdir().unwrap();
        let scratch = Scratch::shared(folder.path(), 2, 9 * HUGE_PAGE).unwrap();
        let piece =
            |stream: u64, round: u64| (0..37_001).map(move |at| draw(stream, round << 20 | at));
        let mut streams: [Stream; 3] = Default::default();
        for round in 0..10 {
            for (number, stream) in (0..).zip(&mut streams) {
                scratch
                    .append(
                        stream,
                        bytemuck::cast_slice(&piece(number, round).collect::<Vec<_>>()),
                    )
                    .unwrap();
            }
            if round == 3 {
                assert!(
                    scratch
                        .files
                        .iter()
                        .all(|file| file.metadata().unwrap().len() == 0)
                );
                scratch.limit_memory(HUGE_PAGE).unwrap();
                assert!(
                    scratch.files[1..]
                        .iter()
                        .all(|file| file.metadata().unwrap().len() > 0)
                );
            }
        }
        for (number, stream) in (0..).zip(streams) {
            let wanted = (0..10).flat_map(|round| piece(number, round));
            assert!(
                scratch
                    .load::<u64>(stream)
                    .unwrap()
                    .iter()
                    .copied()
                    .eq(wanted)
            );
        }
    }
}
