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

/// How a graph was made. The last part of a file holds it, as JSON.
#[derive(Default, Serialize, Deserialize)]
pub(crate) struct Provenance {
    pub sources: Vec<Source>,
    pub options: Vec<String>,
}
