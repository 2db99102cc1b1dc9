//! Every call to the operating system that `std` does not cover, each with a portable fallback.
//!
//! `docs/architecture.md` lists what each call is assumed to do, with its manual page.

use std::fs::File;
use std::io;
use std::marker::PhantomData;
use std::ops::{Deref, DerefMut, Range};
use std::path::Path;
use std::sync::atomic::AtomicU64;

use bytemuck::Pod;
use memmap2::{Mmap, MmapMut, MmapOptions};

use crate::error::{Error, Result, Setting};

/// The size of a huge page. Windows on this grid map the page cache in few, large entries.
pub(crate) const HUGE_PAGE: u64 = 2 << 20;

/// A zeroed array that takes memory as it is touched and gives all of it back when dropped.
pub(crate) struct Pages<T> {
    map: MmapMut,
    len: usize,
    element: PhantomData<T>,
}

impl<T: Pod> Pages<T> {
    /// For arrays that may be touched only here and there.
    pub fn sparse(len: usize) -> Result<Self> {
        let bytes = len.saturating_mul(size_of::<T>()).max(1);
        let map = MmapMut::map_anon(bytes)
            .map_err(|cause| Error::refused(Setting::Memory, "get that much memory", cause))?;
        #[cfg(target_os = "linux")]
        let _ = map.advise(memmap2::Advice::NoHugePage);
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
        let pages = Self::sparse(len.next_multiple_of(HUGE_PAGE as usize / size_of::<T>()))?;
        #[cfg(target_os = "linux")]
        let _ = pages.map.advise(memmap2::Advice::HugePage);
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
        // SAFETY: the mapping is page-aligned and holds `len` values, and any bytes are a valid `Pod`.
        // Checking that on each use would cost more than the use, in loops that index it.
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

/// A read-only mapping of part of a file. Its pages leave the resident set when it is dropped.
pub(crate) struct Window {
    map: Mmap,
    start: u64,
}

impl Window {
    pub fn new(file: &File, range: Range<u64>) -> io::Result<Self> {
        let len = usize::try_from(range.end - range.start).map_err(io::Error::other)?;
        // SAFETY: the mapping is read-only and packed files are never written in place. If another
        // program does so anyway, the bytes are only read as plain numbers, every index made from
        // them is masked or checked where it is used, and the pass ends in an error because the
        // file's size or time changed.
        let map = unsafe { MmapOptions::new().offset(range.start).len(len).map(file)? };
        #[cfg(target_os = "linux")]
        let _ = map.advise(memmap2::Advice::HugePage);
        Ok(Self {
            map,
            start: range.start,
        })
    }

    pub fn bytes(&self) -> &[u8] {
        &self.map
    }

    pub fn covers(&self, range: &Range<u64>) -> bool {
        self.start <= range.start && range.end <= self.start + self.map.len() as u64
    }

    /// The bytes at a range of the file, brought in by one call rather than by many faults.
    pub fn load(&self, range: Range<u64>) -> io::Result<&[u8]> {
        let (offset, len) = (
            (range.start - self.start) as usize,
            (range.end - range.start) as usize,
        );
        #[cfg(target_os = "linux")]
        if let Err(error) = self
            .map
            .advise_range(memmap2::Advice::PopulateRead, offset, len)
        {
            // EFAULT stands for the bus error that a read would raise. Old kernels say EINVAL.
            if matches!(error.raw_os_error(), Some(libc::EFAULT | libc::EHWPOISON)) {
                return Err(io::Error::other(
                    "it was cut short, or its disk failed, during the run",
                ));
            }
        }
        Ok(&self.map[offset..offset + len])
    }
}

/// Reads at an offset; safe to call from several threads on one file.
pub(crate) fn read_at(file: &File, buffer: &mut [u8], offset: u64) -> io::Result<usize> {
    #[cfg(unix)]
    return std::os::unix::fs::FileExt::read_at(file, buffer, offset);
    #[cfg(windows)]
    return std::os::windows::fs::FileExt::seek_read(file, buffer, offset);
}

/// Fills `buffer` from an offset.
pub(crate) fn read_exact_at(file: &File, mut buffer: &mut [u8], mut offset: u64) -> io::Result<()> {
    #[cfg(test)]
    super::faults::count_read()?;
    while !buffer.is_empty() {
        match read_at(file, buffer, offset) {
            Ok(0) => return Err(io::ErrorKind::UnexpectedEof.into()),
            Ok(read) => (buffer, offset) = (&mut buffer[read..], offset + read as u64),
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
            Err(error) => return Err(error),
        }
    }
    Ok(())
}

/// Writes all of `bytes` at an offset; safe to call from several threads on one file.
pub(crate) fn write_all_at(file: &File, bytes: &[u8], offset: u64) -> io::Result<()> {
    #[cfg(test)]
    super::faults::count_write()?;
    #[cfg(unix)]
    return std::os::unix::fs::FileExt::write_all_at(file, bytes, offset);
    #[cfg(windows)]
    {
        let mut done = 0;
        while done < bytes.len() {
            match std::os::windows::fs::FileExt::seek_write(
                file,
                &bytes[done..],
                offset + done as u64,
            )? {
                0 => return Err(io::ErrorKind::WriteZero.into()),
                written => done += written,
            }
        }
        Ok(())
    }
}

/// Makes a rename in `folder` durable, where the folder can be opened and synced at all.
pub(crate) fn sync_folder(folder: &Path) -> io::Result<()> {
    use io::ErrorKind::{InvalidInput, PermissionDenied, Unsupported};
    match File::open(folder).and_then(|folder| folder.sync_all()) {
        Err(error) if matches!(error.kind(), InvalidInput | PermissionDenied | Unsupported) => {
            Ok(())
        }
        other => other,
    }
}

/// The machine's memory, or the limit of this process's control group if that is less.
pub(crate) fn usable_memory() -> u64 {
    let total = |mut system: sysinfo::System| {
        system.refresh_memory_specifics(sysinfo::MemoryRefreshKind::nothing().with_ram());
        system.total_memory()
    };
    let machine = sysinfo::System::new()
        .ok()
        .map(total)
        .filter(|&bytes| bytes > 0)
        .unwrap_or(4 << 30);
    let groups = std::fs::read_to_string("/proc/self/cgroup").unwrap_or_default();
    control_group_limit(&groups, Path::new("/sys/fs/cgroup")).map_or(machine, |l| l.min(machine))
}

/// The tightest limit on the way from a process's control group up to the root.
fn control_group_limit(groups: &str, root: &Path) -> Option<u64> {
    let limits = groups.lines().filter_map(|line| {
        let (controllers, group) = line.split_once(':')?.1.split_once(':')?;
        let (mount, file) = match controllers {
            "" => (root.to_path_buf(), "memory.max"),
            _ if controllers.split(',').any(|c| c == "memory") => {
                (root.join("memory"), "memory.limit_in_bytes")
            }
            _ => return None,
        };
        let read = |up| {
            std::fs::read_to_string(mount.join(up).join(file))
                .ok()?
                .trim()
                .parse()
                .ok()
        };
        Path::new(group.trim_start_matches('/'))
            .ancestors()
            .filter_map(read)
            .min()
    });
    limits.min()
}

/// The size of the processor's largest cache. Where the system does not tell, a laptop's usual one.
pub(crate) fn cache_bytes() -> u64 {
    static BYTES: std::sync::LazyLock<u64> = std::sync::LazyLock::new(|| {
        let size = |level: u32| {
            let text = std::fs::read_to_string(format!(
                "/sys/devices/system/cpu/cpu0/cache/index{level}/size"
            ))
            .ok()?;
            Some(text.trim().strip_suffix('K')?.parse::<u64>().ok()? << 10)
        };
        (0..8).filter_map(size).max().unwrap_or(16 << 20)
    });
    *BYTES
}

/// The peak resident size of this process, where the system tells it.
pub(crate) fn peak_memory() -> Option<u64> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let line = status
        .lines()
        .find_map(|line| line.strip_prefix("VmHWM:"))?;
    Some(
        line.trim()
            .trim_end_matches("kB")
            .trim()
            .parse::<u64>()
            .ok()?
            << 10,
    )
}

/// Hands freed heap memory back, so that one phase's peak does not add to the next one's.
pub(crate) fn trim_heap() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    // SAFETY: takes no pointer and is thread-safe.
    unsafe {
        libc::malloc_trim(0);
    }
}

