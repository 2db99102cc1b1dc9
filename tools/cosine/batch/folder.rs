//! The folder of a batch's results.
//!
//! ```text
//! DIR/NAME.csv       the seeds of a job
//! DIR/.NAME.done     its receipt
//! DIR/summary.csv    a row for each job and horizon
//! ```

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use anyhow::{Context as _, Result, bail};
use cosinemax::Job;

use super::receipt::{Receipt, hash_file};
use crate::output::files::{create_folder, overwrites_input};
use crate::output::format::Format;
use crate::output::sink::Sink;

/// The summary lies among the results, so no job may have its name.
pub const SUMMARY_NAME: &str = "summary";

pub struct ResultFolder<'a> {
    path: &'a Path,
    format: Format,
    /// The canonical paths of the batch's inputs, which no result may replace.
    inputs: HashSet<PathBuf>,
}

impl<'a> ResultFolder<'a> {
    pub fn create<'b>(
        path: &'a Path,
        format: Format,
        inputs: impl Iterator<Item = &'b PathBuf>,
    ) -> Result<Self> {
        let inputs = inputs
            .filter_map(|input| input.canonicalize().ok())
            .collect();
        create_folder(path)?;
        Ok(Self {
            path,
            format,
            inputs,
        })
    }

    /// Starts a job's files and drops them, to find a clash with an input before any work is done.
    pub fn check_writable(&self, job: &Job) -> Result<()> {
        self.start_result(job)?;
        self.start(&self.receipt_path(job))?;
        Ok(())
    }

    pub fn start_result(&self, job: &Job) -> Result<Sink> {
        self.start(&self.result_path(&job.name))
    }

    /// Also removes an earlier summary. If this run fails, that one would describe results that
    /// have been replaced, or jobs that have changed. The receipts keep all that it says.
    pub fn start_summary(&self) -> Result<Sink> {
        let path = self.result_path(SUMMARY_NAME);
        // This comes first, since it refuses a path that is one of the inputs.
        let sink = self.start(&path)?;
        if path.is_file() {
            std::fs::remove_file(&path)
                .with_context(|| format!("{}: cannot remove", path.display()))?;
        }
        Ok(sink)
    }

    /// The receipt of an earlier run of `job`, if its hash of the inputs and its result still hold.
    pub fn valid_receipt(&self, job: &Job, inputs_hash: &str) -> Option<Receipt> {
        let result_path = self.result_path(&job.name);
        Receipt::read_if_valid(&self.receipt_path(job), inputs_hash, &result_path)
    }

    /// Completes a receipt with the hash of the job's finished result, and writes it.
    pub fn write_receipt(&self, job: &Job, receipt: &mut Receipt) -> Result<()> {
        receipt.result = hash_file(&self.result_path(&job.name))?;
        let mut sink = self.start(&self.receipt_path(job))?;
        sink.put(serde_json::to_vec(receipt)?)?;
        sink.finish()
    }

    fn result_path(&self, name: &str) -> PathBuf {
        let extension = self.format.extension();
        self.path.join(format!("{name}.{extension}"))
    }

    fn receipt_path(&self, job: &Job) -> PathBuf {
        self.path.join(format!(".{}.done", job.name))
    }

    fn start(&self, path: &Path) -> Result<Sink> {
        if path.is_symlink() {
            bail!(
                "{}: is a symbolic link, which could lead outside the folder; remove it",
                path.display()
            );
        }
        if let Ok(canonical) = path.canonicalize()
            && self.inputs.contains(&canonical)
        {
            return Err(overwrites_input(path));
        }
        Sink::file(path, &[])
    }
}
