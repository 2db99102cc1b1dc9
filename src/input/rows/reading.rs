//! What the readers of all formats are given, what they return, and what they say alike.

use std::path::Path;

use crate::error::{Message, Setting, Value, message, shown};
use crate::input::options::EdgeOptions;
use crate::input::text::columns::Roles;
use crate::input::text::names::plain_name;
use crate::input::text::tally::{Tally, WeightClass};
use crate::system::runtime::Runtime;

/// A decoder, or the reader of a binary format, may take one part in so many of the budget.
pub(crate) const READER_BUDGET_PARTS: u64 = 3;

/// What reading a file needs to know.
pub(crate) struct Reading<'a> {
    pub options: &'a EdgeOptions,
    pub runtime: &'a Runtime,
    /// The folder for scratch files.
    pub scratch: &'a Path,
}

/// What the reader of a format has learnt about its file.
pub(crate) struct FileFormat {
    /// The format and its columns, in words.
    pub description: String,
    /// The entries that the file says it has, where the format holds it to that.
    pub declared_rows: Option<u64>,
}

impl<'a> Reading<'a> {
    pub fn new(options: &'a EdgeOptions, runtime: &'a Runtime, scratch: &'a Path) -> Self {
        Self {
            options,
            runtime,
            scratch,
        }
    }

    /// Warns about a file.
    pub(in crate::input) fn warn(&self, path: &Path, warning: impl Into<Message>) {
        let message = message!("{}: {}", path.display(), warning);
        self.runtime.warn(message);
    }

    /// Warns of a sign column that holds only 0, 1 and 2, where 0 or 2 is likely a code for
    /// distrust. `tallies` are those of all workers.
    pub(in crate::input) fn warn_of_coded_signs(
        &self,
        path: &Path,
        column_name: &str,
        tallies: &[&Tally],
    ) {
        let is_sign_column = ["sign", "signed", "polarity"].contains(&&*plain_name(column_name));
        let has_seen = |class| tallies.iter().any(|tally| tally.has_seen(class));
        if !is_sign_column || has_seen(WeightClass::Other) || !self.options.weight_map.is_empty() {
            return;
        }

        let code: i64 = if has_seen(WeightClass::Two) {
            2
        } else if has_seen(WeightClass::Zero) {
            0
        } else {
            return;
        };
        let warning = message!(
            "the weights are signs, but nothing is negative; if {code} means distrust, use {}",
            Setting::WeightMap.to(Value::weights([(1, 1), (code, -1)]))
        );
        self.warn(path, warning);
    }
}

/// The columns in words.
pub(crate) fn describe_columns(roles: Roles, names: &[String]) -> String {
    let name = |column: usize| match names.get(column) {
        Some(name) => shown(name),
        None => format!("column {}", column + 1),
    };
    let source = name(roles.source);
    let target = name(roles.target);
    match roles.weight.map(name) {
        Some(weight) => format!("source {source}, target {target}, weight {weight}"),
        None => format!("source {source}, target {target}, every weight 1"),
    }
}

/// The error for a weight map that would have nothing to map.
pub(crate) fn weight_map_without_column() -> Message {
    message!(
        "{} is given, but there is no weight column; name it with {}",
        Setting::WeightMap,
        Setting::Columns
    )
}
