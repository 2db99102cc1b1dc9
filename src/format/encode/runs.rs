//! Chooses a tile's coding, and turns its keys into runs of words.
//!
//! A key has its source just above its target, and a word has its gap there. So one subtraction
//! makes a word: the edge's key, less the key before it with the target cleared.
//!
//! Narrow and wide tiles keep the edges in order, and start a run wherever a gap is too long. A
//! grouped tile sorts each window of sources by code, and makes a run for each code:
//!
//! ```text
//! source   5  5  6  9  9          run of code 0, from source 5: gaps 0 1 3
//! code     0  1  0  0  1          run of code 1, from source 5: gaps 0 4
//! ```

use crate::format::shape::{Shape, TARGET_BITS, TARGET_MASK};
use crate::format::tile::{
    CODE_SHIFT, Coding, DICTIONARY_LEN, NARROW_GAP, RunHeader, WIDE_GAP, WINDOW,
};

// The limits between the codings are tuned for speed. Changing one changes the packed bytes.

/// A grouped tile has at least one edge for so many sources.
const GROUPED_SOURCES_PER_EDGE: usize = 2;
/// The least mean length of a grouped tile's runs.
const GROUPED_RUN_EDGES: usize = 128;
/// A narrow tile has at most one gap that is too long for its word in so many edges.
const EDGES_PER_LONG_GAP: usize = 1024;

/// The coding that a kernel reads fastest, for the keys of a tile's coded edges.
pub(super) fn choose_coding(keys: &[u64], dictionary_len: usize) -> Coding {
    let sources = match (keys.first(), keys.last()) {
        (Some(&first), Some(&last)) => gap(first, last) as usize + 1,
        _ => 0,
    };

    // A run without codes takes a third fewer instructions an edge, if it is long enough to pay.
    let grouped_runs = dictionary_len * sources.div_ceil(WINDOW);
    let is_dense = GROUPED_SOURCES_PER_EDGE * keys.len() >= sources;
    if is_dense && keys.len() >= GROUPED_RUN_EDGES * grouped_runs && dictionary_len > 0 {
        return Coding::Grouped;
    }

    // A short run cannot be prefetched, so a few long gaps are enough to prefer the wide word.
    let long_gaps = keys
        .windows(2)
        .filter(|pair| gap(pair[0], pair[1]) > u64::from(NARROW_GAP))
        .count();
    if long_gaps > keys.len() / EDGES_PER_LONG_GAP {
        Coding::Wide
    } else {
        Coding::Narrow
    }
}

/// The runs and words of the tile that is being made.
pub(super) struct Runs {
    shape: Shape,
    pub headers: Vec<RunHeader>,
    pub words: Vec<u32>,
}

/// The edges of one window that have one code.
#[derive(Clone, Copy, Default)]
struct Group {
    edges: u32,
    /// Where in the tile its next word goes.
    next_word: u32,
    /// The source from which its next gap counts, as a key without a target.
    source_key: u64,
}

impl Runs {
    pub fn new(shape: Shape) -> Self {
        Self {
            shape,
            headers: Vec::new(),
            words: Vec::new(),
        }
    }

    pub fn clear(&mut self) {
        self.headers.clear();
        self.words.clear();
    }

    /// Adds the coded edges, which must be the first. `codes` has one for each key, and is left
    /// with what the tile stores in its section of codes.
    pub fn add_coded(
        &mut self,
        coding: Coding,
        keys: &[u64],
        codes: &mut Vec<u8>,
        dictionary_len: usize,
    ) {
        match coding {
            Coding::Narrow => {
                self.add_in_order(keys, NARROW_GAP);
                for (word, &code) in self.words.iter_mut().zip(codes.iter()) {
                    *word |= u32::from(code) << CODE_SHIFT;
                }
                codes.clear();
            }
            Coding::Wide => self.add_in_order(keys, WIDE_GAP),
            Coding::Grouped => *codes = self.add_grouped(keys, codes, dictionary_len),
        }
    }

    /// Adds the edges that have weights of their own.
    pub fn add_full(&mut self, keys: &[u64]) {
        self.add_in_order(keys, WIDE_GAP);
    }

    /// Adds a word for each key, and starts a run at each gap above `longest_gap`.
    fn add_in_order(&mut self, keys: &[u64], longest_gap: u32) {
        for run in keys.chunk_by(|&before, &key| gap(before, key) <= u64::from(longest_gap)) {
            self.headers.push(RunHeader {
                first: self.shape.source_of(run[0]),
                edges: run.len() as u32,
            });
            self.words.push((run[0] & TARGET_MASK) as u32);
            let pairs = run.iter().zip(&run[1..]);
            self.words
                .extend(pairs.map(|(&before, &key)| word(without_target(before), key)));
        }
    }

    /// Adds a run for each code in each window, by a counting sort. Returns the code of each run.
    fn add_grouped(&mut self, keys: &[u64], codes: &[u8], dictionary_len: usize) -> Vec<u8> {
        self.words.resize(keys.len(), 0);
        let mut run_codes = Vec::new();
        let mut start = 0;
        while start < keys.len() {
            let in_window = |&key: &u64| gap(keys[start], key) < WINDOW as u64;
            let end = start + keys[start..].partition_point(in_window);
            let window = keys[start..end].iter().zip(&codes[start..end]);

            // Count backwards, so that each group is left with its first source.
            let mut groups = [Group::default(); DICTIONARY_LEN];
            for (&key, &code) in window.clone().rev() {
                let group = &mut groups[usize::from(code)];
                group.edges += 1;
                group.source_key = without_target(key);
            }

            // Give each group its run, and its stretch of the words.
            let mut next_word = start as u32;
            for (code, group) in groups[..dictionary_len].iter_mut().enumerate() {
                if group.edges == 0 {
                    continue;
                }
                self.headers.push(RunHeader {
                    first: self.shape.source_of(group.source_key),
                    edges: group.edges,
                });
                run_codes.push(code as u8);
                group.next_word = next_word;
                next_word += group.edges;
            }

            // Deal the edges out to their groups.
            let words = &mut self.words[..];
            for (&key, &code) in window {
                let group = &mut groups[usize::from(code)];
                words[group.next_word as usize] = word(group.source_key, key);
                group.next_word += 1;
                group.source_key = without_target(key);
            }
            start = end;
        }
        run_codes
    }
}

/// How far the source of `key` lies beyond that of `before`, which is in the same block.
#[inline(always)]
fn gap(before: u64, key: u64) -> u64 {
    (key >> TARGET_BITS) - (before >> TARGET_BITS)
}

#[inline(always)]
fn without_target(key: u64) -> u64 {
    key & !TARGET_MASK
}

/// The target of `key`, and above it the gap from `source_key`, which is a key without a target.
#[inline(always)]
fn word(source_key: u64, key: u64) -> u32 {
    (key - source_key) as u32
}
