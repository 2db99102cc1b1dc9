//! Writes rows in parallel and in order.

use std::io::Write;
use std::path::Path;

use crate::error::{At, Result};
use crate::id::Id;
use crate::system::parallel::{self, Turnstile};
use crate::system::runtime::Runtime;

const CHUNK_ROWS: u64 = 1 << 15;
pub(super) const BATCH: usize = 128;

/// Appends an id and a tab. Up to eight digits are split all at once, with no branch on their number.
#[inline]
pub(super) fn write_id(id: u64, text: &mut Vec<u8>) {
    if (1..100_000_000).contains(&id) {
        let fours = (id / 10_000) | (id % 10_000) << 32;
        let high = ((fours * 10_486) >> 20) & 0x0000_007f_0000_007f;
        let twos = high | (fours - 100 * high) << 16;
        let high = ((twos * 103) >> 10) & 0x000f_000f_000f_000f;
        let digits = high | (twos - 10 * high) << 8;
        let zeros = digits.trailing_zeros() as usize / 8;
        text.extend_from_slice(&((digits | 0x3030_3030_3030_3030) >> (8 * zeros)).to_le_bytes());
        text.truncate(text.len() - zeros);
    } else {
        Id::plain(id).write(text);
    }
    text.push(b'\t');
}

/// `batch` gets the numbers of up to [`BATCH`] rows, and appends those rows.
pub(super) fn write_rows(
    rows: u64,
    batch: impl Fn(&mut [u64], &mut Vec<u8>) + Sync,
    mut out: impl Write + Send,
    name: &Path,
    runtime: &Runtime,
) -> Result<()> {
    const BUFFER: u64 = 2 << 20;
    let workers = runtime
        .threads()
        .min(1 + (runtime.spare(BUFFER, "generating")? / BUFFER) as usize);
    let turns = Turnstile::new(&mut out);
    parallel::for_each(
        runtime,
        &mut vec![Vec::new(); workers],
        0..rows.div_ceil(CHUNK_ROWS),
        |text, chunk| {
            let (ticket, numbers) = (
                turns.ticket(chunk as usize),
                chunk * CHUNK_ROWS..rows.min((chunk + 1) * CHUNK_ROWS),
            );
            runtime.monitor().advance(numbers.end - numbers.start);
            text.clear();
            for first in numbers.clone().step_by(BATCH) {
                let mut all: [u64; BATCH] = std::array::from_fn(|at| first + at as u64);
                batch(&mut all[..BATCH.min((numbers.end - first) as usize)], text);
            }
            ticket.wait().write_all(text).at(name, "write")
        },
    )?;
    out.flush().at(name, "write")
}
