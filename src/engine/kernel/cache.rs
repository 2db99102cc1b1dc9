//! Hints to the cache: fetching ahead, and writing past it. None of them changes a result.

use bytemuck::Pod;

use super::Isa;

/// The bytes in a cache line.
pub(super) const LINE: usize = 64;

macro_rules! prefetcher {
    ($(#[$doc:meta])* $name:ident, $x86:ident, $arm:literal) => {
        $(#[$doc])*
        #[inline(always)]
        pub(super) fn $name<T>(address: *const T) {
            #[cfg(target_arch = "x86_64")]
            // SAFETY: a prefetch is a hint that never faults, whatever the address, and every
            // x86-64 CPU has SSE.
            unsafe {
                std::arch::x86_64::_mm_prefetch::<{ std::arch::x86_64::$x86 }>(address.cast());
            }
            #[cfg(target_arch = "aarch64")]
            // SAFETY: a prefetch is a hint that never faults, whatever the address.
            unsafe {
                std::arch::asm!($arm, in(reg) address, options(nostack, readonly, preserves_flags));
            }
            let _ = address;
        }
    };
}
prefetcher!(
    /// Into the first cache level.
    prefetch, _MM_HINT_T0, "prfm pldl1keep, [{}]"
);
prefetcher!(
    /// Into the second level, which can have many more misses in flight.
    prefetch_far, _MM_HINT_T1, "prfm pldl2keep, [{}]"
);
prefetcher!(
    /// For data that is read once and should not push the vectors out.
    prefetch_once, _MM_HINT_NTA, "prfm pldl1strm, [{}]"
);

/// Readies `values` for so many random `accesses`. If those will touch much of it, it is brought into
/// the cache in order, which is several times as fast.
pub(in crate::engine) fn warm_for<const W: usize>(values: &[[f64; W]], accesses: u64) {
    let lines = values.as_flattened().chunks(LINE / size_of::<f64>());
    if accesses >= lines.len() as u64 / 4 {
        lines.for_each(|line| prefetch_far(line.as_ptr()));
    }
}

/// Writes whole cache lines straight to memory, so that they are neither read first nor push
/// anything out of the cache. Dropping it makes the writes visible, to this thread as to others.
pub(in crate::engine) struct Streamer {
    /// The fence must run on the thread that wrote.
    thread_bound: std::marker::PhantomData<*const ()>,
}

impl Streamer {
    pub fn new() -> Self {
        Self { thread_bound: std::marker::PhantomData }
    }

    /// Sets `to`, which nothing may read or write again until the streamer has been dropped. With the
    /// portable instructions it is an ordinary store.
    #[inline(always)]
    pub(super) fn store<T: Pod, const N: usize>(&self, isa: Isa, to: &mut [T; N], values: [T; N]) {
        #[cfg(target_arch = "x86_64")]
        if isa != Isa::Portable && size_of_val(to).is_multiple_of(32) && to.as_ptr().addr().is_multiple_of(32) {
            use std::arch::x86_64::{__m256i, _mm256_stream_si256};
            for piece in 0..size_of_val(to) / 32 {
                // SAFETY: `isa` holds the proof of AVX2, both arrays hold this piece, and `to` is
                // aligned to 32. The kernels write each slot once, and `drop` fences before it is used.
                unsafe {
                    let value = values.as_ptr().cast::<__m256i>().add(piece).read_unaligned();
                    _mm256_stream_si256(to.as_mut_ptr().cast::<__m256i>().add(piece), value);
                }
            }
            return;
        }
        let _ = isa;
        *to = values;
    }
}

impl Drop for Streamer {
    fn drop(&mut self) {
        #[cfg(target_arch = "x86_64")]
        // SAFETY: every x86-64 CPU has SSE.
        unsafe {
            std::arch::x86_64::_mm_sfence();
        }
    }
}