pub(crate) use special::*;

#[cfg(target_os = "linux")]
mod special {
    use std::ffi::CString;
    use std::fs::{File, OpenOptions};
    use std::io;
    use std::os::fd::AsRawFd;
    use std::os::unix::{ffi::OsStrExt, fs::OpenOptionsExt};
    use std::path::Path;

    fn proc_path(file: &File) -> String {
        format!("/proc/self/fd/{}", file.as_raw_fd())
    }

    /// A file without a name that [`link`] can give one, if the file system has such files.
    pub fn unnamed_file(folder: &Path) -> Option<File> {
        let mut options = OpenOptions::new();
        let file = options
            .read(true)
            .write(true)
            .custom_flags(libc::O_TMPFILE)
            .open(folder)
            .ok()?;
        Path::new(&proc_path(&file)).exists().then_some(file)
    }

    /// Names an unnamed file. Fails if the name is taken.
    pub fn link(file: &File, path: &Path) -> io::Result<()> {
        let (from, to) = (
            CString::new(proc_path(file))?,
            CString::new(path.as_os_str().as_bytes())?,
        );
        let (here, follow) = (libc::AT_FDCWD, libc::AT_SYMLINK_FOLLOW);
        // SAFETY: both pointers are to NUL-terminated strings that outlive the call.
        let status = unsafe { libc::linkat(here, from.as_ptr(), here, to.as_ptr(), follow) };
        if status == 0 {
            Ok(())
        } else {
            Err(io::Error::last_os_error())
        }
    }

