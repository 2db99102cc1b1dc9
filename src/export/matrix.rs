//! A graph as a SciPy matrix.

use std::io::{self, BufWriter, Write};
use std::path::Path;

use zip::write::SimpleFileOptions;
use zip::{CompressionMethod, ZipWriter};

use crate::error::{At, Result};
use crate::format::Graph;
use crate::input::npy;
use crate::system::runtime::Runtime;

impl Graph {
    pub(super) fn export_matrix(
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
