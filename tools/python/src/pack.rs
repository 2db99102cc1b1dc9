//! The call that packs a graph.

use std::path::PathBuf;

use cosinemax::{EdgeOptions, PackOptions};
use pyo3::prelude::*;

use crate::arguments::{Dialect, Source, parse};
use crate::running::Resources;
use crate::wording::Caller;

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct PackArguments {
    columns: Vec<String>,
    weight_map: Vec<(String, f64)>,
    duplicates: String,
    undirected: bool,
    reverse: bool,
    skip_bad: bool,
    compress: bool,
    force: bool,
    dialect: Dialect,
}

/// Returns the summary as JSON.
#[pyfunction]
pub fn pack(
    py: Python,
    sources: Vec<Source>,
    path: PathBuf,
    arguments: PackArguments,
    resources: Resources,
) -> PyResult<String> {
    let columns = arguments
        .columns
        .iter()
        .flat_map(|column| column.parse::<cosinemax::Column>());
    let edges = EdgeOptions::default()
        .with_dialect(arguments.dialect.into())
        .with_columns(columns)
        .with_weight_map(arguments.weight_map)
        .with_undirected(arguments.undirected)
        .with_reverse(arguments.reverse)
        .with_skip_bad(arguments.skip_bad);
    let options = PackOptions::default()
        .with_edges(edges)
        .with_duplicates(parse(&arguments.duplicates, Caller::Pack)?)
        .with_compress(arguments.compress)
        .with_overwrite(arguments.force);
    let summary = resources.run(py, |runtime| {
        cosinemax::pack(sources, path, &options, runtime)
    })?;
    Ok(serde_json::json!(summary).to_string())
}
