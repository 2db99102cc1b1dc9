//! The inner loops of a binned pass: filling bins from runs, and adding bins into a block.
//!
//! A product is rounded once when it is formed and once when it is added, just as in the direct
//! loops, so parking it in a bin between the two changes no bit.
//!
//! Nodes are indexed by a `u16` into a whole block, so no loop needs a bounds check.

use bytemuck::Pod;

use super::cache::{LINE, Lookahead, Streamer};
use super::{Isa, NOTHING, Slots};
use crate::format::{BLOCK, Run, Weights};
use crate::system::prefetch::{prefetch_far, prefetch_once};

/// One block of `W` interleaved vectors.
pub(in crate::engine) type Block<const W: usize> = [[f64; W]; BLOCK];

/// Products are written this many at a time, which fills whole cache lines at any width.
const GROUP: usize = 8;
/// The indices in a cache line.
const INDEX_GROUP: usize = LINE / size_of::<u16>();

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

#[inline(always)]
fn gap(word: u32, mask: u32) -> usize {
    (word >> 16 & mask) as usize
}

#[inline(always)]
fn times<const W: usize>(weight: f64, mut values: [f64; W]) -> [f64; W] {
    for value in &mut values {
        *value *= weight;
    }
    values
}

/// How many of `slots` come before the first that starts a cache line.
#[inline(always)]
fn before_line<T>(slots: &[T]) -> usize {
    (slots.as_ptr().addr().wrapping_neg() % LINE / size_of::<T>()).min(slots.len())
}

/// Sets each slot from its edge, streaming `N` at a time. `each_group` runs once for each `N`.
#[inline(always)]
fn fill<T: Pod, X: Copy, const N: usize>(
    isa: Isa,
    streamer: &Streamer,
    slots: &mut [T],
    words: &[u32],
    extras: &[X],
    mut each_group: impl FnMut(&[u32; N], &[X; N]),
    value: impl Fn(u32, X) -> T,
) {
    let head = before_line(slots);
    let tail = slots.len() - (slots.len() - head) % N;
    for at in (0..head).chain(tail..slots.len()) {
        slots[at] = value(words[at], extras[at]);
    }
    let edges = words[head..]
        .as_chunks::<N>()
        .0
        .iter()
        .zip(extras[head..].as_chunks::<N>().0);
    for (slots, (words, extras)) in slots[head..].as_chunks_mut::<N>().0.iter_mut().zip(edges) {
        each_group(words, extras);
        let mut values = [T::zeroed(); N];
        for at in 0..N {
            values[at] = value(words[at], extras[at]);
        }
        streamer.store(isa, slots, values);
    }
}

/// A run on its way through the windows of sources, in the first half of a backward pass.
pub(in crate::engine) struct Gather<'a, const W: usize> {
    /// The source of the edge before `words`.
    source: usize,
    words: &'a [u32],
    weights: Weights<'a>,
    dictionary: &'a [f64; 256],
    products: &'a mut [[f64; W]],
    /// The edges whose targets have not been written, and the slots for those.
    untargeted: &'a [u32],
    targets: &'a mut [u16],
}

/// What to fetch while a run is gathered, a little with each group of edges.
pub(in crate::engine) struct Ahead {
    /// The words and the weights of the run that comes next.
    pub run: RunAddresses,
    /// The sources of the next window.
    pub sources: Lookahead,
}

#[derive(Clone, Copy)]
pub(in crate::engine) struct RunAddresses {
    words: *const u32,
    extras: *const u8,
}

impl<'a, const W: usize> Gather<'a, W> {
    /// `slots` has one for each edge of `run`.
    pub fn new(run: Run<'a>, dictionary: &'a [f64; 256], slots: Slots<'a, W>) -> Self {
        Self {
            source: run.first,
            words: run.words,
            weights: run.weights,
            dictionary,
            products: slots.products,
            untargeted: run.words,
            targets: slots.indices,
        }
    }

    /// The source of the next edge, unless the run is done.
    pub fn next_source(&self) -> Option<usize> {
        self.words
            .first()
            .map(|&word| self.source + gap(word, self.weights.gap_mask()))
    }

    pub fn addresses(&self) -> RunAddresses {
        let extras = match self.weights {
            Weights::Codes(codes) => codes.as_ptr(),
            Weights::Full(full) => full.as_ptr().cast(),
            Weights::InWord | Weights::Shared(_) => self.words.as_ptr().cast(),
        };
        RunAddresses {
            words: self.words.as_ptr(),
            extras,
        }
    }

    /// Writes `weight × sources[source]` and the target for each edge whose source is below `end`.
    /// All those sources lie in the block `sources`. Within that block it goes on to the end of a group,
    /// since a line that is written in two parts costs as much as dozens of edges.
    pub fn advance(
        &mut self,
        isa: Isa,
        streamer: &Streamer,
        sources: &Block<W>,
        end: usize,
        ahead: &mut Ahead,
    ) {
        isa.run::<W, _>(
            #[inline(always)]
            |isa| {
                let done = for_coding!(
                    self.weights,
                    self.dictionary,
                    self.words.len(),
                    |extras, weight, mask| {
                        self.multiply(isa, streamer, sources, end, ahead, extras, mask, weight)
                    }
                );
                self.words = &self.words[done..];
                self.weights = self.weights.after(done);
                self.products = &mut std::mem::take(&mut self.products)[done..];
                self.write_targets(isa, streamer);
            },
        );
    }

