//! Finds the header of a table of nodes, if it has one.
//!
//! Ids and labels are text as much as the names of columns are, so no single test tells them apart.
//! [`Candidates::is_header`] tries its rules in order, and each names the kind of file that it is for.

use super::sample::Sample;
use crate::error::Result;
use crate::format::Graph;
use crate::id::composed;
use crate::input::{Column, Table, names_nodes};

/// What people call the column of ids. An earlier name is preferred.
pub(super) const ID_NAMES: [&str; 9] = [
    "node", "id", "nodeid", "userid", "user", "seed", "vertex", "name", "member",
];

/// Further names of a row's own id, with or without `id` at their end.
const ID_STEMS: [&str; 10] = [
    "numeric", "new", "unique", "u", "uu", "key", "idx", "account", "person", "member",
];

/// The fewest rows that must follow before unknown words above nodes are taken for a header, and
/// not for a row whose id is not in the graph. The number is a matter of judgement.
const LEAST_ROWS_BELOW: usize = 3;

/// What a kind of table is likely to call its columns, beside that of the ids.
#[derive(Clone, Copy)]
pub(in crate::lists) struct ExpectedNames<'a> {
    /// The names that they tend to have.
    pub usual: &'a [&'a str],
    /// A name that the user has asked for, and that the header must therefore have.
    pub asked: Option<&'a str>,
    /// Whether the columns may be called anything, so that a first row of words needs no familiar one.
    pub are_any_words: bool,
}

/// What the name of a column says of it, from the least like ids.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Likeness {
    /// It is a name for what the table says of each node.
    Values,
    Unknown,
    /// Such as `manager_id` or `friend`, which may be those of other nodes.
    SomeIds,
    Ids,
}

impl ExpectedNames<'_> {
    /// For a header in a comment, where `index` is the id and no pandas' index.
    pub(super) fn starts_with_ids(self, names: &[String]) -> bool {
        self.likeness(&names[0]) >= Likeness::SomeIds
            || Table::find_named(&names[..1], &["index"]).is_some()
    }

    pub(super) fn likeness(self, name: &str) -> Likeness {
        let is_among = |name: &str, wanted| Table::find_named(&[name.into()], wanted).is_some();
        // `group_id` holds labels.
        let lower_case = name.to_lowercase();
        let stem = lower_case.strip_suffix("id").unwrap_or(name);
        if is_among(stem, self.usual) || self.asked.is_some_and(|asked| is_same_name(name, asked)) {
            Likeness::Values
        } else if is_among(name, &ID_NAMES) || is_among(stem, &ID_STEMS) {
            Likeness::Ids
        } else if names_nodes(name) {
            Likeness::SomeIds
        } else {
            Likeness::Unknown
        }
    }
}

fn is_same_name(a: &str, b: &str) -> bool {
    composed(a).to_lowercase() == composed(b).to_lowercase()
}

/// Moves `table` past its titles and its header, and gives it the header's names. `id_column` is the
/// user's choice, which a header need not have.
pub(super) fn take_header(
    table: &mut Table,
    expected: ExpectedNames,
    id_column: Option<&Column>,
    graph: &Graph,
) -> Result<()> {
    let sample = Sample::new(table.sample(), graph);
    let likely_ids = match id_column {
        Some(&Column::Number(number)) if (1..=table.width()).contains(&number) => number - 1,
        _ if sample.nodes_in(0)? > 0 => 0,
        _ => sample.fullest(1..sample.width())?.column,
    };
    let candidates = Candidates {
        has_node: sample
            .nodes_of(likely_ids)?
            .iter()
            .map(Option::is_some)
            .collect(),
        rows: sample.rows,
        width: table.width(),
        expected,
        id_name: match id_column {
            Some(Column::Name(name)) => Some(name),
            _ => None,
        },
    };
    table.take_header(
        |at| candidates.has_node[at],
        |at| candidates.is_header(at) && !candidates.is_above_header(at),
    )?;
    table.take_commented_header(|names| candidates.is_commented_header(names));
    Ok(())
}

/// The first rows of a table, any of which may be its header.
struct Candidates<'a> {
    rows: Vec<Vec<String>>,
    /// For each row, whether it has a node where the ids seem to be.
    has_node: Vec<bool>,
    /// The fields in a row of the table.
    width: usize,
    expected: ExpectedNames<'a>,
    /// The name that the user has given for the column of ids.
    id_name: Option<&'a str>,
}

