//! All that is special to Windows.
//!
//! Each public function replaces one of `portable.rs`, where it is documented.

pub use super::portable::*;

use std::ffi::OsString;
use std::fs::{self, File};
use std::io::{self, ErrorKind};
use std::ops::Range;
use std::os::windows::ffi::OsStringExt;
use std::os::windows::fs::OpenOptionsExt;
use std::os::windows::io::AsRawHandle;
use std::path::{Component, Path, PathBuf, Prefix};
use std::time::Duration;

use windows_sys::Win32::Foundation::{ERROR_SHARING_VIOLATION, FILETIME};
use windows_sys::Win32::Storage::FileSystem::{
    DELETE, FILE_FLAG_DELETE_ON_CLOSE, FILE_FLAG_NO_BUFFERING, FILE_NAME_NORMALIZED,
    GetFinalPathNameByHandleW,
};
use windows_sys::Win32::System::Memory::{PrefetchVirtualMemory, WIN32_MEMORY_RANGE_ENTRY};
use windows_sys::Win32::System::ProcessStatus::{GetProcessMemoryInfo, PROCESS_MEMORY_COUNTERS};
use windows_sys::Win32::System::SystemInformation::{
    GetLogicalProcessorInformation, GlobalMemoryStatusEx, MEMORYSTATUSEX, RelationCache,
    SYSTEM_LOGICAL_PROCESSOR_INFORMATION,
};
use windows_sys::Win32::System::Threading::{
    GetCurrentProcess, GetProcessIoCounters, GetProcessTimes, IO_COUNTERS,
};
use windows_sys::core::BOOL;

use super::file::{draft_names, map};

fn checked(succeeded: BOOL) -> io::Result<()> {
    if succeeded == 0 {
        return Err(io::Error::last_os_error());
    }
    Ok(())
}

// Files

pub fn read_ahead(file: &File, range: Range<u64>) -> io::Result<()> {
    let map = map(file, range)?;
    let ranges = [WIN32_MEMORY_RANGE_ENTRY {
        VirtualAddress: map.as_ptr().cast_mut().cast(),
        NumberOfBytes: map.len(),
    }];
    // SAFETY: the call only reads `ranges`, which lie in a live mapping.
    checked(unsafe {
        PrefetchVirtualMemory(GetCurrentProcess(), ranges.len(), ranges.as_ptr(), 0)
    })?;
    // The call need not wait for the disk. This does, so the mapping outlives the reading.
    std::hint::black_box(map.last().copied());
    Ok(())
}

/// A device, such as `NUL`, `CON` or `\\.\pipe\name`. Asking for its metadata would fail, or use up
/// a pipe's connection.
pub fn open_stream(path: &Path) -> Option<io::Result<File>> {
    let absolute = std::path::absolute(path).ok()?;
    let Component::Prefix(prefix) = absolute.components().next()? else {
        return None;
    };
    let Prefix::DeviceNS(device) = prefix.kind() else {
        return None;
    };
    let is_drive = device.as_encoded_bytes().ends_with(b":");
    (!is_drive).then(|| File::options().write(true).open(path))
}

/// Every file has a name here, but the system removes this one's when its handle closes. A second
/// name, from [`link`], stays.
pub fn unnamed_file(folder: &Path) -> Option<File> {
    let mut options = File::options();
    options.read(true).write(true).create_new(true);
    options.custom_flags(FILE_FLAG_DELETE_ON_CLOSE);
    let file = draft_names()
        .disable_cleanup(true)
        .make_in(folder, |name| options.open(name))
        .ok()?
        .into_file();

    // FAT and many network shares have no links, and the end of the work is too late to find out.
    let trial = draft_names().make_in(folder, |name| link(&file, name));
    trial.is_ok().then_some(file)
}

pub fn link(file: &File, path: &Path) -> io::Result<()> {
    fs::hard_link(path_of(file)?, path)
}

