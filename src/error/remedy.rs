//! What a message can tell a user to change, apart from any front end's name for it.

use std::fmt;

use super::shell::shell_word;

/// Something that a user can set.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Setting {
    /// [`Runtime::with_memory`](crate::Runtime::with_memory).
    Memory,
    /// [`Runtime::with_threads`](crate::Runtime::with_threads).
    Threads,
    /// [`Runtime::with_scratch`](crate::Runtime::with_scratch).
    Scratch,
    /// The file to write.
    Output,
    /// [`PackOptions::overwrite`](crate::PackOptions::overwrite).
    Overwrite,
    /// [`PackOptions::duplicates`](crate::PackOptions::duplicates).
    Duplicates,
    /// [`EdgeOptions::columns`](crate::EdgeOptions::columns).
    Columns,
    /// [`EdgeOptions::weight_map`](crate::EdgeOptions::weight_map).
    WeightMap,
    /// [`EdgeOptions::skip_bad`](crate::EdgeOptions::skip_bad).
    SkipBad,
    /// [`EdgeOptions::undirected`](crate::EdgeOptions::undirected).
    Undirected,
    /// [`Dialect::delimiter`](crate::Dialect::delimiter).
    Delimiter,
    /// [`Dialect::header`](crate::Dialect::header).
    Header,
    /// [`Dialect::comment`](crate::Dialect::comment).
    Comment,
    /// [`Dialect::encoding`](crate::Dialect::encoding).
    Encoding,
    /// [`GroupOptions::group1`](crate::GroupOptions::group1).
    Group1,
    /// [`GroupOptions::group2`](crate::GroupOptions::group2).
    Group2,
    /// [`GroupOptions::column`](crate::GroupOptions::column).
    GroupColumn,
    /// The horizon, t.
    Horizon,
    /// [`Query::objective`](crate::Query::objective).
    Objective,
    /// [`Query::tolerance`](crate::Query::tolerance).
    Tolerance,
    /// [`Query::max_steps`](crate::Query::max_steps).
    MaxSteps,
    /// The probability above which a member counts as correct.
    Threshold,
    /// Whether a benchmark times steps that read from the disk.
    Cold,
    /// [`Generator::nodes`](crate::Generator::nodes).
    Nodes,
    /// [`Generator::edges`](crate::Generator::edges).
    Edges,
    /// [`Generator::skew`](crate::Generator::skew).
    Skew,
    /// [`Generator::negative`](crate::Generator::negative).
    Negative,
    /// [`Generator::balance`](crate::Generator::balance).
    Balance,
    /// [`EdgeOptions::count_line`](crate::EdgeOptions::count_line).
    CountLine,
    /// [`Dialect::backslash_escapes`](crate::Dialect::backslash_escapes).
    BackslashEscapes,
    /// [`Campaign::with_opinion`](crate::Campaign::with_opinion).
    Opinion,
    /// [`Campaign::with_costs`](crate::Campaign::with_costs).
    Costs,
    /// [`Budget::spending`](crate::Budget::spending).
    Budget,
    /// [`Campaign::with_stubbornness`](crate::Campaign::with_stubbornness).
    Stubbornness,
    /// [`Sampling::waves`](crate::Sampling::waves).
    Reseed,
    /// [`ListOptions::id_column`](crate::ListOptions::id_column).
    IdColumn,
    /// [`EdgeOptions::member`](crate::EdgeOptions::member).
    Member,
    /// [`Inquiry::draws`](crate::Inquiry::draws).
    Draws,
    /// [`Inquiry::drop`](crate::Inquiry::drop).
    Drop,
    /// [`Inquiry::horizons`](crate::Inquiry::horizons).
    Horizons,
}

