//! The summary that follows a pack.

use cosinemax::PackSummary;

use super::console::Console;
use super::text::{count, size};

impl Console {
    /// Accounts for every line and every row of a pack.
    pub fn pack_summary(&self, summary: &PackSummary) {
        let PackSummary {
            nodes,
            edges,
            negative_edges,
            lines,
            mirrored,
            merged,
            zero,
            cancelled,
            bytes,
            ..
        } = *summary;
        let list = |items: &[(u64, &str)]| {
            items
                .iter()
                .map(|(number, what)| format!("{} {what}", count(*number)))
                .collect::<Vec<_>>()
                .join(", ")
        };
        let mut kinds = vec![
            (lines.rows, "rows"),
            (lines.headers, "header"),
            (lines.comments, "comment"),
            (lines.blank, "blank"),
            (lines.skipped, "skipped"),
        ];
        kinds.extend((lines.continued > 0).then_some((lines.continued, "inside quotes")));
        let mirrored = if mirrored > 0 {
            format!(" and {} mirrored", count(mirrored))
        } else {
            String::new()
        };
        self.clear();
        self.say(&format!("{} lines: {}", count(lines.total()), list(&kinds)));
        self.say(&format!(
            "{} rows{mirrored}: {}",
            count(lines.rows),
            list(&[
                (edges, "edges"),
                (merged, "merged"),
                (cancelled, "cancelled"),
                (zero, "zero")
            ])
        ));
        self.say(&format!(
            "{} ({} negative); {}, {:.2} bytes per edge; {} of scratch",
            list(&[(nodes, "nodes"), (edges, "edges")]),
            count(negative_edges),
            size(bytes),
            bytes as f64 / edges as f64,
            size(summary.scratch_bytes)
        ));
    }
}
