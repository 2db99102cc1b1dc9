//! Reading an edge's word.

/// Stands in for the list of codes or weights of a run that has none, so that one loop serves all.
pub(super) static NOTHING: [(); u32::MAX as usize] = [(); u32::MAX as usize];

/// Expands `$body` once for each way of storing weights. There `$extras` is what each edge has beside
/// its word, `$weight(word, extra)` is the edge's weight, and `$mask` masks its gap.
macro_rules! for_coding {
    ($weights:expr, $dictionary:expr, $edges:expr, |$extras:ident, $weight:ident, $mask:ident| $body:expr) => {{
        let dictionary: &[f64; 256] = $dictionary;
        match $weights {
            Weights::InWord => {
                let ($extras, $mask) = (&NOTHING[..$edges], 0xff);
                let $weight = |word: u32, ()| dictionary[(word >> 24) as usize];
                $body
            }
            Weights::Codes(codes) => {
                let ($extras, $mask) = (codes, 0xffff);
                let $weight = |_: u32, code: u8| dictionary[usize::from(code)];
                $body
            }
            Weights::Shared(code) => {
                let ($extras, $mask) = (&NOTHING[..$edges], 0xffff);
                let shared = dictionary[usize::from(code)];
                let $weight = |_: u32, ()| shared;
                $body
            }
            Weights::Full(full) => {
                let ($extras, $mask) = (full, 0xffff);
                let $weight = |_: u32, weight: f64| weight;
                $body
            }
        }
    }};
}

pub(super) use for_coding;

#[inline(always)]
pub(super) fn gap(word: u32, mask: u32) -> usize {
    (word >> 16 & mask) as usize
}
