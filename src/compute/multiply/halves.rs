//! Backward steps that each read half of the edges.
//!
//! A *rising* step takes the [tiers](crate::format::Tiers) from first to last, and reads the edges
//! from earlier tiers. Those tiers have their new values by then, so each edge serves as two lanes: it
//! ends this step's sum, and *begins* the next step's. A *falling* step does the same from last to
//! first, with the edges from later tiers. The two take turns:
//!
//! ```text
//!             has been begun      this step adds       and begins the next with
//! rising      later               earlier + own        earlier + own
//! falling     earlier + own       later                later
//! ```
//!
//! The edges within a tier serve twice in a row, while they are at hand. Every sum keeps
//! [its order](crate::format::Shares), so the bits are those of a plain step. Lumos (Vora, USENIX ATC
//! 2019) carries values across iterations in a like way.
//!
//! What has been begun is only a guess at the next step. It is thrown away if the caller changes a lane,
//! or if that step rescales one and the guess might not scale exactly. The step then reads all edges.

use std::ops::Range;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use bytemuck::Pod;

use super::loads::Loads;
use super::node_work::NodeWork;
use super::options::{Direction, Matrix};
use super::panel::{Blocks, Panel, Spare};
use super::pass::Passes;
use super::reading::Itinerary;
use super::schedule::Schedule;
use super::workers::{Worker, Workers};
use crate::compute::lanes::Version;
use crate::compute::plan::Plan;
use crate::error::Result;
use crate::format::{BLOCK, Cursor, Sides, Store, Tiers};
use crate::system::column::{Column, Part, Start};
use crate::system::os::Pages;

/// No stored weight times an input of this size is subnormal. Sums of such products round alike at any
/// larger scale, so a power of two can be applied to them afterwards.
const LEAST_SCALABLE: f64 = 1e-67;

/// The order in which a step takes the tiers.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Course {
    /// A rising step for which nothing has been begun. It first reads the later sides too.
    Afresh,
    Rising,
    Falling,
}

/// The step whose first half the spare holds.
#[derive(Clone, Copy)]
struct Begun {
    course: Course,
    matrix: Matrix,
    input: Version,
    /// Whether it can be scaled up without changing a bit of the result.
    is_scalable: bool,
}

/// The one panel of a halved step.
pub(super) struct Vectors<'a> {
    pub lanes: &'a mut Column<f64>,
    pub spare: &'a mut Spare,
    /// What the lanes are known by once they hold the result.
    pub output: Version,
}

/// What halved steps need beside the lanes and their spare, which are one panel in memory.
pub(in crate::compute) struct Halves {
    /// Twice the lanes. A tier that is done has the prepared inputs of this step and of the next. The
    /// tier in hand has their sums over its outer side.
    pairs: Pages<f64>,
    /// The lanes of the tier in hand: first this step's sums over its own side, and then the prepared
    /// input of the next step.
    own: Pages<f64>,
    begun: Option<Begun>,
}

impl Halves {
    /// The memory that they take, for so many lanes.
    pub fn memory(store: &Store, tiers: &Tiers, width: usize) -> u64 {
        Pages::<f64>::dense_bytes(2 * store.shape.blocks() * BLOCK * width)
            + Pages::<f64>::dense_bytes(tiers.most_blocks() * BLOCK * width)
    }

    pub(super) fn new(store: &Store, plan: &Plan) -> Result<Self> {
        let tiers = Tiers::new(store);
        Ok(Self {
            pairs: Pages::dense(2 * store.shape.blocks() * BLOCK * plan.layout.width)?,
            own: Pages::dense(tiers.most_blocks() * BLOCK * plan.layout.width)?,
            begun: None,
        })
    }

    /// Forgets what has been begun, since the spare is put to another use.
    pub(super) fn abandon(&mut self) {
        self.begun = None;
    }