    /// Returns how many edges it has done.
    #[inline(always)]
    #[expect(
        clippy::too_many_arguments,
        reason = "the last three are the coding, which must be inlined"
    )]
    fn multiply<X: Copy>(
        &mut self,
        isa: Isa,
        streamer: &Streamer,
        sources: &Block<W>,
        end: usize,
        ahead: &mut Ahead,
        extras: &[X],
        mask: u32,
        weight: impl Fn(u32, X) -> f64,
    ) -> usize {
        let words = self.words;
        let products = &mut *self.products;
        let mut source = self.source;
        let mut done = 0;
        let block_end = end.next_multiple_of(BLOCK);
        macro_rules! one_by_one {
            ($until:expr) => {
                while done < $until && source + gap(words[done], mask) < block_end {
                    source += gap(words[done], mask);
                    let product = times(weight(words[done], extras[done]), sources[source % BLOCK]);
                    streamer.store_part(isa, &mut products[done], product);
                    done += 1;
                }
            };
        }

        let head = before_line(products);
        one_by_one!(head);
        if done == head {
            let next = ahead.run;
            let mut coming = ahead.sources;
            let edges = words[head..]
                .as_chunks::<GROUP>()
                .0
                .iter()
                .zip(extras[head..].as_chunks::<GROUP>().0);
            for (slots, (words, extras)) in products[head..]
                .as_chunks_mut::<GROUP>()
                .0
                .iter_mut()
                .zip(edges)
            {
                prefetch_far(next.words.wrapping_add(done));
                if size_of::<X>() > 0 {
                    prefetch_far(next.extras.cast::<X>().wrapping_add(done));
                }
                coming.fetch_line();
                // A group that leaves the block reads wrong values, harmlessly, and is thrown away.
                let mut reached = source;
                let mut values = [[0.0; W]; GROUP];
                for at in 0..GROUP {
                    reached += gap(words[at], mask);
                    values[at] = times(weight(words[at], extras[at]), sources[reached % BLOCK]);
                }
                if reached >= block_end {
                    break;
                }
                streamer.store(isa, slots, values);
                source = reached;
                done += GROUP;
                if source >= end {
                    break;
                }
            }
            ahead.sources = coming;
            if source < end {
                one_by_one!(words.len());
            }
        }
        self.source = source;
        done
    }

    /// Writes the targets of the edges that are done, while their words are in the cache. It goes on
    /// to the end of a cache line, so that no line is written in two parts.
    #[inline(always)]
    fn write_targets(&mut self, isa: Isa, streamer: &Streamer) {
        let due = self.untargeted.len().saturating_sub(self.words.len());
        let count = due + before_line(&self.targets[due..]);
        let (targets, later) = std::mem::take(&mut self.targets).split_at_mut(count);
        fill::<_, _, INDEX_GROUP>(
            isa,
            streamer,
            targets,
            self.untargeted,
            &NOTHING,
            |_, _| (),
            |word, ()| word as u16,
        );
        self.targets = later;
        self.untargeted = &self.untargeted[count..];
    }
}

/// The second half of a backward pass: adds each product at its target.
pub(in crate::engine) fn add_at_targets<const W: usize>(
    isa: Isa,
    sums: &mut Block<W>,
    products: &[[f64; W]],
    targets: &[u16],
    next_sums: &mut Lookahead,
) {
    const DISTANCE: usize = 256;
    let ahead = (
        products.as_ptr().wrapping_add(DISTANCE),
        targets.as_ptr().wrapping_add(2 * DISTANCE),
    );
    add(isa, sums, products, targets, ahead, next_sums, |target| {
        target
    });
}

/// The second half of a forward pass: adds each product at its source, which is `before` plus the
/// gaps so far. Meanwhile it fetches the slots that come `next`.
pub(in crate::engine) fn add_at_sources<const W: usize>(
    isa: Isa,
    sums: &mut Block<W>,
    products: &[[f64; W]],
    gaps: &[u16],
    before: u16,
    next: (&[[f64; W]], &[u16]),
    next_sums: &mut Lookahead,
) {
    let mut source = before;
    let ahead = (next.0.as_ptr(), next.1.as_ptr());
    add(isa, sums, products, gaps, ahead, next_sums, move |gap| {
        source = source.wrapping_add(gap);
        source
    });
}

