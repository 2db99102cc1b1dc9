//! A tile's fixed records, and the lengths of its sections that follow from them.

use bytemuck::{Pod, Zeroable};

/// The most weights in a dictionary, since a code is one byte.
pub(in crate::format) const DICTIONARY_LEN: usize = 256;

/// Where a tile keeps the codes of its coded edges. The file stores these numbers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::format) enum Coding {
    /// In each word's top byte, above an 8-bit gap.
    Narrow = 0,
    /// In a list of their own, which leaves 16 bits for the gap.
    Wide = 1,
    /// One for each run: within each window of sources, the edges are grouped by weight.
    Grouped = 2,
}

impl Coding {
    fn from_stored(number: u32) -> Option<Self> {
        [Self::Narrow, Self::Wide, Self::Grouped]
            .into_iter()
            .find(|&coding| coding as u32 == number)
    }
}

/// The start of a tile.
#[derive(Clone, Copy, Debug, Default, Pod, Zeroable)]
#[repr(C)]
pub(in crate::format) struct TileHeader {
    /// A [`Coding`].
    pub coding: u32,
    /// The weights in the dictionary.
    pub dictionary: u32,
    pub coded_edges: u32,
    pub coded_runs: u32,
    pub full_edges: u32,
    pub full_runs: u32,
}

impl TileHeader {
    /// The header and the coding of the tile `bytes`, whose sections must add up to its length.
    pub fn read(bytes: &[u8]) -> Result<(Self, Coding), &'static str> {
        const MISFIT: &str = "its sections do not add up to its length";
        let header = bytes.get(..size_of::<Self>()).ok_or("it is too short")?;
        let header: Self = bytemuck::pod_read_unaligned(header);
        let coding = Coding::from_stored(header.coding).ok_or(MISFIT)?;
        if header.dictionary > DICTIONARY_LEN as u32
            || header.sections(coding).total() != bytes.len() as u64
        {
            return Err(MISFIT);
        }
        Ok((header, coding))
    }

    /// `coding` is this header's own.
    pub fn sections(&self, coding: Coding) -> Sections {
        let coded_edges = u64::from(self.coded_edges);
        let full_edges = u64::from(self.full_edges);
        let runs = u64::from(self.coded_runs) + u64::from(self.full_runs);
        Sections {
            header: size_of::<Self>() as u64,
            dictionary: size_of::<f64>() as u64 * u64::from(self.dictionary),
            runs: size_of::<RunHeader>() as u64 * runs,
            full_weights: size_of::<f64>() as u64 * full_edges,
            words: size_of::<u32>() as u64 * (coded_edges + full_edges),
            codes: match coding {
                Coding::Narrow => 0,
                Coding::Wide => coded_edges,
                Coding::Grouped => self.coded_runs.into(),
            },
        }
    }
}

/// The bytes in each section of a tile, in stored order. They are `u64`s so that the counts of a
/// damaged header cannot overflow them.
#[derive(Clone, Copy)]
pub(in crate::format) struct Sections {
    pub header: u64,
    pub dictionary: u64,
    pub runs: u64,
    pub full_weights: u64,
    pub words: u64,
    pub codes: u64,
}

impl Sections {
    fn total(self) -> u64 {
        self.header + self.dictionary + self.runs + self.full_weights + self.words + self.codes
    }
}

/// A run as it is stored. It takes the next `edges` words of the tile.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub(in crate::format) struct RunHeader {
    /// The source from which the gaps count.
    pub first: u32,
    pub edges: u32,
}
