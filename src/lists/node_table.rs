//! Tables whose rows name nodes: finds the header, then the node of every row.

use crate::error::{Message, Result, listed, shown};
use crate::format::Graph;
use crate::id::{Id, IdList};
use crate::input::{Dialect, Fields, Input, Opened, Table};
use crate::model::IdBuffers;
use crate::system::runtime::Runtime;

const ID_NAMES: [&str; 9] = [
    "node", "id", "nodeid", "userid", "user", "seed", "vertex", "name", "member",
];

/// How to read a file that lists nodes.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ListOptions {
    /// How the text is written.
    pub dialect: Dialect,
    /// Whether to keep the apostrophe that guards an id such as `'=1+1` from a spreadsheet.
    pub verbatim_ids: bool,
}

impl ListOptions {
    /// Sets [`dialect`](Self::dialect).
    #[must_use]
    pub fn with_dialect(mut self, dialect: Dialect) -> Self {
        self.dialect = dialect;
        self
    }

    /// Sets [`verbatim_ids`](Self::verbatim_ids).
    #[must_use]
    pub fn with_verbatim_ids(mut self, verbatim_ids: bool) -> Self {
        self.verbatim_ids = verbatim_ids;
        self
    }
}

/// The id without the apostrophe that CSV output puts before a formula.
fn unguarded(id: &[u8]) -> Option<&[u8]> {
    let rest = id.strip_prefix(b"'")?;
    rest.iter()
        .find(|&&byte| byte != b'\'')
        .is_some_and(|first| b"=+-@\t".contains(first))
        .then_some(rest)
}

pub(super) struct NodeTable<'a> {
    pub table: Table<'a>,
    pub id_column: usize,
    graph: &'a Graph,
    runtime: &'a Runtime,
    verbatim: bool,
}

impl<'a> NodeTable<'a> {
    /// `known` are the names that the other columns tend to have. `asked` is one that must be there.
    pub fn new(
        mut table: Table<'a>,
        known: &[&str],
        asked: Option<&str>,
        graph: &'a Graph,
        options: &ListOptions,
        runtime: &'a Runtime,
    ) -> Result<Self> {
        let sample = table.sample();
        let firsts = sample
            .iter()
            .map(|row| row.first().map_or(&b""[..], |id| id.as_bytes()));
        let (found, guarded) = (
            graph.find(firsts.clone())?,
            graph.find(firsts.map(|id| unguarded(id).unwrap_or(id)))?,
        );
        let is_node = |at: usize| found[at].or(guarded[at]).is_some();
        let is_number = |text: &String| text.parse::<f64>().is_ok();
        let is_header = |at: usize| {
            let (row, below) = (&sample[at], &sample[at + 1..]);
            let (has_id, has_known) = (
                Table::named(row, &ID_NAMES).is_some(),
                Table::named(row, known).is_some(),
            );
            let recurs = |column: usize| {
                below
                    .iter()
                    .any(|other| other.get(column) == row.get(column))
            };
            let numbers_below = |column: usize| {
                !below.is_empty()
                    && below
                        .iter()
                        .all(|other| other.get(column).is_some_and(is_number))
            };
            match asked {
                Some(name) => row
                    .iter()
                    .any(|own| own.to_lowercase() == name.to_lowercase()),
                None if has_id && has_known => true,
                None if row.first().is_some_and(String::is_empty) => row
                    .get(1)
                    .is_none_or(|name| name == "0" || !is_number(name)),
                None if is_node(at)
                    || row.len() < table.width().min(2)
                    || row.len() > 1 && recurs(1) =>
                {
                    false
                }
                None => {
                    has_id
                        || has_known
                        || row.len() > 1
                            && !row.iter().any(is_number)
                            && ((0..2).any(numbers_below) || below.len() > 2 && is_node(at + 1))
                }
            }
        };
        let headers: Vec<bool> = (0..sample.len().min(16)).map(is_header).collect();
        table.take_header(is_node, |at| headers[at])?;

        let id_column = Self::id_column(&table, known, graph, runtime)?;
        Ok(Self {
            table,
            id_column,
            graph,
            runtime,
            verbatim: options.verbatim_ids,
        })
    }

    /// A list of nodes, which may have other columns, such as those of `cosine seeds`.
    pub fn list(
        graph: &'a Graph,
        input: Input,
        options: &ListOptions,
        runtime: &'a Runtime,
    ) -> Result<Self> {
        let table = Table::open(
            Opened::new(input, runtime)?,
            &options.dialect,
            true,
            runtime,
        )?;
        Self::new(
            table,
            &["opinion", "sign", "rank", "score"],
            None,
            graph,
            options,
            runtime,
        )
    }

