//! One vector: its scale, and how to read its values wherever they lie.

use std::ops::Range;

use super::scale::Scale;
use crate::error::Result;
use crate::system::column::{self, Column, Reader};

impl Scale {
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
