//! Chooses the columns of source, target and weight: as the user says, else by their names, else by
//! their places. It serves text and Parquet alike.

use super::names::{
    INDEX_NAMES, IdColumns, SIGN_NAMES, TYPE_NAME, WEIGHT_NAMES, find_id_columns, find_named,
    is_never_weight, plain_name,
};
use super::sample::SampleRow;
use super::weight::{is_number, parse_sign};
use crate::error::{Message, Setting, Value, listed, message, shown};
use crate::input::options::Column;

/// The columns that make an edge, counted from 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Roles {
    pub source: usize,
    pub target: usize,
    /// Without it, every weight is 1.
    pub weight: Option<usize>,
    /// Gephi's `Type`, which says of each row whether it is directed.
    pub edge_type: Option<usize>,
}

impl Roles {
    /// The fields that a row needs to reach its ids and its weight.
    #[inline]
    pub fn needed_fields(self) -> usize {
        self.source.max(self.target).max(self.weight.unwrap_or(0)) + 1
    }
}

/// Whether a row stands for one edge, or for one in each direction.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum EdgeType {
    Directed,
    Undirected,
}

impl EdgeType {
    /// Reads a value of Gephi's column `Type`.
    pub fn parse(field: &[u8]) -> Option<Self> {
        let is = |word: &str| field.eq_ignore_ascii_case(word.as_bytes());
        if is("undirected") || is("mutual") {
            Some(Self::Undirected)
        } else if field.is_empty() || is("directed") {
            Some(Self::Directed)
        } else {
            None
        }
    }
}

/// What is known of a table's columns.
pub(crate) struct Columns<'a> {
    /// Empty if there is no header.
    pub names: &'a [String],
    pub width: usize,
    /// Gives a column's value in the first row.
    pub first_value: &'a dyn Fn(usize) -> Vec<u8>,
}

impl Columns<'_> {
    /// `chosen` are the columns that the user gave, if any. A guess that the user might not expect
    /// is added to `warnings`.
    pub fn choose_roles(
        &self,
        chosen: &[Column],
        warnings: &mut Vec<Message>,
    ) -> Result<Roles, Message> {
        let edge_type = self.type_column(|value| EdgeType::parse(value).is_some());
        if let [source, target, weight @ ..] = chosen {
            let find = |column: &Column| column.find(self.names, self.width, Setting::Columns);
            let source = find(source)?;
            let target = find(target)?;
            let weight = weight.first().map(find).transpose()?;
            if source == target || weight == Some(source) || weight == Some(target) {
                return Err(message!("{} names one column twice", Setting::Columns));
            }
            return Ok(Roles {
                source,
                target,
                weight,
                edge_type,
            });
        }

        let named_weight = find_named(self.names, &WEIGHT_NAMES);
        let IdColumns { source, target } = match find_id_columns(self.names) {
            Some(ids) => ids,
            None => self.ids_by_place(named_weight, warnings)?,
        };
        self.refuse_weight_beside_sign()?;

        let is_id = |column| column == source || column == target;
        let weight = named_weight.filter(|&column| !is_id(column)).or_else(|| {
            let is_taken = |column| is_id(column) || Some(column) == edge_type;
            self.weight_by_place(is_taken, warnings)
        });
        Ok(Roles {
            source,
            target,
            weight,
            edge_type,
        })
    }

    /// The column named `type`, if its first value `fits`. Gephi has directions there, and other
    /// files have signs or anything else.
    fn type_column(&self, fits: impl Fn(&[u8]) -> bool) -> Option<usize> {
        find_named(self.names, &[TYPE_NAME]).filter(|&column| fits(&(self.first_value)(column)))
    }

    /// For pandas and R, which write their index first. Two columns are always left for the ids.
    fn index_columns(&self) -> usize {
        let is_index = |name: &&String| INDEX_NAMES.contains(&&*plain_name(name));
        let leading = self.names.iter().take_while(is_index).count();
        leading.min(self.width.saturating_sub(2))
    }

    /// The first two columns that are neither an index nor the weight.
    fn ids_by_place(
        &self,
        named_weight: Option<usize>,
        warnings: &mut Vec<Message>,
    ) -> Result<IdColumns, Message> {
        let first = self.index_columns();
        let columns = self.width - first;
        // Two columns are the ids, whatever they are called.
        let mut free = (first..self.width).filter(|&at| Some(at) != named_weight || columns == 2);
        let Some((source, target)) = free.next().zip(free.next()) else {
            return Err(message!(
                "a row needs a source and a target; check {}",
                Setting::Delimiter
            ));
        };

        let is_usual = columns <= 3 && named_weight.is_none_or(|weight| weight > target);
        if !is_usual && target < self.names.len() {
            warnings.push(message!(
                "took {} for the source and {} for the target; {} chooses others",
                shown(&self.names[source]),
                shown(&self.names[target]),
                Setting::Columns
            ));
        }
        Ok(IdColumns { source, target })
    }

    /// For a table with a magnitude in `weight` and its sign in another column, which may be a
    /// `type` of words such as `foe`. Either alone would make a wrong graph.
    fn refuse_weight_beside_sign(&self) -> Result<(), Message> {
        let sign_in_words =
            self.type_column(|value| !is_number(value) && parse_sign(value).is_some());
        let sign = find_named(self.names, &SIGN_NAMES).or(sign_in_words);
        let Some((weight, sign)) = find_named(self.names, &["weight"]).zip(sign) else {
            return Ok(());
        };
        Err(message!(
            "both {} could be the weight; choose with {}",
            listed([&self.names[weight], &self.names[sign]]),
            Setting::Columns.to(Value::list(["SOURCE", "TARGET", "WEIGHT"]))
        ))
    }

    /// The first column that has no role yet, and is not named as an id, a label or a time.
    fn weight_by_place(
        &self,
        is_taken: impl Fn(usize) -> bool,
        warnings: &mut Vec<Message>,
    ) -> Option<usize> {
        let is_ruled_out = |at: usize| self.names.get(at).is_some_and(|name| is_never_weight(name));
        let column =
            (self.index_columns()..self.width).find(|&at| !is_taken(at) && !is_ruled_out(at))?;
        if let Some(name) = self.names.get(column) {
            warnings.push(message!(
                "took the column {} for the weight; {} chooses another, or none",
                shown(name),
                Setting::Columns
            ));
        }
        Some(column)
    }
}

/// For temporal networks, whose third column is a time and not a weight: whether all values in a
/// column are seconds or milliseconds since 1970, or dates.
pub(crate) fn looks_like_times(rows: &[SampleRow], column: usize) -> bool {
    /// In seconds since 1970, a day in 1973.
    const LEAST_TIMESTAMP: f64 = 1e8;
    /// The years 1900 to 2099, written as YYYYMMDD.
    const DATES: std::ops::Range<f64> = 19_000_101.0..21_000_000.0;

    let is_time = |field| {
        fast_float2::parse::<f64, _>(field)
            .is_ok_and(|value| value >= LEAST_TIMESTAMP || DATES.contains(&value))
    };
    !rows.is_empty() && rows.iter().all(|row| is_time(row.fields.get(column)))
}
