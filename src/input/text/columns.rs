//! Which row is the header, and which columns hold source, target and weight.

use super::detect::{Head, SampleRow, Width};
use super::fields::Fields;
use super::names::{OTHER_NAMES, SIGN_NAMES, WEIGHT_NAMES, named_pair, plain_name, position};
use super::weight::{WeightReader, is_number, parse_sign};
use crate::error::{Message, Setting, Value, listed, message, shown};
use crate::input::options::{Column, EdgeOptions};

/// Indices of columns.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Roles {
    pub source: usize,
    pub target: usize,
    pub weight: Option<usize>,
    /// Gephi's `Type`, which says of each row whether it is directed.
    pub direction: Option<usize>,
}

/// `Some(true)` for Gephi's undirected edges, `Some(false)` for its directed ones.
pub(crate) fn is_undirected(field: &[u8]) -> Option<bool> {
    let is = |word: &str| field.eq_ignore_ascii_case(word.as_bytes());
    (is("undirected") || is("mutual"))
        .then_some(true)
        .or((field.is_empty() || is("directed")).then_some(false))
}

impl Roles {
    /// From the user's choice, else from `names`, else by place. `first` gives a column's value in
    /// the first row. What the user might not expect is added to `doubts`.
    pub fn choose(
        names: &[String],
        width: usize,
        chosen: &[Column],
        first: &dyn Fn(usize) -> Vec<u8>,
        doubts: &mut Vec<Message>,
    ) -> Result<Self, Message> {
        let direction =
            position(names, &["type"]).filter(|&at| is_undirected(&first(at)).is_some());
        if let [source, target, weight @ ..] = chosen {
            let find = |column: &Column| column.find(names, width, Setting::Columns);
            let (source, target, weight) = (
                find(source)?,
                find(target)?,
                weight.first().map(find).transpose()?,
            );
            if source == target || weight == Some(source) || weight == Some(target) {
                return Err(message!("{} names one column twice", Setting::Columns));
            }
            return Ok(Self {
                source,
                target,
                weight,
                direction,
            });
        }
        let is_index =
            |name: &String| ["", "unnamed0", "indexlevel0"].contains(&&*plain_name(name));
        let skipped = names
            .iter()
            .take_while(|name| is_index(name))
            .count()
            .min(width.saturating_sub(2));
        let weight = position(names, &WEIGHT_NAMES);
        let mut free = (skipped..width).filter(|&at| Some(at) != weight || width - skipped == 2);
        let Some((source, target)) = named_pair(names).or_else(|| free.next().zip(free.next()))
        else {
            return Err(message!(
                "a row needs a source and a target; check {}",
                Setting::Delimiter
            ));
        };
        if names.len() > target
            && named_pair(names).is_none()
            && (width > skipped + 3 || weight.is_some_and(|at| at <= target))
        {
            let (source, target) = (shown(&names[source]), shown(&names[target]));
            doubts.push(message!(
                "took {source} for the source and {target} for the target; {} chooses others",
                Setting::Columns
            ));
        }
        let in_words = position(names, &["type"])
            .filter(|&at| !is_number(&first(at)) && parse_sign(&first(at)).is_some());
        if let (Some(weight), Some(sign)) = (
            position(names, &["weight"]),
            position(names, &SIGN_NAMES).or(in_words),
        ) {
            return Err(message!(
                "both {} could be the weight; choose with {}",
                listed([&names[weight], &names[sign]]),
                Setting::Columns.to(Value::list(["SOURCE", "TARGET", "WEIGHT"]))
            ));
        }
        let unclaimed = |&at: &usize| {
            let name = names.get(at).map(|name| plain_name(name));
            let other = name.is_some_and(|name| {
                OTHER_NAMES.contains(&&*name) || name.contains("time") || name.contains("date")
            });
            at != source && at != target && Some(at) != direction && !other
        };
        let guessed = || {
            let at = (skipped..width).find(unclaimed)?;
            let doubt = |name| {
                message!(
                    "took the column {} for the weight; {} chooses another, or none",
                    shown(name),
                    Setting::Columns
                )
            };
            doubts.extend(names.get(at).map(doubt));
            Some(at)
        };
        Ok(Self {
            source,
            target,
            weight: weight
                .filter(|&at| at != source && at != target)
                .or_else(guessed),
            direction,
        })
    }
}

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

/// Whether the rows are a matrix of numbers, with or without labels along its sides.
pub(crate) fn is_dense(rows: &[SampleRow], complete: bool) -> bool {
    let Some((top, body)) = rows.split_first().filter(|(_, body)| !body.is_empty()) else {
        return false;
    };
    let width = body[0].fields.len();
    let numeric = |rows: &[SampleRow], from| {
        rows.iter().all(|row| {
            row.fields
                .iter()
                .skip(from)
                .all(|field| field.is_empty() || is_number(field))
        })
    };
    if !numeric(body, 1) || body.iter().any(|row| row.fields.len() != width) {
        return false;
    }
    let labels = top
        .fields
        .iter()
        .skip(usize::from(top.fields.len() == width));
    let labelled = width >= 3
        && labels
            .zip(body)
            .all(|(label, row)| label == row.fields.get(0))
        && (width > 5 || !is_number(top.fields.get(1)) || top.fields.get(0).is_empty());
    if labelled && (body.len() + 1 == width || !complete) {
        return true;
    }
    let unlike_ids = |rows: &[SampleRow]| {
        rows.iter().any(|row| {
            row.fields
                .iter()
                .take(2)
                .any(|field| !field.iter().all(u8::is_ascii_digit))
        })
    };
    let hollow = |rows: &[SampleRow]| {
        rows.iter()
            .enumerate()
            .all(|(at, row)| row.fields.get(at) == b"0")
    };
    let signs = |rows: &[SampleRow]| {
        rows.iter()
            .all(|row| row.fields.iter().all(|field| parse_sign(field).is_some()))
    };
    let square = |rows: &[SampleRow]| {
        complete
            && rows.len() == width
            && numeric(rows, 0)
            && (width >= 6
                || width >= 3 && (unlike_ids(rows) || hollow(rows) || width >= 4 && signs(rows)))
    };
    square(rows)
        || named_pair(&top.fields.texts()).is_none()
            && (square(body) && !numeric(&rows[..1], 0) || width > 32)
}

/// Whether the values in a column look like times: seconds or milliseconds since 1970, or dates.
pub(crate) fn looks_like_times(rows: &[SampleRow], column: usize) -> bool {
    let time = |field| {
        fast_float2::parse::<f64, _>(field)
            .is_ok_and(|value| value >= 1e8 || (19_000_101.0..21_000_000.0).contains(&value))
    };
    !rows.is_empty() && rows.iter().all(|row| time(row.fields.get(column)))
}

/// The names in a commented header, if they say which columns are source and target.
pub(crate) fn commented_names(head: &Head, options: &EdgeOptions) -> Option<Vec<String>> {
    let names = head.commented_header()?.texts();
    let asked = |column: &Column| {
        matches!(column, Column::Name(_)) && column.find(&names, 0, Setting::Columns).is_ok()
    };
    (named_pair(&names).is_some() || options.columns.iter().any(asked)).then_some(names)
}
