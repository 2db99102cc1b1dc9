//! A pass over the file: rescale the input, stream the tiles, normalise.
//!
//! Backward divides the input by d(i) first; forward divides the output last.

use std::ops::Range;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Condvar, Mutex, PoisonError};

use super::decay::Decay;
use super::kernel::{self, Backward, Forward};
use super::schedule::{self, Task};
use super::{Dangling, Direction, Engine, readahead};
use crate::error::{Error, Result};
use crate::format::{BLOCK, Cursor, Store};
use crate::os::{Pages, Window};
use crate::parallel::{self, Turnstile, lock};
use crate::runtime::Runtime;
use crate::scaled::{binary_exponent, power_of_two};

/// A lane is rescaled when its largest value leaves 2^±DRIFT.
const DRIFT: i64 = 32;
/// Smaller inputs count as zero, which keeps their products with ordinary weights normal.
const SMALLEST: f64 = 1e-280;

type Slices<'a, const W: usize> = Vec<&'a mut [[f64; W]]>;

/// For each stretch of `len` nodes, its slice of every panel.
fn stretches<const W: usize>(panels: &mut [Pages<f64>], nodes: usize, len: usize) -> Vec<Slices<'_, W>> {
    let mut stretches: Vec<_> = (0..nodes.div_ceil(len)).map(|_| Vec::new()).collect();
    for panel in panels {
        let slices = panel.as_chunks_mut::<W>().0[..nodes].chunks_mut(len);
        stretches.iter_mut().zip(slices).for_each(|(stretch, slice)| stretch.push(slice));
    }
    stretches
}

/// What the workers of one pass share.
#[derive(Clone, Copy)]
struct Crew<'a> {
    store: &'a Store,
    runtime: &'a Runtime,
    whole: Option<&'a Window>,
    workers: usize,
}

impl Crew<'_> {
    fn each<T>(
        self,
        items: impl ExactSizeIterator<Item = T> + Send,
        work: impl Fn(&mut Cursor, T) -> Result<()> + Sync,
    ) -> Result<()> {
        let workers = self.workers.min(items.len()).max(1);
        let mut cursors: Vec<_> = (0..workers).map(|_| Cursor::new(self.store, self.whole)).collect();
        parallel::for_each(self.runtime, &mut cursors, items, work)
    }

    /// Works through tasks with read-ahead. `claim` runs as each task is handed out, in order.
    fn stream<C>(
        self,
        tasks: &[Task],
        claim: impl Fn() -> C + Sync,
        work: impl Fn(&mut Cursor, &Task, C) -> Result<()> + Sync,
    ) -> Result<()> {
        let (Some(first), Some(last)) = (tasks.first(), tasks.last()) else { return Ok(()) };
        let offset = |tile: usize| self.store.entries[tile].offset;
        // Waking a second worker costs more than a small graph's whole step.
        let range = offset(first.tiles.start)..offset(last.tiles.end);
        let crew = if range.end - range.start < 1 << 18 { Self { workers: 1, ..self } } else { self };
        let lead = (self.runtime.memory() / 8).min(128 << 20);
        readahead::during(self.store, range, lead, |reached| {
            crew.each(tasks.iter().map(|task| (task, claim())), |cursor, (task, claimed)| {
                reached.fetch_max(offset(task.tiles.start), Relaxed);
                work(cursor, task, claimed)?;
                let edges = self.store.entries[task.tiles.clone()].iter().map(|tile| u64::from(tile.count));
                self.runtime.monitor().advance(edges.sum());
                Ok(())
            })
        })
    }

    /// Calls `apply` with each tile; it returns whether the tile's sources were in range.
    fn tiles(
        self,
        cursor: &mut Cursor,
        tiles: Range<usize>,
        mut apply: impl FnMut(&crate::format::Tile, kernel::Density) -> bool,
    ) -> Result<()> {
        for index in tiles {
            self.runtime.check_cancelled()?;
            if !apply(&cursor.tile(index)?, schedule::density(self.store, index)) {
                return Err(Error::damaged(
                    &self.store.path,
                    self.store.entries[index],
                    "it changed after it was verified",
                ));
            }
        }
        Ok(())
    }
}

