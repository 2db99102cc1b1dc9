//! Puts all ids in node order, writes their table, and learns the node of every provisional key.

use super::dictionary::{Dictionary, IdTraits};
use super::interner::Interner;
use super::job::Job;
use super::merge::merge;
use super::respell::respell;
use super::segment::{INTERNED, Segment};
use super::small_ids::SmallIds;
use crate::error::Result;
use crate::format::{IdScheme, IdWriter, Writer};
use crate::id::{Id, MAX_DIGITS};
use crate::system::os::Pages;
use crate::system::parallel;

pub(super) struct Numbering {
    pub nodes: u64,
    small: SmallIds,
    /// The first key, where the small ids are one unbroken range.
    first: Option<u32>,
    /// For each word of the map, the bits set before it.
    before: Pages<u32>,
    /// The node of each small id by its rank, where they are not simply the first nodes.
    scattered: Option<Pages<u32>>,
    /// The memory that all this takes.
    pub memory: u64,
}

impl Numbering {
    /// The nodes of one segment's keys. `interned` holds those of its dictionary.
    pub fn nodes<'a>(&'a self, interned: &'a [u32]) -> Nodes<'a> {
        let scattered = self.scattered.as_deref();
        Nodes {
            interned,
            first: self.first,
            bits: &self.small.bits,
            before: &self.before,
            scattered,
        }
    }
}

/// A view of a [`Numbering`] that a loop can keep in registers.
#[derive(Clone, Copy)]
pub(super) struct Nodes<'a> {
    interned: &'a [u32],
    first: Option<u32>,
    bits: &'a [u64],
    before: &'a [u32],
    scattered: Option<&'a [u32]>,
}

impl Nodes<'_> {
    /// Where every key is a small id of one unbroken range: the key of node 0.
    pub fn offset(self) -> Option<u32> {
        self.first.filter(|_| self.interned.is_empty())
    }

    #[inline(always)]
    pub fn of(self, key: u32) -> u32 {
        match self.first {
            _ if key & INTERNED != 0 => self.interned[(key & !INTERNED) as usize],
            Some(first) => key - first,
            None => {
                let word = key as usize / 64;
                let rank =
                    self.before[word] + (self.bits[word] & ((1 << (key % 64)) - 1)).count_ones();
                self.scattered.map_or(rank, |nodes| nodes[rank as usize])
            }
        }
    }
}

pub(super) fn number(
    segments: &mut Vec<Segment>,
    small: SmallIds,
    writer: &mut Writer,
    job: &Job,
) -> Result<Numbering> {
    let (mut before, mut count) = (Pages::<u32>::sparse(small.bits.len())?, 0);
    let (mut first_plain, mut last) = (None, None);
    for (at, word) in small.words() {
        (before[at], count) = (count, count + word.count_ones());
        let key = |bit: u32| at as u64 * 64 + u64::from(bit);
        first_plain =
            first_plain.or(Some(key(word.trailing_zeros())).filter(|&key| key >= small.limit));
        last = Some(key(word.ilog2()));
    }
    let first = small.keys().next();
    let extremes = [first, first_plain, last]
        .into_iter()
        .flatten()
        .map(|key| IdTraits::of(small.id(key).to_text().as_bytes()));
    let traits = segments
        .iter()
        .map(|segment| segment.dictionary.traits)
        .chain(extremes)
        .fold(IdTraits::NONE, IdTraits::and);
    let (scheme, numeric) = match traits {
        IdTraits {
            all_digits: true,
            any_padded: false,
            longest: ..=MAX_DIGITS,
            ..
        } => (IdScheme::Integers { width: 0 }, true),
        IdTraits {
            all_digits: true,
            any_padded: false,
            ..
        } => (IdScheme::Names { numeric: true }, true),
        IdTraits {
            all_digits: true,
            shortest,
            longest: longest @ ..=MAX_DIGITS,
            ..
        } if shortest == longest => (
            IdScheme::Integers {
                width: longest as u8,
            },
            true,
        ),
        _ => (IdScheme::Names { numeric: false }, false),
    };
    let mut memory =
        12 * (small.ends[0] + small.ends[1].saturating_sub(small.limit as usize / 64)) as u64;

    // In numeric order the small integers come first. In byte order they fall among the names.
    let mut ids = IdWriter::new(writer, scheme);
    let mut spelt = Vec::new();
    let mut has_table = false;
    if numeric {
        for key in small.keys() {
            if ids.push(small.id(key))?.is_multiple_of(1 << 20) {
                job.runtime.check_cancelled()?;
            }
        }
    } else if count > 0 {
        job.leave_memory(job.room)?;
        has_table = memory + 4 * u64::from(count) <= job.room / 2;
        if has_table {
            memory += 4 * u64::from(count);
        } else {
            *segments = respell(std::mem::take(segments), &small, job)?;
        }
        let mut interner = Interner::new(job.interner_memory());
        for key in small.keys() {
            interner.intern(small.id(key).to_text().as_bytes())?;
            if interner.is_full() {
                job.runtime.check_cancelled()?;
                spelt.push(interner.spill(&job.scratch)?);
            }
        }
        spelt.push(interner.spill(&job.scratch)?);
    }

    let all = segments
        .iter_mut()
        .map(|segment| &mut segment.dictionary)
        .chain(&mut spelt);
    let mut dictionaries: Vec<&mut Dictionary> =
        all.filter(|dictionary| dictionary.count > 0).collect();
    if !dictionaries.is_empty() {
        job.leave_memory(memory + job.room / 2)?;
        let total = dictionaries
            .iter()
            .map(|dictionary| 2 * dictionary.count as u64)
            .sum();
        job.runtime
            .monitor()
            .stage("ordering ids", Some(total), "rows");
        parallel::for_each(
            job.runtime,
            &mut vec![(); job.workers],
            dictionaries.iter_mut(),
            |(), dictionary| {
                job.runtime.monitor().advance(dictionary.count as u64);
                dictionary.sort(numeric, &job.scratch)
            },
        )?;
        merge(
            &mut dictionaries,
            numeric,
            &job.scratch,
            job.room / 2,
            job.runtime,
            |text| ids.push(Id::parse(text)),
        )?;
    }
    let nodes = ids.finish()?;

    let mut scattered = has_table
        .then(|| Pages::<u32>::sparse(count as usize))
        .transpose()?;
    if let Some(nodes) = &mut scattered {
        let mut start = 0;
        for mut dictionary in spelt {
            dictionary.take_nodes(&job.scratch, &mut nodes[start..])?;
            start += dictionary.count;
        }
    }
    let first = first
        .filter(|&first| numeric && last == Some(first + u64::from(count) - 1))
        .map(|first| first as u32);
    Ok(Numbering {
        nodes,
        small,
        first,
        before,
        scattered,
        memory,
    })
}
