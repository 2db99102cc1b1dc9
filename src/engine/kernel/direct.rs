//! The inner loops of a direct pass: one tile against `W` interleaved vectors.
//!
//! Every loop adds the same products in the same order, never fused, so neither the width nor the
//! instruction set changes a bit. What varies is the prefetching, which is where the speed is.

use super::isa::Isa;
use super::operands::Ends;
use super::word::NOTHING;
use crate::format::{Run, Store, Tile, WINDOW, Weights};
use crate::system::prefetch::{prefetch, prefetch_far, prefetch_once};

/// How many edges a tile has for each source that it spans.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::engine) enum Density {
    /// Most edges touch a new cache line of the sources: fetch each one's line ahead.
    Sparse,
    /// The sources are read as a stream.
    Dense,
    /// Rows are long: keep a row's value in a register.
    Heavy,
}

impl Density {
    pub fn of(store: &Store, tile: usize) -> Self {
        let edges = store.entries[tile].count as usize;
        let sources = store.sources(tile).len();
        match edges {
            _ if edges * 3 < sources => Self::Sparse,
            _ if edges < sources * 32 => Self::Dense,
            _ => Self::Heavy,
        }
    }
}

/// Applies a tile whose sources count from `base`. `false` if a source is out of range.
pub(in crate::engine) fn apply<const W: usize, E: Ends<W>>(
    isa: Isa,
    tile: &Tile,
    density: Density,
    base: usize,
    ends: E,
) -> bool {
    isa.run::<W, _>(
        #[inline(always)]
        move |_| runs(tile, density, base, ends),
    )
}

#[inline(always)]
fn runs<const W: usize>(
    tile: &Tile,
    density: Density,
    base: usize,
    mut ends: impl Ends<W>,
) -> bool {
    let dictionary = &tile.dictionary;
    let mut fetched = 0;
    for Run {
        first,
        words,
        onward,
        weights,
    } in tile.runs()
    {
        let (first, ends) = (first.wrapping_sub(base), &mut ends);
        let in_range = match weights {
            Weights::InWord => {
                let weight = |word, ()| dictionary[(word >> 24) as usize];
                run::<W, 0xff, _>(density, first, words, &NOTHING[..words.len()], weight, ends)
            }
            Weights::Codes(codes) => run::<W, 0xffff, _>(
                density,
                first,
                words,
                codes,
                |_, code| dictionary[usize::from(code)],
                ends,
            ),
            Weights::Shared(code) if density == Density::Heavy && W <= 2 => {
                let weight = dictionary[usize::from(code)];
                run::<W, 0xffff, _>(
                    density,
                    first,
                    words,
                    &NOTHING[..words.len()],
                    |_, ()| weight,
                    ends,
                )
            }
            Weights::Shared(code) => {
                let next_window = first.wrapping_add(WINDOW);
                fetched = next_window
                    .max(fetched)
                    .min(next_window.saturating_add(WINDOW));
                shared_run(
                    first,
                    words,
                    onward,
                    dictionary[usize::from(code)],
                    &mut fetched,
                    ends,
                )
            }
            Weights::Full(full) => {
                run::<W, 0xffff, _>(density, first, words, full, |_, weight| weight, ends)
            }
        };
        if !in_range {
            return false;
        }
    }
    true
}

/// In edges: enough to cover a trip to memory.
const AHEAD: usize = 128;