    /// The course of the step that is about to do this `work` on an `input`.
    pub(super) fn course<const W: usize>(&mut self, work: &NodeWork<W>, input: Version) -> Course {
        let is_as_guessed = |begun: &Begun| {
            let can_apply = |&factor: &f64| factor == 1.0 || (factor > 1.0 && begun.is_scalable);
            begun.matrix == work.product.matrix
                && begun.input == input
                && work.factors().iter().all(can_apply)
        };
        let begun = self.begun.take().filter(is_as_guessed);
        begun.map_or(Course::Afresh, |begun| begun.course)
    }

    /// Takes one step on `W` lanes, where `PAIR` is twice that. It leaves the result in the spare, and
    /// in the lanes the half of the next step that it has begun.
    pub(super) fn step<const W: usize, const PAIR: usize>(
        &mut self,
        TierSchedules(tiers): &TierSchedules,
        course: Course,
        workers: &mut Workers,
        passes: &mut Passes,
        Vectors {
            lanes,
            spare,
            output,
        }: Vectors,
        work: &NodeWork<W>,
    ) -> Result<()> {
        Panel::for_step(lanes, spare, work).prepare_rest(workers)?;
        let (Some(lanes), Some(next)) = (lanes.in_memory_mut(), spare.next.in_memory_mut()) else {
            unreachable!("vectors in scratch files take plain steps");
        };
        let mut step = Step::<W, PAIR> {
            course,
            passes,
            carry: &mut spare.carry,
            lanes,
            next,
            pairs: &mut self.pairs,
            own: &mut self.own,
            work,
            next_work: work.of_next_step(),
            has_unscalable: AtomicBool::new(false),
        };

        if course == Course::Afresh {
            for tier in tiers {
                step.begin(workers, &tier.later)?;
            }
        }
        for tier in in_order(tiers, course) {
            step.take_tier(workers, tier)?;
        }

        let has_lost_any = step
            .next_work
            .findings()
            .iter()
            .any(|lane| lane.has_underflow);
        self.begun = Some(Begun {
            course: match course {
                Course::Afresh | Course::Rising => Course::Falling,
                Course::Falling => Course::Rising,
            },
            matrix: work.product.matrix,
            input: output,
            is_scalable: !has_lost_any && !step.has_unscalable.into_inner(),
        });
        Ok(())
    }
}

/// The schedules of each tier.
pub(super) struct TierSchedules(Vec<Sides<Schedule>>);

impl TierSchedules {
    pub fn new(store: &Store, plan: &Plan) -> Self {
        let widths = plan.widths_of_sides();
        let schedule = |loads, width| plan.schedule(store, loads, Direction::Backward, width);
        let schedules = |sides: Sides<Loads>| Sides {
            earlier: schedule(sides.earlier, widths.earlier),
            own: schedule(sides.own, widths.own),
            later: schedule(sides.later, widths.later),
        };
        Self(
            Loads::of_sides(store, &Tiers::new(store))
                .map(schedules)
                .collect(),
        )
    }

    /// What [`Halves::step`] reads.
    pub fn itinerary(&self, store: &Store, course: Course) -> Itinerary {
        let mut itinerary = Itinerary::over(0..store.shape.blocks());
        if course == Course::Afresh {
            self.0
                .iter()
                .for_each(|tier| itinerary.add(store, &tier.later));
        }
        for tier in in_order(&self.0, course) {
            if course == Course::Falling {
                itinerary.add(store, &tier.later);
            } else {
                itinerary.add(store, &tier.earlier);
                itinerary.add(store, &tier.own);
                itinerary.repeat(store, &tier.own);
            }
        }
        itinerary
    }
}

fn in_order(tiers: &[Sides<Schedule>], course: Course) -> Vec<&Sides<Schedule>> {
    match course {
        Course::Afresh | Course::Rising => tiers.iter().collect(),
        Course::Falling => tiers.iter().rev().collect(),
    }
}

