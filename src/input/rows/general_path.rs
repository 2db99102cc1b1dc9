//! Chunks of text to edges.
//!
//! This is the general path, which reads any record. Runs of ordinary lines go through `plain` first.

use std::path::PathBuf;

use super::emit::{Emitter, Sink, check_id};
use super::fast_path::{PlainReader, Position, Rows};
use super::weight_cache::Memo;
use crate::error::{Message, Result, Setting, message, shown};
use crate::id::Id;
use crate::input::text::chunks::{Chunk, Text};
use crate::input::text::columns::{Roles, is_undirected};
use crate::input::text::fields::{BLANKS, Fields, RecordKind, Syntax, UNCLOSED, line_end};
use crate::input::text::sample::Width;
use crate::input::text::tally::Tally;
use crate::input::text::weight::{WeightReader, is_number};
use crate::system::parallel;
use crate::system::runtime::Runtime;

/// What every row of a file is held to.
pub(crate) struct Layout {
    pub path: PathBuf,
    pub syntax: Syntax,
    pub declared_encoding: bool,
    pub roles: Roles,
    pub width: Width,
    /// Whether rows may have more fields than the first ones.
    pub ragged: bool,
    pub weights: WeightReader,
    pub skip_bad: bool,
    /// The rows and columns of a Matrix Market file, whose ids are indices.
    pub matrix: Option<(u64, u64)>,
}

impl Layout {
    /// Reads the rest of `text` with a worker for each emitter.
    pub fn read<S: Sink>(
        &self,
        text: &mut Text,
        emitters: &mut [Emitter<S>],
        runtime: &Runtime,
    ) -> Result<()> {
        let (mut reported, mut failed) = (0, false);
        let limit = emitters[0].sink.enough();
        let first = text.line;
        let chunks = std::iter::from_fn(|| {
            let stop = failed || limit.is_some_and(|rows| text.line - first >= rows);
            let chunk = if stop {
                None
            } else {
                text.next_chunk(&self.syntax).transpose()
            };
            failed = matches!(chunk, Some(Err(_)));
            let consumed = text
                .source
                .consumed
                .load(std::sync::atomic::Ordering::Relaxed);
            runtime
                .monitor()
                .advance(consumed - std::mem::replace(&mut reported, consumed));
            chunk
        });
        let mut workers: Vec<_> = emitters
            .iter_mut()
            .map(|emitter| (emitter, Memo::default()))
            .collect();
        parallel::for_each(runtime, &mut workers, chunks, |(emitter, memo), chunk| {
            self.parse(&chunk?, !runtime.portable(), emitter, memo)?;
            emitter.sink.check()
        })
    }

    fn parse<S: Sink>(
        &self,
        chunk: &Chunk,
        fast: bool,
        emitter: &mut Emitter<S>,
        memo: &mut Memo,
    ) -> Result<()> {
        let (text, mut fields, mut line, mut at) = (chunk.text(), Fields::default(), chunk.line, 0);
        let plain = PlainReader::new(
            &self.syntax,
            self.roles,
            self.width.all,
            &self.weights,
            self.matrix,
        )
        .filter(|_| fast);
        let mut rows = Rows::default();
        while at < text.len() {
            if let Some(plain) = &plain {
                Position { at, line } =
                    plain.read(chunk, Position { at, line }, emitter, memo, &mut rows);
            }
            if at >= text.len() {
                break;
            }
            let record = self.syntax.split(&text[at..], &mut fields);
            let (whole, tally) = (&text[at..at + record.bytes], &mut emitter.tally);
            tally.lines.continued += record.lines - 1;
            match record.kind {
                RecordKind::Blank => tally.lines.blank += 1,
                RecordKind::Comment => {
                    tally.lines.comments += 1;
                    self.inspect_comment(whole, line, tally);
                }
                RecordKind::Unclosed => {
                    tally.bad(&self.path, line, UNCLOSED.into(), self.skip_bad)?
                }
                RecordKind::Bad(cause) => {
                    tally.bad(&self.path, line, cause.into(), self.skip_bad)?
                }
                RecordKind::Row => {
                    if let Err(cause) = self.row(whole, &mut fields, line, emitter, memo) {
                        emitter.tally.bad(&self.path, line, cause, self.skip_bad)?;
                    }
                }
            }
            (at, line) = (at + record.bytes, line + record.lines);
        }
        Ok(())
    }

