//! Tables whose rows name nodes: finds the node of every row, on all workers and in any memory.
//!
//! The rows come in any order, and following each to its node would miss the cache, or the memory.
//! So they take two passes. A *bucket* has the rows of up to 65,536 consecutive nodes: those of one
//! part of the id table, or of one block if the ids are a range.
//!
//! ```text
//! chunks of text ── parse, deal ──▶ buckets ── find each id, keep first values ──▶ a column
//!            a chunk to a worker    in memory, or scratch     a bucket to a worker
//! ```
//!
//! Every row keeps its line, and whatever a message cites is the earliest of its kind. So nothing
//! depends on which worker had which row.
//!
//! | File, in reading order | Job |
//! |---|---|
//! | `sample` | The first rows, held against the graph |
//! | `header`, `id_column`, `mask` | Where a table has its ids, and which of its rows count |
//! | `spelling` | The other ways in which it may write an id |
//! | `allowance` | The workers, and their memory |
//! | `dealer`, `record` | The first pass, and what it writes to a bucket |
//! | `node_rows`, `first_values` | The second pass; the nodes that have several rows |
//! | `earliest`, `unknown_ids` | What messages cite |

mod allowance;
mod dealer;
mod earliest;
mod first_values;
pub(super) mod header;
pub(super) mod id_column;
pub(super) mod mask;
mod node_rows;
mod record;
mod sample;
pub(super) mod spelling;
mod unknown_ids;

pub(super) use dealer::ValueReader;
pub(super) use earliest::{AtLine, Earliest};
pub(super) use first_values::{Conflict, FirstValues};
pub(super) use node_rows::{BucketRows, NodeRows};

use std::marker::PhantomData;
use std::sync::Mutex;

use allowance::Allowance;
use dealer::{Dealer, Findings, Ids};
use header::{ExpectedNames, take_header};
use id_column::Columns;
use mask::{DOUBTFUL, Mask, Purpose};
use node_rows::count_buckets;
use sample::Sample;

use crate::error::{Error, Message, Result, message};
use crate::format::{Graph, IdGuide};
use crate::input::{Column, Dialect, Input, LeastColumns, Table, open_table};
use crate::system::parallel::{self, lock};
use crate::system::runtime::Runtime;
use crate::system::scratch::{Bucket, BucketWriter, Scratch};

/// What the other columns of a list of nodes tend to be called, as in the output of `cosine seeds`.
const LIST_NAMES: [&str; 4] = ["opinion", "sign", "rank", "score"];

/// How to read a file that lists nodes.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ListOptions {
    /// How the text is written.
    pub dialect: Dialect,
    /// Whether to keep the apostrophe that guards an id such as `'=1+1` from a spreadsheet.
    pub verbatim_ids: bool,
    /// The column of the ids; by default it is found from the header and the graph. A table that
    /// lacks it is read if its own ids are beyond doubt.
    pub id_column: Option<Column>,
}

impl ListOptions {
    /// Sets [`id_column`](Self::id_column).
    #[must_use]
    pub fn with_id_column(mut self, column: impl Into<Column>) -> Self {
        self.id_column = Some(column.into());
        self
    }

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

    /// The same for another file, whose delimiter and header are to be detected.
    #[doc(hidden)]
    #[must_use]
    pub fn detected(&self) -> Self {
        let mut options = self.clone();
        options.dialect.delimiter = None;
        options.dialect.header = None;
        options
    }
}

/// A table whose header has been read, and whose column of ids is known.
pub(super) struct NodeTable<'a, 'r> {
    pub table: Table<'r>,
    pub id_column: usize,
    pub mask: Mask,
    /// For a message about ids that are not in the graph.
    advice: Option<Message>,
    graph: &'a Graph,
    guide: Option<IdGuide<'a>>,
    allowance: Allowance,
    runtime: &'r Runtime,
    verbatim_ids: bool,
}

impl<'a, 'r> NodeTable<'a, 'r> {
    pub fn new(
        mut table: Table<'r>,
        expected: ExpectedNames,
        graph: &'a Graph,
        options: &ListOptions,
        runtime: &'r Runtime,
    ) -> Result<Self> {
        let allowance =
            Allowance::new(graph, count_buckets(graph), table.decoder_memory(), runtime);
        // This verifies the id table on all workers, which the search for the header would do on one.
        let guide = IdGuide::new(graph, allowance.workers, runtime)?;
        table.choose_delimiter(|rows| {
            let sample = Sample::new(rows, graph);
            Ok(sample.fullest(0..sample.width())?.nodes)
        })?;
        let given = options.id_column.as_ref();
        take_header(&mut table, expected, given, graph)?;
        let columns = Columns::new(&table, expected, graph, runtime);
        let id_column = columns.find_ids(given)?;
        let advice = columns.advice_beside(id_column)?;
        Ok(Self {
            verbatim_ids: options.verbatim_ids || table.is_converted(),
            table,
            id_column,
            mask: Mask::None,
            advice,
            graph,
            guide,
            allowance,
            runtime,
        })
    }

