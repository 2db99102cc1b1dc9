//! The calls that only Linux has.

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
