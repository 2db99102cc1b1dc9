//! Detects which row of an edge list is the header.

use super::fields::Fields;
use super::head::Head;
use super::names::{WEIGHT_NAMES, named_pair, position};
use super::sample::Width;
use super::weight::{WeightReader, is_number};
use crate::error::Setting;
use crate::input::options::{Column, EdgeOptions};

/// Whether a row, split any way, could be an edge. Such a row is never passed over as a title.
pub(crate) fn could_be_edge(fields: &Fields) -> bool {
    let words: Vec<_> = fields
        .iter()
        .flat_map(|field| field.split(|byte| b" \t,;|".contains(byte)))
        .filter(|word| !word.is_empty())
        .collect();
    words.iter().all(|word| is_number(word))
        || words.len() == 3 && fields.filled() != 1 && is_number(words[2])
}

/// The header's place among the first `leading` rows of the sample, if there is one.
pub(crate) fn find_header(
    head: &Head,
    leading: usize,
    options: &EdgeOptions,
    weights: &WeightReader,
) -> Option<usize> {
    let by_name = options
        .columns
        .iter()
        .any(|column| matches!(column, Column::Name(_)));
    let width = Width::of(&head.rows);
    let is_header = |at: usize| {
        let (row, below) = (&head.rows[at].fields, &head.rows[at + 1..]);
        let names = row.texts();
        if by_name {
            return options
                .columns
                .iter()
                .any(|column| column.find(&names, 0, Setting::Columns).is_ok());
        }
        let recurs = |column: usize| {
            below.iter().any(|other| {
                other
                    .fields
                    .iter()
                    .take(width.filled.max(2))
                    .any(|field| field == row.get(column))
            })
        };
        // Words above a column of values are names. A value there makes the row an edge.
        let valued = |column: usize| {
            let values = below
                .iter()
                .map(|other| other.fields.get(column))
                .filter(|field| !field.is_empty() && weights.resembles(field));
            2 * values.count() > below.len()
        };
        let is_value =
            |column: usize| is_number(row.get(column)) || row.get(column).starts_with(b"{");
        if let Some((source, target)) = named_pair(&names) {
            let short = names[source].len() <= 2 && position(&names, &WEIGHT_NAMES).is_none();
            let signed = row.filled() == 3
                && weights.resembles(row.get(2))
                && position(&names, &WEIGHT_NAMES).is_none();
            return !(0..row.len()).any(is_value)
                && !signed
                && !(short && (recurs(source) || recurs(target)) && !valued(2));
        }
        let (len, wide) = (row.filled(), Width::of(below));
        let mut titled = (0..len).filter(|&column| valued(column)).peekable();
        let named = |column| {
            !weights.resembles(row.get(column))
                || position(&names[column..=column], &WEIGHT_NAMES).is_some() && !recurs(column)
        };
        (len == wide.filled || len == wide.all || len + 1 == wide.filled && len >= 3)
            && titled.peek().is_some()
            && titled.all(|column| named(column) || column == 0 && row.get(0).is_empty())
            && !(0..len.min(2)).any(|column| !row.get(column).is_empty() && recurs(column))
    };
    (0..leading).find(|&at| is_header(at))
}

/// The names in a commented header, if they say which columns are source and target.
pub(crate) fn commented_names(head: &Head, options: &EdgeOptions) -> Option<Vec<String>> {
    let names = head.commented_header()?.texts();
    let asked = |column: &Column| {
        matches!(column, Column::Name(_)) && column.find(&names, 0, Setting::Columns).is_ok()
    };
    (named_pair(&names).is_some() || options.columns.iter().any(asked)).then_some(names)
}
