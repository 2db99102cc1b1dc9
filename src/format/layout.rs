//! The fixed records of a packed file.

use std::fmt;
use std::ops::Range;

use bytemuck::{Pod, Zeroable};

/// The high byte and the line end catch a transfer in text mode.
pub(crate) const MAGIC: [u8; 8] = *b"\x89COSINE\n";
pub(crate) const VERSION: u32 = 1;
/// The targets of a block: a local index is a `u16`, and their scores fit a core's cache.
pub(crate) const BLOCK: usize = 1 << 16;
/// The most edges in a tile.
pub(crate) const TILE_EDGES: usize = 1 << 17;
/// The most bytes in a part, stored or decoded.
pub(crate) const PART_BYTES: usize = 3 << 20;

#[derive(Clone, Copy, Debug, Default, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Header {
    pub magic: [u8; 8],
    pub version: u32,
    /// Of the 12 bytes before it, in every version: tells a newer file from a damaged one.
    pub version_checksum: u32,
    pub bytes: u64,
    pub nodes: u64,
    pub edges: u64,
    pub negative_edges: u64,
    pub dangling_nodes: u64,
    pub first_id: u64,
    pub id_kind: u32,
    pub id_width: u32,
    pub parts: u64,
    pub directory_checksum: u32,
    pub checksum: u32,
}

pub(crate) const HEADER_BYTES: usize = size_of::<Header>();

impl Header {
    /// The header with both of its own checksums right.
    pub fn sealed(mut self) -> Self {
        self.version_checksum = crc32fast::hash(&bytemuck::bytes_of(&self)[..12]);
        self.checksum = crc32fast::hash(&bytemuck::bytes_of(&self)[..HEADER_BYTES - 4]);
        self
    }
}

/// What a part holds. Parts lie in the file in this order.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    Ids,
    Tile,
    /// For each node of a block, d(i) and the number of out-edges.
    Totals,
    Provenance,
}

pub(crate) const KINDS: [Kind; 4] = [Kind::Ids, Kind::Tile, Kind::Totals, Kind::Provenance];

/// A part's line in the directory.
#[derive(Clone, Copy, Debug, Default, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Entry {
    pub offset: u64,
    /// Bytes in the file, not counting the padding to a multiple of 8.
    pub stored: u32,
    /// Bytes after decompression; 0 for a part that is stored as it is.
    pub decoded: u32,
    pub checksum: u32,
    pub kind: u16,
    pub block: u16,
    /// The first node, or a tile's first source.
    pub first: u32,
    /// Nodes, or a tile's edges.
    pub count: u32,
}

impl Entry {
    pub fn range(&self) -> Range<u64> {
        self.offset..self.offset + u64::from(self.stored).next_multiple_of(8)
    }
}

impl fmt::Display for Entry {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self {
            block,
            first,
            offset,
            ..
        } = self;
        match KINDS.get(usize::from(self.kind)) {
            Some(Kind::Ids) => write!(f, "the ids from node {first}"),
            Some(Kind::Tile) => write!(f, "the tile of block {block} from source {first}"),
            Some(Kind::Totals) => write!(f, "the degrees from node {first}"),
            _ => write!(f, "the record of sources and options"),
        }?;
        write!(f, " (at byte {offset})")
    }
}

/// How ids are stored. `width` is the length of ids padded with zeros, or 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum IdScheme {
    /// Consecutive integers, which need no table.
    Range {
        first: u64,
        width: u8,
    },
    Integers {
        width: u8,
    },
    /// `numeric` where all are plain integers but some are too long for 64 bits.
    Names {
        numeric: bool,
    },
}

impl IdScheme {
    pub fn store(self, header: &mut Header) {
        (header.id_kind, header.id_width, header.first_id) = match self {
            Self::Range { first, width } => (0, width.into(), first),
            Self::Integers { width } => (1, width.into(), 0),
            Self::Names { numeric } => (2 + u32::from(numeric), 0, 0),
        };
    }

    pub fn load(header: &Header) -> Option<Self> {
        let width = u8::try_from(header.id_width)
            .ok()
            .filter(|&width| width <= 19)?;
        match (header.id_kind, header.first_id) {
            (0, first) if first.checked_add(header.nodes - 1)? < Self::integer_end(width) => {
                Some(Self::Range { first, width })
            }
            (1, 0) => Some(Self::Integers { width }),
            (kind @ (2 | 3), 0) if width == 0 => Some(Self::Names { numeric: kind == 3 }),
            _ => None,
        }
    }

    /// The first integer that has too many digits.
    pub fn integer_end(width: u8) -> u64 {
        10u64.pow(if width == 0 { 19 } else { width.into() })
    }
}
