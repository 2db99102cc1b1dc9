//! The packed file: its only reader and its only writer. `docs/format.md` specifies the bytes.
//!
//! ```text
//! header | ids … | tiles … | totals … | provenance | directory
//! ```
//!
//! Everything between the header and the directory is a *part*, with an entry in the directory and
//! a checksum of its own. A part is verified when it is first used.
//!
//! | To learn | Read |
//! |---|---|
//! | What the file is made of | `layout` for the records, `shape` for blocks and bands, `tile` |
//! | How sorted edges become a file | `encode`, `compress`, `writer`, `totals` |
//! | How a file is opened | `graph`, `directory`, `info`, `store` |
//! | How a tile is read back | `cursor` for one at a time, `batch` for many, then `tile` |
//! | In which order edges are summed | `tiers`, `shares` |
//! | What is built on that | `ids`, `degrees`, `verify` |

mod batch;
mod compress;
mod cursor;
mod degrees;
mod directory;
mod encode;
mod graph;
mod ids;
mod info;
mod layout;
mod shape;
mod shares;
mod store;
mod tiers;
mod tile;
mod totals;
mod verify;
mod writer;

pub(crate) use batch::TileBatch;
pub(crate) use cursor::Cursor;
pub(crate) use encode::{EncodedTiles, TileEncoder};
pub use graph::Graph;
pub(crate) use ids::{IdBuffers, IdGuide, IdLookup, IdSearcher, IdWalk, IdWriter};
pub use info::{Info, Source};
pub(crate) use info::{LostRows, Provenance};
pub(crate) use layout::{BLOCK, IdScheme, MAGIC, PartKind, TILE_EDGES};
pub(crate) use shape::Shape;
pub(crate) use shares::{PlaceInSide, Share, Shares};
pub(crate) use store::Store;
pub(crate) use tiers::{Region, Sides, Tiers};
pub(crate) use tile::{Run, Tile, WINDOW, Weights};
pub(crate) use writer::Writer;

#[cfg(target_endian = "big")]
compile_error!("packed files are mapped in place, which needs a little-endian machine");

#[cfg(any(test, fuzzing))]
pub(crate) mod forge;
#[cfg(test)]
mod tests;
