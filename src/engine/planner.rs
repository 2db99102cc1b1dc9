//! The plan of a job's steps: where the vectors lie, how many workers run, and how large the bins are.
//!
//! The budget is handed out in the order of what gains most. First come the vectors, then the workers,
//! then the bins, and the whole file stays mapped only if there is still room for it. If the vectors
//! do not fit, or leave so little that steps would crawl, they go to scratch files.

use super::bins::Bins;
use super::buffers::Buffers;
use super::loads::Loads;
use super::options::Direction;
use super::plan::Plan;
use super::readahead;
use super::reserved::Reserved;
use super::stripes::Binning;
use crate::error::{Error, Result};
use crate::format::{BLOCK, Cursor, Graph, Store};
use crate::system::column::{Column, Place};
use crate::system::os::{HUGE_PAGE, Pages};
use crate::system::runtime::{Pass, Runtime};

/// The most vectors in one pass. Beyond it the read of the file is a negligible share.
const MOST_LANES: usize = 64;
/// With more slots for each node, the vectors' traffic is too small to be worth saving.
const USEFUL_SLOTS_PER_NODE: usize = 2;
/// The passes count slots in 32 bits.
const MOST_SLOTS: usize = 1 << 31;
/// Scratch files wear a disk and need its space, so they must be this much faster to be preferred.
const SCRATCH_HANDICAP: f64 = 1.5;

impl Plan {
    /// The plan for so many vectors, or the refusal of a budget that is too small for any.
    pub fn new(graph: &Graph, runtime: &Runtime, lanes: usize, reserved: Reserved) -> Result<Self> {
        let planner = Planner {
            store: &graph.store,
            runtime,
            lanes,
            reserved,
            loads: Loads::new(&graph.store),
        };
        match runtime.forced_pass() {
            Some(Pass::Direct) => return planner.direct(),
            Some(Pass::Binned) => return planner.binned(Place::Memory),
            Some(Pass::Streamed) => return planner.binned(Place::Scratch),
            None => {}
        }
        let in_memory = planner
            .direct()
            .map(|direct| planner.with_bins_if_faster(direct));
        match (in_memory, planner.binned(Place::Scratch)) {
            (Ok(in_memory), Ok(streamed)) if streamed.is_worth_the_disk(&in_memory, runtime) => {
                Ok(streamed)
            }
            (Ok(plan), _) | (_, Ok(plan)) => Ok(plan),
            (Err(in_memory), Err(streamed)) => {
                Err(std::cmp::min_by_key(in_memory, streamed, needed))
            }
        }
    }

    /// How many of `wanted` vectors one pass should carry: as many as fit in memory without idling a
    /// worker, or taking so much from the bins that each vector is slower than alone.
    pub fn lanes_that_fit(
        graph: &Graph,
        runtime: &Runtime,
        wanted: usize,
        reserved: Reserved,
    ) -> Result<usize> {
        let alone = Self::new(graph, runtime, 1, reserved)?;
        let gains = |&lanes: &usize| {
            Self::new(graph, runtime, lanes, reserved).is_ok_and(|plan| {
                plan.place == Place::Memory
                    && plan.workers >= alone.workers
                    && plan.cost <= alone.cost * lanes as f64
            })
        };
        // A last panel that is mostly padding would cost as much as a full one.
        let fills_its_panels = |&lanes: &usize| lanes <= 8 || lanes % 8 == 0 || lanes % 8 > 4;
        Ok((2..=wanted.min(MOST_LANES))
            .rev()
            .filter(fills_its_panels)
            .find(gains)
            .unwrap_or(1))
    }

    /// Whether this streamed plan is to be preferred to one in memory. A job that fits in memory must
    /// never fail for want of scratch.
    fn is_worth_the_disk(&self, in_memory: &Self, runtime: &Runtime) -> bool {
        self.cost * SCRATCH_HANDICAP < in_memory.cost
            && self.check_disk(runtime).is_ok()
            && Column::<f64>::zeros(0, Place::Scratch, runtime).is_ok()
    }
}

fn needed(refusal: &Error) -> u64 {
    if let Error::Memory { needed, .. } = refusal {
        *needed
    } else {
        0
    }
}

struct Planner<'a> {
    store: &'a Store,
    runtime: &'a Runtime,
    lanes: usize,
    reserved: Reserved,
    loads: Loads,
}

