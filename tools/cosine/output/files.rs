//! The files of one run, and the checks that no output overwrites another or an input.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use anyhow::Result;

use super::sink::Sink;
use crate::flags::usage;

/// The files of one run. No output may be an input, or another output.
pub struct Files<'a> {
    inputs: Vec<&'a Path>,
    outputs: Vec<PathBuf>,
    count: Arc<AtomicUsize>,
}

impl<'a> Files<'a> {
    /// Finds a missing input before any work is done.
    pub fn reading(inputs: impl IntoIterator<Item = &'a PathBuf>) -> Result<Self> {
        let inputs: Vec<&Path> = inputs.into_iter().map(PathBuf::as_path).collect();
        if inputs.iter().filter(|&&input| input == "-").count() > 1 {
            return Err(usage("only one input can be standard input (-)"));
        }
        for input in inputs.iter().filter(|&&input| input != "-") {
            input.metadata().map_err(|cause| {
                anyhow::anyhow!("{}: cannot open: {cause}; check the path", input.display())
            })?;
        }
        Ok(Self {
            inputs,
            outputs: Vec::new(),
            count: Arc::default(),
        })
    }

    /// `None` and `-` are standard output.
    pub fn create(&mut self, path: Option<&PathBuf>) -> Result<Sink> {
        let path = path.filter(|path| path.as_os_str() != "-");
        let place = path.map_or(PathBuf::new(), |path| {
            let folder = || {
                Some(
                    std::path::absolute(path)
                        .ok()?
                        .parent()?
                        .canonicalize()
                        .ok()?
                        .join(path.file_name()?),
                )
            };
            path.canonicalize()
                .ok()
                .or_else(folder)
                .unwrap_or_else(|| path.clone())
        });
        if self.outputs.contains(&place) && place != Path::new("/dev/null") {
            let name = path.map_or("standard output".into(), |path| path.display().to_string());
            return Err(usage(format!(
                "two outputs go to {name}; give each a file of its own"
            )));
        } else if place.exists()
            && self.inputs.iter().any(|input| {
                input.is_dir()
                    && input
                        .canonicalize()
                        .is_ok_and(|input| place.starts_with(input))
            })
        {
            anyhow::bail!(
                "{}: is an input of this run; write elsewhere",
                place.display()
            );
        }
        self.outputs.push(place);
        self.count.store(self.outputs.len(), Relaxed);
        let mut sink = Sink::create(path.map(PathBuf::as_path), &self.inputs)?;
        sink.siblings = self.count.clone();
        Ok(sink)
    }

    pub fn create_if(&mut self, path: Option<&PathBuf>) -> Result<Option<Sink>> {
        path.map(|path| self.create(Some(path))).transpose()
    }
}