/// The programs' flag for each setting.
pub(super) const FLAGS: &[(Setting, &str)] = &[
    (Setting::Memory, "--memory"),
    (Setting::Threads, "--threads"),
    (Setting::Scratch, "--tmp"),
    (Setting::Output, "-o"),
    (Setting::Overwrite, "--force"),
    (Setting::Duplicates, "--duplicates"),
    (Setting::Columns, "--columns"),
    (Setting::WeightMap, "--weight-map"),
    (Setting::SkipBad, "--skip-bad"),
    (Setting::Undirected, "--undirected"),
    (Setting::Delimiter, "--delimiter"),
    (Setting::Header, "--header"),
    (Setting::Comment, "--comment"),
    (Setting::Encoding, "--encoding"),
    (Setting::Group1, "--group1"),
    (Setting::Group2, "--group2"),
    (Setting::GroupColumn, "--group-column"),
    (Setting::Horizon, "-t"),
    (Setting::Objective, "--objective"),
    (Setting::Tolerance, "--tolerance"),
    (Setting::MaxSteps, "--max-steps"),
    (Setting::Threshold, "--threshold"),
    (Setting::Cold, "--cold"),
    (Setting::Nodes, "--nodes"),
    (Setting::Edges, "--edges"),
    (Setting::Skew, "--skew"),
    (Setting::Negative, "--negative"),
    (Setting::Balance, "--balance"),
    (Setting::CountLine, "--count-line"),
    (Setting::BackslashEscapes, "--backslash-escapes"),
    (Setting::Opinion, "--opinion"),
    (Setting::Costs, "--costs"),
    (Setting::Budget, "--budget"),
    (Setting::Stubbornness, "--stubbornness"),
    (Setting::Reseed, "--reseed"),
    (Setting::IdColumn, "--id-column"),
    (Setting::Member, "--member"),
    (Setting::Draws, "--draws"),
    (Setting::Drop, "--drop"),
    (Setting::Horizons, "--horizons"),
];

impl Setting {
    /// The advice to give this setting a value.
    pub(crate) fn to(self, value: impl Into<Value>) -> Remedy {
        Remedy::Set(self, value.into())
    }

    /// The advice to turn this setting on.
    pub(crate) fn on(self) -> Remedy {
        Remedy::Set(self, Value::On)
    }

    fn flag(self) -> &'static str {
        let found = FLAGS.iter().find(|(setting, _)| *setting == self);
        found.map_or("", |(_, flag)| flag)
    }
}

/// A value that a message suggests for a [`Setting`].
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Value {
    /// A switch, turned on.
    On,
    /// No characters at all.
    Empty,
    /// A whole number.
    Number(i64),
    /// A name, or a placeholder in capitals.
    Word(&'static str),
    /// A text that is known only at run time, such as the name of a column.
    Text(String),
    /// An amount of memory.
    Mebibytes(u64),
    /// Several values in order.
    List(Vec<Value>),
    /// What each of several values stands for.
    Map(Vec<(Value, Value)>),
}

impl Value {
    /// The least whole number of mebibytes that holds `bytes`.
    pub(crate) fn memory(bytes: u64) -> Self {
        Self::Mebibytes(bytes.div_ceil(1 << 20))
    }

    pub(crate) fn list<T: Into<Value>>(items: impl IntoIterator<Item = T>) -> Self {
        Self::List(items.into_iter().map(T::into).collect())
    }

    pub(crate) fn weights<K: Into<Value>>(pairs: impl IntoIterator<Item = (K, i64)>) -> Self {
        let pairs = pairs
            .into_iter()
            .map(|(key, weight)| (key.into(), weight.into()));
        Self::Map(pairs.collect())
    }

    /// The value as it is written after a flag.
    pub(crate) fn after_flag(&self) -> String {
        match self {
            Self::On => String::new(),
            Self::Empty => "none".into(),
            Self::Number(number) => number.to_string(),
            Self::Word(word) => word.to_string(),
            Self::Text(text) => text.clone(),
            Self::Mebibytes(mebibytes) => format!("{mebibytes}M"),
            Self::List(items) => {
                let items: Vec<_> = items.iter().map(Self::after_flag).collect();
                items.join(",")
            }
            Self::Map(pairs) => {
                let pairs: Vec<_> = pairs
                    .iter()
                    .map(|(key, value)| format!("{}={}", key.after_flag(), value.after_flag()))
                    .collect();
                pairs.join(",")
            }
        }
    }
}

impl From<i64> for Value {
    fn from(number: i64) -> Self {
        Self::Number(number)
    }
}

impl From<&'static str> for Value {
    fn from(word: &'static str) -> Self {
        Self::Word(word)
    }
}

impl From<String> for Value {
    fn from(text: String) -> Self {
        Self::Text(text)
    }
}

/// What a message points the user to. It displays in the terms of `cosine` and `cosine-pack`.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Remedy {
    /// Look at a setting.
    Check(Setting),
    /// Give a setting this value.
    Set(Setting, Value),
    /// Pack the file first.
    Pack,
    /// Open the file as a packed graph.
    Open,
}

impl fmt::Display for Remedy {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Check(setting) | Self::Set(setting, Value::On) => f.write_str(setting.flag()),
            Self::Set(setting, value) => {
                let word = value.after_flag();
                write!(f, "{} {}", setting.flag(), shell_word(&word))
            }
            Self::Pack => f.write_str("cosine-pack"),
            Self::Open => f.write_str("`cosine` as GRAPH"),
        }
    }
}
