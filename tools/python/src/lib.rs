//! The native half of the Python package. It converts arguments and results, and decides nothing.

mod arguments;
mod graph;
mod running;
mod wording;

use std::path::PathBuf;

use cosinemax::internal::defaults;
use cosinemax::{Dangling, Duplicates, EdgeOptions, Method, Objective, PackOptions, Sweep};
use pyo3::prelude::*;

use arguments::{Dialect, Source, parse};
use running::Resources;
use wording::Caller;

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

/// The library's defaults, which the signatures of the package take as theirs.
fn add_defaults(module: &Bound<PyModule>) -> PyResult<()> {
    let targets = Sweep::new(Vec::new(), Vec::new()).targets;
    let targets: Vec<_> = targets.iter().map(ToString::to_string).collect();

    module.add("DEFAULT_DANGLING", Dangling::default().to_string())?;
    module.add("DEFAULT_DUPLICATES", Duplicates::default().to_string())?;
    module.add("DEFAULT_MAX_STEPS", defaults::MAX_STEPS)?;
    module.add("DEFAULT_METHOD", Method::default().to_string())?;
    module.add("DEFAULT_OBJECTIVE", Objective::default().to_string())?;
    module.add("DEFAULT_RNG_SEED", defaults::RNG_SEED)?;
    module.add("DEFAULT_RUNS", defaults::RUNS)?;
    module.add("DEFAULT_TARGETS", targets.join(","))?;
    module.add("DEFAULT_THRESHOLD", defaults::THRESHOLD)?;
    module.add("DEFAULT_TOLERANCE", defaults::TOLERANCE)
}

#[pymodule]
fn _native(module: &Bound<PyModule>) -> PyResult<()> {
    module.add("__version__", env!("CARGO_PKG_VERSION"))?;
    add_defaults(module)?;
    module.add_function(wrap_pyfunction!(pack, module)?)?;
    module.add_class::<graph::Graph>()?;
    module.add_class::<graph::Groups>()
}
