//! A packed graph as an edge list or as a SciPy matrix, streamed within the budget.

mod edge_list;
mod matrix;
mod values;

pub(crate) use values::write_npy;

use std::io::{BufWriter, Write};
use std::path::Path;

use crate::error::{At, Result};
use crate::format::Graph;
use crate::system::runtime::Runtime;

/// What [`Graph::export`] writes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Export {
    /// Tab-separated `source target weight` rows under a header, which pack to the same graph.
    /// A node without any edge gets a loop of weight 0.
    Edges,
    /// The matrix A as a SciPy `.npz` in CSR format, with rows and columns in node order.
    Adjacency,
    /// The normalised matrix P, likewise.
    Transition,
}

impl Graph {
    /// Writes the graph to `out`, which errors call `name`.
    pub fn export(
        &self,
        what: Export,
        out: impl Write,
        name: &Path,
        runtime: &Runtime,
    ) -> Result<()> {
        let mut out = BufWriter::with_capacity(1 << 16, out);
        match what {
            Export::Edges => self.export_edges(&mut out, name, runtime),
            _ => self.export_matrix(what == Export::Transition, &mut out, name, runtime),
        }?;
        out.flush().at(name, "write")
    }
}
