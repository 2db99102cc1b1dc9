//! A tile: up to 131,072 edges from one band of sources into one block, in row order.
//!
//! An edge is a 32-bit word that holds its target and the gap from the source before it. Edges with
//! common weights refer to the tile's dictionary; the rest follow with full weights. A gap too long
//! for its word starts a new *run*, so no kernel ever meets an escape.

use bytemuck::{Pod, Zeroable};

mod check;

/// In the word's top byte, above an 8-bit gap.
pub(super) const NARROW: u32 = 0;
/// In a list of their own, which leaves 16 bits for the gap.
pub(super) const WIDE: u32 = 1;
/// One for each run: within each window of sources, the edges are grouped by weight.
pub(super) const GROUPED: u32 = 2;
/// The sources of such a window. Their values stay in cache while its runs pass over them.
pub(crate) const WINDOW: usize = 4096;

/// What sums of permitted weights can come to.
pub(super) const STORED_WEIGHTS: std::ops::RangeInclusive<f64> = 1e-240..=1e240;

#[derive(Clone, Copy, Debug, Default, Pod, Zeroable)]
#[repr(C)]
pub(super) struct TileHeader {
    /// Where the coded edges have their codes: [`NARROW`], [`WIDE`] or [`GROUPED`].
    pub coding: u32,
    pub dictionary: u32,
    pub coded_edges: u32,
    pub coded_runs: u32,
    pub full_edges: u32,
    pub full_runs: u32,
}

impl TileHeader {
    pub fn read(bytes: &[u8]) -> Result<Self, &'static str> {
        let header = bytes.get(..size_of::<Self>()).ok_or("it is too short")?;
        let header: Self = bytemuck::pod_read_unaligned(header);
        let fits = header.coding <= GROUPED
            && header.dictionary <= 256
            && header.sections().iter().sum::<u64>() == bytes.len() as u64;
        if fits {
            Ok(header)
        } else {
            Err("its sections do not add up to its length")
        }
    }

    /// The bytes of the header, dictionary, runs, full weights, words and codes, in that order.
    pub fn sections(&self) -> [u64; 6] {
        let (coded, full) = (u64::from(self.coded_edges), u64::from(self.full_edges));
        let runs = u64::from(self.coded_runs) + u64::from(self.full_runs);
        let codes = match self.coding {
            NARROW => 0,
            WIDE => coded,
            _ => self.coded_runs.into(),
        };
        [
            size_of::<Self>() as u64,
            8 * u64::from(self.dictionary),
            8 * runs,
            8 * full,
            4 * (coded + full),
            codes,
        ]
    }
}

#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub(super) struct RunHeader {
    pub first: u32,
    pub edges: u32,
}

/// A view of a tile's bytes.
pub(crate) struct Tile<'a> {
    header: TileHeader,
    /// Padded with zeros, so that any code is a valid index.
    pub dictionary: [f64; 256],
    runs: &'a [RunHeader],
    full: &'a [f64],
    words: &'a [u32],
    codes: &'a [u8],
}

/// Edges whose sources are `first` plus the running sum of their gaps.
#[derive(Clone, Copy)]
pub(crate) struct Run<'a> {
    pub first: usize,
    pub words: &'a [u32],
    /// The words from this run's first to the tile's last.
    pub onward: &'a [u32],
    pub weights: Weights<'a>,
}

#[derive(Clone, Copy)]
pub(crate) enum Weights<'a> {
    /// The code is the word's top byte, and the gap the byte below it.
    InWord,
    Codes(&'a [u8]),
    /// One code for the whole run.
    Shared(u8),
    Full(&'a [f64]),
}

impl Weights<'_> {
    /// Masks the gap in the upper half of a word.
    pub fn gap_mask(self) -> u32 {
        if matches!(self, Self::InWord) {
            0xff
        } else {
            0xffff
        }
    }

    /// The weights of the same run without its first `edges`.
    pub fn after(self, edges: usize) -> Self {
        match self {
            Self::Codes(codes) => Self::Codes(&codes[edges..]),
            Self::Full(full) => Self::Full(&full[edges..]),
            Self::InWord | Self::Shared(_) => self,
        }
    }
}

impl<'a> Tile<'a> {
    /// `bytes` must be aligned to 8.
    pub(super) fn parse(bytes: &'a [u8]) -> Result<Self, &'static str> {
        let header = TileHeader::read(bytes)?;
        let mut rest = bytes;
        let [_, values, runs, full, words, codes] = header.sections().map(|len| {
            let section;
            (section, rest) = rest.split_at(len as usize);
            section
        });
        let mut dictionary = [0.0; 256];
        dictionary[..header.dictionary as usize].copy_from_slice(bytemuck::cast_slice(values));
        let (runs, full, words) = (
            bytemuck::cast_slice(runs),
            bytemuck::cast_slice(full),
            bytemuck::cast_slice(words),
        );
        Ok(Self {
            header,
            dictionary,
            runs,
            full,
            words,
            codes,
        })
    }

    /// The runs, coded ones first. Ends early at a run that claims edges which are not there.
    #[inline]
    pub fn runs(&self) -> impl Iterator<Item = Run<'a>> + '_ {
        let mut end = 0;
        self.runs.iter().enumerate().map_while(move |(index, run)| {
            let start = end;
            end += run.edges as usize;
            let weights = if index >= self.header.coded_runs as usize {
                let skipped = self.header.coded_edges as usize;
                Weights::Full(self.full.get(start.checked_sub(skipped)?..end - skipped)?)
            } else if self.header.coding == GROUPED {
                Weights::Shared(*self.codes.get(index)?)
            } else if self.header.coding == WIDE {
                Weights::Codes(self.codes.get(start..end)?)
            } else {
                Weights::InWord
            };
            Some(Run {
                first: run.first as usize,
                words: self.words.get(start..end)?,
                onward: &self.words[start..],
                weights,
            })
        })
    }

    /// Calls `visit(source, target within the block, weight)` for every edge, in stored order.
    #[inline]
    pub fn for_each(&self, mut visit: impl FnMut(usize, u16, f64)) {
        for run in self.runs() {
            let mut source = run.first;
            let mut edge = |word: u32, gap: u32, weight| {
                source += gap as usize;
                visit(source, word as u16, weight);
            };
            let words = run.words.iter();
            match run.weights {
                Weights::InWord => {
                    words.for_each(|&w| {
                        edge(w, w >> 16 & 0xff, self.dictionary[(w >> 24) as usize])
                    });
                }
                Weights::Codes(codes) => {
                    words
                        .zip(codes)
                        .for_each(|(&w, &c)| edge(w, w >> 16, self.dictionary[usize::from(c)]));
                }
                Weights::Shared(code) => {
                    words.for_each(|&w| edge(w, w >> 16, self.dictionary[usize::from(code)]))
                }
                Weights::Full(full) => words
                    .zip(full)
                    .for_each(|(&w, &weight)| edge(w, w >> 16, weight)),
            }
        }
    }
}
