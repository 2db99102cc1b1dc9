//! The inner loops of a direct pass: one tile against `W` interleaved lanes.
//!
//! Every loop adds the same products in the same order, never fused, so neither the width nor the
//! instruction set changes a bit. What varies is the prefetching, which is where the speed is:
//!
//! | Run | Loop |
//! |---|---|
//! | In a heavy tile, for up to two lanes | Keeps a source's values in a register |
//! | Any other with one weight | Fetches the next tile window of sources in order |
//! | In a dense tile, for one lane | Fetches the sources as a stream |
//! | Any other | Decodes each edge twice: first to prefetch for it, and later to apply it |
//!
//! Decoding in AVX-512, and forming the products ahead of the sums, are no faster.

use super::cache::LINE;
use super::isa::Isa;
use super::operands::Operands;
use super::word::{NARROW_GAP, NO_EXTRAS, WIDE_GAP, gap, narrow_code};
use crate::format::{Run, Store, Tile, WINDOW, Weights};
use crate::system::prefetch::{prefetch, prefetch_far, prefetch_once};

/// The loops take edges in groups of this many, and prefetch once for each group.
const GROUP: usize = 8;
/// How many edges ahead the values of an edge's source are fetched: enough to cover a trip to memory.
const EDGES_AHEAD: usize = 128;
/// The same for the values of its target, where a block of several lanes has outgrown the core's
/// cache. They come from the shared cache, and go straight to the first level. Tuned.
const TARGETS_AHEAD: usize = 24;
/// How many elements ahead an array that is read in order is fetched. Tuned.
const STREAM_AHEAD: usize = 1024;

/// A tile with more sources than this for each edge is sparse. Tuned.
const SPARSE_SOURCES_PER_EDGE: usize = 3;
/// A tile with at least so many edges for each source is heavy. Tuned.
const HEAVY_EDGES_PER_SOURCE: usize = 32;

/// How many edges a tile has for each source that it spans.
#[derive(Clone, Copy)]
pub(in crate::compute::multiply) struct Density {
    kind: Kind,
    /// How far a group of edges moves through the sources, on average. It is at most twice the
    /// group, since no more is worth fetching in order.
    sources_per_group: usize,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Kind {
    /// Most edges touch a new cache line of the sources: fetch each one's line ahead.
    Sparse,
    /// The sources are read as a stream.
    Dense,
    /// Each source has many edges: keep its values in a register.
    Heavy,
}

impl Density {
    pub fn of(store: &Store, tile: usize) -> Self {
        let edges = store.entries[tile].count as usize;
        let sources = store.sources(tile).len();
        let kind = if edges * SPARSE_SOURCES_PER_EDGE < sources {
            Kind::Sparse
        } else if edges < sources * HEAVY_EDGES_PER_SOURCE {
            Kind::Dense
        } else {
            Kind::Heavy
        };
        let sources_per_group = (GROUP * sources).div_ceil(edges.max(1));
        Self {
            kind,
            sources_per_group: sources_per_group.min(2 * GROUP),
        }
    }
}

/// How far the sources of a grouped tile have been prefetched.
struct SourceStream {
    reached: usize,
    sources_per_group: usize,
}

impl SourceStream {
    /// Goes on from where the last run left it, but from one to two tile windows ahead of the run that
    /// starts at `first`. Its pace is only an average.
    #[inline(always)]
    fn start_run(&mut self, first: usize) {
        let next_window = first.wrapping_add(WINDOW);
        self.reached = (self.reached.max(next_window)).min(next_window.saturating_add(WINDOW));
    }

