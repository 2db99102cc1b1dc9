//! Every call to the operating system that `std` does not cover, each with a portable fallback.
//!
//! `docs/architecture.md` lists what each call is assumed to do, with its manual page.

mod file;
mod machine;
mod pages;
mod window;

#[cfg(target_os = "linux")]
mod linux;
#[cfg(any(not(target_os = "linux"), test))]
#[cfg_attr(target_os = "linux", allow(dead_code))]
mod portable;

#[cfg(target_os = "linux")]
use linux as platform;
#[cfg(not(target_os = "linux"))]
use portable as platform;

pub(crate) use file::{read_at, read_exact_at, sync_folder, write_all_at};
pub(crate) use machine::{cache_bytes, peak_memory, trim_heap, usable_memory};
pub(crate) use pages::{HUGE_PAGE, Pages};
pub(crate) use platform::{
    bytes_from_disk, evict, link, open_direct, start_writeback, unnamed_file,
};
pub(crate) use window::Window;
