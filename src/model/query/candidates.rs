//! Who may be a seed.

use std::sync::Arc;

use crate::compute::{Reserved, Stretch};
use crate::error::Result;
use crate::format::Graph;
use crate::system::column::{Column, Start};
use crate::system::runtime::Runtime;

/// A set of nodes has a bit for each, in words of this many, from the lowest bit up.
pub(crate) const NODES_PER_WORD: usize = u64::BITS as usize;

/// The nodes that may be seeds. A set that is read from a file lies in scratch if it is too large
/// for the memory budget.
///
/// ```
/// # use cosinemax::*;
/// # let runtime = Runtime::default();
/// # let edges = ["docs/example/edges.csv"];
/// # let (graph, _) = Graph::pack_temporary(edges, &PackOptions::default(), &runtime)?;
/// # let sides = "docs/example/groups.csv";
/// # let groups = Groups::read(&graph, sides, &GroupOptions::default(), &runtime)?;
/// let banned = Input::reader("banned", "ben\n".as_bytes());
/// let options = ListOptions::default();
/// let candidates = Candidates::all(&graph).without(&graph, banned, &options, &runtime)?;
///
/// let query = Query::new(Budget::Nodes(2), [Horizon::Steps(3)]).with_candidates(candidates);
/// let selections = Model::new(&graph, &runtime).seeds(&groups, &query)?;
/// let nodes = selections[0].seeds.iter().map(|seed| seed.node);
/// assert_eq!(graph.ids(nodes)?, ["ada", "dov"]);
/// # Ok::<(), cosinemax::Error>(())
/// ```
#[derive(Clone)]
pub struct Candidates {
    /// A bit for each node. `None` stands for all nodes.
    bits: Option<Arc<Column<u64>>>,
    /// The nodes in the set.
    count: u64,
    /// The nodes in the graph.
    nodes: usize,
}

impl std::fmt::Debug for Candidates {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "Candidates({} of {})", self.count, self.nodes)
    }
}

impl PartialEq for Candidates {
    fn eq(&self, other: &Self) -> bool {
        // The set of all nodes may come with bits or without.
        self.nodes == other.nodes
            && self.count == other.count
            && (self.are_all() || self.bits == other.bits)
    }
}

impl Eq for Candidates {}

/// What a list does to the nodes on it.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Listed {
    /// They stay candidates, and no others do.
    Kept,
    /// They cease to be candidates.
    Dropped,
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
        let mut bits = vec![0; graph.nodes().div_ceil(NODES_PER_WORD)];
        for node in 0..graph.nodes() {
            let bit = u64::from(allowed(node as u32));
            bits[node / NODES_PER_WORD] |= bit << (node % NODES_PER_WORD);
        }
        Self {
            count: count_ones(&bits),
            bits: Some(Arc::new(bits.into())),
            nodes: graph.nodes(),
        }
    }

    /// The nodes in the set.
    pub fn count(&self) -> u64 {
        self.count
    }

    pub(crate) fn are_all(&self) -> bool {
        self.count == self.nodes as u64
    }

    /// What a set takes, at a bit for each node.
    pub(crate) fn reserved(nodes: usize, runtime: &Runtime) -> Reserved {
        Reserved::column(nodes.div_ceil(8) as u64, runtime.list_memory())
    }

    /// Fails if this set was made for another graph.
    pub(crate) fn check(&self, graph: &Graph) -> Result<()> {
        crate::model::check_len(graph, self.nodes as u64, "the set of candidates")
    }

    /// A bit for each node, in memory.
    pub(crate) fn into_words(self) -> Result<Vec<u64>> {
        let places = 0..self.nodes.div_ceil(NODES_PER_WORD);
        let mut words: Vec<u64> = places.map(|at| full_word(at, self.nodes)).collect();
        if let Some(bits) = self.bits {
            bits.copy_to(0, &mut words)?;
        }
        Ok(words)
    }

    /// Keeps or drops the nodes whose `bits` are set.
    pub(crate) fn filter(self, mut bits: Column<u64>, listed: Listed) -> Result<Self> {
        let mut own_words = self.bits.as_deref().map(Column::reader);
        let mut count = 0;
        bits.update(Start::Current, |places, words| {
            for (at, word) in places.zip(words.iter_mut()) {
                let own = match &mut own_words {
                    Some(own_words) => own_words.get(at)?,
                    None => full_word(at, self.nodes),
                };
                *word = match listed {
                    Listed::Kept => own & *word,
                    Listed::Dropped => own & !*word,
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

/// Word `at` of the set of all `nodes`. The last word's spare bits are 0, or they would be counted.
#[inline(always)]
fn full_word(at: usize, nodes: usize) -> u64 {
    let spare_bits = (NODES_PER_WORD * (at + 1)).saturating_sub(nodes);
    u64::MAX >> spare_bits
}

fn count_ones(words: &[u64]) -> u64 {
    words.iter().map(|word| u64::from(word.count_ones())).sum()
}

impl Candidates {
    /// Sets `allowed` to 0 for the nodes of a stretch that are no candidates.
    pub(in crate::model) fn bar_others(&self, at: &Stretch, allowed: &mut [u8]) -> Result<()> {
        let Some(bits) = &self.bits else {
            return Ok(());
        };
        let nodes = at.nodes();
        let words = nodes.start / NODES_PER_WORD..nodes.end.div_ceil(NODES_PER_WORD);
        let words = at.read_range(bits, words)?;
        for (allowed, word) in allowed.chunks_mut(NODES_PER_WORD).zip(&*words) {
            for (bit, allowed) in allowed.iter_mut().enumerate() {
                *allowed &= (word >> bit & 1) as u8;
            }
        }
        Ok(())
    }
}
