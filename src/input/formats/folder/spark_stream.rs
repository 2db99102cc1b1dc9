//! The folder of a Spark stream. A batch that fails leaves its parts there, and is then written again,
//! so only those in the log count.

use std::collections::{BTreeMap, HashSet};
use std::path::{Path, PathBuf};

use percent_encoding::percent_decode_str;
use serde::Deserialize;

use crate::error::{At, Error, Result};

/// It has a file for each batch. Now and then, one that ends in `.compact` repeats all before it.
pub(super) const LOG: &str = "_spark_metadata";

/// A line of such a file, after the first, which has the version.
#[derive(Deserialize)]
struct Part {
    /// The URI at which it was written.
    path: String,
}

/// Relative to the `root`, in the order of their batches.
pub(super) fn committed_files(root: &Path) -> Result<Vec<PathBuf>> {
    let folder = root.join(LOG);
    let mut batches = BTreeMap::new();
    for entry in folder.read_dir().at(&folder, "list")? {
        let entry = entry.at(&folder, "list")?;
        let name = entry.file_name().to_string_lossy().into_owned();
        if let Ok(number) = name.trim_end_matches(".compact").parse::<u64>() {
            batches.insert(number, entry.path());
        }
    }

    let mut files = Vec::new();
    for batch in batches.values() {
        let text = std::fs::read_to_string(batch).at(batch, "read")?;
        for (line, number) in text.lines().zip(1..).skip(1) {
            let part: Part = serde_json::from_str(line).map_err(|cause| {
                let why = format!("it names no part of a stream ({cause}); copy the folder again");
                Error::input(batch, number, why)
            })?;
            files.push(place_below(root, &decoded(&part.path)));
        }
    }
    let mut seen = HashSet::new();
    files.retain(|file| seen.insert(file.clone()));
    Ok(files)
}

/// The folder may have been copied, so only the end of a path still holds: its name, and above that
/// as many partitions as it takes to find it.
fn place_below(root: &Path, written: &str) -> PathBuf {
    let names: Vec<&str> = written.split('/').collect();
    let last = |count: usize| names[names.len() - count..].iter().collect::<PathBuf>();
    let partitions = names
        .iter()
        .rev()
        .skip(1)
        .take_while(|name| name.contains('='))
        .count();
    let mut places = (1..=1 + partitions).map(last);
    places
        .find(|place| root.join(place).is_file())
        .unwrap_or_else(|| last(1 + partitions))
}

pub(super) fn decoded(uri: &str) -> String {
    percent_decode_str(uri).decode_utf8_lossy().into_owned()
}
