//! `cosine-pack --preview`: how the input would be read, and the disk space that it needs.

use std::io::Write;

use cosinemax::internal::{DISK_BYTES_PER_ROW, DISK_BYTES_PER_ROW_OF_DISTINCT_WEIGHT};
use cosinemax::{Preview, Scaled};

use crate::terminal::text::{count, printable, size};

pub fn show(previews: &[Preview], out: &mut impl Write) -> std::io::Result<()> {
    for Preview { source, edges, .. } in previews {
        writeln!(
            out,
            "{}: {}",
            printable(&source.name),
            printable(&source.format)
        )?;
        for (listener, speaker, weight) in edges {
            let (listener, speaker) = (printable(listener), printable(speaker));
            match weight {
                0.0 => writeln!(out, "  {listener} has no edge to {speaker}, weight 0"),
                _ => writeln!(
                    out,
                    "  {listener} {} {speaker}, weight {}",
                    if *weight > 0.0 { "trusts" } else { "distrusts" },
                    Scaled::from(weight.abs())
                ),
            }?;
        }
    }
    let total = |estimate: fn(&Preview) -> Option<u64>| {
        previews.iter().try_fold(0u64, |sum, preview| {
            Some(sum.saturating_add(estimate(preview)?))
        })
    };
    match (
        total(|p| p.rows),
        total(|p| p.packed_bytes),
        total(|p| p.scratch_bytes),
    ) {
        (Some(rows), Some(packed), Some(scratch)) => {
            writeln!(
                out,
                "about {} rows; disk space needed: about {} for the graph and {} of scratch",
                count(rows),
                size(packed),
                size(scratch)
            )
        }
        _ => writeln!(
            out,
            "the size of a stream is unknown; disk space needed: \
             about {DISK_BYTES_PER_ROW} bytes a row, \
             or {DISK_BYTES_PER_ROW_OF_DISTINCT_WEIGHT} if most weights differ"
        ),
    }?;
    out.flush()
}
