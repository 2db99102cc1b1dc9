//! A row in scratch and in memory.
//!
//! As it is read, a row becomes a *record*: an 8-byte key and a weight code, 9 bytes. A weight that
//! found no code follows in full, and so does the row's place in the input if the rule for duplicates
//! asks for it.
//!
//! For sorting it becomes the smallest kind of [`Row`] that the whole input allows. Most graphs have
//! few weights and fewer than 2²⁸ nodes, and then a row is a single word.

pub(super) const ESCAPE: u8 = u8::MAX;
pub(super) const LONGEST_ROW: usize = 25;

/// The length of the row whose weight code is `code`.
#[inline]
pub(super) fn row_len(code: u8, placed: bool) -> usize {
    9 + 8 * (usize::from(code == ESCAPE) + usize::from(placed))
}

#[inline]
pub(super) fn word(bytes: &[u8], at: usize) -> u64 {
    bytemuck::pod_read_unaligned(&bytes[at..at + 8])
}

/// Calls `visit` with each whole row at the start of `bytes`, and returns their length.
#[inline]
pub(super) fn for_rows(bytes: &[u8], placed: bool, mut visit: impl FnMut(&[u8]) -> bool) -> usize {
    let mut rest = bytes;
    while let Some((row, after)) = rest
        .get(8)
        .and_then(|&code| rest.split_at_checked(row_len(code, placed)))
    {
        if !visit(row) {
            break;
        }
        rest = after;
    }
    bytes.len() - rest.len()
}
