//! Who is in which group: ρ.

use std::sync::Arc;

use super::query::Percent;
use crate::engine::{Engine, Reserved};
use crate::error::{Error, Result};
use crate::format::Graph;
use crate::random::draw;
use crate::system::column::{self, Column, Place, Reader, Start};
use crate::system::os::Window;
use crate::system::runtime::Runtime;

/// For each node: +1 in group 1, −1 in group 2, and 0 elsewhere. Groups that are read from a file lie
/// in scratch if they are too large for the memory budget.
#[derive(Clone)]
pub struct Groups {
    signs: Arc<Column<i8>>,
    /// A mapping of the scratch file, if there is one, for callers who want a slice.
    mapped: Option<Arc<Window>>,
    sizes: (u64, u64),
}

impl std::fmt::Debug for Groups {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "Groups{:?}", self.sizes())
    }
}

impl PartialEq for Groups {
    fn eq(&self, other: &Self) -> bool {
        self.signs == other.signs
    }
}

impl Eq for Groups {}

/// The memory that groups may take: enough that they fit whenever two vectors of floats do.
fn allowed_memory(runtime: &Runtime) -> u64 {
    2 * runtime.list_memory()
}

impl Groups {
    /// Groups from one sign for each node, in node order.
    pub fn from_signs(graph: &Graph, signs: Vec<i8>) -> Result<Self> {
        super::check_len(graph, signs.len() as u64, "the array of groups")?;
        match signs.iter().find(|sign| !(-1..=1).contains(*sign)) {
            Some(sign) => Err(Error::argument(format!(
                "a group must be 1, -1 or 0, not {sign}"
            ))),
            None if signs.iter().all(|&sign| sign == 0) => {
                Err(Error::argument("no node is in a group"))
            }
            None => Self::from_column(signs.into()),
        }
    }

    pub(crate) fn from_column(signs: Column<i8>) -> Result<Self> {
        let mut reader = signs.reader();
        let mut sizes = (0, 0);
        for nodes in column::stretches(signs.len()) {
            let signs = reader.read(nodes)?;
            sizes.0 += signs.iter().filter(|&&sign| sign == 1).count() as u64;
            sizes.1 += signs.iter().filter(|&&sign| sign == -1).count() as u64;
        }
        Ok(Self {
            mapped: signs.map()?.map(Arc::new),
            signs: Arc::new(signs),
            sizes,
        })
    }

    pub(crate) fn reserved(nodes: usize, runtime: &Runtime) -> Reserved {
        Reserved::column(nodes as u64, allowed_memory(runtime))
    }

    /// Zeros for all nodes, in the place that the budget gives to groups.
    pub(crate) fn empty_column(nodes: usize, runtime: &Runtime) -> Result<Column<i8>> {
        Column::zeros(
            nodes,
            Place::fitting(nodes as u64, allowed_memory(runtime)),
            runtime,
        )
    }

    /// ρ, in node order. For groups in scratch this maps the file, and the pages that are then read
    /// take memory beyond the budget; [`sign`](Self::sign) takes none.
    pub fn signs(&self) -> &[i8] {
        match &self.mapped {
            Some(mapped) => bytemuck::cast_slice(mapped.bytes()),
            None => self.signs.in_memory().unwrap_or_default(),
        }
    }

    /// ρ of one node.
    pub fn sign(&self, node: u32) -> Result<i8> {
        if node as usize >= self.nodes() {
            return Err(Error::argument(format!("the graph has no node {node}")));
        }
        self.reader().get(node as usize)
    }

    /// The members of group 1 and of group 2.
    pub fn sizes(&self) -> (u64, u64) {
        self.sizes
    }

    pub(crate) fn nodes(&self) -> usize {
        self.signs.len()
    }

    pub(super) fn are_in_memory(&self) -> bool {
        self.mapped.is_none()
    }

    pub(crate) fn reader(&self) -> Reader<'_, i8> {
        self.signs.reader()
    }

    /// Starts a lane with ρ.
    pub(super) fn fill(&self, engine: &mut Engine, lane: usize) -> Result<()> {
        self.fill_with(engine, lane, f64::from)
    }

    /// Starts a lane with the `value` of each node's sign.
    pub(super) fn fill_with(
        &self,
        engine: &mut Engine,
        lane: usize,
        value: impl Fn(i8) -> f64,
    ) -> Result<()> {
        let mut signs = self.reader();
        engine.fill(lane, |nodes, values| {
            values
                .iter_mut()
                .zip(signs.read(nodes)?)
                .for_each(|(slot, &sign)| *slot = value(sign));
            Ok(())
        })
    }

    /// Exactly `share` of each group, every such subset being equally likely.
    pub(super) fn sample(&self, share: Percent, seed: u64, runtime: &Runtime) -> Result<Self> {
        struct Side {
            wanted: u64,
            left: u64,
        }
        if share == Percent::ALL {
            return Ok(self.clone());
        }
        let mut sides = [self.sizes.0, self.sizes.1].map(|size| Side {
            wanted: share.of(size),
            left: size,
        });
        let mut signs = self.reader();
        let mut sample = Self::empty_column(self.nodes(), runtime)?;
        sample.update(Start::Zeros, |nodes, sample| {
            for ((node, &sign), slot) in nodes.clone().zip(signs.read(nodes)?).zip(sample) {
                let side = &mut sides[usize::from(sign < 0)];
                let place = (u128::from(draw(seed, node as u64)) * u128::from(side.left)) >> 64;
                let kept = sign != 0 && place < u128::from(side.wanted);
                side.wanted -= u64::from(kept);
                side.left -= u64::from(sign != 0);
                *slot = if kept { sign } else { 0 };
            }
            Ok(())
        })?;
        Self::from_column(sample)
    }
}
