//! The engine: the vectors and buffers that last from step to step.

use std::ops::Range;

use super::bins::Bins;
use super::buffers::Buffers;
use super::kernel::Isa;
use super::kernel::nodes::{self, Extent};
use super::lane::Lane;
use super::loads::Loads;
use super::node_work::Product;
use super::options::{Dangling, Direction};
use super::panel::Columns;
use super::pass::direct_backward::Sums;
use super::plan::Plan;
use super::pool::Pool;
use super::scale::Scale;
use super::schedule::{self, Stage};
use super::stripes::Stripes;
use crate::error::{At, Result};
use crate::format::{BLOCK, Graph};
use crate::system::column::{self, Column, Place, STRETCH, Start};
use crate::system::os::{Pages, Window};
use crate::system::runtime::Runtime;

pub(crate) struct Engine<'a> {
    pub(super) graph: &'a Graph,
    pub(super) runtime: &'a Runtime,
    pub(super) dangling: Dangling,
    pub(crate) isa: Isa,
    pub(super) plan: Plan,
    pub(super) loads: Loads,
    /// The blocks of the output that a step computes.
    pub(super) blocks: Range<usize>,
    /// For each direction, made when it is first needed.
    pub(super) schedules: [Option<Vec<Stage>>; 2],
    pub(super) whole: Option<Window>,
    pub(super) panels: Vec<Columns>,
    /// For each lane, those that only pad the last panel included.
    pub(super) scales: Vec<Scale>,
    pub(super) sums: Pool<Sums>,
    pub(super) bins: Bins,
    /// For each worker.
    pub(super) buffers: Vec<Buffers>,
}

impl<'a> Engine<'a> {
    /// An engine whose vectors are all zero.
    pub fn new(
        graph: &'a Graph,
        runtime: &'a Runtime,
        dangling: Dangling,
        plan: Plan,
    ) -> Result<Self> {
        let store = &graph.store;
        let loads = Loads::new(store);
        let slots = plan.binning.slots();
        let column =
            |blocks: usize| Column::zeros(blocks * BLOCK * plan.width, plan.place, runtime);
        let columns = |_| {
            let carried = if slots.is_some() {
                loads.shared_blocks.len()
            } else {
                0
            };
            Ok(Columns {
                now: column(store.shape.blocks())?,
                next: column(store.shape.blocks())?,
                carry: column(carried)?,
            })
        };
        // Memory is taken only as it is touched, so a plan without direct passes pays nothing for these.
        let sums = |_| {
            (0..plan.panels)
                .map(|_| Pages::dense(plan.sum_nodes * plan.width))
                .collect()
        };
        plan.announce(runtime);
        Ok(Self {
            graph,
            runtime,
            dangling,
            isa: Isa::choose(runtime.portable()),
            blocks: 0..store.shape.blocks(),
            schedules: [None, None],
            whole: plan
                .resident
                .then(|| Window::new(&store.file, 0..store.bytes).ok())
                .flatten(),
            panels: (0..plan.panels).map(columns).collect::<Result<_>>()?,
            scales: vec![Scale::default(); plan.panels * plan.width],
            sums: Pool::new((1..2 * plan.workers).map(sums).collect::<Result<_>>()?),
            bins: Bins::new(slots.unwrap_or(0), plan.width)?,
            buffers: (0..plan.workers)
                .map(|_| Buffers::new(plan.width, plan.batch_bytes))
                .collect::<Result<_>>()?,
            loads,
            plan,
        })
    }

    pub fn workers(&self) -> usize {
        self.plan.workers
    }

