//! Where a result goes: a file that appears whole, or standard output.

use std::io::{self, BufWriter, IsTerminal, Stdout, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use anyhow::{Context as _, Result};
use cosinemax::internal::Output;

pub struct Sink {
    pub name: PathBuf,
    target: Target,
    pub terminal: bool,
    /// The number of outputs that the run has.
    pub siblings: Arc<AtomicUsize>,
}

enum Target {
    File(Output),
    Standard(BufWriter<Stdout>),
    Closed,
}

impl Sink {
    pub fn create(path: Option<&Path>, inputs: &[&Path]) -> Result<Self> {
        let (name, target) = match path {
            Some(path) => (path.into(), Target::File(Output::create(path, inputs)?)),
            None => (
                "standard output".into(),
                Target::Standard(BufWriter::with_capacity(1 << 16, io::stdout())),
            ),
        };
        let terminal = if let Target::File(output) = &target {
            output.is_terminal()
        } else {
            io::stdout().is_terminal()
        };
        Ok(Self {
            name,
            target,
            terminal,
            siblings: Arc::default(),
        })
    }

    /// A closed pipe ends a run only if the run has no other output to finish.
    fn survive<T>(&mut self, outcome: io::Result<T>, otherwise: T) -> io::Result<T> {
        match outcome {
            Err(error)
                if error.kind() == io::ErrorKind::BrokenPipe && self.siblings.load(Relaxed) > 1 =>
            {
                self.target = Target::Closed;
                Ok(otherwise)
            }
            other => other,
        }
    }

    pub fn put(&mut self, text: impl AsRef<[u8]>) -> Result<()> {
        self.write_all(text.as_ref())
            .with_context(|| format!("{}: cannot write", self.name.display()))
    }

    pub fn finish(mut self) -> Result<()> {
        self.flush()
            .with_context(|| format!("{}: cannot write", self.name.display()))?;
        if let Target::File(output) = self.target {
            Ok(output.finish()?)
        } else {
            Ok(())
        }
    }
}

impl Write for Sink {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let outcome = match &mut self.target {
            Target::File(output) => output.write(bytes),
            Target::Standard(out) => out.write(bytes),
            Target::Closed => Ok(bytes.len()),
        };
        self.survive(outcome, bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        let outcome = match &mut self.target {
            Target::File(output) => output.flush(),
            Target::Standard(out) => out.flush(),
            Target::Closed => Ok(()),
        };
        self.survive(outcome, ())
    }
}
