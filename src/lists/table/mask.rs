//! A column of truth values in a list of nodes, which says which of its rows count.
//!
//! ```text
//! id,ok        id,bot
//! a,0          a,0
//! b,1          b,1
//! only b       refused: it may mean b, a, or both
//! ```

use super::id_column::INDEX_NAMES;
use crate::error::{Message, message, shown};
use crate::input::{Table, TableRow, parse_flag};
use crate::system::runtime::Runtime;

/// Names of a mask in any list.
const MASK_NAMES: [&str; 6] = ["ok", "mask", "flag", "selected", "chosen", "listed"];

/// The columns that this project writes beside the ids, and which are never a mask.
const OWN_NAMES: [&str; 7] = ["t", "rank", "opinion", "sign", "score", "cost", "gain"];

/// Whether a column of this name could choose among the rows of any list.
pub(in crate::lists) fn could_be_mask(name: &str) -> bool {
    let is_among = |wanted| Table::find_named(&[name.into()], wanted).is_some();
    is_among(&MASK_NAMES)
        || Purpose::ALL
            .iter()
            .any(|purpose| is_among(purpose.mask_names()))
}

/// What a list is for.
#[derive(Clone, Copy)]
pub(in crate::lists) enum Purpose {
    Seeds,
    Candidates,
    Excluded,
}

impl Purpose {
    const ALL: [Self; 3] = [Self::Seeds, Self::Candidates, Self::Excluded];

    /// Names of a mask in this kind of list alone. `eligible` says the opposite of an exclusion.
    fn mask_names(self) -> &'static [&'static str] {
        match self {
            Self::Seeds => &["isseed", "keep", "include"],
            Self::Candidates => &[
                "candidate",
                "iscandidate",
                "eligible",
                "allowed",
                "keep",
                "include",
            ],
            Self::Excluded => &[
                "exclude",
                "excluded",
                "isexcluded",
                "banned",
                "blocked",
                "drop",
            ],
        }
    }
}

#[derive(Clone, Default)]
pub(in crate::lists) enum Mask {
    #[default]
    None,
    Named {
        column: usize,
    },
    /// The only column beside the ids, as long as all its values are truth values.
    Possible {
        column: usize,
        has_true: bool,
        first_false_line: Option<u64>,
    },
}

impl Mask {
    pub fn find(table: &Table, id_column: usize, purpose: Purpose, runtime: &Runtime) -> Self {
        let is_named = |column: usize, wanted: &[&str]| {
            let name = table.names.get(column..=column).unwrap_or_default();
            Table::find_named(name, wanted).is_some()
        };
        let others: Vec<_> = (0..table.width())
            .filter(|&column| column != id_column && !is_named(column, &INDEX_NAMES))
            .collect();

        let rows = table.sample();
        let is_mask = |&&column: &&usize| {
            let mut values = rows.iter().filter_map(|row| row.get(column));
            (is_named(column, &MASK_NAMES) || is_named(column, purpose.mask_names()))
                && values.all(|value| parse_flag(value.as_bytes()).is_some())
        };
        if let Some(&column) = others.iter().find(is_mask) {
            runtime.note(format!(
                "{}: only the rows in which {} is true are used",
                table.path().display(),
                shown(&table.names[column])
            ));
            return Self::Named { column };
        }
        match others[..] {
            [column] if !is_named(column, &OWN_NAMES) => Self::Possible {
                column,
                has_true: false,
                first_false_line: None,
            },
            _ => Self::None,
        }
    }

    pub fn is_in(&self, wanted: usize) -> bool {
        matches!(self, Self::Named { column } if *column == wanted)
    }

    /// Whether a row counts.
    #[inline(always)]
    pub fn admits(&mut self, row: TableRow) -> Result<bool, Message> {
        match self {
            Self::None => {}
            Self::Named { column } => {
                let field = row.get(*column);
                return parse_flag(field).ok_or_else(|| {
                    message!("{} is not true or false; write 1 or 0", shown(field))
                });
            }
            Self::Possible {
                column,
                has_true,
                first_false_line,
            } => match parse_flag(row.get(*column)) {
                Some(true) => *has_true = true,
                Some(false) => _ = first_false_line.get_or_insert(row.line),
                None => *self = Self::None,
            },
        }
        Ok(true)
    }

    /// Takes in what a copy has learnt from other rows.
    pub fn merge(&mut self, other: Self) {
        match (&mut *self, other) {
            (
                Self::Possible {
                    has_true,
                    first_false_line: own_line,
                    ..
                },
                Self::Possible {
                    has_true: other_has_true,
                    first_false_line: other_line,
                    ..
                },
            ) => {
                *has_true |= other_has_true;
                *own_line = own_line.iter().copied().chain(other_line).min();
            }
            (_, Self::None) => *self = Self::None,
            _ => {}
        }
    }

    /// Once all rows have been seen: the first line that a column of another name may be meant to
    /// leave out.
    pub fn doubtful_line(&self) -> Option<u64> {
        match *self {
            Self::Possible {
                has_true: true,
                first_false_line,
                ..
            } => first_false_line,
            _ => None,
        }
    }
}

pub(super) const DOUBTFUL: &str = "the column beside the ids is false here and true elsewhere; \
                                   to use only the true rows, name it `ok` in a header, \
                                   and to use all rows, remove it";