/// A run of one weight. The runs of a window together fetch the sources of the next, and `fetched`
/// is how far that has got.
#[inline(always)]
fn shared_run<const W: usize>(
    mut source: usize,
    words: &[u32],
    onward: &[u32],
    weight: f64,
    fetched: &mut usize,
    ends: &mut impl Ends<W>,
) -> bool {
    let (groups, rest) = bytemuck::cast_slice::<_, [u16; 2]>(words).as_chunks::<8>();
    let mut later = onward
        .get(AHEAD..)
        .unwrap_or_default()
        .as_chunks::<8>()
        .0
        .iter();
    for group in groups {
        prefetch_once(group.as_ptr().wrapping_add(1024));
        for line in 0..W {
            prefetch_far(
                ends.source_address(*fetched)
                    .cast::<[u8; 64]>()
                    .wrapping_add(line),
            );
        }
        *fetched = fetched.wrapping_add(8);
        if W > 1
            && let Some(later) = later.next()
        {
            later
                .iter()
                .for_each(|&word| prefetch_far(ends.target_address(word as u16)));
        }
        for &[target, gap] in group {
            source = source.wrapping_add(gap.into());
            if !ends.edge(source, target, weight) {
                return false;
            }
        }
    }
    rest.iter().all(|&[target, gap]| {
        source = source.wrapping_add(gap.into());
        ends.edge(source, target, weight)
    })
}

/// One run. `extras` holds what each edge has beside its word, and `GAP` masks the word's gap.
#[inline(always)]
fn run<const W: usize, const GAP: u32, X: Copy>(
    density: Density,
    mut source: usize,
    words: &[u32],
    extras: &[X],
    weight: impl Fn(u32, X) -> f64,
    ends: &mut impl Ends<W>,
) -> bool {
    let gap = |word: u32| (word >> 16 & GAP) as usize;
    let (word_groups, extra_groups) = (words.as_chunks::<8>().0, extras.as_chunks::<8>().0);
    let groups = word_groups.iter().zip(extra_groups);
    let mut done = 8 * word_groups.len();
    macro_rules! edge {
        ($word:expr, $extra:expr) => {
            source = source.wrapping_add(gap($word));
            if !ends.edge(source, $word as u16, weight($word, $extra)) {
                return false;
            }
        };
    }
    if density == Density::Heavy && W <= 2 {
        for (words, extras) in groups {
            prefetch_stream(words, extras);
            if words.iter().fold(0, |all, word| all | word) >> 16 & GAP == 0 {
                if !ends.row(
                    source,
                    (0..8).map(|i| (words[i] as u16, weight(words[i], extras[i]))),
                ) {
                    return false;
                }
            } else {
                for i in 0..8 {
                    edge!(words[i], extras[i]);
                }
            }
        }
    } else if density == Density::Dense && W == 1 {
        for (words, extras) in groups {
            prefetch_stream(words, extras);
            prefetch(ends.source_address(source.wrapping_add(1024)));
            for i in 0..8 {
                edge!(words[i], extras[i]);
            }
        }
    } else {
        let mut coming = source;
        let mut look = |word: u32, ends: &dyn Fn(usize, u16)| {
            coming = coming.wrapping_add(gap(word));
            ends(coming, word as u16);
        };
        macro_rules! look {
            ($word:expr) => {
                look($word, &|source, target| {
                    // Eight values fill a line, which no later source shares. Kept in the cache, it
                    // would only push out the block of targets.
                    if W == 8 {
                        prefetch_once(ends.source_address(source));
                    } else {
                        prefetch_far(ends.source_address(source));
                    }
                    if W > 1 {
                        prefetch_far(ends.target_address(target));
                    }
                })
            };
        }
        for &word in words.iter().take(AHEAD) {
            look!(word);
        }
        let later = word_groups.get(AHEAD / 8..).unwrap_or_default();
        done = 8 * later.len();
        for ((words, extras), later) in groups.zip(later) {
            prefetch_stream(later, extras);
            for i in 0..8 {
                look!(later[i]);
                edge!(words[i], extras[i]);
            }
        }
    }
    for (&word, &extra) in words[done..].iter().zip(&extras[done..]) {
        edge!(word, extra);
    }
    true
}

#[inline(always)]
fn prefetch_stream<X>(words: &[u32; 8], extras: &[X; 8]) {
    prefetch_once(words.as_ptr().wrapping_add(1024));
    if size_of::<X>() > 0 {
        prefetch_once(extras.as_ptr().wrapping_add(1024));
    }
}
