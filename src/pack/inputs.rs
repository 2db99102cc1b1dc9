//! The list of a pack's inputs, and the names by which they are reported.

use std::path::Path;

use super::options::PackOptions;
use crate::error::{At, Error, Result};
use crate::format::Source;
use crate::input::{self, Input};
use crate::limits;

/// Expands folders, and finds a missing file before any work is done.
pub(super) fn gather<I: Into<Input>>(
    given: impl IntoIterator<Item = I>,
    options: &PackOptions,
) -> Result<Vec<Input>> {
    options.edges.check()?;
    let mut inputs = Vec::new();
    for input in given.into_iter().map(Into::into) {
        match input.file().filter(|&path| path != "-") {
            Some(path) => {
                let mut files = Vec::new();
                path.metadata().at(path, "open")?;
                input::expand(path, &mut files)?;
                inputs.extend(files.into_iter().map(Input::from));
            }
            None => inputs.push(input),
        }
    }
    match inputs.len() {
        1..=limits::FILES => Ok(inputs),
        count => Err(Error::argument(format!(
            "a pack takes 1 to {} files, not {count}",
            limits::FILES
        ))),
    }
}

pub(super) fn source(path: &Path, format: String, rows: u64) -> Source {
    Source {
        name: path
            .file_name()
            .unwrap_or(path.as_os_str())
            .to_string_lossy()
            .into(),
        format,
        rows,
    }
}
