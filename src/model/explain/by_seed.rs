//! A row for each seed, within the memory budget however many they are.

use std::cmp::Ordering;
use std::ops::Range;
use std::sync::Arc;

use bytemuck::{Pod, Zeroable};

use super::Explainer;
use super::effect::Effect;
use super::estimate::Estimate;
use crate::compute::{Needs, Reserved};
use crate::error::{Error, Result};
use crate::model::Model;
use crate::model::campaign::choice::Choice;
use crate::model::shape::{SMALL_CIRCLE, in_degrees};
use crate::numeric::{Caveat, CoarseError, Entry, Uncertainty};
use crate::scaled::Scaled;
use crate::system::column::{Column, STRETCH, Start};
use crate::system::runtime::Runtime;
use crate::system::sorter::Sorter;

/// The circles of so many seeds are searched for together in any budget.
const LEAST_BATCH: u64 = 1000;
/// Each batch may take a few passes over the edges. Beyond so many, describing the whole graph is cheaper.
const MOST_BATCHES: u64 = 32;

/// One seed of a list.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct SeedEffect {
    /// Its place in node order; [`Graph::ids`](crate::Graph::ids) gives its id.
    pub node: u32,
    /// 1 or −1.
    pub opinion: i8,
    /// What it achieves, whatever the other seeds are.
    pub effect: Effect,
    /// Its in-degree.
    pub listeners: u32,
    /// The size of its circle, if that has at most 10 nodes.
    pub circle: Option<u32>,
    /// The share of the draws whose best seeds have it, with this opinion.
    pub kept: Option<f64>,
    /// Its cost, if the campaign has one for it.
    pub cost: Option<f64>,
}

/// A seed as it is stored. Rows sort by falling gain, and then by node.
#[derive(Clone, Copy, PartialEq, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Row {
    /// Its gain, and group 1's part of that, each without its exponent.
    gains: [f64; 2],
    /// NaN if it has none.
    cost: f64,
    pub seed: Choice,
    errors: [CoarseError; 2],
    listeners: u32,
    /// 0 for none.
    circle: u32,
    /// The draws that have kept it.
    pub kept: u32,
}

impl Row {
    pub fn new(seed: Choice, gains: [Entry; 2], cost: f64) -> Self {
        Self {
            gains: gains.map(|gain| gain.value),
            errors: gains.map(|gain| gain.error),
            cost,
            seed,
            ..Self::zeroed()
        }
    }
}

impl Ord for Row {
    fn cmp(&self, other: &Self) -> Ordering {
        other.gains[0]
            .total_cmp(&self.gains[0])
            .then(self.seed.cmp(&other.seed))
    }
}

impl PartialOrd for Row {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl Eq for Row {}

/// What turns the stored gains under one vector into numbers.
#[derive(Clone, Copy, Default)]
pub(super) struct Scale {
    pub exponent: i64,
    /// The error of every gain, unless each has its own.
    pub uniform_error: Option<Uncertainty>,
}

pub(super) struct Rows {
    pub column: Column<Row>,
    pub scales: [Scale; 2],
    /// The size of a gain that matters.
    pub usual: Scaled,
    pub draws: u64,
}

impl Rows {
    /// What the rows of so many `seeds` take, also while they are sorted.
    pub fn reserved(seeds: u64, runtime: &Runtime) -> Reserved {
        let sorting = Reserved {
            memory: Sorter::<Row>::memory(seeds as usize, runtime),
            scratch: Sorter::<Row>::scratch(seeds as usize, seeds as usize, runtime),
        };
        Reserved::column(seeds * size_of::<Row>() as u64, runtime.list_memory()) + sorting
    }

    fn seed(&self, row: Row) -> SeedEffect {
        let [gain, group1] = std::array::from_fn(|at| {
            let Scale {
                exponent,
                uniform_error,
            } = self.scales[at];
            let own_error = || Uncertainty::Estimated(Scaled::new(row.errors[at].get(), exponent));
            Estimate {
                computed: Scaled::new(row.gains[at], exponent),
                error: uniform_error.unwrap_or_else(own_error),
            }
        });
        SeedEffect {
            node: row.seed.node,
            opinion: row.seed.opinion as i8,
            effect: Effect::new(gain, group1, self.usual),
            listeners: row.listeners,
            circle: (row.circle > 0).then_some(row.circle),
            kept: (self.draws > 0).then(|| f64::from(row.kept) / self.draws as f64),
            cost: Some(row.cost).filter(|cost| !cost.is_nan()),
        }
    }
}

/// The seeds of an explanation. If they are too many for the memory budget, they lie in scratch.
#[derive(Clone)]
pub struct SeedEffects(Arc<Rows>);

impl std::fmt::Debug for SeedEffects {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "SeedEffects({} seeds)", self.len())
    }
}

