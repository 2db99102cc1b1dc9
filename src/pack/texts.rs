//! Lists of ids as text.

/// The id at `offset` of a list of texts: two bytes of length, then its text.
#[inline]
pub(super) fn text_at(texts: &[u8], offset: usize) -> &[u8] {
    let rest = &texts[offset..];
    &rest[2..][..usize::from(u16::from_le_bytes([rest[0], rest[1]]))]
}

/// The first `len` of `bytes`, up to 16, as an integer that compares as they do. It is filled up with
/// zeros, which no id holds.
#[inline(always)]
pub(super) fn leading_bytes(bytes: &[u8], len: usize) -> u128 {
    // Reading 16 bytes at once and masking them is faster than copying just those of the id.
    let all = bytes
        .first_chunk()
        .copied()
        .unwrap_or_else(|| std::array::from_fn(|at| bytes.get(at).copied().unwrap_or(0)));
    u128::from_be_bytes(all) & !u128::MAX.checked_shr(8 * len as u32).unwrap_or(0)
}

pub(super) fn common_prefix<'a>(a: &'a [u8], b: &[u8]) -> &'a [u8] {
    &a[..a.iter().zip(b).take_while(|(a, b)| a == b).count()]
}
