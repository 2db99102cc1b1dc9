//! Arrays whose memory comes straight from the operating system.
//!
//! The heap may keep memory that has been freed, which would still count against the budget. A
//! mapping of its own leaves the resident set as soon as it is dropped.

use std::marker::PhantomData;
use std::ops::{Deref, DerefMut};
use std::sync::atomic::AtomicU64;

use bytemuck::Pod;
use memmap2::MmapMut;

use super::platform;
use crate::error::{Error, Result, Setting};

/// The size of a huge page. Mappings on this grid reach the page cache through few, large entries.
pub(crate) const HUGE_PAGE: u64 = 2 << 20;

/// A zeroed array that takes memory as it is touched and gives all of it back when dropped.
pub(crate) struct Pages<T> {
    map: MmapMut,
    /// The number of values. The mapping may be longer.
    len: usize,
    element: PhantomData<T>,
}

impl<T: Pod> Pages<T> {
    /// For arrays that may be touched only here and there.
    pub fn sparse(len: usize) -> Result<Self> {
        // The system refuses an empty mapping.
        let bytes = len.saturating_mul(size_of::<T>()).max(1);
        let map = MmapMut::map_anon(bytes)
            .map_err(|cause| Error::refused(Setting::Memory, "get that much memory", cause))?;
        platform::prefer_small_pages(&map);
        Ok(Self {
            map,
            len,
            element: PhantomData,
        })
    }

    /// The memory that [`dense`](Self::dense) takes once all of it has been touched.
    pub fn dense_bytes(len: usize) -> u64 {
        let bytes = (len * size_of::<T>()) as u64;
        if bytes < HUGE_PAGE {
            bytes
        } else {
            bytes.next_multiple_of(HUGE_PAGE)
        }
    }

    /// For arrays that are filled from the start; asks for huge pages.
    pub fn dense(len: usize) -> Result<Self> {
        if len.saturating_mul(size_of::<T>()) < HUGE_PAGE as usize {
            return Self::sparse(len);
        }

        // The kernel aligns a mapping to huge pages only if its length is a multiple of one.
        let values_per_huge_page = HUGE_PAGE as usize / size_of::<T>();
        let pages = Self::sparse(len.next_multiple_of(values_per_huge_page))?;
        platform::prefer_huge_pages(&pages.map);
        Ok(Self { len, ..pages })
    }
}

impl Pages<u64> {
    /// The words, for several threads to set bits in.
    pub fn atomic(&mut self) -> &[AtomicU64] {
        // SAFETY: `AtomicU64` has the layout of `u64`, the mapping is page-aligned, and the
        // exclusive borrow keeps every non-atomic access away while the slice lives.
        unsafe { std::slice::from_raw_parts(self.map.as_mut_ptr().cast(), self.len) }
    }
}

impl<T: Pod> Deref for Pages<T> {
    type Target = [T];
    #[inline]
    fn deref(&self) -> &[T] {
        // SAFETY: the mapping is page-aligned and holds `len` values, and any bytes are a valid
        // `Pod`. Checking that on each use would cost more than the use, in loops that index it.
        unsafe { std::slice::from_raw_parts(self.map.as_ptr().cast(), self.len) }
    }
}

impl<T: Pod> DerefMut for Pages<T> {
    #[inline]
    fn deref_mut(&mut self) -> &mut [T] {
        // SAFETY: as in `deref`, and the borrow is exclusive.
        unsafe { std::slice::from_raw_parts_mut(self.map.as_mut_ptr().cast(), self.len) }
    }
}