impl SeedEffects {
    pub(super) fn none() -> Self {
        Self(Arc::new(Rows {
            column: Vec::new().into(),
            scales: Default::default(),
            usual: Scaled::default(),
            draws: 0,
        }))
    }

    pub(super) fn sorted(rows: Rows, runtime: &Runtime) -> Result<Self> {
        let mut sorter = Sorter::new(rows.column.len(), runtime);
        rows.column.for_each(|row| sorter.push(row))?;
        let column = sorter.finish()?;
        Ok(Self(Arc::new(Rows { column, ..rows })))
    }

    /// The number of seeds.
    pub fn len(&self) -> usize {
        self.0.column.len()
    }

    /// Whether there is none.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The seeds in some `places`, which count from 0, as far as there are any.
    pub fn read(&self, places: Range<usize>) -> Result<Vec<SeedEffect>> {
        let end = places.end.min(self.len());
        let mut reader = self.0.column.reader();
        let rows = reader.read(places.start.min(end)..end)?;
        Ok(rows.iter().map(|&row| self.0.seed(row)).collect())
    }

    pub(crate) fn for_each(&self, mut visit: impl FnMut(SeedEffect)) -> Result<()> {
        self.0.column.for_each(|row| {
            visit(self.0.seed(row));
            Ok::<_, Error>(())
        })
    }

    pub(super) fn gravest_caveat(&self) -> Result<Option<Caveat>> {
        let mut gravest = None;
        self.for_each(|seed| gravest = gravest.max(seed.effect.caveat))?;
        Ok(gravest)
    }
}

impl Explainer<'_> {
    pub(super) fn needs_for_listeners(&self) -> Needs {
        Needs {
            arrays: 1,
            bytes_at_edge_ends: size_of::<u8>(),
            reserved: self.reserved(),
            purpose: Some("counting the listeners"),
            ..Needs::default()
        }
    }

    /// Adds the listeners and the circles to `rows` that are in node order.
    pub(super) fn add_shape(&self, rows: &mut Column<Row>) -> Result<()> {
        let model = self.model;
        // The search takes the place of the lists for choosing seeds.
        let fitting = 2 * model.runtime.list_memory() / Model::BYTES_PER_EXPLORED_NODE;
        let batch = fitting.clamp(LEAST_BATCH, STRETCH as u64);
        if self.seeds.len() > MOST_BATCHES * batch {
            return self.add_shape_of_whole_graph(rows);
        }

        model.announce_progress("counting listeners", Some(1));
        let degrees =
            in_degrees(&model.workspace(|model| self.with_model(model).needs_for_listeners())?)?;
        let mut degrees = degrees.reader();
        rows.update(Start::Current, |_, rows| {
            for rows in rows.chunks_mut(batch as usize) {
                let nodes: Vec<u32> = rows.iter().map(|row| row.seed.node).collect();
                for (row, size) in rows.iter_mut().zip(model.small_circles_of(&nodes)?) {
                    row.circle = size.into();
                    row.listeners = degrees.get(row.seed.node as usize)?;
                }
            }
            Ok(())
        })
    }

    fn add_shape_of_whole_graph(&self, rows: &mut Column<Row>) -> Result<()> {
        self.model.announce_progress("finding circles", None);
        // Its messages are about other figures.
        let muted = self.model.runtime.muted();
        let description = muted.beside(self.reserved().memory, |runtime| {
            self.model.with_runtime(runtime).describe()
        })?;

        let stretch_of = |row: &Row| row.seed.node as usize / STRETCH;
        rows.update(Start::Current, |_, rows| {
            for near in rows.chunk_by_mut(|a, b| stretch_of(a) == stretch_of(b)) {
                let first = near[0].seed.node as usize;
                let shapes =
                    description.read_nodes(first..near[near.len() - 1].seed.node as usize + 1)?;
                for row in near {
                    let shape = &shapes[row.seed.node as usize - first];
                    let is_small = shape.circle_size as usize <= SMALL_CIRCLE;
                    row.circle = if is_small { shape.circle_size } else { 0 };
                    row.listeners = shape.in_degree;
                }
            }
            Ok(())
        })
    }
}
