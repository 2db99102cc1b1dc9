//! Delimited text: CSV, TSV and rows between blanks.

use super::konect::Konect;
use crate::error::{Message, Result, Setting, Value, listed, message, shown};
use crate::input::rows::emit::{Emitter, Sink};
use crate::input::rows::general_path::Layout;
use crate::input::rows::reading::{Reading, check_signs, describe};
use crate::input::text::chunks::Text;
use crate::input::text::columns::{self, Roles};
use crate::input::text::fields::{BLANKS, Fields};
use crate::input::text::head::Head;
use crate::input::text::sample::Width;
use crate::input::text::weight::{WeightReader, is_number};
use crate::input::text::{dense, foreign, header};
use crate::limits;

pub(super) fn read_table<S: Sink>(
    text: &mut Text,
    reading: &Reading,
    weights: WeightReader,
    emitters: &mut [Emitter<S>],
) -> Result<String> {
    let (options, runtime, path) = (reading.options, reading.runtime, text.path());
    let warn = |doubt: Message| runtime.warn(message!("{}: {}", path.display(), doubt));
    let mut head = Head::read(text, &options.dialect, &weights, false, reading.runtime)?;
    if let Some(why) = foreign::text(text.peek(1 << 14)?) {
        return Err(text.error(None, why));
    }
    if options.columns.is_empty() && dense::is_dense(&head.rows, head.complete) {
        return Err(text.error(None, foreign::dense_table()));
    }
    let konect = Konect::read(&head);
    if konect.as_ref().is_some_and(|konect| konect.kind == "bip") {
        let why = "is bipartite (`% bip`): its two columns have separate id spaces, so equal numbers are different nodes; \
                   put a letter before each column's ids and drop that line";
        return Err(text.error(head.comments[0].0, why));
    }

    let mut names = take_header(text, &mut head, reading, &weights)?;
    head.name_row_names(&mut names);
    let mut width = Width::of(&head.rows).under(&names);
    if names.is_empty() && options.columns.is_empty() && width.filled == 2 {
        // An empty third column may be a weight that only some rows have.
        width.all = 2;
    }
    let first_line = head.rows.first().map_or(text.line, |row| row.line);
    let first = |column| {
        head.rows
            .first()
            .map_or(Vec::new(), |row| row.fields.get(column).to_vec())
    };
    let mut doubts = Vec::new();
    let known = if head.rows.is_empty() && names.is_empty() {
        limits::COLUMNS
    } else if options.columns.is_empty() {
        width.filled.max(2)
    } else {
        width.all
    };
    let roles = Roles::choose(&names, known, &options.columns, &first, &mut doubts)
        .map_err(|why| text.error(first_line, why))?;
    doubts.into_iter().for_each(warn);
    if options.columns.is_empty()
        && roles
            .weight
            .is_some_and(|at| columns::looks_like_times(&head.rows, at))
    {
        warn(message!(
            "the weights look like timestamps; if they \
                 are, use {}, or name the right three columns",
            Setting::Columns.to(Value::list([1, 2]))
        ));
    }
    if roles.weight.is_none() && weights.maps() {
        return Err(text.error(
            first_line,
            message!(
                "{} is given, but there is no weight column; name it with {}",
                Setting::WeightMap,
                Setting::Columns
            ),
        ));
    }
    let undirected = |(_, comment): &(u64, Vec<u8>)| {
        String::from_utf8_lossy(comment)
            .to_lowercase()
            .contains("undirected graph")
    };
    if konect.is_none() && !options.undirected && head.comments.iter().any(undirected) {
        warn(message!(
            "a comment calls the graph undirected; if it lists each pair once, use {}",
            Setting::Undirected
        ));
    }
    if konect.as_ref().is_some_and(|konect| konect.kind == "sym") {
        emitters
            .iter_mut()
            .for_each(|emitter| emitter.mirror = Some(1.0));
    }

    // Between blanks, a last column of free text has any number of fields.
    let ragged = !options.columns.is_empty() && head.syntax.delimiter == BLANKS
        || head.syntax.delimiter == BLANKS && width.filled > 3 && names.is_empty()
        || konect.is_some() && roles.weight.is_some();
    let layout = Layout {
        path: path.clone(),
        syntax: head.syntax.clone(),
        declared_encoding: text.declared,
        roles,
        width,
        ragged,
        weights,
        skip_bad: options.skip_bad,
        matrix: None,
    };
    emitters[0].tally.lines.add(head.lines);
    for (line, comment) in &head.comments {
        layout.inspect_comment(comment, *line, &mut emitters[0].tally);
    }
    layout.read(text, emitters, reading.runtime)?;

    let weight_name = roles
        .weight
        .and_then(|at| names.get(at))
        .map(String::as_str);
    check_signs(
        emitters,
        weight_name
            .or(konect
                .as_ref()
                .map(|konect| konect.weights.trim_start_matches("multi")))
            .unwrap_or(""),
        &path,
        reading,
    );
    let rows: u64 = emitters
        .iter()
        .map(|emitter| emitter.tally.lines.rows + emitter.tally.lines.skipped)
        .sum();
    if let Some(declared) = konect
        .as_ref()
        .and_then(|konect| konect.rows)
        .filter(|&declared| rows < declared && text.ends_after(0))
    {
        warn(message!(
            "it declares {declared} rows and has {rows}; it may be cut short"
        ));
    }
    let format = konect.map_or("text".into(), |konect| format!("KONECT {}", konect.kind));
    Ok(format!(
        "{format} between {}; {}",
        head.syntax.name(),
        describe(roles, &names)
    ))
}

