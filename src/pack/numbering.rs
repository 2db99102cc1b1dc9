//! Puts all ids in node order, writes their table, and learns the node of every provisional key.

use super::Job;
use super::collect::{INTERNED, Segment, SmallIds, interner_memory};
use super::dictionary::{self, Dictionary, IdTraits, Interner};
use crate::error::{Error, Result};
use crate::format::{IdScheme, IdWriter, Writer};
use crate::id::{Id, MAX_DIGITS};
use crate::os::Pages;
use crate::parallel;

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
    /// `interned` holds the nodes of the segment's dictionary.
    #[inline(always)]
    pub fn node(&self, key: u32, interned: &[u32]) -> u32 {
        match self.first {
            _ if key & INTERNED != 0 => interned[(key & !INTERNED) as usize],
            Some(first) => key - first,
            None => {
                let word = key as usize / 64;
                let rank = self.before[word] + (self.small.bits[word] & ((1 << (key % 64)) - 1)).count_ones();
                self.scattered.as_ref().map_or(rank, |nodes| nodes[rank as usize])
            }
        }
    }
}

impl SmallIds {
    fn words(&self) -> impl Iterator<Item = (usize, u64)> {
        let (bits, half) = (&*self.bits, self.limit as usize / 64);
        (0..self.ends[0]).chain(half..self.ends[1]).map(|at| (at, bits[at])).filter(|&(_, word)| word != 0)
    }

    fn keys(&self) -> impl Iterator<Item = u64> {
        self.words().flat_map(|(at, word)| {
            let rest = std::iter::successors(Some(word), |word| Some(word & (word - 1)).filter(|&rest| rest != 0));
            rest.map(move |rest| at as u64 * 64 + u64::from(rest.trailing_zeros()))
        })
    }

    fn id(&self, key: u64) -> Id<'static> {
        key.checked_sub(self.limit).map_or(Id::Digits { value: key, width: self.width }, Id::plain)
    }
}

pub(super) fn number(segments: &mut [Segment], small: SmallIds, writer: &mut Writer, job: &Job) -> Result<Numbering> {
    let (mut before, mut count) = (Pages::<u32>::sparse(small.bits.len())?, 0);
    let (mut first_plain, mut last) = (None, None);
    for (at, word) in small.words() {
        (before[at], count) = (count, count + word.count_ones());
        let key = |bit: u32| at as u64 * 64 + u64::from(bit);
        first_plain = first_plain.or(Some(key(word.trailing_zeros())).filter(|&key| key >= small.limit));
        last = Some(key(word.ilog2()));
    }
    let first = small.keys().next();
    let extremes =
        [first, first_plain, last].into_iter().flatten().map(|key| IdTraits::of(small.id(key).to_text().as_bytes()));
    let traits =
        segments.iter().map(|segment| segment.dictionary.traits).chain(extremes).fold(IdTraits::NONE, IdTraits::and);
    let (scheme, numeric) = match traits {
        IdTraits { digits: true, padded: false, longest: ..=MAX_DIGITS, .. } => (IdScheme::Integers { width: 0 }, true),
        IdTraits { digits: true, padded: false, .. } => (IdScheme::Names { numeric: true }, true),
        IdTraits { digits: true, shortest, longest: longest @ ..=MAX_DIGITS, .. } if shortest == longest => {
            (IdScheme::Integers { width: longest as u8 }, true)
        }
        _ => (IdScheme::Names { numeric: false }, false),
    };
    let mut memory = 12 * (small.ends[0] + small.ends[1].saturating_sub(small.limit as usize / 64)) as u64;

    // In numeric order the small integers come first. In byte order they fall among the names.
    let (mut ids, mut spelt) = (IdWriter::new(writer, scheme), Vec::new());
    if numeric {
        for key in small.keys() {
            if ids.push(small.id(key))?.is_multiple_of(1 << 20) {
                job.runtime.check_cancelled()?;
            }
        }
    } else if count > 0 {
        memory += 4 * u64::from(count);
        if memory > job.room / 2 {
            let (needed, budget) = (job.runtime.memory() + 2 * memory - job.room, job.runtime.memory());
            return Err(Error::Memory { needed, budget, purpose: format!("{count} integer ids mixed with names") });
        }
        let mut interner = Interner::new(interner_memory(job));
        for key in small.keys() {
            interner.intern(small.id(key).to_text().as_bytes());
            if interner.is_full() {
                job.runtime.check_cancelled()?;
                spelt.push(interner.spill(&job.scratch)?);
            }
        }
        spelt.push(interner.spill(&job.scratch)?);
    }

    let all = segments.iter_mut().map(|segment| &mut segment.dictionary).chain(&mut spelt);
    let mut dictionaries: Vec<&mut Dictionary> = all.filter(|dictionary| dictionary.count > 0).collect();
    if !dictionaries.is_empty() {
        let total = dictionaries.iter().map(|dictionary| 2 * dictionary.count as u64).sum();
        job.runtime.monitor().stage("ordering ids", Some(total), "rows");
        parallel::for_each(job.runtime, &mut vec![(); job.workers], dictionaries.iter_mut(), |(), dictionary| {
            job.runtime.monitor().advance(dictionary.count as u64);
            dictionary.sort(numeric, &job.scratch)
        })?;
        dictionary::merge(&mut dictionaries, numeric, &job.scratch, job.room / 2, job.runtime, |text| {
            ids.push(Id::parse(text))
        })?;
    }
    let nodes = ids.finish()?;

    let mut scattered = (!spelt.is_empty()).then(|| Pages::<u32>::sparse(count as usize)).transpose()?;
    if let Some(nodes) = &mut scattered {
        let mut start = 0;
        for mut dictionary in spelt {
            dictionary.take_nodes(&job.scratch, &mut nodes[start..])?;
            start += dictionary.count;
        }
    }
    let first = first.filter(|&first| numeric && last == Some(first + u64::from(count) - 1)).map(|first| first as u32);
    Ok(Numbering { nodes, small, first, before, scattered, memory })
}
