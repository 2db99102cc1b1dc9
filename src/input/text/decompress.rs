//! Undoes compression.

use std::io::{self, Read};

use super::input::Bytes;
use crate::error::{Setting, message};

/// The largest decompression window, as a power of two: what `zstd --long` and `xz -9` stay within.
pub(super) const WINDOW_BITS: u32 = 27;

/// Says of a codec's error what it means for the user.
pub(super) struct Decoded(pub Bytes, pub &'static str);

impl Read for Decoded {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0
            .read(buffer)
            .map_err(|error| match error.to_string() {
                _ if error.raw_os_error().is_some() => error,
                cause if cause.contains("memory") => message!(
                    "its {} window is too large: the limit is 128M, and a \
                 quarter of {}; raise {}, or decompress it into a pipe",
                    self.1,
                    Setting::Memory,
                    Setting::Memory
                )
                .into_io(),
                cause => io::Error::other(format!(
                    "its {} stream is cut short or damaged ({cause}); fetch the file again",
                    self.1
                )),
            })
    }
}
