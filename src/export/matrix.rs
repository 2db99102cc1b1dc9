//! A graph as a CSR matrix that `scipy.sparse.load_npz` reads: a zip archive of five NumPy arrays.
//!
//! ```text
//! format    "csr"
//! shape     nodes, nodes
//! indptr    where each row starts in the next two arrays, and where the last one ends
//! indices   the target of each edge, row by row
//! data      the weight of each edge, in the same order
//! ```
//!
//! The archive is a stream, so `indices` and `data` each take a walk of their own over the rows.

use std::io::{self, BufWriter, Seek, Write};
use std::path::Path;

use zip::write::SimpleFileOptions;
use zip::{CompressionMethod, ZipWriter};

use crate::error::{At, Result};
use crate::format::Graph;
use crate::input::npy;
use crate::system::runtime::Runtime;

/// Gathers an array's elements before they reach the archive.
const BUFFER_BYTES: usize = 1 << 16;

/// What the entries of the matrix are.
#[derive(Clone, Copy)]
pub(super) enum Matrix {
    /// The weights.
    Adjacency,
    /// The weights, each divided by the strength of its source.
    Transition,
}

/// The type of an array's elements.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct Dtype {
    /// NumPy's name for it.
    descr: &'static str,
    bytes: usize,
}

impl Dtype {
    const THREE_LETTERS: Self = Self::new("|S3", 3);
    const I32: Self = Self::new("<i4", 4);
    const I64: Self = Self::new("<i8", 8);
    const F64: Self = Self::new("<f8", 8);

    const fn new(descr: &'static str, bytes: usize) -> Self {
        Self { descr, bytes }
    }

    /// SciPy's indices are signed, and of one type for `indptr` and `indices`.
    fn of_indices(nodes: u64, edges: u64) -> Self {
        if nodes.max(edges) <= i32::MAX as u64 {
            Self::I32
        } else {
            Self::I64
        }
    }

    /// Writes one element, which is the low bytes of `bits`.
    #[inline(always)]
    fn write(self, bits: u64, out: &mut impl Write) -> io::Result<()> {
        out.write_all(&bits.to_le_bytes()[..self.bytes])
    }
}

pub(super) fn write_matrix(
    graph: &Graph,
    matrix: Matrix,
    out: &mut impl Write,
    name: &Path,
    runtime: &Runtime,
) -> Result<()> {
    let nodes = graph.info().nodes;
    let edges = graph.info().edges;
    let index = Dtype::of_indices(nodes, edges);
    runtime
        .monitor()
        .stage("exporting", Some(2 * edges), "edges");

    let mut archive = Archive {
        zip: ZipWriter::new_stream(out),
        name,
    };
    archive.add("format", Dtype::THREE_LETTERS, &[], |out| {
        out.write_all(b"csr").at(name, "write")
    })?;
    archive.add("shape", Dtype::I64, &[2], |out| {
        out.write_all(bytemuck::bytes_of(&[nodes, nodes]))
            .at(name, "write")
    })?;
    archive.add("indptr", index, &[nodes + 1], |out| {
        write_row_starts(graph, index, out, name)
    })?;
    archive.add("indices", index, &[edges], |out| {
        write_targets(graph, index, out, name, runtime)
    })?;
    archive.add("data", Dtype::F64, &[edges], |out| {
        write_entries(graph, matrix, out, name, runtime)
    })?;
    archive.finish()
}

fn write_row_starts(graph: &Graph, index: Dtype, out: &mut impl Write, name: &Path) -> Result<()> {
    let mut start = 0;
    index.write(start, out).at(name, "write")?;
    graph.for_degrees(|_, degrees| {
        for &degree in degrees {
            start += u64::from(degree);
            index.write(start, out).at(name, "write")?;
        }
        Ok(())
    })
}

fn write_targets(
    graph: &Graph,
    index: Dtype,
    out: &mut impl Write,
    name: &Path,
    runtime: &Runtime,
) -> Result<()> {
    graph.for_rows(runtime, 0, |_, _, edges| {
        for (target, _) in edges {
            index.write(target.into(), out).at(name, "write")?;
        }
        Ok(())
    })
}

fn write_entries(
    graph: &Graph,
    matrix: Matrix,
    out: &mut impl Write,
    name: &Path,
    runtime: &Runtime,
) -> Result<()> {
    graph.for_rows(runtime, 0, |_, strength, edges| {
        let divisor = match matrix {
            Matrix::Adjacency => 1.0,
            Matrix::Transition => strength,
        };
        for (_, weight) in edges {
            let entry = weight / divisor;
            out.write_all(&entry.to_le_bytes()).at(name, "write")?;
        }
        Ok(())
    })
}

/// A `.npz` file that is being written, which errors call `name`.
struct Archive<'a, W: Write + Seek> {
    zip: ZipWriter<W>,
    name: &'a Path,
}

impl<W: Write + Seek> Archive<'_, W> {
    /// Adds an array, whose elements `fill` writes.
    fn add(
        &mut self,
        array: &str,
        dtype: Dtype,
        shape: &[u64],
        fill: impl FnOnce(&mut BufWriter<&mut dyn Write>) -> Result<()>,
    ) -> Result<()> {
        let options = SimpleFileOptions::default()
            .compression_method(CompressionMethod::Stored)
            .large_file(true);
        self.zip
            .start_file(format!("{array}.npy"), options)
            .map_err(io::Error::from)
            .at(self.name, "write")?;

        let mut out = BufWriter::with_capacity(BUFFER_BYTES, &mut self.zip as &mut dyn Write);
        out.write_all(&npy::header(dtype.descr, shape))
            .at(self.name, "write")?;
        fill(&mut out)?;
        out.flush().at(self.name, "write")
    }

    fn finish(self) -> Result<()> {
        self.zip
            .finish()
            .map_err(io::Error::from)
            .at(self.name, "write")?;
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::Dtype;

    #[test]
    fn indices_widen_where_a_signed_word_ends() {
        assert_eq!(Dtype::of_indices(5, (1 << 31) - 1), Dtype::new("<i4", 4));
        assert_eq!(Dtype::of_indices(5, 1 << 31), Dtype::new("<i8", 8));
        assert_eq!(Dtype::of_indices(1 << 31, 5), Dtype::new("<i8", 8));
    }
}