    /// After an unnamed first column, the ids are either that column or the next: pandas and R
    /// write their index there, whether it holds ids or only numbers the rows.
    fn id_column(table: &Table, known: &[&str], graph: &Graph, runtime: &Runtime) -> Result<usize> {
        let (names, rows) = (&table.names, table.sample());
        let hits = |column: usize| {
            let found = graph.find(rows.iter().filter_map(|row| row.get(column)))?;
            Ok::<_, crate::error::Error>(
                found
                    .into_iter()
                    .flatten()
                    .collect::<std::collections::HashSet<_>>()
                    .len(),
            )
        };
        if let Some(named) = Table::named(names, &ID_NAMES)
            && (named == 0 || hits(named)? > 0 || hits(0)? == 0)
        {
            return Ok(named);
        }
        let indexed = names.len() > if table.single { 1 } else { 2 }
            && Table::named(&names[..1], &["", "unnamed0"]).is_some();
        if !indexed || Table::named(&names[1..2], known).is_some() {
            return Ok(0);
        }
        let (first, second) = (hits(0)?, hits(1)?);
        let numbers = |from: usize| {
            (from..)
                .zip(&rows)
                .all(|(number, row)| row.first() == Some(&number.to_string()))
        };
        match first {
            0 => Ok(usize::from(second > 0)),
            _ if 2 * second <= first => Ok(0),
            _ if numbers(0) || numbers(1) => {
                let (path, name) = (table.path(), shown(&names[1]));
                runtime.warn(format!("{}: the first column numbers the rows, so the ids are taken from {name}; name the right column `node`", path.display()));
                Ok(1)
            }
            _ => Err(table.error(
                None,
                format!(
                    "the unnamed first column and {} could both be the ids; name the right one `node`",
                    shown(&names[1])
                ),
            )),
        }
    }

    /// Calls `take(node, line, value)` for each row to which `read` gives a value, if its id is in
    /// the graph. Warns of the other ids, and fails if there are only such.
    pub fn for_nodes<V>(
        mut self,
        mut read: impl FnMut(&Fields) -> Result<Option<V>, Message>,
        mut take: impl FnMut(u32, u64, V) -> Result<()>,
    ) -> Result<()> {
        let (graph, path, column, verbatim) =
            (self.graph, self.table.path(), self.id_column, self.verbatim);
        let (mut found, mut unknown, mut examples) = (0u64, 0u64, Vec::new());
        let mut settle = |node: Option<u32>, id: &[u8], line: u64, value: V| {
            let Some(node) = node else {
                unknown += 1;
                examples.extend((examples.len() < 3).then(|| id.to_vec()));
                return Ok(());
            };
            found += 1;
            take(node, line, value)
        };
        let (mut ids, mut rows) = (IdList::default(), Vec::new());
        type Settle<'s, V> = dyn FnMut(Option<u32>, &[u8], u64, V) -> Result<()> + 's;
        let flush = |ids: &mut IdList, rows: &mut Vec<(u64, V, bool)>, settle: &mut Settle<V>| {
            let (nodes, mut at) = (graph.find_list(ids)?, 0);
            for (line, value, guarded) in rows.drain(..) {
                let last = at + usize::from(guarded);
                settle(nodes[last].or(nodes[at]), ids.get(at), line, value)?;
                at = last + 1;
            }
            ids.clear();
            Ok(())
        };
        self.table.for_rows(|line, fields| {
            let id = fields.get(column);
            if id.is_empty() {
                return Err(crate::error::Error::input(
                    &path,
                    line,
                    "the id is empty; fill it in, or remove the row",
                ));
            }
            let Some(value) =
                read(fields).map_err(|why| crate::error::Error::input(&path, line, why))?
            else {
                return Ok(());
            };
            if let Some(node) = graph.find_in_range(id) {
                return settle(node, id, line, value);
            }
            let bare = unguarded(id).filter(|_| !verbatim);
            [Some(id), bare]
                .into_iter()
                .flatten()
                .for_each(|id| ids.push(Id::Text(id)));
            rows.push((line, value, bare.is_some()));
            if ids.bytes() >= IdBuffers::BATCH_BYTES {
                flush(&mut ids, &mut rows, &mut settle)
            } else {
                Ok(())
            }
        })?;
        flush(&mut ids, &mut rows, &mut settle)?;

        if found == 0 && unknown > 0 {
            let own = shown(&graph.ids([0])?[0]);
            let message = format!(
                "no id is in the graph: the file has {}, and the graph has {own}; write them the same way",
                shown(&examples[0])
            );
            return Err(self.table.error(None, message));
        } else if unknown > 0 {
            let ids = if unknown == 1 { "id is" } else { "ids are" };
            self.runtime.warn(format!(
                "{}: {unknown} {ids} not in the graph, such as {}",
                path.display(),
                listed(&examples)
            ));
        }
        Ok(())
    }
}
