//! Passes over the edges, for what is no product.
//!
//! | File | Job |
//! |---|---|
//! | `gather` | Each node takes in the values at the other ends of its edges |
//! | `labels` | Label propagation: gathering until nothing changes |
//! | `sum` | A total over all edges |
//! | `pairs` | The edges that have a reverse |
//! | `few` | The out-edges of a few nodes |

mod few;
mod gather;
mod labels;
mod pairs;
mod sum;

pub(crate) use few::{out_degrees_of, targets_of};
pub(crate) use gather::{Edge, Edges, End};
pub(crate) use pairs::Pairs;
pub(crate) use sum::EdgeEnds;

use crate::format::{BLOCK, Cursor, Store};

/// The most bytes that a node may keep while it gathers.
const MOST_OWN_BYTES: usize = 16;

/// What one worker needs for a pass that reads values of `bytes_at_ends` from a scratch file: those
/// of a band and of a block, and a block of its own.
pub(super) fn least_memory(store: &Store, bytes_at_ends: usize) -> u64 {
    if bytes_at_ends == 0 {
        return 0;
    }
    let block_nodes = store.shape.block(0).len();
    let read = store.shape.band_nodes().max(block_nodes) * bytes_at_ends;
    Cursor::memory(store) + (read + BLOCK.min(block_nodes) * MOST_OWN_BYTES) as u64
}
