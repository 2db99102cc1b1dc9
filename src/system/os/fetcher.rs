//! Brings parts of a file into the page cache, and finds out when that is not needed.
//!
//! A system's own call copies nothing. Ordinary reads serve where there is none, where it fails,
//! and under `COSINE_PORTABLE_IO`.

use std::fs::File;
use std::io;
use std::ops::Range;
use std::time::{Duration, Instant};

use super::file::{is_io_portable, read_at, read_exact_at};
use super::platform;

/// An ordinary read takes so much at a time. The bytes are thrown away, so a buffer that stays in
/// the processor's cache is the cheapest.
const READ_BYTES: u64 = 128 << 10;

/// Reading one byte from the page cache takes a few microseconds, and from a fast disk about fifty.
const SLOWEST_CACHED_READ: Duration = Duration::from_micros(20);
/// The most ranges in a row that are fetched without a look at the cache.
const MOST_UNCHECKED: u32 = 15;

/// Tells whether a file is in the page cache. A wrong answer costs only time.
#[derive(Clone, Copy)]
pub(crate) struct Watch {
    /// What the process had read from the disk when the watch began, if the system tells.
    disk_bytes_at_start: Option<u64>,
    /// How many ranges go unchecked after the next one that is found missing.
    unchecked_after_miss: u32,
    /// How many of the coming ranges go unchecked.
    unchecked_left: u32,
}

impl Watch {
    pub fn start() -> Self {
        Self {
            disk_bytes_at_start: platform::bytes_from_disk().filter(|_| !is_io_portable()),
            unchecked_after_miss: 0,
            unchecked_left: 0,
        }
    }

    /// Whether the process is known to have read nothing from the disk since the start.
    pub fn is_disk_idle(self) -> bool {
        self.disk_bytes_at_start.is_some()
            && platform::bytes_from_disk() == self.disk_bytes_at_start
    }

    /// Whether a range is worth fetching. Where the system does not count what comes from the disk,
    /// the time to read one byte decides. It is the last, which the system's own read-ahead from
    /// the range before is least likely to have reached.
    pub fn needs_fetching(&mut self, file: &File, range: &Range<u64>) -> bool {
        self.disk_bytes_at_start.is_some() || self.is_missing(|| is_slow(file, range.end - 1))
    }

    /// A check that goes to the disk holds the fetch up. So the more checks in a row have missed,
    /// the more ranges are taken for missing without one.
    fn is_missing(&mut self, check: impl FnOnce() -> bool) -> bool {
        if self.unchecked_left > 0 {
            self.unchecked_left -= 1;
            return true;
        }
        let is_missing = check();
        if is_missing {
            self.unchecked_left = self.unchecked_after_miss;
            self.unchecked_after_miss = (2 * self.unchecked_after_miss + 1).min(MOST_UNCHECKED);
        } else {
            self.unchecked_after_miss = 0;
        }
        is_missing
    }
}

/// Whether reading the byte at `offset` takes longer than the cache would.
fn is_slow(file: &File, offset: u64) -> bool {
    let began = Instant::now();
    // A failure will show again in the fetch or in the work.
    let _ = read_at(file, &mut [0], offset);
    began.elapsed() > SLOWEST_CACHED_READ
}

/// How much a fetch may read.
#[derive(Clone, Copy)]
pub(crate) enum Extent {
    /// Also what lies around the range, since that will be of use later.
    Generous,
    Exact,
}

/// One thread's means of fetching.
pub(crate) enum Fetcher {
    SystemCall,
    Reads { buffer: Vec<u8> },
}

impl Fetcher {
    /// Whether the system's own call is missing or turned off.
    pub fn starts_with_reads() -> bool {
        is_io_portable() || cfg!(not(any(target_os = "linux", target_os = "macos", windows)))
    }

    pub fn new() -> Self {
        if Self::starts_with_reads() {
            Self::reads()
        } else {
            Self::SystemCall
        }
    }

    fn reads() -> Self {
        Self::Reads {
            buffer: vec![0; READ_BYTES as usize],
        }
    }