/// One halved step on its way.
struct Step<'a, const W: usize, const PAIR: usize> {
    course: Course,
    passes: &'a mut Passes,
    carry: &'a mut Column<f64>,
    /// The prepared input, and for a tier that is done, the begun half of the next step.
    lanes: &'a mut [f64],
    /// The begun half of this step, and for a tier that is done, the result.
    next: &'a mut [f64],
    pairs: &'a mut [f64],
    own: &'a mut [f64],
    work: &'a NodeWork<'a, W>,
    next_work: NodeWork<'a, W>,
    /// Whether an input of the next step is below [`LEAST_SCALABLE`], and not zero.
    has_unscalable: AtomicBool,
}

impl<const W: usize, const PAIR: usize> Step<'_, W, PAIR> {
    /// Sums a tier's later side, as a falling step before this one would have.
    fn begin(&mut self, workers: &mut Workers, later: &Schedule) -> Result<()> {
        let sources = blocks::<W>(self.lanes, &later.region.sources);
        let sums = blocks::<W>(self.next, &later.region.blocks);
        let panel = Panel::<W>::new(sources, sums, Start::Zeros, self.carry);
        self.passes.run(workers, &mut [panel], later)
    }

    fn take_tier(&mut self, workers: &mut Workers, sides: &Sides<Schedule>) -> Result<()> {
        let tier = &sides.own.region.blocks;
        if self.course == Course::Falling {
            self.sum_outer_side(workers, &sides.later)?;
            self.finish_tier(workers, tier)?;
        } else {
            self.sum_outer_side(workers, &sides.earlier)?;
            self.sum_own_side(workers, &sides.own)?;
            self.finish_tier(workers, tier)?;
            self.begin_own_side(workers, &sides.own)?;
        }
        let context = workers.context;
        let edges = context.store.edges(context.store.tiles(tier.clone()));
        context.runtime.monitor().advance(edges);
        Ok(())
    }

    /// Sums the edges from the tiers that are done, for this step and for the next.
    fn sum_outer_side(&mut self, workers: &mut Workers, side: &Schedule) -> Result<()> {
        let numbers = [&side.region.sources, &side.region.blocks];
        let [sources, sums] = (self.pairs.get_disjoint_mut(numbers.map(places::<PAIR>)))
            .expect("a tier is no part of its outer side");
        let sources = named(sources, &side.region.sources);
        let sums = named(sums, &side.region.blocks);
        let panel = Panel::<PAIR>::new(sources, sums, Start::Zeros, self.carry);
        self.passes.run(workers, &mut [panel], side)
    }

    fn sum_own_side(&mut self, workers: &mut Workers, side: &Schedule) -> Result<()> {
        let tier = &side.region.blocks;
        let sources = blocks::<W>(self.lanes, tier);
        let sums = named(&mut self.own[..tier.len() * BLOCK * W], tier);
        let panel = Panel::<W>::new(sources, sums, Start::Zeros, self.carry);
        self.passes.run(workers, &mut [panel], side)
    }

    /// Adds the same edges to what has been begun of the next step.
    fn begin_own_side(&mut self, workers: &mut Workers, side: &Schedule) -> Result<()> {
        let tier = &side.region.blocks;
        let sources = named(&mut self.own[..tier.len() * BLOCK * W], tier);
        let sums = blocks::<W>(self.lanes, tier);
        let panel = Panel::<W>::new(sources, sums, Start::Current, self.carry);
        self.passes.run(workers, &mut [panel], side)
    }

    fn finish_tier(&mut self, workers: &mut Workers, tier: &Range<usize>) -> Result<()> {
        let mut lanes = &mut self.lanes[places::<W>(tier)];
        let mut next = &mut self.next[places::<W>(tier)];
        let mut pairs = &mut self.pairs[places::<PAIR>(tier)];
        let mut own = &mut self.own[..];
        let shape = workers.context.store.shape;
        let blocks = tier.clone().map(|number| {
            let nodes = shape.block(number).len();
            BlockInHand::<W> {
                number,
                lanes: take_block(&mut lanes, nodes),
                next: take_block(&mut next, nodes),
                pairs: take_block(&mut pairs, nodes),
                own: take_block(&mut own, nodes),
            }
        });
        let has_own_sums = self.course != Course::Falling;
        let (work, next_work, has_unscalable) = (self.work, &self.next_work, &self.has_unscalable);
        // A step that has begun its own sums has done so from the rescaled input.
        let factors = match self.course {
            Course::Afresh => [1.0; W],
            Course::Rising | Course::Falling => work.factors(),
        };
        workers.each(blocks, |Worker { cursor, .. }, mut block| {
            block.add_halves(factors, has_own_sums);
            block.finish(cursor, work, next_work)?;
            has_unscalable.fetch_or(block.has_unscalable(), Relaxed);
            Ok(())
        })
    }
}

