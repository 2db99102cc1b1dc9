//! `cosine-pack --preview`: how the input would be read, and the disk space that it needs.

use std::io::{self, Write};

use cosinemax::internal::{DISK_BYTES_PER_ROW, DISK_BYTES_PER_ROW_OF_DISTINCT_WEIGHT};
use cosinemax::{Preview, Scaled};

use crate::terminal::text::{count, printable, size};

pub fn show(previews: &[Preview], out: &mut impl Write) -> io::Result<()> {
    for Preview {
        source,
        edges,
        reasons,
        ..
    } in previews
    {
        let name = printable(&source.name);
        writeln!(out, "{name}: {}", printable(&source.format))?;
        for reason in reasons {
            writeln!(out, "  {}", printable(reason))?;
        }
        for (listener, speaker, weight) in edges {
            writeln!(out, "  {}", describe_edge(listener, speaker, *weight))?;
        }
    }
    writeln!(out, "{}", describe_disk_space(previews))?;
    out.flush()
}

/// An edge in words, so that a wrong direction or sign stands out.
fn describe_edge(listener: &str, speaker: &str, weight: f64) -> String {
    let listener = printable(listener);
    let speaker = printable(speaker);
    if weight == 0.0 {
        return format!("{listener} has no edge to {speaker}, weight 0");
    }
    let verb = if weight > 0.0 { "trusts" } else { "distrusts" };
    let magnitude = Scaled::from(weight.abs());
    format!("{listener} {verb} {speaker}, weight {magnitude}")
}

fn describe_disk_space(previews: &[Preview]) -> String {
    if let Some(rows) = total(previews, |preview| preview.rows)
        && let Some(packed) = total(previews, |preview| preview.packed_bytes)
        && let Some(scratch) = total(previews, |preview| preview.scratch_bytes)
    {
        return format!(
            "about {} rows; disk space needed: about {} for the graph and {} of scratch",
            count(rows),
            size(packed),
            size(scratch)
        );
    }
    format!(
        "the size of a stream is unknown; disk space needed: \
         about {DISK_BYTES_PER_ROW} bytes a row, \
         or {DISK_BYTES_PER_ROW_OF_DISTINCT_WEIGHT} if most weights differ"
    )
}

/// The sum of an estimate over all inputs, unless one of them has none.
fn total(previews: &[Preview], estimate: fn(&Preview) -> Option<u64>) -> Option<u64> {
    let mut sum = 0u64;
    for preview in previews {
        sum = sum.saturating_add(estimate(preview)?);
    }
    Some(sum)
}
