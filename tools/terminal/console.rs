//! Standard error: progress on a terminal, notes, warnings and summaries.

use std::io::{IsTerminal, Write};
use std::time::Duration;

use cosinemax::Monitor;
use indicatif::{ProgressBar, ProgressDrawTarget, ProgressState, ProgressStyle};

use super::signals::Signals;
use super::text::printable;

pub struct Console {
    quiet: bool,
    bar: Option<ProgressBar>,
    signals: Signals,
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