/// A block of the output, and the shares that finished before their turn.
struct Pending<'a, const W: usize> {
    output: Slices<'a, W>,
    turn: usize,
    waiting: Vec<(usize, Vec<Pages<f64>>)>,
}

impl Engine<'_> {
    pub(super) fn pass<const W: usize>(&mut self, direction: Direction, normalised: bool) -> Result<()> {
        let Self { graph, runtime, isa, .. } = *self;
        let (store, nodes) = (&graph.store, graph.nodes());
        let crew = Crew { store, runtime, whole: self.whole.as_ref(), workers: self.plan.workers };
        let keep = normalised && self.dangling == Dangling::Keep;
        let backward = direction == Direction::Backward;

        let factors = rescale::<W>(crew, &mut self.now, &mut self.exponents, &mut self.decay)?;
        let flushed = Mutex::new(&mut self.flushed);
        crew.each(stretches::<W>(&mut self.now, nodes, BLOCK).into_iter().enumerate(), |cursor, (block, slices)| {
            let strengths = if backward && normalised { Some(cursor.totals(block)?.0) } else { None };
            for (panel, slice) in slices.into_iter().enumerate() {
                let lost = match strengths {
                    Some(strengths) => prepare(slice, factors[panel], strengths.iter().copied()),
                    None => prepare(slice, factors[panel], std::iter::repeat(1.0)),
                };
                lock(&flushed)[panel * W..].iter_mut().zip(lost).for_each(|(flag, lost)| *flag |= lost);
            }
            Ok(())
        })?;
        let input: Vec<&[[f64; W]]> = self.now.iter().map(|panel| panel.as_chunks().0).collect();

        if backward {
            let blocks = stretches::<W>(&mut self.next, nodes, BLOCK).into_iter();
            let blocks: Vec<_> =
                blocks.map(|output| Mutex::new(Pending { output, turn: 0, waiting: Vec::new() })).collect();
            // A sum is taken with its task, so the earliest unfinished task always has one.
            let (pool, returned) = (Mutex::new(&mut self.sums), Condvar::new());
            let claim = || {
                let free = returned.wait_while(lock(&pool), |pool| pool.is_empty());
                free.unwrap_or_else(PoisonError::into_inner).pop().unwrap_or_default()
            };
            crew.stream(&self.backward, claim, |cursor, task, mut sums| {
                let len = store.shape.block(task.block).len();
                sums.iter_mut().for_each(|sum| sum[..len * W].fill(0.0));
                let sum = AssertUnwindSafe(|| {
                    crew.tiles(cursor, task.tiles.clone(), |tile, density| {
                        sums.iter_mut().zip(&input).all(|(sum, &sources)| {
                            let targets = sum.as_chunks_mut().0.first_chunk_mut();
                            targets.is_some_and(|targets| {
                                kernel::apply(isa, tile, density, 0, Backward { sources, targets })
                            })
                        })
                    })
                });
                let outcome = catch_unwind(sum);
                // A failed share takes its turn too, or the sums behind it would never come back.
                let Pending { output, turn, waiting } = &mut *lock(&blocks[task.block]);
                waiting.push((task.turn, sums));
                while let Some(at) = waiting.iter().position(|share| share.0 == *turn) {
                    let sums = waiting.swap_remove(at).1;
                    for (output, sum) in output.iter_mut().zip(&sums) {
                        match (output.as_flattened_mut(), &sum[..len * W]) {
                            (output, sum) if *turn == 0 => output.copy_from_slice(sum),
                            (output, sum) => output.iter_mut().zip(sum).for_each(|(total, share)| *total += share),
                        }
                    }
                    *turn += 1;
                    lock(&pool).push(sums);
                    returned.notify_one();
                }
                outcome.unwrap_or_else(|panic| resume_unwind(panic))
            })?;
        } else {
            crew.each(stretches::<W>(&mut self.next, nodes, BLOCK).into_iter(), |_, slices| {
                slices.into_iter().for_each(|slice| slice.fill([0.0; W]));
                Ok(())
            })?;
            let bands = stretches::<W>(&mut self.next, nodes, 1 << store.shape.band_bits);
            let bands: Vec<_> = bands.into_iter().map(Turnstile::new).collect();
            crew.stream(
                &self.forward,
                || (),
                |cursor, task, ()| {
                    let band = store.shape.band_of(store.entries[task.tiles.start].first);
                    let (ticket, base) = (bands[band].ticket(task.turn), store.shape.band(band).start);
                    let mut output = ticket.wait();
                    crew.tiles(cursor, task.tiles.clone(), |tile, density| {
                        output.iter_mut().zip(&input).all(|(sources, input)| {
                            let targets = input[task.block * BLOCK..].first_chunk();
                            targets.is_some_and(|targets| {
                                kernel::apply(isa, tile, density, base, Forward { sources, targets })
                            })
                        })
                    })
                },
            )?;
        }

        let divide = normalised && !backward;
        if !divide && !keep {
            return Ok(());
        }
        crew.each(stretches::<W>(&mut self.next, nodes, BLOCK).into_iter().enumerate(), |cursor, (block, slices)| {
            let strengths = cursor.totals(block)?.0;
            for (slice, input) in slices.into_iter().zip(&input) {
                if divide {
                    slice.iter_mut().zip(strengths).for_each(|(sums, &d)| *sums = sums.map(|sum| sum / divisor(d)));
                }
                if keep {
                    let nodes = slice.iter_mut().zip(&input[block * BLOCK..]).zip(strengths);
                    for ((sums, own), _) in nodes.filter(|&(_, &d)| d == 0.0) {
                        *sums = std::array::from_fn(|lane| sums[lane] + own[lane]);
                    }
                }
            }
            Ok(())
        })
    }
}