    /// How steps in a direction are taken: `direct`, `binned`, `mixed` or `streamed`.
    pub fn pass_name(&self, direction: Direction) -> &'static str {
        let stripes = self.stripes(direction);
        match (stripes.has_direct(), stripes.has_binned()) {
            _ if self.plan.place == Place::Scratch => "streamed",
            (true, true) => "mixed",
            (false, true) => "binned",
            _ => "direct",
        }
    }

    fn stripes(&self, direction: Direction) -> Stripes {
        self.plan.stripes(
            &self.graph.store,
            &self.loads,
            direction,
            self.blocks.clone(),
        )
    }

    /// Limits backward steps to the output of some blocks. The rest of the result is undefined.
    pub fn restrict(&mut self, blocks: Range<usize>) {
        self.blocks = blocks;
        self.schedules = [None, None];
    }

    /// A vector of zeros for each lane, in the same place as the engine's own. The plan must have
    /// reserved them.
    pub fn extra_vectors(&self) -> Result<Vec<Column<f64>>> {
        (0..self.lanes())
            .map(|_| Column::zeros(self.graph.nodes(), self.plan.place, self.runtime))
            .collect()
    }

    pub fn lanes(&self) -> usize {
        self.plan.lanes
    }

    pub fn lane(&self, lane: usize) -> Lane<'_> {
        let width = self.plan.width;
        self.scales[lane].lane(
            &self.panels[lane / width].now,
            self.graph.nodes(),
            lane % width,
            width,
        )
    }

    /// Starts a lane afresh. `write` gets each stretch of nodes in order, and zeros to overwrite.
    pub fn fill(
        &mut self,
        lane: usize,
        write: impl FnMut(Range<usize>, &mut [f64]) -> Result<()>,
    ) -> Result<()> {
        self.fill_scaled(lane, 0, write)
    }

    /// Like [`fill`](Self::fill), for values that are to be multiplied by `2^exponent`.
    pub fn fill_scaled(
        &mut self,
        lane: usize,
        exponent: i64,
        mut write: impl FnMut(Range<usize>, &mut [f64]) -> Result<()>,
    ) -> Result<()> {
        let width = self.plan.width;
        let column = &mut self.panels[lane / width].now;
        let mut buffer = vec![0.0; STRETCH.min(self.graph.nodes())];
        let mut extent = Extent::default();
        for nodes in column::stretches(self.graph.nodes()) {
            self.runtime.check_cancelled()?;
            let values = &mut buffer[..nodes.len()];
            values.fill(0.0);
            write(nodes.clone(), values)?;
            extent.include(nodes::measure::<1>(self.isa, values.as_chunks().0)[0]);
            let mut part = column.part(nodes.start * width..nodes.end * width);
            if width == 1 {
                part.write(values)?;
                continue;
            }
            // Interleaved lanes are always in memory, so this needs no buffer.
            part.update(Start::Current, &mut [], |interleaved| {
                for (slots, &value) in interleaved.chunks_exact_mut(width).zip(&*values) {
                    slots[lane % width] = value;
                }
                Ok(())
            })?;
        }
        self.scales[lane] = Scale::new(exponent, extent);
        Ok(())
    }

    /// Multiplies every lane by P.
    pub fn step(&mut self, direction: Direction) -> Result<()> {
        self.multiply(direction, true)
    }

    /// Multiplies every lane by P if `normalised`, and else by A.
    pub fn multiply(&mut self, direction: Direction, normalised: bool) -> Result<()> {
        let store = &self.graph.store;
        if self.schedules[direction as usize].is_none() {
            self.schedules[direction as usize] =
                Some(schedule::stages(store, direction, &self.stripes(direction)));
        }
        let keeps_dangling = normalised && self.dangling == Dangling::Keep;
        let product = Product {
            direction,
            normalised,
            keeps_dangling,
        };
        match self.plan.width {
            1 => self.run_stages::<1>(product),
            2 => self.run_stages::<2>(product),
            4 => self.run_stages::<4>(product),
            _ => self.run_stages::<8>(product),
        }?;
        for columns in &mut self.panels {
            std::mem::swap(&mut columns.now, &mut columns.next);
        }
        store.check_unchanged()
    }

    /// Drops the file from the page cache, so that the next step reads the disk.
    pub fn evict(&mut self) -> Result<()> {
        let store = &self.graph.store;
        let resident = self.whole.take().is_some();
        crate::system::os::evict(&store.file);
        self.whole = resident
            .then(|| Window::new(&store.file, 0..store.bytes))
            .transpose()
            .at(&store.path, "map")?;
        Ok(())
    }
}
