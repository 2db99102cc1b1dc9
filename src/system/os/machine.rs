//! The sizes of the machine's memory and cache, with a guess where the system does not tell.

use std::sync::LazyLock;

use sysinfo::{MemoryRefreshKind, System};

use super::platform;

/// A cautious guess at the memory of a machine that does not report it.
const ASSUMED_MEMORY: u64 = 4 << 30;

/// The usual size of a laptop's largest cache.
const ASSUMED_CACHE_BYTES: u64 = 16 << 20;

/// The machine's memory, or the limit of this process's control group if that is less.
pub(crate) fn usable_memory() -> u64 {
    let installed = installed_memory().unwrap_or(ASSUMED_MEMORY);
    match platform::memory_limit() {
        Some(limit) => limit.min(installed),
        None => installed,
    }
}

fn installed_memory() -> Option<u64> {
    let mut system = System::new().ok()?;
    system.refresh_memory_specifics(MemoryRefreshKind::nothing().with_ram());
    let bytes = system.total_memory();
    (bytes > 0).then_some(bytes)
}

/// The size of the processor's largest cache. The system is asked only once.
pub(crate) fn cache_bytes() -> u64 {
    static BYTES: LazyLock<u64> =
        LazyLock::new(|| platform::largest_cache_bytes().unwrap_or(ASSUMED_CACHE_BYTES));
    *BYTES
}
