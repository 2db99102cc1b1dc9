//! A packed graph as an edge list or as a SciPy matrix, streamed within the budget.

mod values;

pub(crate) use values::write_npy;

use std::io::{self, BufWriter, Write};
use std::path::Path;

use zip::write::SimpleFileOptions;
use zip::{CompressionMethod, ZipWriter};

use crate::error::{At, Error, Result};
use crate::format::Graph;
use crate::input::npy;
use crate::scaled::Scaled;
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

/// The edges whose ids are looked up together.
const BATCH: usize = 1 << 15;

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

    fn export_edges(&self, out: &mut impl Write, name: &Path, runtime: &Runtime) -> Result<()> {
        let held = self.nodes() as u64 / 8 + self.lookup_memory() + 16 * BATCH as u64;
        runtime.spare(held, "exporting")?;
        runtime
            .monitor()
            .stage("exporting", Some(self.info().edges), "edges");
        out.write_all(b"source\ttarget\tweight\n")
            .at(name, "write")?;
        let mut write = |batch: &mut Vec<([u32; 2], f64)>| {
            let mut field = 0;
            self.for_ids(batch.iter().flat_map(|edge| edge.0), |_, id| {
                let plain =
                    !id.starts_with(['#', '%']) && !id.contains(['"', '\t', ' ', ',', ';', '|']);
                if plain {
                    out.write_all(id.as_bytes())
                } else {
                    write!(out, "\"{}\"", id.replace('"', "\"\""))
                }
                .at(name, "write")?;
                field += 1;
                if field % 2 == 1 {
                    out.write_all(b"\t")
                } else {
                    writeln!(out, "\t{}", Scaled::from(batch[field / 2 - 1].1))
                }
                .at(name, "write")
            })?;
            batch.clear();
            Ok::<_, Error>(())
        };
        let (mut batch, mut linked) = (Vec::new(), vec![0u64; self.nodes().div_ceil(64)]);
        self.for_rows(runtime, held, |source, _, edges| {
            for (target, weight) in edges {
                [source, target as usize]
                    .into_iter()
                    .for_each(|node| linked[node / 64] |= 1 << (node % 64));
                batch.push(([source as u32, target], weight));
                if batch.len() == BATCH {
                    write(&mut batch)?;
                }
            }
            Ok(())
        })?;
        for node in (0..self.nodes()).filter(|node| linked[node / 64] >> (node % 64) & 1 == 0) {
            batch.push(([node as u32; 2], 0.0));
            if batch.len() == BATCH {
                write(&mut batch)?;
            }
        }
        write(&mut batch)
    }

    fn export_matrix(
        &self,
        normalised: bool,
        out: &mut impl Write,
        name: &Path,
        runtime: &Runtime,
    ) -> Result<()> {
        let (nodes, edges) = (self.info().nodes, self.info().edges);
        let (index_kind, index_bytes) = index_type(nodes, edges);
        runtime
            .monitor()
            .stage("exporting", Some(2 * edges), "edges");
        let mut zip = ZipWriter::new_stream(out);
        let mut member =
            |member: &str,
             kind: &str,
             shape: &[u64],
             fill: &mut dyn FnMut(&mut BufWriter<&mut dyn Write>) -> Result<()>| {
                let options = SimpleFileOptions::default()
                    .compression_method(CompressionMethod::Stored)
                    .large_file(true);
                zip.start_file(format!("{member}.npy"), options)
                    .map_err(io::Error::from)
                    .at(name, "write")?;
                let mut out = BufWriter::with_capacity(1 << 16, &mut zip as &mut dyn Write);
                out.write_all(&npy::header(kind, shape)).at(name, "write")?;
                fill(&mut out)?;
                out.flush().at(name, "write")
            };
        member("format", "|S3", &[], &mut |out| {
            out.write_all(b"csr").at(name, "write")
        })?;
        member("shape", "<i8", &[2], &mut |out| {
            out.write_all(bytemuck::bytes_of(&[nodes; 2]))
                .at(name, "write")
        })?;
        member("indptr", index_kind, &[nodes + 1], &mut |out| {
            let mut sum = 0u64;
            let mut add = |degree: &u32| {
                sum += u64::from(*degree);
                out.write_all(&sum.to_le_bytes()[..index_bytes])
            };
            add(&0).at(name, "write")?;
            self.for_degrees(|_, degrees| degrees.iter().try_for_each(&mut add).at(name, "write"))
        })?;
        for (array, kind, bytes) in [("indices", index_kind, index_bytes), ("data", "<f8", 8)] {
            member(array, kind, &[edges], &mut |out| {
                self.for_rows(runtime, 0, |_, strength, edges| {
                    let divisor = if normalised { strength } else { 1.0 };
                    let mut words = edges.map(|(target, weight)| {
                        if array == "data" {
                            (weight / divisor).to_bits()
                        } else {
                            target.into()
                        }
                    });
                    words
                        .try_for_each(|word| out.write_all(&word.to_le_bytes()[..bytes]))
                        .at(name, "write")
                })
            })?;
        }
        zip.finish()
            .map(drop)
            .map_err(io::Error::from)
            .at(name, "write")
    }
}

/// SciPy's indices are signed, and of one type for both arrays.
fn index_type(nodes: u64, edges: u64) -> (&'static str, usize) {
    if nodes.max(edges) <= i32::MAX as u64 {
        ("<i4", 4)
    } else {
        ("<i8", 8)
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn indices_widen_where_a_signed_word_ends() {
        assert_eq!(super::index_type(5, (1 << 31) - 1), ("<i4", 4));
        assert_eq!(super::index_type(5, 1 << 31), ("<i8", 8));
        assert_eq!(super::index_type(1 << 31, 5), ("<i8", 8));
    }
}
