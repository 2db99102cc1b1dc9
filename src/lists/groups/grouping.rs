//! Which group each label of a file stands for, under one set of options.

use super::labels::{Labels, MOST_LABELS, SeenLabel, canonical};
use super::options::GroupOptions;
use crate::error::{Error, MOST_LISTED, Message, Result, Setting, listed, message, shown};
use crate::input::is_missing;

/// Labels of one class mean the same. If the options name the groups, a label's class is its sign.
/// Otherwise each label is a class, numbered from 1 in the file's order.
pub(super) type Class = i8;

/// The class of no label, and of one that is in neither of the named groups.
pub(super) const NO_CLASS: Class = 0;

/// A label that the options put in a group.
struct NamedLabel {
    canonical: String,
    sign: i8,
    is_in_file: bool,
}

/// The order of labels: numbers by value, and then words.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum SortKey<'a> {
    Number { value: i64, text: &'a str },
    Word(&'a str),
}

impl SeenLabel {
    pub(super) fn sort_key(&self) -> SortKey<'_> {
        let text = &self.canonical;
        match text.parse() {
            Ok(value) => SortKey::Number { value, text },
            Err(_) => SortKey::Word(text),
        }
    }
}

/// What the classes stand for.
pub(super) struct Meaning {
    /// The sign of each class, indexed by the class as a byte. `None` if they are signs already.
    pub signs: Option<[i8; 256]>,
    /// What to tell the user of a choice that was made for them.
    pub note: Option<Message>,
}

pub(super) struct Grouping {
    named: Vec<NamedLabel>,
    /// The first labels in the file.
    seen: Vec<SeenLabel>,
}

impl Grouping {
    /// Fails if the options contradict themselves.
    pub fn new(options: &GroupOptions) -> Result<Self> {
        let mut named = Vec::new();
        for (labels, sign) in [(&options.group1, 1), (&options.group2, -1)] {
            named.extend(labels.iter().map(|label| NamedLabel {
                canonical: canonical(label),
                sign,
                is_in_file: false,
            }));
        }

        for label in &named {
            let is_opposite =
                |other: &NamedLabel| other.canonical == label.canonical && other.sign != label.sign;
            if named.iter().any(is_opposite) {
                return Err(Error::argument(message!(
                    "the label {} is in both {} and {}",
                    shown(&label.canonical),
                    Setting::Group1,
                    Setting::Group2
                )));
            }
        }
        Ok(Self {
            named,
            seen: Vec::new(),
        })
    }

    /// Takes in the labels of a whole file. Returns the class of each code.
    pub fn classify(&mut self, labels: &Labels) -> Vec<Class> {
        let mut classes = vec![NO_CLASS; labels.code_count()];
        for label in labels.seen() {
            let class = &mut classes[label.code as usize];
            for named in &mut self.named {
                if named.canonical == label.canonical {
                    named.is_in_file = true;
                    *class = named.sign;
                }
            }
            if self.seen.len() < MOST_LABELS && !is_missing(label.canonical.as_bytes()) {
                self.seen.push(label);
                if !self.are_named() {
                    *class = self.seen.len() as Class;
                }
            }
        }
        classes
    }

    /// Whether the options name the groups, so that the classes are signs already.
    fn are_named(&self) -> bool {
        !self.named.is_empty()
    }

    /// Whether the options name no group, and the file has no label but 1 and 0.
    pub fn is_binary(&self) -> bool {
        !self.are_named()
            && self
                .seen
                .iter()
                .all(|seen| seen.canonical == "1" || seen.canonical == "0")
    }

    /// What the classes stand for, or why that cannot be told.
    pub fn meaning(&self) -> Result<Meaning, Message> {
        if self.are_named() {
            self.check_named_are_in_file()?;
            return Ok(Meaning {
                signs: None,
                note: None,
            });
        }
        // There must be a −1 among signs, since 0 might otherwise stand for group 2.
        let signs = self.as_signs().filter(|_| self.has("-1"));
        if let Some(meaning) = signs.or_else(|| self.as_two_groups()) {
            return Ok(meaning);
        }

        // As `cosine camps` writes them where it finds only one.
        if self.seen.len() == 1 && self.has("1") {
            let note = Some("every label is 1, so group 2 is empty".into());
            return Ok(Meaning {
                signs: Some(signs_by_class([1])),
                note,
            });
        }

        if self.seen.is_empty() {
            return Err(message!(
                "no row has a label; write `id label` rows, or check {} and {}",
                Setting::Delimiter,
                Setting::GroupColumn
            ));
        }
        Err(message!(
            "{}; say which form the groups with {} and {}",
            self.describe(),
            Setting::Group1,
            Setting::Group2
        ))
    }

    fn check_named_are_in_file(&self) -> Result<(), Message> {
        match self.named.iter().find(|named| !named.is_in_file) {
            None => Ok(()),
            Some(absent) => Err(message!(
                "no row has the label {}: {}; correct {} or {}",
                shown(&absent.canonical),
                self.describe(),
                Setting::Group1,
                Setting::Group2
            )),
        }
    }

    /// Labels that are all 1, −1 or 0 are ρ as written.
    pub fn as_signs(&self) -> Option<Meaning> {
        let mut signs = Vec::new();
        for seen in &self.seen {
            match seen.canonical.parse() {
                Ok(sign @ -1..=1) => signs.push(sign),
                _ => return None,
            }
        }
        Some(Meaning {
            signs: Some(signs_by_class(signs)),
            note: None,
        })
    }

    /// Of exactly two labels, the first in sorted order is group 1. Neither may be 0, which might
    /// stand for no group.
    fn as_two_groups(&self) -> Option<Meaning> {
        let [first, second] = self.sorted()[..] else {
            return None;
        };
        if self.has("0") {
            return None;
        }
        let sign = |seen: &SeenLabel| {
            if seen.canonical == first.canonical {
                1
            } else {
                -1
            }
        };
        let note = message!(
            "group 1 is {} and group 2 is {}; {} and {} choose otherwise",
            shown(&first.written),
            shown(&second.written),
            Setting::Group1,
            Setting::Group2
        );
        Some(Meaning {
            signs: Some(signs_by_class(self.seen.iter().map(sign))),
            note: Some(note),
        })
    }

    fn has(&self, label: &str) -> bool {
        self.seen.iter().any(|seen| seen.canonical == label)
    }

    fn sorted(&self) -> Vec<&SeenLabel> {
        let mut sorted: Vec<&SeenLabel> = self.seen.iter().collect();
        sorted.sort_by_key(|seen| seen.sort_key());
        sorted
    }

    /// The labels in the file, for a message.
    fn describe(&self) -> String {
        if self.seen.is_empty() {
            return "there is no label at all".into();
        }
        let labels = listed(self.sorted().into_iter().map(|seen| &seen.written));
        let more = if self.seen.len() > MOST_LISTED {
            ", …"
        } else {
            ""
        };
        format!("the labels are {labels}{more}")
    }
}

/// A table with an entry for every byte, so that looking up a class needs no check of its range.
fn signs_by_class(signs_of_seen: impl IntoIterator<Item = i8>) -> [i8; 256] {
    let mut signs = [0; 256];
    for (place, sign) in signs_of_seen.into_iter().enumerate() {
        signs[place + 1] = sign;
    }
    signs
}