    /// Notes a comment that would be an edge if its mark were part of an id.
    pub fn inspect_comment(&self, comment: &[u8], line: u64, tally: &mut Tally) {
        let mut fields = Fields::default();
        let record = Syntax {
            delimiter: self.syntax.delimiter,
            comments: Vec::new(),
        }
        .split(comment, &mut fields);
        let is_tag = fields
            .get(0)
            .get(1)
            .is_some_and(|next| !self.syntax.comments.contains(next) && *next != b' ');
        let weighted = self
            .roles
            .weight
            .is_none_or(|at| self.weights.read(fields.get(at)).is_ok());
        if record.kind == RecordKind::Row
            && is_tag
            && weighted
            && (fields.filled() == self.width.filled || fields.len() == self.width.all)
            && self.matrix.is_none()
        {
            tally
                .edge_like_comments
                .see(line, || shown(&comment[..line_end(comment, 0).0]));
        }
    }

    fn row<S: Sink>(
        &self,
        text: &[u8],
        fields: &mut Fields,
        line: u64,
        emitter: &mut Emitter<S>,
        memo: &mut Memo,
    ) -> Result<(), Message> {
        let Roles {
            source,
            target,
            weight,
            direction,
        } = self.roles;
        if self.syntax.delimiter == b'\t'
            && fields.filled() < self.width.filled
            && !fields.iter().any(<[u8]>::is_empty)
        {
            // A file of tabs may have rows of blanks further down.
            let mut by_blanks = Fields::default();
            self.syntax.with(BLANKS).split(text, &mut by_blanks);
            let numeric = |fields: &Fields| fields.iter().all(is_number);
            if by_blanks.len() == self.width.filled
                && (fields.len() == 1 || weight.is_some() || numeric(&by_blanks))
            {
                *fields = by_blanks;
            }
        }
        let needed = source.max(target).max(weight.unwrap_or(0)) + 1;
        if fields.len() < needed || !self.ragged && self.width.is_exceeded_by(fields) {
            let (found, expected, delimiter) =
                (fields.len(), self.width.all.max(needed), self.syntax.name());
            return Err(message!(
                "{} has {found} fields where {expected} are expected, between \
                 {delimiter}; quote an id that holds the delimiter, or set {} or {}",
                shown(text.trim_ascii()),
                Setting::Delimiter,
                Setting::Columns
            ));
        }
        emitter.tally.decode(fields, line, self.declared_encoding)?;
        let (source, target) = (
            self.id(fields.get(source), 0)?,
            self.id(fields.get(target), 1)?,
        );
        let both_ways = match direction.map(|at| fields.get(at)) {
            Some(kind) => is_undirected(kind).ok_or_else(|| {
                message!(
                    "the type {} is not Directed or Undirected; correct it",
                    shown(kind)
                )
            })?,
            None => false,
        };
        let weight = match weight.map(|at| fields.get(at)) {
            Some(field) => memo.weight(field, &self.weights, line, &mut emitter.tally)?,
            None => 1.0,
        };
        [source, target]
            .into_iter()
            .for_each(|id| emitter.tally.id(id, line));
        emitter.row(source, target, weight, line, both_ways);
        Ok(())
    }

    fn id<'a>(&self, field: &'a [u8], side: usize) -> Result<Id<'a>, Message> {
        let Some(bound) = self.matrix.map(|(rows, columns)| [rows, columns][side]) else {
            return check_id(field);
        };
        match Id::parse(field) {
            Id::Digits { value: 0, .. } => {
                Err("an index is 0, but Matrix Market counts from 1; add 1 to every index".into())
            }
            Id::Digits { value, .. } if value <= bound => Ok(Id::plain(value)),
            _ => Err(message!(
                "{} is not an index from 1 to {bound}, the declared size; correct it or the size line",
                shown(field)
            )),
        }
    }
}
