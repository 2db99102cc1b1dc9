//! Reads ρ from labels in a table or from a NumPy array.
//!
//! Each node first gets the code of its label. What the codes mean is known only when all labels have
//! been seen, so a last sweep turns them into signs.

use bytemuck::{Pod, Zeroable};

use super::labels::{GroupOptions, Labels};
use super::node_table::NodeTable;
use crate::engine::Reserved;
use crate::error::{At, Error, Result, Setting, message, shown};
use crate::format::Graph;
use crate::input::{Column, Content, Fields, Input, Opened, Table, npy};
use crate::model::{Groups, IdBuffers};
use crate::system::column::{self, Start};
use crate::system::os::Pages;
use crate::system::runtime::Runtime;
use crate::system::sorter::Sorter;

const LABEL_NAMES: [&str; 12] = [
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

type Codes = column::Column<i8>;

/// A row of a table of groups. Rows sort by node, and then in the file's order.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Pod, Zeroable)]
#[repr(C)]
struct Row {
    node: u32,
    line: u32,
    code: i32,
}

/// The earliest row that gives a node a second label.
#[derive(Clone, Copy)]
struct Conflict {
    row: Row,
    first_line: u32,
}

impl Groups {
    /// Reads `id label` rows, or a `.npy` array with a label for each node in node order.
    pub fn read(
        graph: &Graph,
        input: impl Into<Input>,
        options: &GroupOptions,
        runtime: &Runtime,
    ) -> Result<Self> {
        let least = |runtime: &Runtime| {
            let own = Self::reserved(graph.nodes(), runtime).memory;
            runtime.spare(own + IdBuffers::memory(graph), "reading the groups")
        };
        let room = runtime.plan(least)?;
        Self::read_within(graph, input.into(), options, runtime, room)
    }

    /// What reading a table takes beside the groups and a [`NodeTable`], where a job must set it aside.
    pub(super) fn reading(nodes: usize, runtime: &Runtime) -> Reserved {
        let lines = Pages::<u32>::dense_bytes(nodes);
        let allowed = 4 * runtime.list_memory();
        let rows = (nodes * size_of::<Row>()) as u64;
        Reserved {
            scratch: if lines > allowed { rows } else { 0 },
            ..Reserved::column(lines, allowed)
        }
    }

    /// Like [`read`](Self::read), with only `room` bytes for what [`reading`](Self::reading) counts.
    pub(super) fn read_within(
        graph: &Graph,
        input: Input,
        options: &GroupOptions,
        runtime: &Runtime,
        room: u64,
    ) -> Result<Self> {
        let mut labels = Labels::new(options)?;
        let source = Opened::new(input, runtime)?;
        let path = source.path.clone();
        let mut codes = Self::empty_column(graph.nodes(), runtime)?;
        let is_array = source.content == Content::Npy;
        let mut conflict = None;
        if is_array {
            read_array(source, &mut labels, &mut codes)?;
        } else {
            let (table, column) = open_table(source, graph, options, runtime)?;
            conflict = read_table(table, column, &mut labels, &mut codes, runtime, room)?;
        }

        // An array of 1 and 0 is ρ as it stands, whereas such labels in a table may mean two groups.
        if is_array && !labels.are_named() && labels.are_binary() {
            runtime.warn(message!(
                "{}: group 2 is empty; if 0 stands for it, use {} {}",
                path.display(),
                Setting::Group1.to(1),
                Setting::Group2.to(0)
            ));
            labels.code(b"-1");
        }
        let (meaning, note) = labels
            .signs()
            .map_err(|why| Error::input(&path, None, why))?;
        // Two labels for a node matter only once the labels have turned out to be usable.
        if let Some(Conflict { row, first_line }) = conflict {
            let id = shown(&graph.ids([row.node])?[0]);
            let message = format!(
                "{id} is in another group at line {first_line}; a node can be in one only, so remove one row"
            );
            return Err(Error::input(&path, u64::from(row.line), message));
        }
        if !labels.are_named() {
            let meaning: [i8; 256] = std::array::from_fn(|code| {
                code.checked_sub(1)
                    .and_then(|at| meaning.get(at).copied())
                    .unwrap_or(0)
            });
            codes.update(Start::Current, |_, codes| {
                codes
                    .iter_mut()
                    .for_each(|code| *code = meaning[usize::from(*code as u8)]);
                Ok(())
            })?;
        }
        if let Some(note) = note {
            runtime.note(message!("{}: {}", path.display(), note));
        }
        crate::system::os::trim_heap();
        let groups = Self::from_column(codes)?;
        if groups.sizes() == (0, 0) {
            return Err(Error::input(
                &path,
                None,
                "no node of the graph is in either group; check the ids and labels",
            ));
        }
        Ok(groups)
    }
}

fn read_array(source: Opened, labels: &mut Labels, codes: &mut Codes) -> Result<()> {
    let path = &source.path;
    let mut array = npy::Array::open(source.bytes).at(path, "read")?;
    if array.len() != codes.len() as u64 || array.shape.iter().filter(|&&len| len > 1).count() > 1 {
        let message = format!(
            "has the shape {:?}, but the graph has {} nodes; save one value for each node, in node order",
            array.shape,
            codes.len()
        );
        return Err(Error::input(path, None, message));
    }
    let mut known: Vec<(u64, i8)> = Vec::new();
    codes.update(Start::Zeros, |_, codes| {
        for code in codes {
            let value = array.number().at(path, "read")?;
            *code = known
                .iter()
                .find(|known| known.0 == value.to_bits())
                .map(|known| known.1)
                .unwrap_or_else(|| {
                    let code = labels.code(value.to_string().as_bytes());
                    known.extend((known.len() < 16).then_some((value.to_bits(), code)));
                    code
                });
        }
        Ok(())
    })?;
    array.finish().at(path, "read")
}

/// The table, and the column of its labels.
fn open_table<'a>(
    source: Opened,
    graph: &'a Graph,
    options: &GroupOptions,
    runtime: &'a Runtime,
) -> Result<(NodeTable<'a>, usize)> {
    let asked = if let Some(Column::Name(name)) = &options.column {
        Some(name.as_str())
    } else {
        None
    };
    let table = Table::open(source, &options.list.dialect, false, runtime)?;
    let nodes = NodeTable::new(table, &LABEL_NAMES, asked, graph, &options.list, runtime)?;
    let (names, path) = (&nodes.table.names, nodes.table.path());
    let column = match &options.column {
        Some(column) => nodes.table.column(column, Setting::GroupColumn)?,
        None => Table::named(names, &LABEL_NAMES)
            .filter(|&at| at != nodes.id_column)
            .unwrap_or(if nodes.id_column == 1 && nodes.table.width() == 2 {
                0
            } else {
                nodes.id_column + 1
            }),
    };
    if options.column.is_none()
        && names.len() > 2
        && let Some(name) = names.get(column)
    {
        runtime.note(message!(
            "{}: the labels are taken from the column {}; {} chooses another",
            path.display(),
            shown(name),
            Setting::GroupColumn
        ));
    }
    let worded = |row: &Vec<String>| {
        row.get(2)
            .is_some_and(|third| third.parse::<f64>().is_err())
    };
    if options.column.is_none() && names.is_empty() && nodes.table.sample().iter().any(worded) {
        runtime.warn(message!(
            "{}: only the second field is the label; quote \
                 a label with blanks in it, or confirm with {}",
            path.display(),
            Setting::GroupColumn.to(2)
        ));
    }
    Ok((nodes, column))
}

