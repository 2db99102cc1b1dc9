//! Reads a table of `id number` rows.

use super::field::FieldReader;
use super::{Numbers, column};
use crate::error::{Error, Message, Result, message, shown};
use crate::format::Graph;
use crate::input::{LeastColumns, Opened, Table, TableRow};
use crate::lists::table::header::ExpectedNames;
use crate::lists::table::id_column::is_own_table;
use crate::lists::table::{
    AtLine, Conflict, Earliest, FirstValues, ListOptions, NodeRows, NodeTable, ValueReader,
};
use crate::model::Quantity;
use crate::system::runtime::Runtime;

pub(super) fn read(
    opened: Opened,
    graph: &Graph,
    options: &ListOptions,
    numbers: &mut Numbers,
    runtime: &Runtime,
) -> Result<()> {
    let quantity = numbers.quantity;
    let table = Table::open(opened, &options.dialect, LeastColumns::Two, runtime)?;
    let expected = ExpectedNames {
        usual: &column::usual_names(),
        asked: None,
        are_any_words: false,
    };
    let nodes = NodeTable::new(table, expected, graph, options, runtime)?;
    let reader = NumberReader {
        quantity,
        column: column::find(&nodes, quantity, runtime)?,
        horizon: OneHorizon::new(&nodes.table.names),
        fields: FieldReader::new(quantity),
    };
    let (rows, reader) = nodes.read(reader)?;
    let conflict = write_first_numbers(&rows, numbers, runtime)?;

    if let Some(AtLine { line, item: shown }) = reader.fields.doubtful() {
        let why = format!(
            "the {quantity} {shown} may have thousands or decimals; write all numbers with a \
             decimal point, and no other mark"
        );
        return Err(Error::input(&rows.path, *line, why));
    }
    if let Some(AtLine { line, item }) = conflict.first() {
        let why = format!(
            "{} has the {quantity} {} here, and {} at line {}; remove one row",
            shown(&graph.ids([item.node])?[0]),
            item.value,
            item.first_value,
            item.first_line
        );
        return Err(Error::input(&rows.path, *line, why));
    }
    Ok(())
}

#[derive(Clone)]
struct NumberReader {
    quantity: Quantity,
    column: usize,
    horizon: OneHorizon,
    fields: FieldReader,
}

impl ValueReader for NumberReader {
    type Value = f64;

    #[inline(always)]
    fn read(&mut self, row: TableRow) -> Result<Option<f64>, Message> {
        if row.len() == 1 {
            let quantity = self.quantity;
            return Err(message!("the row has no {quantity}; write `id {quantity}`"));
        }
        self.horizon.check(row)?;
        self.fields.read(row.get(self.column), row.line)
    }

    fn merge(&mut self, other: Self) {
        self.fields.merge(other.fields);
    }
}

/// Gives each node the number in its first row. Returns the earliest row that has another.
fn write_first_numbers(
    rows: &NodeRows<f64>,
    numbers: &mut Numbers,
    runtime: &Runtime,
) -> Result<Earliest<Conflict<f64>>> {
    #[derive(Default)]
    struct Worker {
        first: FirstValues<f64>,
        listed: usize,
        has_other_than_zero: bool,
    }

    let unlisted = numbers.quantity.of_unlisted();
    let parts = rows.parts_of(&mut numbers.column);
    let workers = rows.for_buckets(parts, runtime, |worker: &mut Worker, bucket, mut part| {
        let mut has_other_than_zero = false;
        worker.first.start(bucket.nodes.clone(), unlisted);
        bucket.for_each(|row| {
            has_other_than_zero |= row.value != 0.0;
            worker.first.add(row.index, row.line, row.value);
        })?;
        worker.has_other_than_zero |= has_other_than_zero;
        worker.listed += worker.first.listed();
        part.write(worker.first.values())
    })?;

    let mut conflict = Earliest::default();
    for worker in workers {
        numbers.listed += worker.listed;
        numbers.has_other_than_zero |= worker.has_other_than_zero;
        conflict.merge(worker.first.conflict);
    }
    Ok(conflict)
}

/// Refuses one of this project's own tables if it has rows for several horizons.
#[derive(Clone)]
struct OneHorizon {
    is_own_table: bool,
    first: Option<Vec<u8>>,
}

impl OneHorizon {
    fn new(names: &[String]) -> Self {
        Self {
            is_own_table: is_own_table(names),
            first: None,
        }
    }

    #[inline]
    fn check(&mut self, row: TableRow) -> Result<(), Message> {
        if !self.is_own_table {
            return Ok(());
        }
        let horizon = row.get(0);
        let first = self.first.get_or_insert_with(|| horizon.to_vec());
        if first != horizon {
            return Err(message!(
                "the file has rows for t = {} and for t = {}; keep those of one",
                shown(first),
                shown(horizon)
            ));
        }
        Ok(())
    }
}
