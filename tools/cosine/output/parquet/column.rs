//! The types of the columns.

use std::sync::Arc;

use anyhow::Result;
use cosinemax::Graph;
use parquet::basic::{ConvertedType, Repetition, Type as Physical};
use parquet::errors::ParquetError;
use parquet::schema::types::{Type, TypePtr};

/// The columns of all tables that hold counts, and those that hold words. Any other holds floats,
/// unless its table says otherwise.
const COUNTS: [&str; 10] = [
    "group",
    "t",
    "k",
    "rank",
    "seeds",
    "run",
    "runs",
    "index",
    "positive_edges",
    "negative_edges",
];
const WORDS: [&str; 3] = ["name", "method", "edges"];

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Integer,
    Unsigned,
    Float,
    Text,
}

impl Kind {
    /// The graph decides, so that all its tables can be joined. Python's frames have the same type.
    pub fn of_ids(graph: &Graph) -> Result<Self> {
        if !graph.info().integer_ids {
            return Ok(Self::Text);
        }
        let last_node = (graph.info().nodes - 1) as u32;
        Ok(match graph.ids([last_node])?[0].parse::<u64>() {
            Ok(largest) if i64::try_from(largest).is_ok() => Self::Integer,
            Ok(_) => Self::Unsigned,
            Err(_) => Self::Text,
        })
    }
}

#[derive(Clone)]
pub struct Column {
    pub name: String,
    pub kind: Kind,
}

impl Column {
    pub fn new(name: &str, kind: Kind) -> Self {
        let name = name.into();
        Self { name, kind }
    }

    /// With the kind that its name has in most tables.
    pub fn usual(name: &str) -> Self {
        let kind = if COUNTS.contains(&name) {
            Kind::Integer
        } else if WORDS.contains(&name) {
            Kind::Text
        } else {
            Kind::Float
        };
        Self::new(name, kind)
    }

    fn field(&self) -> Result<TypePtr, ParquetError> {
        let (physical, meaning) = match self.kind {
            Kind::Integer => (Physical::INT64, ConvertedType::NONE),
            Kind::Unsigned => (Physical::INT64, ConvertedType::UINT_64),
            Kind::Float => (Physical::DOUBLE, ConvertedType::NONE),
            Kind::Text => (Physical::BYTE_ARRAY, ConvertedType::UTF8),
        };
        let field = Type::primitive_type_builder(&self.name, physical)
            .with_converted_type(meaning)
            .with_repetition(Repetition::OPTIONAL);
        field.build().map(Arc::new)
    }
}

pub(super) fn schema(columns: &[Column]) -> Result<TypePtr, ParquetError> {
    let fields = columns
        .iter()
        .map(Column::field)
        .collect::<Result<_, _>>()?;
    Type::group_type_builder("schema")
        .with_fields(fields)
        .build()
        .map(Arc::new)
}