    /// A list of nodes, which may have other columns, such as those of `cosine seeds`.
    pub fn list(
        graph: &'a Graph,
        input: Input,
        purpose: Purpose,
        options: &ListOptions,
        runtime: &'r Runtime,
    ) -> Result<Self> {
        let opened = open_table(input, runtime)?;
        let table = Table::open(opened, &options.dialect, LeastColumns::One, runtime)?;
        let expected = ExpectedNames {
            usual: &LIST_NAMES,
            asked: None,
            are_any_words: false,
        };
        let mut list = Self::new(table, expected, graph, options, runtime)?;
        list.mask = Mask::find(&list.table, list.id_column, purpose, runtime);
        Ok(list)
    }

    /// The column after the ids, or before them if they come last.
    pub fn column_beside_ids(&self) -> usize {
        let is_last = self.id_column > 0 && self.id_column + 1 >= self.table.width();
        if is_last {
            self.id_column - 1
        } else {
            self.id_column + 1
        }
    }

    /// The first pass. Returns the rows to which `reader` gives a value, and what it has learnt.
    pub fn read<R: ValueReader>(mut self, reader: R) -> Result<(NodeRows<'a, R::Value>, R)> {
        let Allowance {
            workers,
            rows_memory,
            ..
        } = self.allowance;
        let scratch = Scratch::on_demand(&self.runtime.scratch_folder(None), workers, rows_memory);
        let buckets: Vec<_> = (0..count_buckets(self.graph))
            .map(|_| Mutex::default())
            .collect();
        let findings = self.deal(reader, &scratch, &buckets);
        // With the wrong column as the ids, those are read as the values.
        let findings = findings.map_err(|error| match (error, &self.advice) {
            (
                Error::Input {
                    path, line, reason, ..
                },
                Some(advice),
            ) => Error::input(&path, line, message!("{}; {}", reason, advice.clone())),
            (error, _) => error,
        })?;

        let path = self.table.path();
        if let Some(line) = findings.mask.doubtful_line() {
            return Err(self.table.error(line, DOUBTFUL));
        }
        if let Some(AtLine { item: example, .. }) = findings.respelt.first() {
            self.runtime.note(format!(
                "{}: whole numbers are read as ids, such as {example}",
                path.display()
            ));
        }

        let unlocked = |bucket| std::mem::take(&mut *lock(bucket));
        let rows = NodeRows {
            path,
            graph: self.graph,
            workers,
            scratch,
            buckets: buckets.iter().map(unlocked).collect(),
            unknown: findings.unknown,
            advice: self.advice,
            value: PhantomData,
        };
        Ok((rows, findings.reader))
    }

    fn deal<R: ValueReader>(
        &mut self,
        reader: R,
        scratch: &Scratch,
        buckets: &[Mutex<Bucket>],
    ) -> Result<Findings<R>> {
        let ids = Ids {
            path: &self.table.path(),
            column: self.id_column,
            are_verbatim: self.verbatim_ids,
            graph: self.graph,
            guide: self.guide.as_ref(),
        };
        let new_dealer = |reader: R, mask: Mask| -> Result<_> {
            let writer = BucketWriter::new(scratch, buckets, self.allowance.buffer_bytes)?;
            Ok(Dealer::new(ids, Findings::new(reader, mask), writer))
        };

        // A reader may hold every row against the first, so all copies must have seen that.
        let mut first = new_dealer(reader, self.mask.clone())?;
        self.table
            .visit_until(&mut first, |first| first.has_begun)?;
        let mut dealers = vec![first];
        while dealers.len() < self.allowance.workers && !self.table.is_at_end() {
            let Findings { reader, mask, .. } = &dealers[0].findings;
            dealers.push(new_dealer(reader.clone(), mask.clone())?);
        }
        self.table.visit_rest(&mut dealers)?;

        let (mut findings, writers): (Vec<_>, Vec<_>) = dealers
            .into_iter()
            .map(|dealer| (dealer.findings, dealer.writer))
            .unzip();
        let workers = &mut vec![(); writers.len()];
        parallel::for_each(self.runtime, workers, writers.into_iter(), |(), writer| {
            writer.finish()
        })?;

        let mut all = findings.swap_remove(0);
        findings.into_iter().for_each(|other| all.merge(other));
        Ok(all)
    }
}
