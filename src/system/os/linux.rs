//! All that is special to Linux: its system calls, and its files under `/proc` and `/sys`.
//!
//! Each public function has a counterpart with the same signature in `portable.rs`.

use std::ffi::CString;
use std::fs::{self, File, OpenOptions};
use std::io;
use std::os::fd::AsRawFd;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::OpenOptionsExt;
use std::path::Path;

use memmap2::{Advice, Mmap, MmapMut};

// Memory and mappings

/// Asks for small pages, so that touching one byte does not take a whole huge page. Only a hint.
pub fn prefer_small_pages(map: &MmapMut) {
    let _ = map.advise(Advice::NoHugePage);
}

/// Asks for huge pages, which take fewer faults to fill. Only a hint.
pub fn prefer_huge_pages(map: &MmapMut) {
    let _ = map.advise(Advice::HugePage);
}

/// As [`prefer_huge_pages`], for the mapping of a file.
pub fn prefer_huge_file_pages(map: &Mmap) {
    let _ = map.advise(Advice::HugePage);
}

/// Brings in `len` bytes of a mapped file by one call. Fails where reading them would raise SIGBUS.
pub fn populate(map: &Mmap, offset: usize, len: usize) -> io::Result<()> {
    let Err(error) = map.advise_range(Advice::PopulateRead, offset, len) else {
        return Ok(());
    };
    match error.raw_os_error() {
        Some(libc::EFAULT | libc::EHWPOISON) => Err(io::Error::other(
            "it was cut short, or its disk failed, during the run",
        )),
        // Old kernels lack the call and say EINVAL. The pages then fault in as they are read.
        _ => Ok(()),
    }
}

/// Hands freed heap memory back, so that one phase's peak does not add to the next one's.
pub fn trim_heap() {
    #[cfg(target_env = "gnu")]
    // SAFETY: takes no pointer and is thread-safe.
    unsafe {
        libc::malloc_trim(0);
    }
}

// Files

/// A file without a name that [`link`] can give one, if the file system has such files.
pub fn unnamed_file(folder: &Path) -> Option<File> {
    let file = OpenOptions::new()
        .read(true)
        .write(true)
        .custom_flags(libc::O_TMPFILE)
        .open(folder)
        .ok()?;
    // Without `/proc`, the file could be written but never named.
    let can_be_linked = Path::new(&proc_path(&file)).exists();
    can_be_linked.then_some(file)
}

/// Names an unnamed file. Fails if the name is taken.
pub fn link(file: &File, path: &Path) -> io::Result<()> {
    let from = CString::new(proc_path(file))?;
    let to = CString::new(path.as_os_str().as_bytes())?;
    // SAFETY: both pointers are to NUL-terminated strings that outlive the call.
    let status = unsafe {
        libc::linkat(
            libc::AT_FDCWD,
            from.as_ptr(),
            libc::AT_FDCWD,
            to.as_ptr(),
            libc::AT_SYMLINK_FOLLOW,
        )
    };
    if status != 0 {
        return Err(io::Error::last_os_error());
    }
    Ok(())
}

/// A path that leads to an open file, even to one without a name.
fn proc_path(file: &File) -> String {
    format!("/proc/self/fd/{}", file.as_raw_fd())
}

/// Starts writing a range to disk without waiting, so that the final sync is short.
pub fn start_writeback(file: &File, offset: u64, len: u64) {
    let flags = libc::SYNC_FILE_RANGE_WRITE;
    // SAFETY: takes an open descriptor and no pointer. A failure shows in the final sync.
    unsafe { libc::sync_file_range(file.as_raw_fd(), offset as _, len as _, flags) };
}

/// Drops a file's clean, unmapped pages from the page cache.
pub fn evict(file: &File) {
    // An offset and a length of 0 stand for the whole file.
    // SAFETY: takes an open descriptor and no pointer.
    unsafe { libc::posix_fadvise(file.as_raw_fd(), 0, 0, libc::POSIX_FADV_DONTNEED) };
}

/// Opens a file for reads that bypass the page cache, if the file system allows them.
pub fn open_direct(path: &Path) -> Option<File> {
    OpenOptions::new()
        .read(true)
        .custom_flags(libc::O_DIRECT)
        .open(path)
        .ok()
}

