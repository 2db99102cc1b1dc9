//! The library's errors, warnings and notes in Python's terms.
//!
//! A message keeps its remedy as data. Here the remedy becomes an argument of the function that the
//! user called or, if that function lacks it, the nearest thing that has the same effect:
//!
//! ```text
//! Setting::Delimiter   the programs   --delimiter
//!                      pack           `delimiter`
//!                      Graph.seeds    `sep` of `pandas.read_csv`
//! ```

use cosinemax::{Message, Remedy, Setting, Value};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

/// The function that the user called, as far as it decides which arguments a message may advise.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Caller {
    /// `cosinemax.pack`.
    Pack,
    /// `cosinemax.open`, or a method of its graph other than `batch`.
    Graph,
    /// `Graph.batch`.
    Batch,
    /// `cosinemax.distributed.seeds`.
    DaskSeeds,
    /// `cosinemax.distributed.batch`.
    DaskBatch,
}

/// Python names the caller by a string, which Dask can send to its workers.
impl FromPyObject<'_, '_> for Caller {
    type Error = PyErr;

    fn extract(name: Borrowed<'_, '_, PyAny>) -> PyResult<Self> {
        match name.extract::<String>()?.as_str() {
            "pack" => Ok(Self::Pack),
            "Graph" => Ok(Self::Graph),
            "Graph.batch" => Ok(Self::Batch),
            "distributed.seeds" => Ok(Self::DaskSeeds),
            "distributed.batch" => Ok(Self::DaskBatch),
            other => Err(PyValueError::new_err(format!("`{other}` is not a caller"))),
        }
    }
}

impl Caller {
    /// The text of a message, with each remedy as this function's user can follow it.
    pub fn word(self, message: &Message) -> String {
        let mut text = message.worded(|remedy| self.remedy(remedy));
        if self != Self::Pack {
            // A full disk advises the output or the scratch folder, which are then the same.
            let scratch = self.advice(Setting::Scratch, None);
            text = text.replace(&format!("{scratch} or {scratch}"), &scratch);

            if message.remedies().any(concerns_dialect) {
                text += self.after_pandas();
            }
        }
        text
    }

    fn remedy(self, remedy: &Remedy) -> String {
        match remedy {
            Remedy::Check(setting) => self.advice(*setting, None),
            Remedy::Set(setting, value) => self.advice(*setting, Some(value)),
            Remedy::Pack => "`cosinemax.pack`".into(),
            Remedy::Open => "`cosinemax.open`".into(),
            other => format!("`{other:?}`"),
        }
    }

    fn advice(self, setting: Setting, value: Option<&Value>) -> String {
        let own = argument(&keyword(setting), value.map(literal));
        if self == Self::Pack {
            return own;
        }
        if let Some(advice) = pandas_advice(setting, value) {
            return advice;
        }

        let on_cluster = matches!(self, Self::DaskSeeds | Self::DaskBatch);
        match setting {
            // Only `pack` has an output. The others write nothing but scratch files.
            Setting::Output => self.advice(Setting::Scratch, None),
            Setting::Scratch if on_cluster => "the environment variable `TMPDIR`".into(),
            Setting::Threads if on_cluster => "the worker's `nthreads`".into(),
            Setting::Horizon | Setting::Objective if self != Self::Graph => {
                format!("{own} of `Graph.seeds`")
            }
            _ => own,
        }
    }

    /// What to do with a table once pandas has read it.
    fn after_pandas(self) -> &'static str {
        match self {
            // A table of jobs names its groups by path, so a Series cannot stand in for them.
            Self::Batch | Self::DaskBatch => "; then save the table as plain CSV",
            _ => "; a Series from pandas can be passed instead of the file",
        }
    }
}

fn concerns_dialect(remedy: &Remedy) -> bool {
    match remedy {
        Remedy::Check(setting) | Remedy::Set(setting, _) => pandas_keyword(*setting).is_some(),
        _ => false,
    }
}

/// The package's name for a setting.
fn keyword(setting: Setting) -> String {
    let keyword = match setting {
        Setting::Memory => "memory",
        Setting::Threads => "threads",
        Setting::Scratch => "tmp",
        Setting::Output => "path",
        Setting::Overwrite => "force",
        Setting::Duplicates => "duplicates",
        Setting::Columns => "columns",
        Setting::WeightMap => "weight_map",
        Setting::SkipBad => "skip_bad",
        Setting::Undirected => "undirected",
        Setting::Delimiter => "delimiter",
        Setting::Header => "header",
        Setting::Comment => "comment",
        Setting::Encoding => "encoding",
        Setting::BackslashEscapes => "backslash_escapes",
        Setting::CountLine => "count_line",
        Setting::Group1 => "group1",
        Setting::Group2 => "group2",
        Setting::GroupColumn => "group_column",
        Setting::Member => "member",
        Setting::IdColumn => "id_column",
        Setting::Horizon => "t",
        Setting::Objective => "objective",
        Setting::Tolerance => "tolerance",
        Setting::MaxSteps => "max_steps",
        Setting::Threshold => "threshold",
        Setting::Opinion => "opinion",
        Setting::Costs => "costs",
        Setting::Budget => "budget",
        Setting::Stubbornness => "stubbornness",
        Setting::Reseed => "reseed",
        Setting::Draws => "draws",
        Setting::Drop => "drop",
        Setting::Horizons => "horizons",
        // The rest belong to the generator and the benchmark, which the package does not offer.
        other => return format!("{other:?}").to_lowercase(),
    };
    keyword.into()
}

/// The name that `pandas.read_csv` has for a setting of the text's dialect.
fn pandas_keyword(setting: Setting) -> Option<&'static str> {
    match setting {
        Setting::Delimiter => Some("sep"),
        Setting::Header => Some("header"),
        Setting::Comment => Some("comment"),
        Setting::Encoding => Some("encoding"),
        Setting::BackslashEscapes => Some("escapechar"),
        _ => None,
    }
}

/// A setting of the dialect, for the functions that have no such arguments.
fn pandas_advice(setting: Setting, value: Option<&Value>) -> Option<String> {
    let keyword = pandas_keyword(setting)?;
    let value = value.map(|value| match value {
        Value::On if setting == Setting::BackslashEscapes => r#""\\""#.into(),
        // pandas takes the number of the header's row, and refuses an empty comment mark.
        Value::On => "0".into(),
        Value::Empty => "None".into(),
        other => literal(other),
    });
    Some(format!("{} of `pandas.read_csv`", argument(keyword, value)))
}

fn argument(keyword: &str, literal: Option<String>) -> String {
    match literal {
        Some(literal) => format!("`{keyword}={literal}`"),
        None => format!("`{keyword}`"),
    }
}

/// A value as Python source.
fn literal(value: &Value) -> String {
    match value {
        Value::On => "True".into(),
        Value::Empty => "\"\"".into(),
        Value::Number(number) => number.to_string(),
        Value::Word(word) => format!("\"{word}\""),
        Value::Text(text) => format!("{text:?}"),
        Value::Mebibytes(mebibytes) => format!("\"{mebibytes}M\""),
        Value::List(items) => {
            let items: Vec<_> = items.iter().map(literal).collect();
            format!("[{}]", items.join(", "))
        }
        Value::Map(pairs) => {
            let pairs: Vec<_> = pairs
                .iter()
                .map(|(key, value)| format!("{}: {}", literal(key), literal(value)))
                .collect();
            format!("{{{}}}", pairs.join(", "))
        }
        _ => "...".into(),
    }
}