fn path_of(file: &File) -> io::Result<PathBuf> {
    /// The longest path, in UTF-16 units, with its NUL.
    const MOST_UNITS: u32 = 32_768;

    let mut units = vec![0; MOST_UNITS as usize];
    let handle = file.as_raw_handle();
    // SAFETY: takes an open handle, and writes at most `MOST_UNITS` units.
    let len = unsafe {
        GetFinalPathNameByHandleW(handle, units.as_mut_ptr(), MOST_UNITS, FILE_NAME_NORMALIZED)
    };
    if len == 0 || len >= MOST_UNITS {
        return Err(io::Error::last_os_error());
    }
    Ok(OsString::from_wide(&units[..len as usize]).into())
}

/// A spreadsheet, for one, opens a file so that nobody may rename or delete it.
pub fn check_replaceable(path: &Path) -> io::Result<()> {
    match File::options().access_mode(DELETE).open(path) {
        Err(error) if is_sharing_violation(&error) => Err(error),
        _ => Ok(()),
    }
}

fn is_sharing_violation(error: &io::Error) -> bool {
    error.raw_os_error() == Some(ERROR_SHARING_VIOLATION as i32)
}

/// Virus scanners and indexers hold a new file for a moment, so a refusal gets further tries.
pub fn replace(from: &Path, to: &Path) -> io::Result<()> {
    const RETRIES: u32 = 20;
    const PAUSE: Duration = Duration::from_millis(50);

    let is_refusal = |error: &io::Error| {
        error.kind() == ErrorKind::PermissionDenied || is_sharing_violation(error)
    };
    let mut retries_left = RETRIES;
    loop {
        let outcome = match fs::rename(from, to) {
            Err(error) if is_refusal(&error) && to.is_file() => replace_in_two_steps(from, to),
            outcome => outcome,
        };
        if retries_left == 0 || !outcome.as_ref().is_err_and(is_refusal) {
            return outcome;
        }
        retries_left -= 1;
        std::thread::sleep(PAUSE);
    }
}

/// A file that is mapped, or open on a file system other than NTFS, can be renamed but not
/// replaced. A kill between the two steps leaves it as `.cosine-*.replaced`.
fn replace_in_two_steps(from: &Path, to: &Path) -> io::Result<()> {
    let aside = from.with_extension("replaced");
    fs::rename(to, &aside)?;
    if let Err(error) = fs::rename(from, to) {
        fs::rename(&aside, to)?;
        return Err(error);
    }
    // The old file goes when its last reader closes it. The new one is in place either way.
    let _ = File::options()
        .access_mode(DELETE)
        .custom_flags(FILE_FLAG_DELETE_ON_CLOSE)
        .open(aside);
    Ok(())
}

/// A name counts as the file's metadata, which a flush of the file writes.
pub fn sync_name(file: &File, _folder: &Path) -> io::Result<()> {
    file.sync_all()
}

pub fn open_direct(path: &Path) -> Option<File> {
    File::options()
        .read(true)
        .custom_flags(FILE_FLAG_NO_BUFFERING)
        .open(path)
        .ok()
}

// Facts about the machine and this process

pub fn peak_memory() -> Option<u64> {
    let mut counters = PROCESS_MEMORY_COUNTERS::default();
    let size = size_of_val(&counters) as u32;
    // SAFETY: the call writes at most `size` bytes into `counters`.
    checked(unsafe { GetProcessMemoryInfo(GetCurrentProcess(), &mut counters, size) }).ok()?;
    Some(counters.PeakWorkingSetSize as u64)
}

pub fn cpu_time() -> Option<Duration> {
    const NANOSECONDS_PER_UNIT: u64 = 100;

    let [mut created, mut ended, mut kernel, mut user] = [FILETIME::default(); 4];
    // SAFETY: the call writes only into the four times.
    checked(unsafe {
        GetProcessTimes(
            GetCurrentProcess(),
            &mut created,
            &mut ended,
            &mut kernel,
            &mut user,
        )
    })
    .ok()?;
    let units =
        |time: FILETIME| u64::from(time.dwHighDateTime) << 32 | u64::from(time.dwLowDateTime);
    Some(Duration::from_nanos(
        (units(kernel) + units(user)) * NANOSECONDS_PER_UNIT,
    ))
}