// Facts about the machine and this process

/// The bytes that this process has fetched from storage, where the system tells.
pub fn bytes_from_disk() -> Option<u64> {
    /// The unit of `ru_inblock`, whatever the disk's own block size.
    const BLOCK_BYTES: u64 = 512;

    // SAFETY: all zeros is a valid `rusage`.
    let mut usage: libc::rusage = unsafe { std::mem::zeroed() };
    // SAFETY: the call writes only into `usage`.
    let status = unsafe { libc::getrusage(libc::RUSAGE_SELF, &mut usage) };
    (status == 0).then_some(usage.ru_inblock as u64 * BLOCK_BYTES)
}

/// The peak resident size of this process in bytes, where the system tells.
pub fn peak_memory() -> Option<u64> {
    let status = fs::read_to_string("/proc/self/status").ok()?;
    let size = status
        .lines()
        .find_map(|line| line.strip_prefix("VmHWM:"))?;
    let kibibytes: u64 = size.trim().trim_end_matches("kB").trim().parse().ok()?;
    Some(kibibytes << 10)
}

/// The size of the first processor's largest cache, where the system tells.
pub fn largest_cache_bytes() -> Option<u64> {
    /// Generous: most processors list four caches.
    const MOST_CACHES: u32 = 8;

    (0..MOST_CACHES).filter_map(listed_cache_bytes).max()
}

fn listed_cache_bytes(index: u32) -> Option<u64> {
    let path = format!("/sys/devices/system/cpu/cpu0/cache/index{index}/size");
    let size = fs::read_to_string(path).ok()?;
    let kibibytes: u64 = size.trim().strip_suffix('K')?.parse().ok()?;
    Some(kibibytes << 10)
}

/// The bytes that the control groups of this process allow it, if any of them has a limit.
pub fn memory_limit() -> Option<u64> {
    let memberships = fs::read_to_string("/proc/self/cgroup").unwrap_or_default();
    control_group_limit(&memberships, Path::new("/sys/fs/cgroup"))
}

/// The tightest limit over all `memberships`, which is the text of `/proc/self/cgroup`.
fn control_group_limit(memberships: &str, root: &Path) -> Option<u64> {
    memberships
        .lines()
        .filter_map(|membership| limit_in_hierarchy(membership, root))
        .min()
}

/// The tightest limit on the way from a control group up to the root of its hierarchy.
///
/// `membership` reads `hierarchy:controllers:group`. Version 2 of control groups has a single
/// hierarchy and lists no controllers. Version 1 has a hierarchy of its own for memory.
fn limit_in_hierarchy(membership: &str, root: &Path) -> Option<u64> {
    let (_hierarchy, rest) = membership.split_once(':')?;
    let (controllers, group) = rest.split_once(':')?;

    let (mount, limit_file) = if controllers.is_empty() {
        (root.to_path_buf(), "memory.max")
    } else if controllers.split(',').any(|name| name == "memory") {
        (root.join("memory"), "memory.limit_in_bytes")
    } else {
        return None;
    };

    Path::new(group.trim_start_matches('/'))
        .ancestors()
        .filter_map(|ancestor| read_limit(&mount.join(ancestor).join(limit_file)))
        .min()
}

/// The number in a limit file. A file that is missing, or that says `max`, sets no limit.
fn read_limit(path: &Path) -> Option<u64> {
    fs::read_to_string(path).ok()?.trim().parse().ok()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_tightest_control_group_above_the_process_counts() {
        let root = tempfile::tempdir().unwrap();
        for (file, limit) in [
            ("job/step/memory.max", "max"),
            ("job/memory.max", "3000"),
            ("memory/old/memory.limit_in_bytes", "2000\n"),
        ] {
            let path = root.path().join(file);
            fs::create_dir_all(path.parent().unwrap()).unwrap();
            fs::write(path, limit).unwrap();
        }

        let limit = |memberships| control_group_limit(memberships, root.path());
        assert_eq!(limit("0::/job/step\n"), Some(3000));
        assert_eq!(limit("5:cpu:/job\n4:memory:/old\n"), Some(2000));
        assert_eq!(limit("0::/\n"), None);
    }
}
