//! What a packed file says about its graph.

use serde::{Deserialize, Serialize};

/// The facts about a packed graph that are known without reading its edges.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Info {
    /// The number of nodes.
    pub nodes: u64,
    /// The number of directed edges.
    pub edges: u64,
    /// The edges of distrust.
    pub negative_edges: u64,
    /// The nodes without an out-edge.
    pub dangling_nodes: u64,
    /// The size of the file.
    pub bytes: u64,
    /// The version of the file's format.
    pub format_version: u32,
    /// Whether every id is a plain non-negative integer of up to 19 digits.
    pub integer_ids: bool,
    /// Whether any tile is compressed.
    pub compressed: bool,
    /// A hash of the file's checksums, which tells packed files apart.
    pub fingerprint: String,
    /// What the graph was packed from; the first 1,000 files.
    pub sources: Vec<Source>,
    /// The flags of `cosine-pack` that shaped the graph.
    pub options: Vec<String>,
}

/// One input of a pack.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Source {
    /// The file's name, without its folder.
    pub name: String,
    /// How it was read, in words.
    pub format: String,
    /// Its rows of edges.
    pub rows: u64,
}

/// The rows of a pack that its file does not hold one by one. A later pack that adds edges to the
/// file must know of them, to tell whether it can keep its rule for repeated pairs.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct LostRows {
    /// Rows that repeated an earlier row's pair.
    pub merged: u64,
    /// Pairs of weight 0.
    pub zero: u64,
}

/// How a graph was made. The last part of a file holds it, as JSON.
#[derive(Default, Serialize, Deserialize)]
pub(crate) struct Provenance {
    pub sources: Vec<Source>,
    pub options: Vec<String>,
    /// Left out where it follows from the rest, and where it is not known.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    lost: Option<LostRows>,
}

impl Provenance {
    /// For a graph of so many `edges`.
    pub fn new(
        sources: Vec<Source>,
        options: Vec<String>,
        lost: Option<LostRows>,
        edges: u64,
    ) -> Self {
        let mut provenance = Self {
            sources,
            options,
            lost: None,
        };
        if provenance.lost_rows(edges) != lost {
            provenance.lost = lost;
        }
        provenance
    }

    /// `None` if the file does not tell. It has lost nothing if each row is one of its `edges`.
    pub(super) fn lost_rows(&self, edges: u64) -> Option<LostRows> {
        let rows = self.sources.iter().map(|source| u128::from(source.rows));
        let is_mirrored = self.options.iter().any(|flag| flag == "--undirected");
        let is_whole = rows.sum::<u128>() == edges.into() && !is_mirrored;
        self.lost.or(is_whole.then(LostRows::default))
    }
}