/// Gives each node the code of its first label. The rows come in any order, so if the codes and the
/// line of each do not fit in `room`, the rows are sorted by node first.
fn read_table(
    table: NodeTable,
    column: usize,
    labels: &mut Labels,
    codes: &mut Codes,
    runtime: &Runtime,
    room: u64,
) -> Result<Option<Conflict>> {
    let read = |fields: &Fields| match fields.len() {
        1 => Err(message!(
            "the row has no label; write `id label`, or check {}",
            Setting::Delimiter
        )),
        _ => Ok(Some(labels.code(fields.get(column)))),
    };
    let row = |node, line: u64, code: i8| Row {
        node,
        line: line.min(u32::MAX.into()) as u32,
        code: code.into(),
    };
    let mut conflict = None::<Conflict>;
    let mut apply = |row: Row, code: &mut i8, first_line: &mut u32| {
        if *code == 0 {
            *code = row.code as i8;
            *first_line = row.line;
        } else if row.code != 0
            && row.code as i8 != *code
            && conflict.is_none_or(|known| row.line < known.row.line)
        {
            conflict = Some(Conflict {
                row,
                first_line: *first_line,
            });
        }
    };

    if let Some(codes) = codes
        .in_memory_mut()
        .filter(|codes| Pages::<u32>::dense_bytes(codes.len()) <= room)
    {
        /// Rows are applied in batches, so that their cache misses overlap.
        const BATCH: usize = 256;
        let mut lines = Pages::<u32>::dense(codes.len())?;
        let lines = &mut *lines;
        let mut batch = Vec::with_capacity(BATCH);
        let mut apply_all = |batch: &mut Vec<Row>| {
            for row in batch.drain(..) {
                apply(
                    row,
                    &mut codes[row.node as usize],
                    &mut lines[row.node as usize],
                );
            }
        };
        table.for_nodes(read, |node, line, code| {
            batch.push(row(node, line, code));
            if batch.len() == BATCH {
                apply_all(&mut batch);
            }
            Ok(())
        })?;
        apply_all(&mut batch);
    } else {
        let mut sorter = Sorter::all(runtime);
        table.for_nodes(read, |node, line, code| sorter.push(row(node, line, code)))?;
        let mut cursor = codes.cursor();
        let mut first_line = 0;
        sorter.drain(|row| {
            cursor
                .at(row.node as usize)
                .map(|code| apply(row, code, &mut first_line))
        })?;
        cursor.finish()?;
    }
    Ok(conflict)
}
