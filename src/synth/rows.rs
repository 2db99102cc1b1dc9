//! Writes numbered rows of text. Workers make them a chunk each, and write the chunks in order.

use std::io::Write;
use std::path::Path;

use crate::error::{At, Result};
use crate::id::Id;
use crate::system::parallel::{self, Turnstile};
use crate::system::runtime::Runtime;

/// The rows of one task, which a worker makes in its buffer and writes at once.
const CHUNK_ROWS: u64 = 1 << 15;
/// A worker's buffer, at a generous 64 bytes a row.
const WORKER_MEMORY: u64 = 64 * CHUNK_ROWS;
/// The rows that are made together. Their ends are the 256 numbers that a shuffle takes at once.
pub(super) const BATCH_ROWS: usize = 128;

/// Writes so many `rows` to `out`, which errors call `name`. `append_batch` gets the numbers of up
/// to [`BATCH_ROWS`] rows, which it may overwrite, and appends the text of those rows.
pub(super) fn write_rows(
    rows: u64,
    append_batch: impl Fn(&mut [u64], &mut Vec<u8>) + Sync,
    mut out: impl Write + Send,
    name: &Path,
    runtime: &Runtime,
) -> Result<()> {
    let more = runtime.spare(WORKER_MEMORY, "generating")? / WORKER_MEMORY;
    let workers = runtime.threads().min(1 + more as usize);
    let mut buffers = vec![Vec::new(); workers];

    let turns = Turnstile::new(&mut out);
    let chunks = 0..rows.div_ceil(CHUNK_ROWS);
    parallel::for_each(runtime, &mut buffers, chunks, |text, chunk| {
        let ticket = turns.ticket(chunk as usize);
        let start = chunk * CHUNK_ROWS;
        let end = rows.min(start + CHUNK_ROWS);
        runtime.monitor().advance(end - start);

        text.clear();
        for first in (start..end).step_by(BATCH_ROWS) {
            let mut numbers: [u64; BATCH_ROWS] = std::array::from_fn(|at| first + at as u64);
            let count = BATCH_ROWS.min((end - first) as usize);
            append_batch(&mut numbers[..count], text);
        }
        ticket.wait().write_all(text).at(name, "write")
    })?;
    out.flush().at(name, "write")
}

/// Appends an id and a tab. Up to eight digits take no branch on their number.
#[inline]
pub(super) fn write_id(id: u64, text: &mut Vec<u8>) {
    if (1..100_000_000).contains(&id) {
        let digits = eight_digits(id);
        let leading_zeros = digits.trailing_zeros() as usize / 8;
        let ascii = digits | u64::from_le_bytes([b'0'; 8]);
        text.extend_from_slice(&(ascii >> (8 * leading_zeros)).to_le_bytes());
        text.truncate(text.len() - leading_zeros);
    } else {
        Id::plain(id).write(text);
    }
    text.push(b'\t');
}

/// The decimal digits of a number below 10⁸, one to a byte, with the first in the lowest byte.
///
/// Each round halves all groups of digits at once, within one word:
///
/// ```text
/// 12345678  →  1234 5678  →  12 34 56 78  →  1 2 3 4 5 6 7 8
/// ```
#[inline(always)]
fn eight_digits(number: u64) -> u64 {
    let fours = (number / 10_000) | (number % 10_000) << 32;
    // Below 10,000, multiplying by 10,486 / 2²⁰ divides by 100 exactly.
    let hundreds = ((fours * 10_486) >> 20) & 0x0000_007f_0000_007f;
    let twos = hundreds | (fours - 100 * hundreds) << 16;
    // Below 100, multiplying by 103 / 2¹⁰ divides by 10 exactly.
    let tens = ((twos * 103) >> 10) & 0x000f_000f_000f_000f;
    tens | (twos - 10 * tens) << 8
}
