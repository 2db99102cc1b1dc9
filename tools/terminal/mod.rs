//! What both programs do alike: common flags, messages, signals and exit codes.

pub mod console;
pub mod flags;
mod pack_summary;
mod signals;
pub mod text;

use std::io::{ErrorKind, Write};
use std::process::ExitCode;
use std::sync::Arc;

use console::Console;
use cosinemax::Error;

/// Parses the flags and runs a program. Exits with 0, with 1 for a failure, or with 2 for wrong usage.
pub fn main<C: clap::Parser>(
    quiet: impl FnOnce(&C) -> bool,
    run: impl FnOnce(C, &Arc<Console>) -> anyhow::Result<()>,
) -> ExitCode {
    let signals = signals::install();
    let (console, outcome) = match C::try_parse() {
        Ok(command) => {
            let console = Arc::new(Console::new(quiet(&command), signals.clone()));
            (console.clone(), run(command, &console))
        }
        Err(wrong) if wrong.use_stderr() => wrong.exit(),
        Err(help) => {
            let printed = help.print().and_then(|()| std::io::stdout().flush());
            (
                Arc::new(Console::new(false, signals.clone())),
                printed.map_err(|cause| {
                    anyhow::Error::new(cause).context("standard output: cannot write")
                }),
            )
        }
    };
    console.clear();
    let Err(error) = outcome else {
        return ExitCode::SUCCESS;
    };
    let cause = match error.downcast_ref::<Error>() {
        Some(Error::Io { cause, .. }) => Some(cause),
        _ => error.downcast_ref::<std::io::Error>(),
    };
    if cause.is_some_and(|cause| cause.kind() == ErrorKind::BrokenPipe) {
        return ExitCode::SUCCESS;
    }
    console.line(&format!("error: {error:#}"));
    signals.die_if_raised();
    ExitCode::from(
        if matches!(error.downcast_ref(), Some(Error::Argument(_))) {
            2
        } else {
            1
        },
    )
}
