//! A report that a call was asked for.

use std::path::PathBuf;

use cosinemax::internal::{Destination, Output};
use cosinemax::{Campaign, Model, Report};
use pyo3::prelude::*;

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct ReportArguments {
    /// That of the network.
    name: String,
    /// Where it goes, beside to the caller.
    path: Option<PathBuf>,
    /// The files that it must not replace.
    inputs: Vec<PathBuf>,
}

/// A page whose file is open, so that a bad path fails before the work.
pub struct Page {
    name: String,
    file: Option<File>,
}

struct File {
    output: Output,
    path: PathBuf,
}

impl Page {
    pub fn start(arguments: ReportArguments) -> cosinemax::Result<Self> {
        let ReportArguments { name, path, inputs } = arguments;
        let inputs: Vec<_> = inputs.iter().map(PathBuf::as_path).collect();
        let open = |path| Output::create(&path, &inputs).map(|output| File { output, path });
        let file = path.map(open).transpose()?;
        Ok(Self { name, file })
    }

    /// Writes and returns the HTML that `make` gives.
    pub fn finish(
        self,
        model: &Model,
        campaign: &Campaign,
        make: impl FnOnce(Report) -> cosinemax::Result<String>,
    ) -> cosinemax::Result<String> {
        let html = make(Report::new(self.name, model, campaign))?;
        if let Some(File { mut output, path }) = self.file {
            Destination::new(&mut output, &path).write(html.as_bytes())?;
            output.finish()?;
        }
        Ok(html)
    }
}