    #[inline(always)]
    fn fetch_for_group<const W: usize>(&mut self, operands: &impl Operands<W>) {
        let start = operands.source_address(self.reached).cast::<[u8; LINE]>();
        // The values of as many sources as a group has edges take `W` lines. Loops of a fixed length
        // are unrolled.
        (0..W).for_each(|line| prefetch_far(start.wrapping_add(line)));
        if self.sources_per_group > GROUP {
            (W..2 * W).for_each(|line| prefetch_far(start.wrapping_add(line)));
        }
        self.reached = self.reached.wrapping_add(self.sources_per_group);
    }
}

/// Applies every edge of a tile. `first_source` is the node at which the sources of `operands`
/// start. Returns `false` if a source is out of range.
pub(in crate::compute::multiply) fn apply_tile<const W: usize, O: Operands<W>>(
    isa: Isa,
    tile: &Tile,
    density: Density,
    first_source: usize,
    operands: O,
) -> bool {
    isa.run::<W, _>(
        #[inline(always)]
        move |_| apply_runs(tile, density, first_source, operands),
    )
}

/// Gives each run to the loop for its way of storing weights.
#[inline(always)]
fn apply_runs<const W: usize>(
    tile: &Tile,
    density: Density,
    first_source: usize,
    mut operands: impl Operands<W>,
) -> bool {
    let dictionary = &tile.dictionary;
    let mut stream = SourceStream {
        reached: 0,
        sources_per_group: density.sources_per_group,
    };
    let density = density.kind;
    for run in tile.runs() {
        let Run {
            first,
            words,
            onward,
            weights,
        } = run;
        let first = first.wrapping_sub(first_source);
        let operands = &mut operands;
        let in_range = match weights {
            Weights::InWord => {
                let extras = &NO_EXTRAS[..words.len()];
                let weight = |word, ()| dictionary[narrow_code(word)];
                apply_run::<W, NARROW_GAP, _>(density, first, words, extras, weight, operands)
            }
            Weights::Codes(codes) => {
                let weight = |_, code: u8| dictionary[usize::from(code)];
                apply_run::<W, WIDE_GAP, _>(density, first, words, codes, weight, operands)
            }
            Weights::Shared(code) if density == Kind::Heavy && W <= 2 => {
                let shared = dictionary[usize::from(code)];
                let extras = &NO_EXTRAS[..words.len()];
                let weight = |_, ()| shared;
                apply_run::<W, WIDE_GAP, _>(density, first, words, extras, weight, operands)
            }
            Weights::Shared(code) => {
                stream.start_run(first);
                let weight = dictionary[usize::from(code)];
                apply_grouped_run(first, words, onward, weight, &mut stream, operands)
            }
            Weights::Full(full) => {
                let weight = |_, weight: f64| weight;
                apply_run::<W, WIDE_GAP, _>(density, first, words, full, weight, operands)
            }
        };
        if !in_range {
            return false;
        }
    }
    true
}

/// Applies a run whose edges all have one weight.
///
/// A grouped tile has a run for each weight in each tile window. Together, the runs of one
/// window prefetch the sources of the next.
/// `onward` holds the words from this run's first to the tile's last.
#[inline(always)]
fn apply_grouped_run<const W: usize>(
    mut source: usize,
    words: &[u32],
    onward: &[u32],
    weight: f64,
    stream: &mut SourceStream,
    operands: &mut impl Operands<W>,
) -> bool {
    // On a little-endian machine, the halves of a word are its target and its gap.
    let edges: &[[u16; 2]] = bytemuck::cast_slice(words);
    let (groups, rest) = edges.as_chunks::<GROUP>();
    let later_edges: &[[u16; 2]] =
        bytemuck::cast_slice(onward.get(TARGETS_AHEAD..).unwrap_or_default());
    let mut later_groups = later_edges.as_chunks::<GROUP>().0.iter();

    for group in groups {
        prefetch_once(group.as_ptr().wrapping_add(STREAM_AHEAD));
        stream.fetch_for_group(operands);
        let later = later_groups.next().unwrap_or(group);
        for (&[target, gap], &[later_target, _]) in group.iter().zip(later) {
            if W > 1 {
                prefetch(operands.target_address(later_target));
            }
            source = source.wrapping_add(gap.into());
            if !operands.apply_edge(source, target, weight) {
                return false;
            }
        }
    }
    rest.iter().all(|&[target, gap]| {
        source = source.wrapping_add(gap.into());
        operands.apply_edge(source, target, weight)
    })
}

/// Applies a run with the loop that suits `density`. `source` is the run's first, `extras` holds
/// what each edge has beside its word, and `GAP_MASK` masks a word's gap.
#[inline(always)]
fn apply_run<const W: usize, const GAP_MASK: u32, X: Copy>(
    density: Kind,
    mut source: usize,
    words: &[u32],
    extras: &[X],
    weight: impl Fn(u32, X) -> f64,
    operands: &mut impl Operands<W>,
) -> bool {
    let (word_groups, _) = words.as_chunks::<GROUP>();
    let (extra_groups, _) = extras.as_chunks::<GROUP>();
    let groups = word_groups.iter().zip(extra_groups);
    // The edges that the loop over groups applies. The last loop takes the rest.
    let mut done = GROUP * word_groups.len();
    macro_rules! apply_edge {
        ($word:expr, $extra:expr) => {
            source = source.wrapping_add(gap($word, GAP_MASK));
            if !operands.apply_edge(source, $word as u16, weight($word, $extra)) {
                return false;
            }
        };
    }

    if density == Kind::Heavy && W <= 2 {
        for (words, extras) in groups {
            prefetch_stream(words, extras);
            let has_one_source = gap(words.iter().fold(0, |all, word| all | word), GAP_MASK) == 0;
            if has_one_source {
                let edges = (0..GROUP).map(|i| (words[i] as u16, weight(words[i], extras[i])));
                if !operands.apply_row(source, edges) {
                    return false;
                }
            } else {
                for i in 0..GROUP {
                    apply_edge!(words[i], extras[i]);
                }
            }
        }
    } else if density == Kind::Dense && W == 1 {
        for (words, extras) in groups {
            prefetch_stream(words, extras);
            prefetch(operands.source_address(source.wrapping_add(STREAM_AHEAD)));
            for i in 0..GROUP {
                apply_edge!(words[i], extras[i]);
            }
        }
    } else {
        // The source of the latest edge that has been prefetched for.
        let mut coming = source;
        macro_rules! prefetch_source {
            ($word:expr) => {
                coming = coming.wrapping_add(gap($word, GAP_MASK));
                // Eight values fill a line, which no later source shares. Kept in the cache, it would
                // only push out the block of targets.
                if W == 8 {
                    prefetch_once(operands.source_address(coming));
                } else {
                    prefetch_far(operands.source_address(coming));
                }
            };
        }

        for &word in words.iter().take(EDGES_AHEAD) {
            prefetch_source!(word);
        }
        let ahead = |edges: usize| word_groups.get(edges / GROUP..).unwrap_or_default();
        let (soon, later) = (ahead(TARGETS_AHEAD), ahead(EDGES_AHEAD));
        done = GROUP * later.len();
        for (((words, extras), soon), later) in groups.zip(soon).zip(later) {
            prefetch_stream(later, extras);
            for i in 0..GROUP {
                prefetch_source!(later[i]);
                if W > 1 {
                    prefetch(operands.target_address(soon[i] as u16));
                }
                apply_edge!(words[i], extras[i]);
            }
        }
    }

    for (&word, &extra) in words[done..].iter().zip(&extras[done..]) {
        apply_edge!(word, extra);
    }
    true
}

/// Prefetches the words and extras that lie well ahead of a group.
#[inline(always)]
fn prefetch_stream<X>(words: &[u32; GROUP], extras: &[X; GROUP]) {
    prefetch_once(words.as_ptr().wrapping_add(STREAM_AHEAD));
    if size_of::<X>() > 0 {
        prefetch_once(extras.as_ptr().wrapping_add(STREAM_AHEAD));
    }
}