#[inline]
fn divisor(strength: f64) -> f64 {
    if strength == 0.0 { 1.0 } else { strength }
}

/// Scales and divides a slice of the input. Returns the lanes in which a value became zero.
fn prepare<const W: usize>(
    slice: &mut [[f64; W]],
    factors: [f64; W],
    strengths: impl Iterator<Item = f64>,
) -> [bool; W] {
    let mut lost = [0u64; W];
    for (values, strength) in slice.iter_mut().zip(strengths) {
        for lane in 0..W {
            let value = values[lane] * factors[lane] / divisor(strength);
            let small = value.abs() < SMALLEST;
            lost[lane] |= if small { values[lane].to_bits() } else { 0 };
            values[lane] = if small { 0.0 } else { value };
        }
    }
    lost.map(|bits| bits << 1 != 0)
}

/// Finds for each lane the power of two that brings it back near 1, and books it in `exponents`.
fn rescale<const W: usize>(
    crew: Crew,
    panels: &mut [Pages<f64>],
    exponents: &mut [i64],
    decay: &mut [Decay],
) -> Result<Vec<[f64; W]>> {
    let largest = Mutex::new(vec![0.0f64; exponents.len()]);
    crew.each(stretches::<W>(panels, crew.store.shape.nodes, BLOCK).into_iter(), |_, slices| {
        for (panel, slice) in slices.into_iter().enumerate() {
            let (groups, rest) = slice.as_flattened().as_chunks::<8>();
            let larger = |most: f64, value: f64| if value.abs() > most { value.abs() } else { most };
            let most = groups.iter().fold([0.0; 8], |most, group| std::array::from_fn(|i| larger(most[i], group[i])));
            let largest = &mut lock(&largest)[panel * W..];
            for (i, &value) in most.iter().chain(rest).enumerate() {
                largest[i % W] = larger(largest[i % W], value);
            }
        }
        Ok(())
    })?;
    let mut factors = vec![[1.0; W]; exponents.len() / W];
    for (lane, &largest) in lock(&largest).iter().enumerate() {
        if !largest.is_finite() {
            return Err(Error::damaged(&crew.store.path, "the degrees", "a step overflowed"));
        }
        decay[lane].record(largest.log2() + exponents[lane] as f64);
        if largest > 0.0 && binary_exponent(largest).abs() > DRIFT {
            let shift = binary_exponent(largest).clamp(-1022, 1022);
            factors[lane / W][lane % W] = power_of_two(-shift);
            exponents[lane] += shift;
        }
    }
    Ok(factors)
}
