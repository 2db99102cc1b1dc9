//! The zeros that may follow a compressed stream or an archive.

use std::io::{self, BufRead};

/// Reads to the end. Zeros before more data are a hole, in which a whole stream may be lost.
pub(super) fn pass_padding(bytes: &mut impl BufRead) -> io::Result<()> {
    loop {
        let padding = bytes.fill_buf()?;
        if padding.is_empty() {
            return Ok(());
        }
        if padding.iter().any(|&byte| byte != 0) {
            return Err(io::Error::other("data follows its padding"));
        }
        let len = padding.len();
        bytes.consume(len);
    }
}
