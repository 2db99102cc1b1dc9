//! All that is special to macOS.
//!
//! Each public function replaces one of `portable.rs`, where it is documented.

pub use super::portable::*;

use std::ffi::{CStr, c_int};
use std::fs::File;
use std::io;
use std::ops::Range;
use std::os::fd::AsRawFd;
use std::path::Path;

fn checked(status: c_int) -> io::Result<()> {
    if status == -1 {
        return Err(io::Error::last_os_error());
    }
    Ok(())
}

// Files

/// Only starts the reading. The lead of the readers bounds how much is under way.
pub fn read_ahead(file: &File, range: Range<u64>) -> io::Result<()> {
    let advice = libc::radvisory {
        ra_offset: range.start.try_into().map_err(io::Error::other)?,
        ra_count: (range.end - range.start)
            .try_into()
            .map_err(io::Error::other)?,
    };
    // SAFETY: takes an open descriptor, and only reads `advice`.
    checked(unsafe { libc::fcntl(file.as_raw_fd(), libc::F_RDADVISE, &raw const advice) })
}

/// `sync_all` is `F_FULLFSYNC`, which also empties the drive's own cache. Only some file systems
/// have it, and a network share gets the plain call.
pub fn sync_file(file: &File) -> io::Result<()> {
    let outcome = file.sync_all();
    match outcome.as_ref().err().and_then(io::Error::raw_os_error) {
        Some(libc::ENOTSUP | libc::ENOTTY | libc::EINVAL) => {
            // SAFETY: takes an open descriptor and no pointer.
            checked(unsafe { libc::fsync(file.as_raw_fd()) })
        }
        _ => outcome,
    }
}

pub fn sync_name(_file: &File, folder: &Path) -> io::Result<()> {
    match File::open(folder).and_then(|folder| sync_file(&folder)) {
        Err(error) if error.raw_os_error() == Some(libc::ENOTSUP) => Ok(()),
        outcome => unless_unsyncable(outcome),
    }
}

// Facts about the machine and this process

pub fn peak_memory() -> Option<u64> {
    // In bytes, where Linux counts kibibytes.
    own_usage()?.ru_maxrss.try_into().ok()
}

pub fn bytes_read() -> Option<u64> {
    Some(disk_usage()?.ri_diskio_bytesread)
}

pub fn bytes_written() -> Option<u64> {
    Some(disk_usage()?.ri_diskio_byteswritten)
}

fn disk_usage() -> Option<libc::rusage_info_v2> {
    // SAFETY: all zeros is a valid `rusage_info_v2`.
    let mut usage: libc::rusage_info_v2 = unsafe { std::mem::zeroed() };
    let process = c_int::try_from(std::process::id()).ok()?;
    // SAFETY: the call writes only into `usage`, which is of the version that it is told.
    let status =
        unsafe { libc::proc_pid_rusage(process, libc::RUSAGE_INFO_V2, (&raw mut usage).cast()) };
    checked(status).ok()?;
    Some(usage)
}

/// Apple's processors have no third level, and `hw.l2cachesize` is that of their slow cores.
pub fn cache_bytes(level: u8) -> Option<u64> {
    match level {
        2 => system_number(c"hw.perflevel0.l2cachesize"),
        _ => system_number(c"hw.l3cachesize"),
    }
}

pub fn installed_memory() -> Option<u64> {
    system_number(c"hw.memsize")
}

/// A number above 0 from `sysctl`. One of four bytes fills the low half of the result.
fn system_number(name: &CStr) -> Option<u64> {
    let mut number = 0u64;
    let mut size = size_of_val(&number);
    let (no_new_value, its_size) = (std::ptr::null_mut(), 0);
    // SAFETY: the name ends in a NUL, and the call writes at most `size` bytes into `number`.
    let status = unsafe {
        libc::sysctlbyname(
            name.as_ptr(),
            (&raw mut number).cast(),
            &mut size,
            no_new_value,
            its_size,
        )
    };
    checked(status).ok()?;
    (number > 0).then_some(number)
}
