//! A packed graph as an edge list or as a SciPy matrix, streamed within the budget.

mod edge_list;
mod matrix;
mod values;

pub(crate) use values::write_npy;

use std::io::{BufWriter, Write};
use std::path::Path;

use self::edge_list::write_edge_list;
use self::matrix::{Matrix, write_matrix};
use crate::error::{At, Result};
use crate::format::Graph;
use crate::system::runtime::Runtime;

/// Gathers the many small writes before they reach the caller's output.
const BUFFER_BYTES: usize = 1 << 16;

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
    ///
    /// ```
    /// use std::path::Path;
    ///
    /// use cosinemax::Export;
    ///
    /// # use cosinemax::{Graph, PackOptions, Runtime};
    /// # let runtime = Runtime::default();
    /// # let edges = ["docs/example/edges.csv"];
    /// # let (graph, _) = Graph::pack_temporary(edges, &PackOptions::default(), &runtime)?;
    /// let mut text = Vec::new();
    /// graph.export(Export::Edges, &mut text, Path::new("edges"), &runtime)?;
    /// assert!(text.starts_with(b"source\ttarget\tweight\nada\tben\t3\nada\teli\t-1\n"));
    /// # Ok::<(), cosinemax::Error>(())
    /// ```
    pub fn export(
        &self,
        what: Export,
        out: impl Write,
        name: &Path,
        runtime: &Runtime,
    ) -> Result<()> {
        let mut out = BufWriter::with_capacity(BUFFER_BYTES, out);
        match what {
            Export::Edges => write_edge_list(self, &mut out, name, runtime)?,
            Export::Adjacency => write_matrix(self, Matrix::Adjacency, &mut out, name, runtime)?,
            Export::Transition => write_matrix(self, Matrix::Transition, &mut out, name, runtime)?,
        }
        out.flush().at(name, "write")
    }
}
