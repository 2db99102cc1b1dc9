//! Who may be a seed.

use std::sync::Arc;

use crate::engine::Reserved;
use crate::error::Result;
use crate::format::Graph;
use crate::system::column::{Column, Reader, Start};
use crate::system::runtime::Runtime;

/// The nodes that may be seeds. A set that is read from a file lies in scratch if it is too large for
/// the memory budget.
#[derive(Clone)]
pub struct Candidates {
    /// A bit for each node. `None` stands for all nodes.
    bits: Option<Arc<Column<u64>>>,
    count: u64,
    pub(super) nodes: usize,
}

impl std::fmt::Debug for Candidates {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "Candidates({} of {})", self.count, self.nodes)
    }
}

impl PartialEq for Candidates {
    fn eq(&self, other: &Self) -> bool {
        let has_all = self.count == self.nodes as u64;
        self.nodes == other.nodes
            && self.count == other.count
            && (has_all || self.bits == other.bits)
    }
}

impl Eq for Candidates {}

/// What a list does to the nodes on it.
#[derive(Clone, Copy)]
pub(crate) enum Listed {
    Stay,
    Go,
}

impl Candidates {
    /// Every node.
    pub fn all(graph: &Graph) -> Self {
        Self {
            bits: None,
            count: graph.info().nodes,
            nodes: graph.nodes(),
        }
    }

    /// The nodes for which `allowed` holds.
    pub fn from_fn(graph: &Graph, mut allowed: impl FnMut(u32) -> bool) -> Self {
        let mut bits = vec![0; graph.nodes().div_ceil(64)];
        (0..graph.nodes())
            .for_each(|node| bits[node / 64] |= u64::from(allowed(node as u32)) << (node % 64));
        Self {
            count: count_ones(&bits),
            bits: Some(Arc::new(bits.into())),
            nodes: graph.nodes(),
        }
    }

    pub(super) fn reserved(nodes: usize, runtime: &Runtime) -> Reserved {
        Reserved::column(nodes.div_ceil(8) as u64, runtime.list_memory())
    }

    /// Fails if this set was made for another graph.
    pub(crate) fn check(&self, graph: &Graph) -> Result<()> {
        super::check_len(graph, self.nodes as u64, "the set of candidates")
    }

    /// Keeps or drops the nodes whose `bits` are set.
    pub(crate) fn filter(self, mut bits: Column<u64>, listed: Listed) -> Result<Self> {
        let mut own = self.bits.as_deref().map(Column::reader);
        let mut count = 0;
        bits.update(Start::Current, |range, words| {
            for (at, word) in range.zip(words.iter_mut()) {
                let all = u64::MAX >> (64 * (at + 1)).saturating_sub(self.nodes);
                let before = own.as_mut().map_or(Ok(all), |own| own.get(at))?;
                *word = match listed {
                    Listed::Stay => before & *word,
                    Listed::Go => before & !*word,
                };
            }
            count += count_ones(words);
            Ok(())
        })?;
        Ok(Self {
            bits: Some(Arc::new(bits)),
            count,
            nodes: self.nodes,
        })
    }
}

fn count_ones(words: &[u64]) -> u64 {
    words.iter().map(|word| u64::from(word.count_ones())).sum()
}

/// Says of nodes, in rising order, whether they may be seeds.
pub(super) struct Allowed<'a>(Option<Reader<'a, u64>>);

impl<'a> Allowed<'a> {
    pub fn new(candidates: Option<&'a Candidates>) -> Self {
        Self(
            candidates
                .and_then(|candidates| candidates.bits.as_deref())
                .map(Column::reader),
        )
    }

    #[inline]
    pub fn contains(&mut self, node: usize) -> Result<bool> {
        let Some(words) = &mut self.0 else {
            return Ok(true);
        };
        Ok(words.get(node / 64)? >> (node % 64) & 1 == 1)
    }
}
