//! The native half of the Python package. It converts arguments and results, and decides nothing.

mod arguments;
mod graph;
mod running;

use std::path::PathBuf;

use cosinemax::PackOptions;
use pyo3::prelude::*;

use arguments::{Dialect, Source, parse};
use running::Resources;

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
struct PackArguments {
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
fn pack(
    py: Python,
    sources: Vec<Source>,
    path: PathBuf,
    arguments: PackArguments,
    resources: Resources,
) -> PyResult<String> {
    let mut options = PackOptions::default();
    (options.duplicates, options.compress, options.overwrite) = (
        parse(&arguments.duplicates)?,
        arguments.compress,
        arguments.force,
    );
    let edges = &mut options.edges;
    edges.columns = arguments
        .columns
        .iter()
        .flat_map(|column| column.parse())
        .collect();
    (edges.weight_map, edges.dialect) = (arguments.weight_map, arguments.dialect.into());
    (edges.undirected, edges.reverse, edges.skip_bad) =
        (arguments.undirected, arguments.reverse, arguments.skip_bad);
    let summary = resources.run(py, |runtime| {
        cosinemax::pack(sources, path, &options, runtime)
    })?;
    Ok(serde_json::json!(summary).to_string())
}

#[pymodule]
fn _native(module: &Bound<PyModule>) -> PyResult<()> {
    module.add("__version__", env!("CARGO_PKG_VERSION"))?;
    module.add_function(wrap_pyfunction!(pack, module)?)?;
    module.add_class::<graph::Graph>()?;
    module.add_class::<graph::Groups>()
}
