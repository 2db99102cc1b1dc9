//! The memory that every job leaves free for turning ids into nodes, and nodes into ids.

use crate::format::Graph;

/// The buffers of whoever reads a job's lists or writes its seeds. The model does neither, but its
/// vectors share the memory budget with them, so the size is fixed and the readers keep within it.
pub(crate) struct IdBuffers;

impl IdBuffers {
    /// The text of the ids that are looked up together.
    pub const BATCH_BYTES: usize = 2 << 20;

    /// The buffers of one open table.
    const TABLE_BYTES: u64 = 3 << 20;

    /// A batch with its offsets, its sorted order, its rows and the nodes found.
    const LOOKUP_BYTES: u64 = 6 * Self::BATCH_BYTES as u64;

    pub fn memory(graph: &Graph) -> u64 {
        match graph.lookup_memory() {
            // The ids are a range of integers, so none is ever looked up.
            0 => Self::TABLE_BYTES,
            dictionary => Self::TABLE_BYTES + Self::LOOKUP_BYTES + dictionary,
        }
    }
}