/// Windows counts the bytes of calls, whether or not the cache serves them.
pub fn bytes_read() -> Option<u64> {
    Some(io_counters()?.ReadTransferCount)
}

pub fn bytes_written() -> Option<u64> {
    Some(io_counters()?.WriteTransferCount)
}

fn io_counters() -> Option<IO_COUNTERS> {
    let mut counters = IO_COUNTERS::default();
    // SAFETY: the call writes only into `counters`.
    checked(unsafe { GetProcessIoCounters(GetCurrentProcess(), &mut counters) }).ok()?;
    Some(counters)
}

pub fn cache_bytes(level: u8) -> Option<u64> {
    /// Generous: the call lists at most 64 processors, with a few entries for each.
    const MOST_ENTRIES: usize = 1024;

    let mut entries = vec![SYSTEM_LOGICAL_PROCESSOR_INFORMATION::default(); MOST_ENTRIES];
    let mut size = size_of_val(&entries[..]) as u32;
    // SAFETY: the call writes at most `size` bytes into `entries`.
    checked(unsafe { GetLogicalProcessorInformation(entries.as_mut_ptr(), &mut size) }).ok()?;
    // The entries that were not filled are all zeros, which is no cache.
    entries
        .iter()
        .filter(|entry| entry.Relationship == RelationCache)
        // SAFETY: the relationship says which field of the union is set.
        .map(|entry| unsafe { entry.Anonymous.Cache })
        .filter(|cache| cache.Level == level)
        .map(|cache| u64::from(cache.Size))
        .max()
}

pub fn installed_memory() -> Option<u64> {
    Some(memory_status()?.ullTotalPhys)
}

/// Pages of files that are mapped do not count as available, so this errs on the small side.
pub fn free_memory() -> Option<u64> {
    Some(memory_status()?.ullAvailPhys)
}

pub fn memory_limit() -> Option<u64> {
    memory_status().as_ref().map(memory_to_commit)
}

/// Windows promises no more memory than it can back, and refuses the rest even if it is never
/// touched. This is what it can still promise, after other programs and the limits of a job object.
fn memory_to_commit(status: &MEMORYSTATUSEX) -> u64 {
    /// Windows enlarges a paging file that runs full, so a busy moment need not stop all work.
    const LEAST_BYTES: u64 = 1 << 30;

    let available = status.ullAvailPageFile.max(LEAST_BYTES);
    available.min(status.ullTotalPageFile)
}

fn memory_status() -> Option<MEMORYSTATUSEX> {
    let mut status = MEMORYSTATUSEX {
        dwLength: size_of::<MEMORYSTATUSEX>() as u32,
        ..Default::default()
    };
    // SAFETY: the call writes only into `status`, whose size it is told.
    checked(unsafe { GlobalMemoryStatusEx(&mut status) }).ok()?;
    // Wine answers with zeros while another thread makes the process's first call.
    Some(status).filter(|status| status.ullTotalPhys > 0)
}

#[cfg(test)]
mod tests {
    use super::*;

    const MIB: u64 = 1 << 20;

    fn mebibytes_to_commit(limit: u64, available: u64) -> u64 {
        let status = MEMORYSTATUSEX {
            ullTotalPageFile: limit * MIB,
            ullAvailPageFile: available * MIB,
            ..Default::default()
        };
        memory_to_commit(&status) / MIB
    }

    #[test]
    fn a_full_paging_file_leaves_memory_to_work_in_but_a_limit_holds() {
        assert_eq!(mebibytes_to_commit(20_000, 5_000), 5_000);
        assert_eq!(mebibytes_to_commit(20_000, 0), 1_024);
        assert_eq!(mebibytes_to_commit(512, 500), 512);
    }
}
