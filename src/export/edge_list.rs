//! A graph as an edge list.

use std::io::Write;
use std::path::Path;

use crate::error::{At, Error, Result};
use crate::format::Graph;
use crate::scaled::Scaled;
use crate::system::runtime::Runtime;

/// The edges whose ids are looked up together.
const BATCH: usize = 1 << 15;

impl Graph {
    pub(super) fn export_edges(
        &self,
        out: &mut impl Write,
        name: &Path,
        runtime: &Runtime,
    ) -> Result<()> {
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
}
