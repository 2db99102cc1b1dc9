//! The counts that a pack reports.

use serde::Serialize;

use crate::input::LineCounts;

/// What a pack understood. `lines.rows + mirrored = edges + merged + zero + cancelled`.
#[derive(Clone, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct PackSummary {
    /// The number of nodes.
    pub nodes: u64,
    /// The number of directed edges.
    pub edges: u64,
    /// The edges of distrust.
    pub negative_edges: u64,
    /// What each line of the input was.
    pub lines: LineCounts,
    /// Rows added as the reverse of an undirected one.
    pub mirrored: u64,
    /// Rows that repeated an earlier row's pair.
    pub merged: u64,
    /// Pairs of weight 0.
    pub zero: u64,
    /// Pairs whose weights cancelled each other.
    pub cancelled: u64,
    /// The size of the packed file.
    pub bytes: u64,
    /// The most scratch space that was in use, in memory and on disk together.
    pub scratch_bytes: u64,
}
