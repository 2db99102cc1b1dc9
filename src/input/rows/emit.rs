//! Rows become edges here, whatever their format: reversed, mirrored, checked and counted.

use std::path::Path;

use crate::error::{Error, Message, Result, Setting, message, shown};
use crate::id::Id;
use crate::input::options::EdgeOptions;
use crate::input::text::scan::Number;
use crate::input::text::tally::Tally;
use crate::input::text::weight::{self, Written};
use crate::limits;
use crate::system::runtime::Runtime;

/// A row whose ids are digits.
#[derive(Clone, Copy, Default)]
pub(crate) struct NumberRow {
    pub source: Number,
    pub target: Number,
    pub weight: f64,
}

/// Takes the edges that one worker reads.
pub(crate) trait Sink: Send {
    /// `line` places the edge in its file.
    fn edge(&mut self, source: Id, target: Id, weight: f64, line: u64);
    /// Takes some rows of numbers all at once, if it has a faster way than [`edge`](Self::edge), and
    /// says whether it has.
    fn try_numbers(&mut self, _rows: &[NumberRow]) -> bool {
        false
    }
    /// A node that exists whether or not it has an edge.
    fn node(&mut self, id: Id);
    /// Fails if an earlier call could not be carried out. Called after every batch.
    fn check(&mut self) -> Result<()>;
    /// The rows after which reading may stop, for a sink that wants only a sample.
    fn enough(&self) -> Option<u64> {
        None
    }
}

/// Turns rows into edges, by the directions that the options and the file give them.
pub(crate) struct Emitter<'a, S> {
    pub sink: &'a mut S,
    pub tally: Tally,
    reverse: bool,
    /// What the weight of a row's mirror image is multiplied by, if it has one.
    pub(crate) mirror: Option<f64>,
}

impl<'a, S: Sink> Emitter<'a, S> {
    pub fn new(sink: &'a mut S, options: &EdgeOptions) -> Self {
        Self {
            sink,
            tally: Tally::default(),
            reverse: options.reverse,
            mirror: options.undirected.then_some(1.0),
        }
    }

    #[inline(always)]
    pub(crate) fn row(&mut self, source: Id, target: Id, weight: f64, line: u64, both_ways: bool) {
        let (source, target) = if self.reverse {
            (target, source)
        } else {
            (source, target)
        };
        self.tally.lines.rows += 1;
        self.sink.edge(source, target, weight, line);
        if (self.mirror.is_some() || both_ways) && source != target {
            self.mirrored(
                target,
                source,
                weight * self.mirror.unwrap_or(1.0) + 0.0,
                line,
            );
        }
    }

    /// Rows on consecutive lines, the last of them just before the line `end`.
    #[inline(never)]
    pub(crate) fn numbers(&mut self, rows: &[NumberRow], end: u64) {
        self.tally.integer_ids = true;
        if !self.reverse && self.mirror.is_none() && self.sink.try_numbers(rows) {
            self.tally.lines.rows += rows.len() as u64;
            return;
        }
        for (row, line) in rows.iter().zip(end - rows.len() as u64..) {
            self.row(
                row.source.into(),
                row.target.into(),
                row.weight,
                line,
                false,
            );
        }
    }

    /// A row of plain ASCII ids, of which one at least is not digits.
    #[inline(never)]
    pub(crate) fn names(&mut self, source: &[u8], target: &[u8], weight: f64, line: u64) {
        let source = Id::parse(source);
        let target = Id::parse(target);
        self.tally.id(source, line);
        self.tally.id(target, line);
        self.row(source, target, weight, line, false);
    }

    #[inline(never)]
    fn mirrored(&mut self, source: Id, target: Id, weight: f64, line: u64) {
        self.tally.mirrored += 1;
        self.sink.edge(source, target, weight, line);
    }

    /// A row of a format without lines. A bad one is skipped, or an error that gives its number.
    #[inline]
    pub fn entry(
        &mut self,
        entry: Result<(Id, Id, f64, bool), Message>,
        number: u64,
        path: &Path,
        skip_bad: bool,
    ) -> Result<()> {
        match entry.and_then(|entry| weight::check(entry.2).map(|_| entry)) {
            Ok((source, target, weight, both_ways)) => {
                self.tally.weight(weight, Written::Plainly, number);
                self.row(source, target, weight, number, both_ways);
                Ok(())
            }
            Err(cause) if skip_bad => self.tally.bad(path, number, cause, true),
            Err(cause) => Err(Error::input(
                path,
                None,
                message!(
                    "row {number}: {}; {} skips such rows",
                    cause,
                    Setting::SkipBad
                ),
            )),
        }
    }

    /// Declares the nodes of a matrix, whose ids count from `first`.
    pub(crate) fn declare(
        &mut self,
        first: u64,
        (rows, columns): (u64, u64),
        runtime: &Runtime,
        scratch: &Path,
        path: &Path,
    ) -> Result<()> {
        let nodes = rows.max(columns);
        if rows != columns {
            runtime.warn(format!(
                "{}: the matrix is {rows} by {columns}, not square; row i and column i were taken for one node",
                path.display()
            ));
        }
        if self.sink.enough().is_some() {
            return Ok(());
        }
        crate::system::output::check_space(scratch, 12 * nodes)?;
        for start in (first..first + nodes).step_by(1 << 16) {
            (start..(first + nodes).min(start + (1 << 16)))
                .for_each(|node| self.sink.node(Id::plain(node)));
            self.sink.check()?;
            runtime.check_cancelled()?;
        }
        Ok(())
    }

    /// An id from a source that is not text.
    pub fn id(field: &[u8]) -> Result<Id<'_>, Message> {
        str::from_utf8(field).map_err(|_| {
            message!(
                "the id {} is not UTF-8; store ids as text or integers",
                shown(field)
            )
        })?;
        check_id(field)
    }
}

#[inline]
pub(crate) fn check_id(field: &[u8]) -> Result<Id<'_>, Message> {
    match Id::parse(field) {
        Id::Text([]) => Err("an id is empty; fill it in".into()),
        Id::Text(text) if text.len() > limits::ID_BYTES => Err(message!(
            "the id {} is longer than 16 KiB, the limit; shorten it",
            shown(text)
        )),
        Id::Text(text) if text.iter().any(|byte| b"\n\r\0".contains(byte)) => Err(message!(
            "the id {} holds a line break or a NUL; look for a stray quote, or check {}",
            shown(text),
            Setting::Encoding
        )),
        id => Ok(id),
    }
}
