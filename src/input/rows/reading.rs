//! What the readers of all formats are given, and what they say alike.

use std::path::Path;

use super::emit::Emitter;
use crate::error::{Setting, Value, message, shown};
use crate::input::options::EdgeOptions;
use crate::input::text::columns::Roles;
use crate::input::text::names::plain_name;
use crate::system::runtime::Runtime;

/// What reading a file needs to know.
pub(crate) struct Reading<'a> {
    pub options: &'a EdgeOptions,
    pub runtime: &'a Runtime,
    pub scratch: &'a Path,
}

/// The columns in words.
pub(crate) fn describe(roles: Roles, names: &[String]) -> String {
    let name = |at: usize| names.get(at).map_or(format!("column {}", at + 1), shown);
    let weight = roles
        .weight
        .map_or("every weight 1".into(), |at| format!("weight {}", name(at)));
    format!(
        "source {}, target {}, {weight}",
        name(roles.source),
        name(roles.target)
    )
}

/// Warns of a sign column in which nothing is negative.
pub(crate) fn check_signs<S>(emitters: &[Emitter<S>], name: &str, path: &Path, reading: &Reading) {
    let seen = |kind: usize| emitters.iter().any(|emitter| emitter.tally.weights[kind]);
    let code = if seen(2) { 2 } else { 0 };
    let signed = ["sign", "signed", "polarity"].contains(&&*plain_name(name));
    if signed && !seen(3) && seen(code) && reading.options.weight_map.is_empty() {
        reading.runtime.warn(message!(
            "{}: the weights are signs, but nothing is \
                 negative; if {code} means distrust, use {}",
            path.display(),
            Setting::WeightMap.to(Value::weights([(1, 1), (code as i64, -1)]))
        ));
    }
}
