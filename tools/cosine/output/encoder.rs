//! Turns the fields of a row into CSV or JSON.
//!
//! It ignores the results of `write!`, which cannot fail on a `Vec`.

use std::io::Write as _;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use cosinemax::Horizon;

use super::escaping::{is_formula, is_plain, json_string, needs_quotes};
use super::field::Field;
use crate::terminal::text::printable;

/// The blanks that each open JSON list adds to a line.
const INDENT: usize = 2;

/// How the rows of a table look. Many threads can make rows with one.
pub(super) struct Encoder {
    /// Otherwise it is CSV, of which a sink may make Parquet.
    pub is_json: bool,
    /// The fields of a row beyond these are left out. For JSON they are escaped.
    pub columns: Vec<String>,
    pub for_terminal: bool,
    pub verbatim_ids: bool,
    pub has_guarded_id: AtomicBool,
    pub open_lists: usize,
}

impl Encoder {
    /// Their names may be the user's.
    pub fn add_columns(&mut self, names: &[&str]) {
        for &name in names {
            let quoted = json_string(name);
            let escaped = &quoted[1..quoted.len() - 1];
            self.columns
                .push(if self.is_json { escaped } else { name }.into());
        }
    }

    /// JSON has none.
    pub fn header(&self) -> Vec<u8> {
        let mut text = Vec::new();
        if !self.is_json {
            let mut row = self.row(false, &mut text);
            self.columns
                .iter()
                .for_each(|name| row.put(Field::Id(name)));
            row.end();
        }
        text
    }

    /// Starts a row at the end of `text`. In JSON, one that `follows_item` of its list needs a comma.
    #[inline(always)]
    pub fn row<'a>(&'a self, follows_item: bool, text: &'a mut Vec<u8>) -> RowText<'a> {
        if self.is_json {
            if follows_item {
                text.push(b',');
            }
            if self.open_lists > 0 {
                self.start_line(text);
            }
            text.push(b'{');
        }
        RowText {
            encoder: self,
            text,
            fields: 0,
        }
    }

    pub fn start_line(&self, text: &mut Vec<u8>) {
        text.push(b'\n');
        text.resize(text.len() + INDENT * self.open_lists, b' ');
    }

    #[inline(always)]
    fn write(&self, field: Field, text: &mut Vec<u8>) {
        let json = self.is_json;
        match field {
            Field::Count(count) | Field::Horizon(Horizon::Steps(count)) => {
                text.extend_from_slice(itoa::Buffer::new().format(count).as_bytes());
            }
            Field::Sign(sign) => {
                text.extend_from_slice(itoa::Buffer::new().format(sign).as_bytes());
            }
            Field::Number(Some(number)) => number.write_to(text),
            Field::Number(None) | Field::Name(None) if json => text.extend_from_slice(b"null"),
            Field::Number(None) | Field::Name(None) => {}
            Field::Printed(number) => text.extend_from_slice(number.as_bytes()),
            Field::Name(Some(name)) => self.write_word(&name, text),
            Field::Horizon(long_run) => self.write_word(&long_run, text),
            Field::Word(word) => self.write_word(word, text),
            Field::Attribute(value) => self.write_attribute(value, text),
            Field::Id(id) if is_plain(id) => {
                text.extend(json.then_some(b'"'));
                text.extend_from_slice(id.as_bytes());
                text.extend(json.then_some(b'"'));
            }
            Field::Id(id) if json => text.extend_from_slice(json_string(id).as_bytes()),
            Field::Id(id) => self.write_csv_id(id, text),
        }
    }

    /// A spreadsheet takes a number for one, whatever its sign, so it needs no guard.
    fn write_attribute(&self, value: &str, text: &mut Vec<u8>) {
        let field = match value.parse::<f64>() {
            _ if value.is_empty() => Field::Name(None),
            Ok(number) if number.is_finite() && !self.is_json => Field::Printed(value),
            _ => Field::Id(value),
        };
        self.write(field, text);
    }

    fn write_word(&self, word: &dyn std::fmt::Display, text: &mut Vec<u8>) {
        let _ = if self.is_json {
            write!(text, "{}", json_string(&word.to_string()))
        } else {
            write!(text, "{word}")
        };
    }

    fn write_csv_id(&self, id: &str, text: &mut Vec<u8>) {
        let needs_guard = !self.verbatim_ids && is_formula(id);
        // Reading first keeps the workers from taking the flag's cache line from each other.
        if needs_guard && !self.has_guarded_id.load(Relaxed) {
            self.has_guarded_id.store(true, Relaxed);
        }
        let guard = if needs_guard { "'" } else { "" };

        let id = if self.for_terminal {
            printable(id)
        } else {
            id.into()
        };
        let _ = if needs_quotes(&id) {
            write!(text, "\"{guard}{}\"", id.replace('"', "\"\""))
        } else {
            write!(text, "{guard}{id}")
        };
    }
}

/// A row that is being made, a field at a time.
pub struct RowText<'a> {
    encoder: &'a Encoder,
    text: &'a mut Vec<u8>,
    /// Those that it has so far.
    fields: usize,
}

impl RowText<'_> {
    /// Adds the field of the next column.
    #[inline(always)]
    pub fn put(&mut self, field: Field) {
        if let Some(column) = self.encoder.columns.get(self.fields) {
            self.put_named(column, field);
        }
    }

    #[inline(always)]
    pub(super) fn put_named(&mut self, name: &str, field: Field) {
        let is_first = self.fields == 0;
        if self.encoder.is_json {
            if !is_first {
                self.text.extend_from_slice(b", ");
            }
            self.text.push(b'"');
            self.text.extend_from_slice(name.as_bytes());
            self.text.extend_from_slice(b"\": ");
        } else if !is_first {
            self.text.push(b',');
        }
        self.encoder.write(field, self.text);
        self.fields += 1;
    }

    #[inline(always)]
    pub(super) fn end(self) {
        self.text
            .push(if self.encoder.is_json { b'}' } else { b'\n' });
    }
}
