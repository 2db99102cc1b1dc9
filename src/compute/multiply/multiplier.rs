//! The buffers and schedules that last from one product to the next.

use std::ops::Range;

use super::buffers::Buffers;
use super::halves::Halves;
use super::kernel::isa::Isa;
use super::options::Direction;
use super::panel::Spare;
use super::pass::Passes;
use super::schedule::Schedule;
use crate::compute::plan::Plan;
use crate::error::{At, Result};
use crate::format::Store;
use crate::system::os::{self, Mapping};
use crate::system::runtime::Runtime;

/// All the memory that products need beside their lanes. It borrows nothing, so it can be kept
/// between calls.
pub(crate) struct Multiplier {
    pub(super) isa: Isa,
    pub(in crate::compute) plan: Plan,
    /// The blocks of the output that a step computes.
    pub(super) blocks: Range<usize>,
    pub(super) schedules: Schedules,
    /// A mapping of the whole file, if it fits the budget.
    pub(super) mapping: Option<Mapping>,
    /// For each panel.
    pub(super) spares: Vec<Spare>,
    pub(super) halves: Option<Halves>,
    pub(super) passes: Passes,
    /// For each worker.
    pub(super) buffers: Vec<Buffers>,
}

/// The schedule of a plain step in each direction. Each is made when it is first needed.
#[derive(Default)]
pub(super) struct Schedules {
    backward: Option<Schedule>,
    forward: Option<Schedule>,
}

impl Schedules {
    pub fn of(&mut self, direction: Direction) -> &mut Option<Schedule> {
        match direction {
            Direction::Backward => &mut self.backward,
            Direction::Forward => &mut self.forward,
        }
    }
}

impl Multiplier {
    pub(in crate::compute) fn new(store: &Store, runtime: &Runtime, plan: Plan) -> Result<Self> {
        plan.announce(runtime);

        // If the mapping fails, the workers read the file piece by piece.
        let mapping = if plan.maps_whole_file {
            store.check_unchanged()?;
            Mapping::new(&store.file, 0..store.bytes).ok()
        } else {
            None
        };

        let spares = (0..plan.panels)
            .map(|_| Spare::zeros(store.shape, &plan, runtime))
            .collect::<Result<_>>()?;
        let buffers = (0..plan.workers)
            .map(|_| Buffers::new(plan.layout.pass_width(), plan.batch_bytes))
            .collect::<Result<_>>()?;

        Ok(Self {
            isa: Isa::of(runtime),
            blocks: 0..store.shape.blocks(),
            schedules: Schedules::default(),
            mapping,
            spares,
            halves: plan
                .layout
                .halves
                .then(|| Halves::new(store, &plan))
                .transpose()?,
            passes: Passes::new(&plan)?,
            buffers,
            plan,
        })
    }

    /// Limits backward steps to the output of some blocks. The rest of the result is undefined.
    pub(in crate::compute) fn restrict(&mut self, blocks: Range<usize>) {
        if blocks != self.blocks {
            self.blocks = blocks;
            self.schedules = Schedules::default();
        }
    }

    /// Drops the file from the page cache, so that the next step reads the disk.
    pub(in crate::compute) fn evict(&mut self, store: &Store) -> Result<()> {
        // Pages that are mapped would stay in the cache.
        let was_mapped = self.mapping.take().is_some();
        os::evict(&store.file);
        if was_mapped {
            let mapping = Mapping::new(&store.file, 0..store.bytes).at(&store.path, "map")?;
            self.mapping = Some(mapping);
        }
        Ok(())
    }
}