    /// Brings a range of `file` into the page cache, and keeps none of it resident.
    pub fn fetch(&mut self, file: &File, range: Range<u64>, extent: Extent) -> io::Result<()> {
        let call = match extent {
            Extent::Generous => platform::read_ahead,
            Extent::Exact => platform::read_ahead_exactly,
        };
        match self {
            Self::SystemCall => call(file, range.clone()).or_else(|_| {
                *self = Self::reads();
                self.fetch(file, range, extent)
            }),
            Self::Reads { buffer } => {
                for offset in range.clone().step_by(buffer.len()) {
                    let len = READ_BYTES.min(range.end - offset) as usize;
                    read_exact_at(file, &mut buffer[..len], offset)?;
                }
                Ok(())
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use std::io::Write;

    use super::*;

    const FILE_BYTES: u64 = 3 * READ_BYTES + 5;

    fn file() -> File {
        let mut file = tempfile::tempfile().unwrap();
        file.write_all(&vec![1; FILE_BYTES as usize]).unwrap();
        file
    }

    /// The numbers of the ranges that are checked, out of `count`.
    fn checked(count: usize, is_missing: impl Fn(usize) -> bool) -> Vec<usize> {
        let mut watch = Watch::start();
        let mut checked = Vec::new();
        for number in 0..count {
            watch.is_missing(|| {
                checked.push(number);
                is_missing(number)
            });
        }
        checked
    }

    #[test]
    fn checks_thin_out_while_they_miss() {
        assert_eq!(checked(50, |_| true), [0, 1, 3, 7, 15, 31, 47]);
        assert_eq!(checked(11, |number| number < 5), [0, 1, 3, 7, 8, 9, 10]);
        assert_eq!(checked(4, |number| number == 1), [0, 1, 2, 3]);
    }

    /// Whether the page that holds a byte is in the cache, or comes within some seconds.
    #[cfg(target_os = "linux")]
    fn comes_into_cache(file: &File, offset: u64) -> bool {
        const WAIT: Duration = Duration::from_secs(10);

        // SAFETY: nothing reads the mapping.
        let map = unsafe { memmap2::Mmap::map(file) }.unwrap();
        // SAFETY: the call takes no pointer.
        let page = unsafe { libc::sysconf(libc::_SC_PAGESIZE) } as usize;
        let start = map[offset as usize / page * page..].as_ptr().cast_mut();
        let began = Instant::now();
        let mut state = 0;
        while state & 1 == 0 && began.elapsed() < WAIT {
            // SAFETY: `start` is a page of the mapping, and one page has one state.
            assert_eq!(unsafe { libc::mincore(start.cast(), 1, &mut state) }, 0);
        }
        state & 1 == 1
    }

    #[cfg(target_os = "linux")]
    fn assert_fetches_any_range(mut fetcher: Fetcher, extent: Extent) {
        let file = file();
        file.sync_all().unwrap();
        for range in [0..FILE_BYTES, 7..8, 70_001..FILE_BYTES - 1] {
            platform::evict(&file);
            fetcher.fetch(&file, range.clone(), extent).unwrap();
            assert!(comes_into_cache(&file, range.start), "{range:?}");
            assert!(comes_into_cache(&file, range.end - 1), "{range:?}");
        }
    }

    #[test]
    #[cfg(target_os = "linux")]
    fn reads_and_the_exact_call_fetch_any_range() {
        assert_fetches_any_range(Fetcher::reads(), Extent::Exact);
        assert_fetches_any_range(Fetcher::reads(), Extent::Generous);
        assert_fetches_any_range(Fetcher::SystemCall, Extent::Exact);
    }

    #[test]
    #[cfg(target_os = "linux")]
    fn the_generous_call_fetches_any_range() {
        assert_fetches_any_range(Fetcher::SystemCall, Extent::Generous);
    }

    #[test]
    fn ordinary_reads_reach_the_end_of_the_range() {
        let error = Fetcher::reads().fetch(&file(), 1..FILE_BYTES + 1, Extent::Exact);
        assert_eq!(error.unwrap_err().kind(), io::ErrorKind::UnexpectedEof);
    }

    #[test]
    fn ordinary_reads_take_over_from_a_call_that_fails() {
        let folder = tempfile::tempdir().unwrap();
        let unreadable = File::create(folder.path().join("file")).unwrap();
        let mut fetcher = Fetcher::SystemCall;
        assert!(fetcher.fetch(&unreadable, 0..1, Extent::Generous).is_err());
        assert!(matches!(fetcher, Fetcher::Reads { .. }));
    }
}
