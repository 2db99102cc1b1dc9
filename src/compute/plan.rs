//! The plan of a job: where its arrays lie, how many workers run, and how large the bins are. The
//! `planner` makes it.

use super::multiply::Direction;
use super::multiply::carry::Carry;
use super::multiply::cost::Costs;
use super::multiply::loads::Loads;
use super::multiply::schedule::Schedule;
use super::multiply::stripes::{Binning, Stripes};
use crate::error::{Setting, Value, message};
use crate::format::{BLOCK, Shape, Store};
use crate::system::column::Place;
use crate::system::os::{self, Pages};
use crate::system::runtime::Runtime;

/// The most lanes in a panel: a node's values then fill one cache line.
pub(super) const MOST_WIDTH: usize = 8;

/// How a job uses the budget.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Plan {
    pub(super) lanes: usize,
    /// The lanes in a panel: 1, 2, 4 or 8, so that an edge touches one cache line.
    pub(super) width: usize,
    pub(super) panels: usize,
    /// Where the lanes lie.
    pub(super) place: Place,
    /// Where the job's other arrays lie.
    pub(super) array_place: Place,
    /// The memory that a pass over the edges may take, while no product does.
    pub(super) edge_pass_memory: u64,
    pub(super) workers: usize,
    /// The nodes that the sums of a share have room for, in a direct pass.
    pub(super) share_sum_nodes: usize,
    pub(super) binning: Binning,
    /// The buffer for the tiles that one worker has in view in a binned pass.
    pub(super) batch_bytes: u64,
    /// Whether the whole file can stay mapped.
    pub(super) maps_whole_file: bool,
    /// The estimated time of a step in each direction, together.
    pub(super) cost: f64,
    /// The scratch that the whole job takes.
    pub(super) scratch: u64,
    /// For a streamed plan, a budget that would hold the vectors, with room for bins and lists.
    pub(super) advised_budget: u64,
}

impl Plan {
    /// The scratch that the whole job takes.
    pub fn scratch(&self) -> u64 {
        self.scratch
    }

    /// How steps in a direction are taken: `direct`, `binned`, `mixed` or `streamed`.
    pub fn pass_name(&self, store: &Store, direction: Direction) -> &'static str {
        let loads = Loads::into_blocks(store, 0..store.shape.blocks());
        let stripes = self.stripes(store, &loads, direction);
        if self.place == Place::Scratch {
            "streamed"
        } else if !stripes.has_binned() {
            "direct"
        } else if stripes.has_direct() {
            "mixed"
        } else {
            "binned"
        }
    }

    /// Tells the user, once, if the vectors are in scratch files.
    pub(super) fn announce(&self, runtime: &Runtime) {
        if self.place == Place::Scratch && runtime.forced_pass().is_none() {
            runtime.note_streaming(message!(
                "the node vectors stream from scratch files in {}; {} or more would be faster",
                runtime.scratch_folder(None).display(),
                Setting::Memory.to(Value::memory(self.advised_budget)),
            ));
        }
    }

    /// The lanes in the widest panel that a pass takes.
    pub(super) fn pass_width(&self) -> usize {
        self.width
    }

    /// The bytes of one panel of the lanes.
    pub(super) fn panel_bytes(&self, shape: Shape) -> u64 {
        Pages::<f64>::dense_bytes(shape.blocks() * BLOCK * self.width)
    }

    /// How this plan works through a region.
    pub(super) fn stripes(&self, store: &Store, loads: &Loads, direction: Direction) -> Stripes {
        let sources = &loads.region.sources;
        let costs = Costs {
            nodes: store.shape.nodes.min(sources.len() * BLOCK),
            width: self.width,
            place: self.place,
            direction,
            cache_bytes: os::cache_bytes(),
        };
        let tallest = match direction {
            Direction::Backward => Carry::blocks(store.shape.blocks()),
            Direction::Forward => usize::MAX,
        };
        Stripes::new(loads, costs, self.binning, tallest)
    }

    pub(super) fn schedule(&self, store: &Store, loads: Loads, direction: Direction) -> Schedule {
        let stripes = self.stripes(store, &loads, direction);
        Schedule::new(store, loads, direction, &stripes, self.workers)
    }
}
