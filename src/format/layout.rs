//! The fixed records of a packed file: the header, and the entries of the directory.

use std::fmt;
use std::mem::offset_of;
use std::ops::Range;

use bytemuck::{Pod, Zeroable};

use crate::id::MAX_DIGITS;

/// The high byte and the line end catch a transfer in text mode.
pub(crate) const MAGIC: [u8; 8] = *b"\x89COSINE\n";
pub(crate) const VERSION: u32 = 1;
/// The targets of a block: a local index is a `u16`, and their scores fit a core's cache.
pub(crate) const BLOCK: usize = 1 << 16;
/// The most edges in a tile.
pub(crate) const TILE_EDGES: usize = 1 << 17;
/// The most bytes in a part, stored or decoded.
pub(crate) const PART_BYTES: usize = 3 << 20;
/// Parts are padded with zeros to a multiple of this, so that their `f64`s can be read in place.
pub(super) const ALIGNMENT: usize = 8;
/// The bytes of a node in a part of totals: its strength and its out-degree.
pub(super) const TOTALS_BYTES_PER_NODE: usize = size_of::<f64>() + size_of::<u32>();

/// The length of a part of `len` bytes together with its padding.
pub(super) fn padded_len(len: u32) -> u64 {
    u64::from(len).next_multiple_of(ALIGNMENT as u64)
}

/// The start of the file.
#[derive(Clone, Copy, Debug, Default, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Header {
    pub magic: [u8; 8],
    pub version: u32,
    /// Of the 12 bytes before it, in every version: tells a newer file from a damaged one.
    pub version_checksum: u32,
    /// The length of the whole file.
    pub bytes: u64,
    pub nodes: u64,
    pub edges: u64,
    pub negative_edges: u64,
    pub dangling_nodes: u64,
    /// This and the next two fields hold an [`IdScheme`].
    pub first_id: u64,
    pub id_kind: u32,
    pub id_width: u32,
    /// The entries in the directory, which ends the file.
    pub parts: u64,
    pub directory_checksum: u32,
    /// Of all the bytes before it.
    pub checksum: u32,
}

pub(crate) const HEADER_BYTES: usize = size_of::<Header>();

impl Header {
    /// The header with both of its own checksums right.
    pub fn sealed(mut self) -> Self {
        self.version_checksum = self.checksum_of_first(offset_of!(Self, version_checksum));
        self.checksum = self.checksum_of_first(offset_of!(Self, checksum));
        self
    }

    fn checksum_of_first(&self, bytes: usize) -> u32 {
        crc32fast::hash(&bytemuck::bytes_of(self)[..bytes])
    }
}

/// What a part holds. Parts lie in the file in this order.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum PartKind {
    Ids,
    Tile,
    /// For each node of a block, its strength d(i) and its out-degree.
    Totals,
    Provenance,
}

/// Every kind, at the index that the file stores for it.
pub(crate) const KINDS: [PartKind; 4] = [
    PartKind::Ids,
    PartKind::Tile,
    PartKind::Totals,
    PartKind::Provenance,
];

/// A part's entry in the directory.
#[derive(Clone, Copy, Debug, Default, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Entry {
    pub offset: u64,
    /// Bytes in the file, not counting the padding to a multiple of 8.
    pub stored: u32,
    /// Bytes after decompression; 0 for a part that is stored as it is.
    pub decoded: u32,
    /// Of the stored bytes with their padding.
    pub checksum: u32,
    /// A [`PartKind`].
    pub kind: u16,
    /// A tile's block; 0 for other parts.
    pub block: u16,
    /// The first node, or a tile's first source.
    pub first: u32,
    /// Nodes, or a tile's edges.
    pub count: u32,
}

impl Entry {
    /// Where the part lies in the file, with its padding.
    pub fn range(&self) -> Range<u64> {
        self.offset..self.offset + padded_len(self.stored)
    }

    /// `None` if the file is damaged.
    pub(super) fn known_kind(&self) -> Option<PartKind> {
        KINDS.get(usize::from(self.kind)).copied()
    }

    pub(super) fn is_compressed(&self) -> bool {
        self.decoded > 0
    }
}

/// Names the part in an error message.
impl fmt::Display for Entry {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self {
            block,
            first,
            offset,
            ..
        } = self;
        match self.known_kind() {
            Some(PartKind::Ids) => write!(f, "the ids from node {first}"),
            Some(PartKind::Tile) => write!(f, "the tile of block {block} from source {first}"),
            Some(PartKind::Totals) => write!(f, "the degrees from node {first}"),
            Some(PartKind::Provenance) | None => write!(f, "the record of sources and options"),
        }?;
        write!(f, " (at byte {offset})")
    }
}

/// How ids are stored. `width` is the length of ids padded with zeros, or 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum IdScheme {
    /// Consecutive integers, which need no table.
    Range { first: u64, width: u8 },
    /// A table of `u64`s.
    Integers { width: u8 },
    /// A table of texts. `numeric` where all are plain integers but some are too long for 64 bits.
    Names { numeric: bool },
}

impl IdScheme {
    // The values of the header's `id_kind`.
    const RANGE: u32 = 0;
    const INTEGERS: u32 = 1;
    const NAMES: u32 = 2;
    const NUMERIC_NAMES: u32 = 3;

    /// Whether the nodes are in the order of their ids' values, and not of their bytes.
    pub fn is_ordered_by_value(self) -> bool {
        !matches!(self, Self::Names { numeric: false })
    }

    /// Writes the scheme into its three fields of the header.
    pub fn store(self, header: &mut Header) {
        header.id_kind = match self {
            Self::Range { .. } => Self::RANGE,
            Self::Integers { .. } => Self::INTEGERS,
            Self::Names { numeric: false } => Self::NAMES,
            Self::Names { numeric: true } => Self::NUMERIC_NAMES,
        };
        header.id_width = match self {
            Self::Range { width, .. } | Self::Integers { width } => width.into(),
            Self::Names { .. } => 0,
        };
        header.first_id = match self {
            Self::Range { first, .. } => first,
            Self::Integers { .. } | Self::Names { .. } => 0,
        };
    }

    /// The scheme of a header with at least one node, or `None` if its fields are impossible.
    pub fn load(header: &Header) -> Option<Self> {
        if header.id_width > MAX_DIGITS as u32 {
            return None;
        }
        let width = header.id_width as u8;
        let first = header.first_id;
        match header.id_kind {
            Self::RANGE => {
                let last = first.checked_add(header.nodes - 1)?;
                (last < Self::integer_end(width)).then_some(Self::Range { first, width })
            }
            Self::INTEGERS if first == 0 => Some(Self::Integers { width }),
            Self::NAMES | Self::NUMERIC_NAMES if first == 0 && width == 0 => Some(Self::Names {
                numeric: header.id_kind == Self::NUMERIC_NAMES,
            }),
            _ => None,
        }
    }

    /// The first integer that has too many digits.
    pub fn integer_end(width: u8) -> u64 {
        let digits = match width {
            0 => MAX_DIGITS as u32,
            _ => width.into(),
        };
        10u64.pow(digits)
    }
}
