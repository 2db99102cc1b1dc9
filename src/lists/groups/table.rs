//! Reads a table of `id label` rows.

use super::grouping::{Class, NO_CLASS};
use super::labels::{Code, Labels, Spellings};
use super::options::GroupOptions;
use crate::error::{Message, Result, Setting, message, shown};
use crate::format::Graph;
use crate::input::{Column, LeastColumns, Opened, Table, TableRow};
use crate::lists::table::header::{ExpectedNames, is_number};
use crate::lists::table::{Conflict, Earliest, FirstValues, NodeRows, NodeTable, ValueReader};
use crate::system::column;
use crate::system::runtime::Runtime;

/// What people call the column of labels. An earlier name is preferred.
pub(in crate::lists) const LABEL_NAMES: [&str; 12] = [
    "group",
    "partition",
    "party",
    "community",
    "class",
    "side",
    "camp",
    "team",
    "sex",
    "gender",
    "rho",
    "label",
];

/// The rows of a table, each with the code that `labels` gives to its label.
pub(super) fn read<'a>(
    opened: Opened,
    graph: &'a Graph,
    options: &GroupOptions,
    labels: &Labels,
    runtime: &Runtime,
) -> Result<NodeRows<'a, Code>> {
    let table = Table::open(opened, &options.list.dialect, LeastColumns::Two, runtime)?;
    let expected = ExpectedNames {
        usual: &LABEL_NAMES,
        are_any_words: false,
        asked: match &options.column {
            Some(Column::Name(name)) => Some(name.as_str()),
            _ => None,
        },
    };
    let nodes = NodeTable::new(table, expected, graph, &options.list, runtime)?;
    let reader = LabelReader {
        column: find_label_column(&nodes, options, runtime)?,
        labels,
        spellings: Spellings::default(),
    };
    let (rows, _) = nodes.read(reader)?;
    Ok(rows)
}

/// The column that the options ask for, or else a guess, with a word to the user if it is in doubt.
fn find_label_column(
    nodes: &NodeTable,
    options: &GroupOptions,
    runtime: &Runtime,
) -> Result<usize> {
    let table = &nodes.table;
    if let Some(column) = &options.column {
        return table.column(column, Setting::GroupColumn);
    }

    let column = guess_label_column(nodes);
    let has_other_columns = table.names.len() > 2;
    if has_other_columns && let Some(name) = table.names.get(column) {
        runtime.note(message!(
            "{}: the labels are taken from the column {}; {} chooses another",
            table.path().display(),
            shown(name),
            Setting::GroupColumn
        ));
    }

    // In `ada Green Party`, the third field is the rest of the label.
    let has_third_word = |row: &Vec<String>| row.get(2).is_some_and(|third| !is_number(third));
    if table.names.is_empty() && nodes.id_column == 0 && table.sample().iter().any(has_third_word) {
        runtime.warn(message!(
            "{}: only the second field is the label; quote a label with blanks in it, or confirm \
             with {}",
            table.path().display(),
            Setting::GroupColumn.to(2)
        ));
    }
    Ok(column)
}

/// The column with a familiar name, or else the one beside the ids.
fn guess_label_column(nodes: &NodeTable) -> usize {
    if let Some(named) = Table::find_named(&nodes.table.names, &LABEL_NAMES)
        && named != nodes.id_column
    {
        return named;
    }
    nodes.column_beside_ids()
}

#[derive(Clone)]
struct LabelReader<'a> {
    column: usize,
    labels: &'a Labels,
    spellings: Spellings,
}

impl ValueReader for LabelReader<'_> {
    type Value = Code;

    #[inline(always)]
    fn read(&mut self, row: TableRow) -> Result<Option<Code>, Message> {
        if row.len() == 1 {
            return Err(message!(
                "the row has no label; write `id label`, or check {}",
                Setting::Delimiter
            ));
        }
        Ok(Some(self.spellings.code(row, self.column, self.labels)))
    }
}

/// Gives each node the sign of its first label that has a class. Returns the earliest row that
/// gives a node another class.
pub(super) fn write_signs(
    rows: &NodeRows<Code>,
    classes: &[Class],
    sign_of: impl Fn(Class) -> i8 + Sync,
    signs: &mut column::Column<i8>,
    runtime: &Runtime,
) -> Result<Earliest<Conflict<Class>>> {
    let parts = rows.parts_of(signs);
    let workers = rows.for_buckets(
        parts,
        runtime,
        |first: &mut FirstValues<Class>, bucket, mut part| {
            first.start(bucket.nodes.clone(), NO_CLASS);
            bucket.for_each(|row| {
                let class = classes[row.value as usize];
                if class != NO_CLASS {
                    first.add(row.index, row.line, class);
                }
            })?;
            let values = first.values();
            values.iter_mut().for_each(|class| *class = sign_of(*class));
            part.write(values)
        },
    )?;

    let mut conflict = Earliest::default();
    workers
        .into_iter()
        .for_each(|first| conflict.merge(first.conflict));
    Ok(conflict)
}
