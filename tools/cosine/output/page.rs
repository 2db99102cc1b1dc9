//! The file of a `--report`.

use std::path::Path;

use anyhow::Result;
use cosinemax::internal::shell_word;
use cosinemax::{Campaign, Model, Report};

use super::WRITING;
use super::sink::Sink;
use crate::Context;

/// A report that is named for the file of the `graph`, and ends with this run's command.
pub fn report<'a>(graph: &Path, model: &Model<'a>, campaign: &'a Campaign) -> Report<'a> {
    let name = graph.file_name().unwrap_or_default().to_string_lossy();
    Report::new(name, model, campaign).with_command(command_line())
}

pub fn write(html: &str, mut sink: Sink, context: &Context) -> Result<()> {
    context.console.begin(WRITING);
    sink.put(html)?;
    sink.finish()
}

/// The command line, quoted so that a shell reads it back.
fn command_line() -> String {
    let mut words = vec!["cosine".to_owned()];
    for argument in std::env::args_os().skip(1) {
        words.push(shell_word(&argument.to_string_lossy()));
    }
    words.join(" ")
}
