//! Filling the bins in a backward pass.

use super::block::Block;
use super::cache::{Lookahead, Streamer};
use super::fill::{GROUP, INDEX_GROUP, before_line, fill, times};
use super::isa::Isa;
use super::slots::Slots;
use super::word::{NOTHING, for_coding, gap};
use crate::format::{BLOCK, Run, Weights};
use crate::system::prefetch::prefetch_far;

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