    /// Starts writing a range to disk without waiting, so that the final sync is short.
    pub fn start_writeback(file: &File, offset: u64, len: u64) {
        let flags = libc::SYNC_FILE_RANGE_WRITE;
        // SAFETY: takes an open descriptor and no pointer. A failure shows in the final sync.
        unsafe { libc::sync_file_range(file.as_raw_fd(), offset as _, len as _, flags) };
    }

    /// Drops a file's clean, unmapped pages from the page cache.
    pub fn evict(file: &File) {
        // SAFETY: takes an open descriptor and no pointer.
        unsafe { libc::posix_fadvise(file.as_raw_fd(), 0, 0, libc::POSIX_FADV_DONTNEED) };
    }

    /// Opens a file for reads that bypass the page cache.
    pub fn open_direct(path: &Path) -> Option<File> {
        OpenOptions::new()
            .read(true)
            .custom_flags(libc::O_DIRECT)
            .open(path)
            .ok()
    }

    /// The bytes that this process has fetched from storage.
    pub fn bytes_from_disk() -> Option<u64> {
        // SAFETY: all zeros is a valid `rusage`, and the call writes only into it.
        let (status, usage) = unsafe {
            let mut usage: libc::rusage = std::mem::zeroed();
            (libc::getrusage(libc::RUSAGE_SELF, &mut usage), usage)
        };
        (status == 0).then_some(usage.ru_inblock as u64 * 512)
    }
}

#[cfg(any(not(target_os = "linux"), test))]
#[cfg_attr(target_os = "linux", allow(dead_code))]
mod fallback {
    use std::{fs::File, io, path::Path};

    pub fn unnamed_file(_: &Path) -> Option<File> {
        None
    }
    pub fn link(_: &File, _: &Path) -> io::Result<()> {
        Err(io::ErrorKind::Unsupported.into())
    }
    pub fn start_writeback(_: &File, _: u64, _: u64) {}
    pub fn evict(_: &File) {}
    pub fn open_direct(_: &Path) -> Option<File> {
        None
    }
    pub fn bytes_from_disk() -> Option<u64> {
        None
    }
}
#[cfg(not(target_os = "linux"))]
use fallback as special;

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
            std::fs::create_dir_all(path.parent().unwrap()).unwrap();
            std::fs::write(path, limit).unwrap();
        }
        assert_eq!(
            control_group_limit("0::/job/step\n", root.path()),
            Some(3000)
        );
        assert_eq!(
            control_group_limit("5:cpu:/job\n4:memory:/old\n", root.path()),
            Some(2000)
        );
        assert_eq!(control_group_limit("0::/\n", root.path()), None);
    }
}
