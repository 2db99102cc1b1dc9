//! Standard error: progress on a terminal, notes, warnings and summaries.

use std::borrow::Cow;
use std::io::{IsTerminal, Write};
use std::time::Duration;

use cosinemax::{Monitor, PackSummary};
use indicatif::{ProgressBar, ProgressDrawTarget, ProgressState, ProgressStyle};

use super::signals::Signals;

pub struct Console {
    quiet: bool,
    bar: Option<ProgressBar>,
    signals: Signals,
}

/// Text with its control characters spelt out, so that no file can steer the terminal.
pub fn printable(text: &str) -> Cow<'_, str> {
    let steers =
        |c: char| c.is_control() || matches!(c, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
    if !text.contains(steers) {
        return text.into();
    }
    text.chars()
        .map(|c| {
            if steers(c) {
                c.escape_default().to_string()
            } else {
                c.into()
            }
        })
        .collect::<String>()
        .into()
}

/// `1234567` as `1,234,567`.
pub fn count(number: u64) -> impl std::fmt::Display {
    indicatif::HumanCount(number)
}

/// A size in binary units.
pub fn size(bytes: u64) -> impl std::fmt::Display {
    indicatif::BinaryBytes(bytes)
}

impl Console {
    pub(super) fn new(quiet: bool, signals: Signals) -> Self {
        let bar = (!quiet && std::io::stderr().is_terminal()).then(ProgressBar::hidden);
        Self {
            quiet,
            bar,
            signals,
        }
    }

    #[allow(dead_code, reason = "only one of the two programs needs it")]
    pub fn without_bar(&self) -> std::sync::Arc<Self> {
        Self {
            quiet: self.quiet,
            bar: None,
            signals: self.signals.clone(),
        }
        .into()
    }

    /// Writes one line. There is nowhere to report a failure to.
    pub(super) fn line(&self, text: &str) {
        let write = || _ = writeln!(std::io::stderr(), "{}", printable(text));
        match &self.bar {
            Some(bar) => bar.suspend(write),
            None => write(),
        }
    }

    /// A line of a summary, unless `--quiet`.
    pub fn say(&self, text: &str) {
        if !self.quiet {
            self.line(text);
        }
    }

    /// Takes the progress bar off the screen until the next stage.
    pub fn clear(&self) {
        if let Some(bar) = &self.bar {
            bar.finish_and_clear();
            bar.set_draw_target(ProgressDrawTarget::hidden());
        }
    }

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

impl Monitor for Console {
    fn stage(&self, name: &str, total: Option<u64>, unit: &str) {
        let Some(bar) = &self.bar else { return };
        let unit = unit.to_owned();
        let rate = move |state: &ProgressState, out: &mut dyn std::fmt::Write| {
            _ = write!(out, "{:.1}M {unit}/s", state.per_sec() / 1e6)
        };
        let template = if total.is_some() {
            "{msg:16} {wide_bar} {percent:>3}% {rate}, {eta} left"
        } else {
            "{msg:16} {spinner} {rate}, {elapsed}"
        };
        bar.set_style(
            ProgressStyle::with_template(template)
                .unwrap_or_else(|_| ProgressStyle::default_bar())
                .with_key("rate", rate),
        );
        bar.reset();
        bar.set_length(total.unwrap_or(0));
        bar.set_message(name.to_owned());
    }

    fn advance(&self, amount: u64) {
        if let Some(bar) = &self.bar {
            bar.inc(amount);
            // Short work shows no bar at all.
            if bar.is_hidden() && !bar.is_finished() && bar.elapsed() > Duration::from_millis(300) {
                bar.set_draw_target(ProgressDrawTarget::stderr_with_hz(8));
            }
        }
    }

    fn note(&self, message: &str) {
        self.say(&format!("note: {message}"));
    }

    fn warn(&self, message: &str) {
        self.line(&format!("warning: {message}"));
    }

    fn cancelled(&self) -> bool {
        self.signals.raised()
    }
}