impl Candidates<'_> {
    /// Whether row `at` is the header. The first rule that applies decides.
    fn is_header(&self, at: usize) -> bool {
        let row = &self.rows[at];

        // Any file whose column the user has named.
        if self.has_chosen_name(row) || self.expected.asked.is_some() {
            return self.has_chosen_name(row);
        }

        // `user,party`. Two familiar names are no accident, even if a node is called `user`.
        let (names_ids, names_other) = (has_id_name(row), self.has_other_name(row));
        if names_ids && names_other {
            return true;
        }

        // `,party` or `,0`. pandas and R give their index no name, and pandas calls an unnamed
        // column 0. Any other number there is the label of a row that lacks its id.
        if row.first().is_some_and(String::is_empty) {
            return row
                .get(1)
                .is_none_or(|name| name == "0" || !is_number(name));
        }

        if self.has_node[at] || self.is_title(at) || self.has_recurring_label(at) {
            return false;
        }

        // `user,faction` or `account,party`. One familiar name is enough in a row that is not data.
        names_ids || names_other || self.is_header_of_unknown_words(at)
    }

    /// `Member,Price` above `name,cost`: a spreadsheet's headings over its header.
    fn is_above_header(&self, at: usize) -> bool {
        let (row, Some(next)) = (&self.rows[at], self.rows.get(at + 1)) else {
            return false;
        };
        let is_clearer =
            self.has_other_name(next) || self.has_chosen_name(next) || !has_id_name(row);
        let is_data = |field: &String| {
            is_number(field) || self.below(at + 1).iter().any(|row| row.contains(field))
        };
        next != row
            && !next.iter().filter(|field| !field.is_empty()).any(is_data)
            && !self.has_node[at + 1]
            && has_id_name(next)
            && is_clearer
            && self.is_header(at + 1)
    }

    /// `# index, name, value`. Two columns are plain without their names, unless one is asked for.
    fn is_commented_header(&self, names: &[String]) -> bool {
        let starts_with_ids = self.expected.starts_with_ids(names);
        self.has_chosen_name(names)
            || (names.len() > 2 && starts_with_ids && self.has_other_name(names))
    }

    fn has_chosen_name(&self, row: &[String]) -> bool {
        let mut chosen = self.expected.asked.into_iter().chain(self.id_name);
        chosen.any(|chosen| row.iter().any(|name| is_same_name(name, chosen)))
    }

    fn has_other_name(&self, row: &[String]) -> bool {
        Table::find_named(row, self.expected.usual).is_some()
    }

    /// `Members in 2019` above rows of two fields: a spreadsheet's title.
    fn is_title(&self, at: usize) -> bool {
        self.rows[at].len() < self.width.min(2)
    }

    /// `zoe,left` above `ada,left`: a row of data whose id is not in the graph.
    fn has_recurring_label(&self, at: usize) -> bool {
        let Some(label) = self.rows[at].get(1) else {
            return false;
        };
        self.below(at).iter().any(|row| row.get(1) == Some(label))
    }

    /// `Konto,Lager`: words, none of them familiar, above numbers or above the ids of nodes.
    fn is_header_of_unknown_words(&self, at: usize) -> bool {
        let row = &self.rows[at];
        if row.len() < 2 || row.iter().any(|name| is_number(name)) {
            return false;
        }
        let is_above_numbers = self.has_numbers_below(at, 0) || self.has_numbers_below(at, 1);
        let is_above_nodes = self.below(at).len() >= LEAST_ROWS_BELOW && self.has_node[at + 1];
        is_above_numbers || is_above_nodes || (at == 0 && self.expected.are_any_words)
    }

    fn has_numbers_below(&self, at: usize, column: usize) -> bool {
        let has_number = |row: &Vec<String>| row.get(column).is_some_and(|text| is_number(text));
        let below = self.below(at);
        !below.is_empty() && below.iter().all(has_number)
    }

    fn below(&self, at: usize) -> &[Vec<String>] {
        &self.rows[at + 1..]
    }
}

fn has_id_name(row: &[String]) -> bool {
    Table::find_named(row, &ID_NAMES).is_some()
}

pub(in crate::lists) fn is_number(text: &str) -> bool {
    text.parse::<f64>().is_ok()
}