/// One block of each array of a [`Step`].
struct BlockInHand<'a, const W: usize> {
    number: usize,
    lanes: &'a mut [[f64; W]],
    next: &'a mut [[f64; W]],
    pairs: &'a mut [Pair<W>],
    own: &'a mut [[f64; W]],
}

/// A node's lanes in this step, and then in the next.
type Pair<const W: usize> = [[f64; W]; 2];

impl<const W: usize> BlockInHand<'_, W> {
    /// `factors` rescale the half that was begun.
    fn add_halves(&mut self, factors: [f64; W], has_own_sums: bool) {
        for ((begun, [outer, _]), own) in self.next.iter_mut().zip(&*self.pairs).zip(&*self.own) {
            for lane in 0..W {
                begun[lane] *= factors[lane];
                begun[lane] += if has_own_sums {
                    outer[lane] + own[lane]
                } else {
                    outer[lane]
                };
            }
        }
    }

    /// Finishes this step's sums, and readies the block as a source of both steps.
    fn finish(
        &mut self,
        cursor: &mut Cursor,
        work: &NodeWork<W>,
        next_work: &NodeWork<W>,
    ) -> Result<()> {
        work.finish(cursor, self.number, self.next, self.lanes)?;
        self.own.copy_from_slice(self.next);
        next_work.prepare(cursor, self.number, self.own)?;
        for ((lanes, pair), next_input) in
            self.lanes.iter_mut().zip(&mut *self.pairs).zip(&*self.own)
        {
            let [_, begun] = std::mem::replace(pair, [*lanes, *next_input]);
            *lanes = begun;
        }
        Ok(())
    }

    fn has_unscalable(&self) -> bool {
        let is_unscalable = |value: &f64| (*value != 0.0) & (value.abs() < LEAST_SCALABLE);
        let inputs = self.own.as_flattened().iter();
        inputs.fold(false, |any, value| any | is_unscalable(value))
    }
}

/// Where some blocks lie in a panel of `W` lanes.
fn places<const W: usize>(numbers: &Range<usize>) -> Range<usize> {
    numbers.start * BLOCK * W..numbers.end * BLOCK * W
}

/// Some blocks of a whole panel of `W` lanes.
fn blocks<'a, const W: usize>(panel: &'a mut [f64], numbers: &Range<usize>) -> Blocks<'a> {
    named(&mut panel[places::<W>(numbers)], numbers)
}

/// Takes `values` for the blocks of those `numbers`.
fn named<'a>(values: &'a mut [f64], numbers: &Range<usize>) -> Blocks<'a> {
    Blocks {
        numbers: numbers.clone(),
        values: Part::Memory(values),
    }
}

/// Splits off a block whose nodes have a `T` each, and returns the first so many `nodes`.
fn take_block<'a, T: Pod>(values: &mut &'a mut [f64], nodes: usize) -> &'a mut [T] {
    let block = values.split_off_mut(..BLOCK * size_of::<T>() / size_of::<f64>());
    &mut bytemuck::cast_slice_mut(block.expect("the arrays hold whole blocks"))[..nodes]
}
