//! Filling the bins in a forward pass.

use super::block::Block;
use super::cache::{Lookahead, Streamer};
use super::fill::{GROUP, INDEX_GROUP, before_line, fill, times};
use super::isa::Isa;
use super::slots::Slots;
use super::word::{NOTHING, for_coding, gap};
use crate::format::{BLOCK, Run, Weights};
use crate::system::prefetch::prefetch_once;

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
