//! A value for every node, as NumPy arrays.

use cosinemax::{Scaled, Uncertainty, Values};
use numpy::{IntoPyArray, PyArray1};
use pyo3::prelude::*;

type Array<'py, T> = Bound<'py, PyArray1<T>>;

/// A value for each node at one or several horizons, and their errors if those are wanted.
pub struct NodeValues {
    values: Vec<f64>,
    errors: Option<Vec<f64>>,
}

/// [`NodeValues`] as they go to Python.
#[derive(IntoPyObject)]
pub struct NodeArrays<'py> {
    values: Array<'py, f64>,
    errors: Option<Array<'py, f64>>,
}

impl NodeValues {
    pub fn new(with_errors: bool) -> Self {
        Self {
            values: Vec::new(),
            errors: with_errors.then(Vec::new),
        }
    }

    /// Fails if the values are beyond the range of a float. An unchecked error is NaN.
    pub fn append(&mut self, values: Values) -> cosinemax::Result<()> {
        self.values.extend(values.floats()?);
        if let Some(errors) = &mut self.errors {
            let sizes = values.errors().map(Uncertainty::size);
            errors.extend(sizes.map(|size| size.map_or(f64::NAN, Scaled::to_f64)));
        }
        Ok(())
    }

    pub fn into_arrays(self, py: Python<'_>) -> NodeArrays<'_> {
        NodeArrays {
            values: self.values.into_pyarray(py),
            errors: self.errors.map(|errors| errors.into_pyarray(py)),
        }
    }
}