/// Passes the titles and the header, and returns the columns' names.
fn take_header(
    text: &mut Text,
    head: &mut Head,
    reading: &Reading,
    weights: &WeightReader,
) -> Result<Vec<String>> {
    let options = reading.options;
    let leading = head.leading(text, header::could_be_edge)?;
    // pandas names the columns of a bare array 0, 1, 2, after an unnamed index.
    let starts = |names: [&str; 3]| {
        head.rows
            .first()
            .is_some_and(|row| row.fields.iter().take(3).eq(names.map(str::as_bytes)))
    };
    let counted = starts(["0", "1", "2"])
        && head.syntax.delimiter == b','
        && options.dialect.header.is_none();
    let numbered = starts(["", "0", "1"])
        || counted
            && head.rows.len() > 1
            && head.rows[1..]
                .iter()
                .all(|row| !is_number(row.fields.get(0)));
    if counted && !numbered {
        reading.runtime.warn(message!(
            "{}: the first row, 0,1,2, is read as an edge; if it is a header, use {}",
            text.path().display(),
            Setting::Header
        ));
    }
    let found = if numbered {
        Some(0)
    } else {
        header::find_header(head, leading, options, weights)
    };
    // Without a header below it, a line is a title only if it has no delimiter and no row's words.
    let width = Width::of(&head.rows).filled;
    let is_title = |fields: &Fields| {
        fields.filled() == 1
            && fields
                .text(0)
                .split([' ', '\t', ',', ';', '|'])
                .filter(|word| !word.is_empty())
                .count()
                != width
    };
    let titles = head
        .rows
        .iter()
        .take(leading)
        .take_while(|row| is_title(&row.fields))
        .count();
    let titles = if width < 2 || head.syntax.delimiter == BLANKS {
        0
    } else {
        titles
    };
    let header = match options.dialect.header {
        Some(false) => return Ok(Vec::new()),
        Some(true) => found.or((titles < head.rows.len()).then_some(titles)),
        None => found,
    };
    let passed = header.map_or(titles, |at| at + 1);
    let note = |message: String| {
        reading
            .runtime
            .note(format!("{}: {message}", text.path().display()))
    };
    for title in &head.rows[..header.unwrap_or(titles)] {
        note(format!(
            "line {} is taken for a title: {}",
            title.line,
            shown(title.fields.texts().join(" "))
        ));
    }
    let names = header.map(|at| head.rows[at].fields.texts());
    if let (Some(at), Some(names), None) = (header, &names, options.dialect.header) {
        note(format!(
            "line {} is taken for the header: {}",
            head.rows[at].line,
            listed(names)
        ));
    }
    head.skip_rows(text, passed)?;
    Ok(names
        .or_else(|| header::commented_names(head, options))
        .unwrap_or_default())
}