impl Planner<'_> {
    /// A plan with one worker and no bins, for the others to build on.
    fn least(&self, place: Place) -> Plan {
        // In a file, interleaved vectors could not be read one at a time.
        let width = if place == Place::Memory {
            self.lanes.next_power_of_two().min(8)
        } else {
            1
        };
        // On a huge page a sum maps evenly onto the cache, and takes one entry of the TLB.
        let is_large = self.store.bytes >= 64 << 20;
        Plan {
            lanes: self.lanes,
            width,
            panels: self.lanes.div_ceil(width),
            place,
            workers: 1,
            sum_nodes: if is_large {
                BLOCK.max(HUGE_PAGE as usize / 8 / width)
            } else {
                BLOCK
            },
            binning: Binning::Never,
            batch_bytes: 0,
            resident: false,
            cost: 0.0,
            scratch: self.reserved.scratch,
            budget_for_memory: 0,
        }
    }

    fn direct(&self) -> Result<Plan> {
        let mut plan = self.least(Place::Memory);
        self.add_workers(&mut plan)?;
        Ok(self.complete(plan))
    }

    fn with_bins_if_faster(&self, direct: Plan) -> Plan {
        let mut plan = direct.clone();
        if !self.grow_bins(&mut plan, |slots| Binning::WhereFaster { slots }) {
            return direct;
        }
        let plan = self.complete(plan);
        if plan.cost < 0.95 * direct.cost {
            plan
        } else {
            direct
        }
    }

    fn binned(&self, place: Place) -> Result<Plan> {
        let mut plan = self.least(place);
        self.set_bins(
            &mut plan,
            Binning::Always {
                slots: self.least_slots(),
            },
        );
        self.add_workers(&mut plan)?;
        self.grow_bins(&mut plan, |slots| Binning::Always { slots });
        if place == Place::Scratch {
            plan.scratch += self.vector_bytes(&plan) + self.carry_bytes(&plan);
            plan.budget_for_memory = self.budget_for_memory();
        }
        Ok(self.complete(plan))
    }

    fn budget_for_memory(&self) -> u64 {
        // The vectors need company to be fast: half as much again, for bins and lists.
        let least = self
            .memory(&self.least(Place::Memory))
            .max(self.runtime.memory());
        (least + least / 2).next_multiple_of(32 << 20)
    }

    fn add_workers(&self, plan: &mut Plan) -> Result<()> {
        let purpose = format!("a step on {} nodes", self.store.shape.nodes);
        let mut spare = self.runtime.spare(self.memory(plan), &purpose)?;
        if plan.binning != Binning::Never {
            // Workers without bins would mostly copy vectors.
            spare /= 2;
        }
        plan.workers = self
            .runtime
            .threads()
            .min(1 + (spare / self.worker_bytes(plan)) as usize);
        Ok(())
    }

    fn least_slots(&self) -> usize {
        2 * self.loads.heaviest.max(1)
    }

    fn set_bins(&self, plan: &mut Plan, binning: Binning) {
        plan.binning = binning;
        let slots = binning.slots().unwrap_or(0);
        // A worker has one band of a patch in view, and a patch has a dozen bands or more.
        let band_bytes = (slots / plan.workers) as u64;
        plan.batch_bytes = band_bytes
            .min(32 << 20)
            .max(self.store.longest_part())
            .next_multiple_of(8);
    }

    /// Gives the plan the largest useful bins that fit, and says whether any do.
    fn grow_bins(&self, plan: &mut Plan, binning: fn(usize) -> Binning) -> bool {
        let all = self.loads.slots(0..self.store.shape.blocks()) + self.loads.heaviest;
        let useful = (USEFUL_SLOTS_PER_NODE * self.store.shape.nodes).clamp(1 << 22, MOST_SLOTS);
        let mut slots = all.min(useful).max(self.least_slots());
        loop {
            self.set_bins(plan, binning(slots));
            if self.runtime.spare(self.memory(plan), "").is_ok() {
                return true;
            } else if slots == self.least_slots() {
                return false;
            }
            slots = (slots - slots.div_ceil(32)).max(self.least_slots());
        }
    }

    fn complete(&self, mut plan: Plan) -> Plan {
        plan.resident = self
            .runtime
            .spare(self.memory(&plan) + self.store.bytes, "")
            .is_ok();
        let cost = |direction| {
            plan.stripes(
                self.store,
                &self.loads,
                direction,
                0..self.store.shape.blocks(),
            )
            .cost
        };
        plan.cost = (cost(Direction::Backward) + cost(Direction::Forward)) * plan.panels as f64;
        plan
    }

    /// All that a plan keeps in memory, but for a mapping of the whole file.
    fn memory(&self, plan: &Plan) -> u64 {
        let vectors = match plan.place {
            Place::Memory => self.vector_bytes(plan) + self.carry_bytes(plan),
            Place::Scratch => 0,
        };
        let bins = plan
            .binning
            .slots()
            .map_or(0, |slots| Bins::memory(slots, plan.width));
        let workers = plan.workers as u64 * self.worker_bytes(plan);
        self.reserved.memory
            + self.store.memory()
            + readahead::memory(self.store)
            + vectors
            + bins
            + workers
    }

    fn vector_bytes(&self, plan: &Plan) -> u64 {
        let nodes = self.store.shape.nodes;
        let own = 2
            * plan.panels as u64
            * Pages::<f64>::dense_bytes(nodes.next_multiple_of(BLOCK) * plan.width);
        own + self.reserved.vectors_per_lane * self.lanes as u64 * Pages::<f64>::dense_bytes(nodes)
    }

    fn carry_bytes(&self, plan: &Plan) -> u64 {
        if plan.binning == Binning::Never {
            return 0;
        }
        plan.panels as u64
            * Pages::<f64>::dense_bytes(self.loads.shared_blocks.len() * BLOCK * plan.width)
    }

    fn worker_bytes(&self, plan: &Plan) -> u64 {
        // A worker of a direct pass has a sum in hand, and may leave one waiting for its turn.
        let sums = match plan.binning {
            Binning::Always { .. } => 0,
            _ => 2 * plan.panels as u64 * Pages::<f64>::dense_bytes(plan.sum_nodes * plan.width),
        };
        let buffers = match plan.binning {
            Binning::Never => 0,
            _ => Buffers::memory(self.store, plan.place, plan.width, plan.batch_bytes),
        };
        Cursor::memory(self.store) + sums + buffers
    }
}