#[inline(always)]
fn add<const W: usize>(
    isa: Isa,
    sums: &mut Block<W>,
    products: &[[f64; W]],
    indices: &[u16],
    (mut coming_products, mut coming_indices): (*const [f64; W], *const u16),
    next_sums: &mut Lookahead,
    mut node: impl FnMut(u16) -> u16,
) {
    isa.run::<W, _>(
        #[inline(always)]
        move |_| {
            let mut coming_sums = *next_sums;
            let (product_groups, last_products) = products.as_chunks::<GROUP>();
            let (index_groups, last_indices) = indices.as_chunks::<GROUP>();
            macro_rules! add_one {
                ($product:expr, $index:expr) => {
                    let sum = &mut sums[usize::from(node($index))];
                    let mut new = *sum;
                    for lane in 0..W {
                        new[lane] += $product[lane];
                    }
                    *sum = new;
                };
            }
            for (products, indices) in product_groups.iter().zip(index_groups) {
                for line in 0..W {
                    prefetch_once(coming_products.cast::<[u8; LINE]>().wrapping_add(line));
                }
                prefetch_once(coming_indices);
                coming_sums.fetch_line();
                coming_products = coming_products.wrapping_add(GROUP);
                coming_indices = coming_indices.wrapping_add(GROUP);
                for at in 0..GROUP {
                    add_one!(products[at], indices[at]);
                }
            }
            for (product, &index) in last_products.iter().zip(last_indices) {
                add_one!(product, index);
            }
            *next_sums = coming_sums;
        },
    );
}

/// Where the sources of a run enter a block.
#[derive(Clone, Copy)]
pub(in crate::engine) struct Cut {
    /// The first edge, counted within the run.
    pub edge: usize,
    /// That edge's source.
    pub source: usize,
    /// The source before it, within its block.
    pub before: u16,
}

/// The first half of a forward pass: writes `weight × targets[target]` and the gap for each edge of a
/// run. Calls `cut` wherever the sources enter another block, and at the first edge.
pub(in crate::engine) fn multiply_run<const W: usize>(
    isa: Isa,
    streamer: &Streamer,
    run: Run,
    dictionary: &[f64; 256],
    (targets, next_targets): (&Block<W>, &mut Lookahead),
    slots: Slots<W>,
    cut: &mut dyn FnMut(Cut),
) {
    /// Few enough edges that their words are still in the first-level cache for each loop.
    const EDGES: usize = 512;
    isa.run::<W, _>(
        #[inline(always)]
        move |isa| {
            for_coding!(
                run.weights,
                dictionary,
                run.words.len(),
                |extras, weight, mask| {
                    let mut cutter = Cutter {
                        source: run.first,
                        end: 0,
                    };
                    let mut coming = *next_targets;
                    let mut start = 0;
                    while start < run.words.len() {
                        let end = run
                            .words
                            .len()
                            .min(start + before_line(&slots.indices[start..]) + EDGES);
                        let words = &run.words[start..end];
                        fill::<_, _, GROUP>(
                            isa,
                            streamer,
                            &mut slots.products[start..end],
                            words,
                            &extras[start..end],
                            |words, extras| {
                                coming.fetch_line();
                                prefetch_once(words.as_ptr().wrapping_add(EDGES));
                                if size_of_val(extras) > 0 {
                                    prefetch_once(
                                        extras
                                            .as_ptr()
                                            .cast::<u8>()
                                            .wrapping_add(EDGES / GROUP * size_of_val(extras)),
                                    );
                                }
                            },
                            |word, extra| {
                                times(weight(word, extra), targets[word as usize % BLOCK])
                            },
                        );
                        let gaps = &mut slots.indices[start..end];
                        fill::<_, _, INDEX_GROUP>(
                            isa,
                            streamer,
                            gaps,
                            words,
                            &NOTHING,
                            |_, _| (),
                            |word, ()| gap(word, mask) as u16,
                        );
                        cutter.pass(words, start, mask, cut);
                        start = end;
                    }
                    *next_targets = coming;
                }
            );
        },
    );
}

/// Follows the sources of a run, to find where they enter another block.
struct Cutter {
    source: usize,
    /// The end of the current block.
    end: usize,
}

impl Cutter {
    /// Sums the gaps of many edges at once, and looks at single edges only where a block ends.
    #[inline(always)]
    fn pass(&mut self, words: &[u32], first_edge: usize, mask: u32, cut: &mut dyn FnMut(Cut)) {
        let (groups, rest) = words.as_chunks::<INDEX_GROUP>();
        for (number, group) in groups.iter().enumerate() {
            let mut span = 0u32;
            for &word in group {
                span = span.wrapping_add(word >> 16 & mask);
            }
            if self.source + (span as usize) < self.end {
                self.source += span as usize;
            } else {
                self.pass_singly(group, first_edge + number * INDEX_GROUP, mask, cut);
            }
        }
        self.pass_singly(rest, first_edge + words.len() - rest.len(), mask, cut);
    }

    #[inline(always)]
    fn pass_singly(
        &mut self,
        words: &[u32],
        first_edge: usize,
        mask: u32,
        cut: &mut dyn FnMut(Cut),
    ) {
        for (edge, &word) in (first_edge..).zip(words) {
            let before = self.source as u16;
            self.source += gap(word, mask);
            if self.source >= self.end {
                self.end = (self.source + 1).next_multiple_of(BLOCK);
                cut(Cut {
                    edge,
                    source: self.source,
                    before,
                });
            }
        }
    }
}
