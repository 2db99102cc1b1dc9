//! Reads who may, or may not, be a seed from a list of ids.

use super::node_table::{ListOptions, NodeTable};
use crate::error::Result;
use crate::format::Graph;
use crate::input::{Fields, Input, parse_sign};
use crate::model::{Candidates, Listed};
use crate::system::column::{Column, Place};
use crate::system::runtime::Runtime;
use crate::system::sorter::Sorter;

impl Candidates {
    /// Keeps only the nodes that a file lists.
    pub fn only(
        self,
        graph: &Graph,
        input: impl Into<Input>,
        options: &ListOptions,
        runtime: &Runtime,
    ) -> Result<Self> {
        self.check(graph)?;
        self.filter(
            read_bits(graph, input.into(), options, runtime)?,
            Listed::Stay,
        )
    }

    /// Drops the nodes that a file lists.
    pub fn without(
        self,
        graph: &Graph,
        input: impl Into<Input>,
        options: &ListOptions,
        runtime: &Runtime,
    ) -> Result<Self> {
        self.check(graph)?;
        self.filter(
            read_bits(graph, input.into(), options, runtime)?,
            Listed::Go,
        )
    }
}

/// A bit for each node: whether the file lists it.
fn read_bits(
    graph: &Graph,
    input: Input,
    options: &ListOptions,
    runtime: &Runtime,
) -> Result<Column<u64>> {
    let table = NodeTable::list(graph, input, options, runtime)?;
    let headed = !table.table.names.is_empty();
    let alone = |fields: &Fields| {
        match fields.filled() {
        2 if parse_sign(fields.get(1)).is_some() => Ok(Some(())),
        2.. if !headed => {
            Err("the row has several fields; put one id on each line, or add a header that names the column `node`"
                .into())
        }
        _ => Ok(Some(())),
    }
    };
    let words = graph.nodes().div_ceil(64);
    let mut bits = Column::zeros(
        words,
        Place::fitting(8 * words as u64, runtime.list_memory()),
        runtime,
    )?;
    if let Some(words) = bits.in_memory_mut() {
        table.for_nodes(alone, |node, _, ()| {
            words[node as usize / 64] |= 1 << (node % 64);
            Ok(())
        })?;
        return Ok(bits);
    }
    let mut sorter = Sorter::all(runtime);
    table.for_nodes(alone, |node, _, ()| sorter.push(node))?;
    let mut cursor = bits.cursor();
    sorter.drain(|node| {
        cursor
            .at(node as usize / 64)
            .map(|word| *word |= 1 << (node % 64))
    })?;
    cursor.finish()?;
    Ok(bits)
}
