//! One vector: its scale, and how to read its values wherever they lie.
//!
//! Each vector has a binary exponent of its own, so it can shrink for ever without touching a
//! subnormal number. Its true values are the stored ones times `2^exponent`.

use std::ops::Range;

use super::decay::Decay;
use super::kernel::nodes::Extent;
use super::panel::Findings;
use crate::error::{Error, Result};
use crate::format::Store;
use crate::scaled::{binary_exponent, power_of_two};
use crate::system::column::{self, Column, Reader};

/// A vector is rescaled when its largest value leaves 2^±DRIFT.
const DRIFT: i64 = 32;

/// What the engine knows of a vector beside its values.
#[derive(Clone, Default)]
pub(super) struct Scale {
    exponent: i64,
    extent: Extent,
    /// Whether a value too far below the largest has been set to zero.
    flushed: bool,
    decay: Decay,
}

impl Scale {
    pub fn new(exponent: i64, extent: Extent) -> Self {
        Self {
            exponent,
            extent,
            ..Self::default()
        }
    }

    pub fn has_tiny(&self) -> bool {
        self.extent.has_tiny
    }

    /// Returns the power of two that brings the vector back near 1, and books it in the exponent.
    pub fn rescale(&mut self, store: &Store) -> Result<f64> {
        let largest = self.extent.largest;
        if !largest.is_finite() {
            return Err(Error::damaged(
                &store.path,
                "the degrees",
                "a step overflowed",
            ));
        }
        self.decay.record(largest.log2() + self.exponent as f64);
        if largest == 0.0 || binary_exponent(largest).abs() <= DRIFT {
            return Ok(1.0);
        }
        let shift = binary_exponent(largest).clamp(-1022, 1022);
        self.exponent += shift;
        Ok(power_of_two(-shift))
    }

    pub fn record(&mut self, findings: Findings) {
        self.extent = findings.extent;
        self.flushed |= findings.flushed;
    }

    /// The vector at `offset` among `stride` that are interleaved in `column`.
    pub fn lane<'a>(
        &self,
        column: &'a Column<f64>,
        nodes: usize,
        offset: usize,
        stride: usize,
    ) -> Lane<'a> {
        Lane {
            nodes,
            offset,
            stride,
            exponent: self.exponent,
            flushed: self.flushed,
            suspect: self.decay.is_suspect(),
            ..Lane::plain(column)
        }
    }
}

/// A view of one vector.
#[derive(Clone, Copy)]
pub(crate) struct Lane<'a> {
    column: &'a Column<f64>,
    pub nodes: usize,
    offset: usize,
    stride: usize,
    divisor: f64,
    pub exponent: i64,
    pub flushed: bool,
    /// Whether the values may be rounding error and nothing else.
    pub suspect: bool,
}

impl<'a> Lane<'a> {
    /// A column that holds one vector, in its true scale.
    pub fn plain(column: &'a Column<f64>) -> Self {
        let nodes = column.len();
        Self {
            column,
            nodes,
            offset: 0,
            stride: 1,
            divisor: 1.0,
            exponent: 0,
            flushed: false,
            suspect: false,
        }
    }

    pub fn divided(self, divisor: f64) -> Self {
        Self { divisor, ..self }
    }

    pub fn reader(self) -> LaneReader<'a> {
        LaneReader {
            lane: self,
            column: self.column.reader(),
            values: Vec::new(),
        }
    }

    /// Calls `visit` with each stretch of nodes in turn, and their values.
    pub fn for_stretches(
        self,
        mut visit: impl FnMut(Range<usize>, &[f64]) -> Result<()>,
    ) -> Result<()> {
        let mut reader = self.reader();
        column::stretches(self.nodes)
            .try_for_each(|nodes| visit(nodes.clone(), reader.read(nodes)?))
    }

    /// The largest magnitude.
    pub fn largest(self) -> Result<f64> {
        let mut largest = 0.0;
        self.for_stretches(|_, values| {
            largest = values
                .iter()
                .fold(largest, |most, value| value.abs().max(most));
            Ok(())
        })?;
        Ok(largest)
    }
}

pub(crate) struct LaneReader<'a> {
    lane: Lane<'a>,
    column: Reader<'a, f64>,
    values: Vec<f64>,
}

impl LaneReader<'_> {
    /// The values of a stretch of nodes.
    pub fn read(&mut self, nodes: Range<usize>) -> Result<&[f64]> {
        let Lane {
            offset,
            stride,
            divisor,
            ..
        } = self.lane;
        let stored = self.column.read(nodes.start * stride..nodes.end * stride)?;
        if stride == 1 && divisor == 1.0 {
            return Ok(stored);
        }
        self.values.clear();
        self.values.extend(
            stored
                .chunks_exact(stride)
                .map(|values| values[offset] / divisor),
        );
        Ok(&self.values)
    }

    /// The value of one node. This is fast for nodes that rise.
    #[inline]
    pub fn get(&mut self, node: usize) -> Result<f64> {
        Ok(self
            .column
            .get(node * self.lane.stride + self.lane.offset)?
            / self.lane.divisor)
    }
}
