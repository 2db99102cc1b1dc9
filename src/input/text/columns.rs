//! Which row is the header, and which columns hold source, target and weight.

use super::names::{OTHER_NAMES, SIGN_NAMES, WEIGHT_NAMES, named_pair, plain_name, position};
use super::sample::SampleRow;
use super::weight::{is_number, parse_sign};
use crate::error::{Message, Setting, Value, listed, message, shown};
use crate::input::options::Column;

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

/// Whether the values in a column look like times: seconds or milliseconds since 1970, or dates.
pub(crate) fn looks_like_times(rows: &[SampleRow], column: usize) -> bool {
    let time = |field| {
        fast_float2::parse::<f64, _>(field)
            .is_ok_and(|value| value >= 1e8 || (19_000_101.0..21_000_000.0).contains(&value))
    };
    !rows.is_empty() && rows.iter().all(|row| time(row.fields.get(column)))
}
