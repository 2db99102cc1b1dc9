//! The labels in a file of groups, and which group each stands for.

use hashbrown::HashMap;

use super::node_table::ListOptions;
use crate::error::{Error, Message, Result, Setting, listed, message, shown};
use crate::input::{Column, is_missing};

/// The distinct labels that are told apart when no flag names the groups.
const MOST_LABELS: usize = 100;

/// How to read groups.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct GroupOptions {
    /// How the file is written.
    pub list: ListOptions,
    /// The labels of group 1. If neither group has any, the labels must speak for themselves.
    pub group1: Vec<String>,
    /// The labels of group 2.
    pub group2: Vec<String>,
    /// The column of the labels; by default the one after the ids.
    pub column: Option<Column>,
}

impl GroupOptions {
    /// Sets [`list`](Self::list).
    #[must_use]
    pub fn with_list(mut self, list: ListOptions) -> Self {
        self.list = list;
        self
    }

    /// Sets [`group1`](Self::group1).
    #[must_use]
    pub fn with_group1(mut self, group1: impl IntoIterator<Item = impl Into<String>>) -> Self {
        self.group1 = group1.into_iter().map(Into::into).collect();
        self
    }

    /// Sets [`group2`](Self::group2).
    #[must_use]
    pub fn with_group2(mut self, group2: impl IntoIterator<Item = impl Into<String>>) -> Self {
        self.group2 = group2.into_iter().map(Into::into).collect();
        self
    }

    /// Sets [`column`](Self::column).
    #[must_use]
    pub fn with_column(mut self, column: impl Into<Column>) -> Self {
        self.column = Some(column.into());
        self
    }
}

/// A label without case, surrounding blanks, or the ways of writing one whole number.
fn canonical(label: &str) -> String {
    let label = label.trim().to_lowercase();
    let number = label.replace('−', "-");
    let digits = number.trim_start_matches(['-', '+']).as_bytes();
    let padded = matches!(digits, [b'0', b'0'..=b'9', ..]);
    let spelt = digits.iter().all(u8::is_ascii_digit) || number.contains(['.', ',']);
    let whole = number
        .replace(',', ".")
        .parse::<f64>()
        .ok()
        .filter(|value| value.fract() == 0.0 && value.abs() < 1e15 && spelt && !padded);
    whole.map_or(label, |value| (value as i64).to_string())
}

/// Gives each label a code: its sign if the flags name the groups, else its place among the labels.
pub(super) struct Labels {
    named: Vec<(String, i8)>,
    /// Each label as it is compared, and as it was first written.
    seen: Vec<(String, String)>,
    met: Vec<bool>,
    codes: HashMap<Vec<u8>, i8>,
}

impl Labels {
    pub fn new(options: &GroupOptions) -> Result<Self> {
        let sides = [(&options.group1, 1), (&options.group2, -1)];
        let named: Vec<_> = sides
            .iter()
            .flat_map(|&(labels, sign)| labels.iter().map(move |label| (canonical(label), sign)))
            .collect();
        match named
            .iter()
            .find(|(label, sign)| named.contains(&(label.clone(), -sign)))
        {
            Some((label, _)) => Err(Error::argument(message!(
                "the label {} is in both {} and {}",
                shown(label),
                Setting::Group1,
                Setting::Group2
            ))),
            None => Ok(Self {
                met: vec![false; named.len()],
                named,
                seen: Vec::new(),
                codes: HashMap::new(),
            }),
        }
    }

    #[inline]
    pub fn code(&mut self, written: &[u8]) -> i8 {
        self.codes
            .get(written)
            .copied()
            .unwrap_or_else(|| self.learn(written))
    }

    fn learn(&mut self, written: &[u8]) -> i8 {
        let text = String::from_utf8_lossy(written);
        let label = canonical(&text);
        let place = self
            .seen
            .iter()
            .position(|seen| seen.0 == label)
            .unwrap_or(self.seen.len());
        let missing = is_missing(label.as_bytes());
        if place == self.seen.len() && place < MOST_LABELS && !missing {
            self.seen.push((label.clone(), text.trim().into()));
        }
        let mut code = if self.named.is_empty() && !missing {
            place as i8 + 1
        } else {
            0
        };
        for (at, (_, sign)) in self
            .named
            .iter()
            .enumerate()
            .filter(|(_, named)| named.0 == label)
        {
            (self.met[at], code) = (true, *sign);
        }
        if self.codes.len() < 1024 && written.len() < 256 {
            self.codes.insert(written.to_vec(), code);
        }
        code
    }

    /// Whether the flags name the groups, so that the codes are signs already.
    pub fn are_named(&self) -> bool {
        !self.named.is_empty()
    }

    /// Whether no label but 1 and 0 has been seen.
    pub fn are_binary(&self) -> bool {
        self.seen.iter().all(|seen| seen.0 == "1" || seen.0 == "0")
    }

    /// The sign of each code, and what to tell the user of it; or why the labels are not enough.
    pub fn signs(&self) -> Result<(Vec<i8>, Option<Message>), Message> {
        let mut sorted: Vec<_> = self.seen.iter().collect();
        sorted.sort_by_key(|(label, _)| {
            (
                label.parse::<i64>().map_or((1, 0), |number| (0, number)),
                label,
            )
        });
        let more = if sorted.len() > 20 { ", …" } else { "" };
        let all = format!(
            "the labels are {}{more}",
            listed(sorted.iter().map(|label| &label.1))
        );
        if let Some(at) = self.met.iter().position(|met| !met) {
            return Err(message!(
                "no row has the label {}: {all}; correct {} or {}",
                shown(&self.named[at].0),
                Setting::Group1,
                Setting::Group2
            ));
        } else if !self.named.is_empty() {
            return Ok((Vec::new(), None));
        }
        let has = |label: &str| self.seen.iter().any(|seen| seen.0 == label);
        let literal: Option<Vec<i8>> = self
            .seen
            .iter()
            .map(|seen| seen.0.parse().ok().filter(|sign| (-1..=1).contains(sign)))
            .collect();
        match (literal, &sorted[..]) {
            (Some(signs), _) if has("-1") => Ok((signs, None)),
            (_, [first, second]) if !has("0") => {
                let signs = self
                    .seen
                    .iter()
                    .map(|seen| if seen.0 == first.0 { 1 } else { -1 })
                    .collect();
                Ok((
                    signs,
                    Some(message!(
                        "group 1 is {} and group 2 is {}; {} and {} choose otherwise",
                        shown(&first.1),
                        shown(&second.1),
                        Setting::Group1,
                        Setting::Group2
                    )),
                ))
            }
            (_, []) => Err(message!(
                "no row has a label; write `id label` rows, or check {} and {}",
                Setting::Delimiter,
                Setting::GroupColumn
            )),
            _ => Err(message!(
                "{all}; say which form the groups with {} and {}",
                Setting::Group1,
                Setting::Group2
            )),
        }
    }
}
