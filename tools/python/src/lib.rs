//! The native half of the Python package. It converts arguments and results, and decides nothing.
//!
//! A struct crosses to and from Python as a dict of its fields. `cosinemax/_native.pyi` declares
//! the same shapes for the type checker, and must change with them.

mod arguments;
mod campaign;
mod explain;
mod graph;
mod node_values;
mod pack;
mod report;
mod results;
mod running;
mod shape;
mod slices;
mod wording;

use cosinemax::internal::{Term, defaults};
use cosinemax::{Dangling, Duplicates, Method, Objective, Sweep};
use pyo3::prelude::*;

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
    module.add("DEFAULT_SAMPLED_RUNS", defaults::SAMPLED_RUNS)?;
    module.add("DEFAULT_TARGETS", targets.join(","))?;
    module.add("DEFAULT_THRESHOLD", defaults::THRESHOLD)?;
    module.add("DEFAULT_TOLERANCE", defaults::TOLERANCE)
}

#[pymodule]
fn _native(module: &Bound<PyModule>) -> PyResult<()> {
    module.add("__version__", env!("CARGO_PKG_VERSION"))?;
    add_defaults(module)?;
    let terms: Vec<_> = Term::all().map(|term| term.to_string()).collect();
    module.add("TERMS", terms)?;
    module.add_function(wrap_pyfunction!(pack::pack, module)?)?;
    module.add_function(wrap_pyfunction!(pack::weight_among, module)?)?;
    module.add_class::<graph::Graph>()?;
    module.add_class::<campaign::Campaign>()
}
