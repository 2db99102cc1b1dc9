//! Packed graphs among the inputs.
//!
//! Any of them can be read as rows, like another format. But its edges are sorted already, so the
//! largest one, the *base*, skips the scratch. Only its ids go through the first two phases. Each
//! bucket of the last phase then fetches its own edges from the base's tiles:
//!
//! ```text
//! other inputs ── collect ── numbering ── distribute ──┬── assemble
//! base's ids ───────┘            │                     │
//!                            node map ── base's tiles ─┘
//! ```
//!
//! That needs the base's nodes to keep their order, so that a bucket's edges lie in a few tiles. They
//! do, unless names join integer ids. The base is then read as rows, as it is in a small budget.
//!
//! | File | Job |
//! |---|---|
//! | `rules` | Whether the rule for repeated pairs can be kept without the old rows |
//! | `origins` | The inputs and flags of all packs so far, for the file's provenance |
//! | `base`, `node_map` | Chooses the base and reads its tiles; the new node of each of its nodes |

mod base;
mod node_map;
mod origins;
mod rules;

pub(super) use base::{Base, MappedBase};
pub(super) use node_map::NodeMapper;
pub(super) use origins::Origins;
pub(super) use rules::Position;
