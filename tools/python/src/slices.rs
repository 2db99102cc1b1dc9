//! What the workers of `cosinemax.distributed` own and exchange: ranges of nodes and their scores.

use std::ops::Range;

use cosinemax::internal::Slice;
use numpy::{IntoPyArray, PyArray1, PyReadonlyArray1};
use pyo3::prelude::*;

/// The nodes from `start` up to, and without, `end`.
#[derive(FromPyObject, IntoPyObject)]
#[pyo3(from_item_all)]
pub struct NodeRange {
    start: u64,
    end: u64,
}

impl From<Range<u64>> for NodeRange {
    fn from(Range { start, end }: Range<u64>) -> Self {
        Self { start, end }
    }
}

impl From<NodeRange> for Range<u64> {
    fn from(NodeRange { start, end }: NodeRange) -> Self {
        start..end
    }
}

/// A [`Slice`] that comes from Python, and is read in place.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct GivenSlice<'py> {
    values: PyReadonlyArray1<'py, f64>,
    exponent: i64,
}

/// Views of the arrays that need no GIL. Fails if an array is not contiguous.
pub fn borrow_all<'a>(slices: &'a [GivenSlice]) -> PyResult<Vec<Slice<&'a [f64]>>> {
    let mut borrowed = Vec::new();
    for slice in slices {
        borrowed.push(Slice {
            values: slice.values.as_slice()?,
            exponent: slice.exponent,
        });
    }
    Ok(borrowed)
}

/// A [`Slice`] that goes to Python, without a copy.
#[derive(IntoPyObject)]
pub struct NewSlice<'py> {
    values: Bound<'py, PyArray1<f64>>,
    exponent: i64,
}

impl<'py> NewSlice<'py> {
    pub fn new(py: Python<'py>, slice: Slice) -> Self {
        Self {
            values: slice.values.into_pyarray(py),
            exponent: slice.exponent,
        }
    }
}
