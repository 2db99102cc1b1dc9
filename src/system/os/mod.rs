//! Every call to the operating system that `std` does not cover, each with a portable fallback.
//!
//! `pages`, `mapping`, `file` and `machine` have one job each, and serve every system. What only
//! one system can do is in that system's file: `linux`, or `portable` for all others. Those two
//! define the same functions, and `platform` is the one in use. To support another system, copy
//! `portable.rs`, fill in what the system can do, and select the copy below.
//!
//! `docs/architecture.md` lists what each call is assumed to do, with its manual page.

mod file;
mod machine;
mod mapping;
mod pages;

#[cfg(target_os = "linux")]
mod linux;
// Tests on Linux compile this too, so that an error in it shows without a second system.
#[cfg(any(not(target_os = "linux"), test))]
#[cfg_attr(target_os = "linux", allow(dead_code))]
mod portable;

#[cfg(target_os = "linux")]
use linux as platform;
#[cfg(not(target_os = "linux"))]
use portable as platform;

pub(crate) use file::{read_at, read_exact_at, sync_folder, write_all_at};
pub(crate) use machine::{cache_bytes, usable_memory, usable_threads};
pub(crate) use mapping::Mapping;
pub(crate) use pages::{HUGE_PAGE, Pages};
pub(crate) use platform::{
    bytes_from_disk, evict, is_in_memory, link, open_descriptor, open_direct, peak_memory,
    share_heap_if_limited, start_writeback, trim_heap, unnamed_file,
};
