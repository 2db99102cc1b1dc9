//! Hints that bring a cache line in before it is needed. None of them changes a result.

/// Defines a prefetch from its x86-64 hint and its AArch64 instruction. On other processors it does
/// nothing.
macro_rules! prefetcher {
    ($(#[$doc:meta])* $name:ident, $x86_hint:ident, $arm_instruction:literal) => {
        $(#[$doc])*
        #[inline(always)]
        pub(crate) fn $name<T>(address: *const T) {
            #[cfg(target_arch = "x86_64")]
            // SAFETY: a prefetch is a hint that never faults, whatever the address, and every
            // x86-64 CPU has SSE.
            unsafe {
                std::arch::x86_64::_mm_prefetch::<{ std::arch::x86_64::$x86_hint }>(address.cast());
            }
            #[cfg(target_arch = "aarch64")]
            // SAFETY: a prefetch is a hint that never faults, whatever the address.
            unsafe {
                std::arch::asm!(
                    $arm_instruction,
                    in(reg) address,
                    options(nostack, readonly, preserves_flags)
                );
            }
            // Other processors leave the address unused.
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
