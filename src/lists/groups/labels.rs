//! The labels in a file of groups, each with a code.
//!
//! Which of the labels that no option names gets which code depends on the workers' timing, so
//! nothing else may.

use std::sync::Mutex;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use hashbrown::HashMap;

use super::options::GroupOptions;
use crate::id::composed;
use crate::input::{FieldCache, TableRow, is_missing};
use crate::limits;
use crate::system::parallel::lock;

/// The labels that are told apart beside those that are named: the first so many in the file.
pub(super) const MOST_LABELS: usize = 100;

/// The spellings whose codes are remembered, and the length from which one is not. Both are
/// generous for labels, and bound the memory if the column holds something else.
const MOST_SPELLINGS: usize = 1024;
const LONG_SPELLING_BYTES: usize = 256;

/// Below this, a float holds every whole number exactly.
const EXACT_INTEGERS: f64 = 1e15;

pub(super) type Code = u32;

/// The code of a node without a label. It comes before those of the named labels, and then of the
/// others.
const NO_CODE: Code = 0;

/// A label as it is compared: without case, surrounding blanks, or the ways of writing an accent
/// or a whole number.
pub(super) fn canonical(label: &str) -> String {
    let label = composed(label.trim()).to_lowercase();
    match whole_number(&label) {
        Some(number) => number.to_string(),
        None => label,
    }
}

/// The number in `1`, `+1`, `1.0`, `1,0` or `−1`. Labels such as `01` and `1e3` are more likely to
/// be names than numbers, and stay as they are.
fn whole_number(label: &str) -> Option<i64> {
    let number = label.replace('−', "-");
    let digits = number.trim_start_matches(['-', '+']).as_bytes();
    let is_padded = matches!(digits, [b'0', b'0'..=b'9', ..]);
    let is_decimal = digits.iter().all(u8::is_ascii_digit) || number.contains(['.', ',']);
    if is_padded || !is_decimal {
        return None;
    }
    let value: f64 = number.replace(',', ".").parse().ok()?;
    (value.fract() == 0.0 && value.abs() < EXACT_INTEGERS).then_some(value as i64)
}

/// A label in the file.
#[derive(Clone)]
pub(super) struct SeenLabel {
    pub canonical: String,
    pub code: Code,
    /// How it was first written, and where.
    pub written: String,
    pub line: u64,
}

/// The labels so far. All workers use the same.
pub(super) struct Labels {
    /// The code of each label that some options name.
    named: HashMap<String, Code>,
    seen: Mutex<Seen>,
    /// So many others are told apart.
    most_others: usize,
    /// Those have all come by this line, so later ones need no lock.
    line_of_last_other: AtomicU64,
}

#[derive(Default)]
struct Seen {
    named: HashMap<Code, SeenLabel>,
    others: Vec<SeenLabel>,
    /// The place of each of those, by its canonical form.
    places: HashMap<String, usize>,
}

impl Labels {
    /// For a file that will be asked for its groups under each of `all_options`.
    pub fn new<'o>(all_options: impl Iterator<Item = &'o GroupOptions>) -> Self {
        let mut named = HashMap::new();
        let mut most_others = MOST_LABELS;
        for options in all_options {
            for label in options.group1.iter().chain(&options.group2) {
                let next = NO_CODE + 1 + named.len() as Code;
                named.entry(canonical(label)).or_insert(next);
            }
            if options.keeps_labels {
                // One more shows that the limit has been passed.
                most_others = limits::ROWS + 1;
            }
        }
        Self {
            named,
            seen: Mutex::default(),
            most_others,
            line_of_last_other: AtomicU64::new(u64::MAX),
        }
    }

    /// Every code is below this. The last is that of all labels that are not told apart.
    pub fn code_count(&self) -> usize {
        1 + self.named.len() + self.most_others + 1
    }

    /// The labels that have been seen, in the file's order.
    pub fn seen(&self) -> Vec<SeenLabel> {
        let seen = lock(&self.seen);
        let mut all: Vec<_> = seen.named.values().chain(&seen.others).cloned().collect();
        all.sort_by_key(|label| label.line);
        all
    }

    /// The code of the label at a line.
    pub fn learn(&self, written: &[u8], line: u64) -> Code {
        let text = String::from_utf8_lossy(written);
        let mut label = SeenLabel {
            canonical: canonical(&text),
            code: NO_CODE,
            written: text.trim().into(),
            line,
        };
        if let Some(&code) = self.named.get(&label.canonical) {
            label.code = code;
            let mut seen = lock(&self.seen);
            if seen.named.get(&code).is_none_or(|known| line < known.line) {
                seen.named.insert(code, label);
            }
            return code;
        }
        if is_missing(label.canonical.as_bytes()) {
            return NO_CODE;
        }

        self.code_of_other(self.place_among_others(label))
    }

    fn code_of_other(&self, place: usize) -> Code {
        (1 + self.named.len() + place) as Code
    }

    /// Adds a label to the others, if it is among the first of them. Beyond those, several labels get
    /// one place. That does no harm, since only named ones can then be in a group.
    fn place_among_others(&self, mut label: SeenLabel) -> usize {
        if label.line > self.line_of_last_other.load(Relaxed) {
            return self.most_others;
        }
        let Seen { others, places, .. } = &mut *lock(&self.seen);
        let latest = |others: &[SeenLabel]| {
            let places = 0..others.len();
            places.max_by_key(|&place| others[place].line).unwrap_or(0)
        };
        let place = match places.get(&label.canonical) {
            Some(&place) => place,
            None if others.len() < self.most_others => others.len(),
            None => latest(others),
        };

        label.code = self.code_of_other(place);
        match others.get_mut(place) {
            Some(known) if label.line >= known.line => return place,
            Some(known) => {
                places.remove(&known.canonical);
                *known = label;
            }
            None => others.push(label),
        }
        places.insert(others[place].canonical.clone(), place);

        if others.len() == self.most_others {
            // Beyond the limit the file is refused, whichever labels came first.
            let is_refused = others.len() > limits::ROWS;
            let line = if is_refused {
                0
            } else {
                others[latest(others)].line
            };
            self.line_of_last_other.store(line, Relaxed);
        }
        place
    }
}

/// The code of each spelling that one worker has met, which spares most rows the work of
/// [`Labels::learn`].
#[derive(Clone, Default)]
pub(super) struct Spellings {
    short: FieldCache<Code>,
    all: HashMap<Vec<u8>, Code>,
}

impl Spellings {
    /// The code of the label in a column.
    #[inline(always)]
    pub fn code(&mut self, row: TableRow, column: usize, labels: &Labels) -> Code {
        match row.cached(column, &self.short) {
            Some(code) => code,
            None => self.look_up(row.get(column), row.line, labels),
        }
    }

    fn look_up(&mut self, written: &[u8], line: u64, labels: &Labels) -> Code {
        if let Some(&code) = self.all.get(written) {
            return code;
        }
        let code = labels.learn(written, line);
        self.short.insert(written, code);
        if self.all.len() < MOST_SPELLINGS && written.len() < LONG_SPELLING_BYTES {
            self.all.insert(written.to_vec(), code);
        }
        code
    }
}
