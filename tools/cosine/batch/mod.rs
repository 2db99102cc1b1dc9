//! `cosine batch`.
//!
//! Beside each finished result lies a hidden receipt with a hash of the job's inputs and one of the
//! result. A job is skipped only if both still hold, so no interruption can leave a stale answer.

mod receipt;

use std::collections::{HashMap, HashSet};
use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context as _, Result, bail};
use cosinemax::{Graph, Job, Method, Monitor};

use crate::Context;
use crate::flags::{GraphFlags, LabelFlags, ModelFlags};
use crate::output::format::Format;
use crate::output::seed_table::SeedTable;
use crate::output::sink::Sink;
use crate::output::table::{Cell, Table};
use receipt::{Receipt, hash_file};

/// Choose seeds for many jobs, in shared passes over the graph
///
/// Writes DIR/NAME.csv for each job, and DIR/summary.csv. Run again, it skips the finished jobs
/// whose inputs are unchanged.
#[derive(clap::Args)]
pub struct Batch {
    #[command(flatten)]
    graph: GraphFlags,
    /// A table with the columns name, groups, k, t, and optionally group1, group2
    #[arg(value_name = "JOBS.csv", help_heading = None)]
    jobs: PathBuf,
    /// The folder for the results
    #[arg(short, long, value_name = "DIR", help_heading = None)]
    output: PathBuf,
    /// The format of the results
    #[arg(long, value_enum, default_value = "csv", help_heading = None)]
    format: Format,
    #[command(flatten, next_help_heading = None)]
    model: ModelFlags,
    #[command(flatten)]
    labels: LabelFlags,
}

impl Batch {
    fn result_path(&self, name: &str) -> PathBuf {
        self.output.join(format!(
            "{name}.{}",
            if self.format == Format::Json {
                "json"
            } else {
                "csv"
            }
        ))
    }

    fn receipt_path(&self, job: &Job) -> PathBuf {
        self.output.join(format!(".{}.done", job.name))
    }

    /// A hash of everything on which a job's result depends.
    fn inputs(&self, job: &Job, graph: &Graph) -> Result<String> {
        let groups = hash_file(&job.groups)
            .with_context(|| format!("{}: cannot read", job.groups.display()))?;
        let terms = (
            env!("CARGO_PKG_VERSION"),
            &graph.info().fingerprint,
            groups,
            &job.options,
            job.budget,
            &job.horizons,
            self.model.dangling,
            self.format,
        );
        Ok(format!(
            "{:032x}",
            xxhash_rust::xxh3::xxh3_128(format!("{terms:?}").as_bytes())
        ))
    }

    fn finished(&self, job: &Job, inputs: &str) -> Option<Receipt> {
        let receipt: Receipt =
            serde_json::from_slice(&fs::read(self.receipt_path(job)).ok()?).ok()?;
        (receipt.inputs == inputs
            && hash_file(&self.result_path(&job.name)).ok()? == receipt.result)
            .then_some(receipt)
    }

    pub fn run(self, context: &Context) -> Result<()> {
        let jobs = Job::read_all(&self.jobs, &self.labels.options(), &context.runtime)?;
        if jobs
            .iter()
            .any(|job| job.name.eq_ignore_ascii_case("summary"))
        {
            bail!(
                "{}: the name `summary` is that of the batch's own file; rename the job",
                self.jobs.display()
            );
        }
        let inputs = jobs
            .iter()
            .map(|job| &job.groups)
            .chain([&self.jobs, &self.graph.path]);
        let inputs: HashSet<PathBuf> = inputs
            .filter_map(|input| input.canonicalize().ok())
            .collect();
        fs::create_dir_all(&self.output)
            .with_context(|| format!("{}: cannot create the folder", self.output.display()))?;
        // Starting each file, and dropping it, finds a clash with an input before any work is done.
        let create = |path: &Path| {
            if path.is_symlink() {
                bail!(
                    "{}: is a symbolic link, which could lead outside the folder; remove it",
                    path.display()
                );
            } else if path.canonicalize().is_ok_and(|path| inputs.contains(&path)) {
                bail!(
                    "{}: is an input of this run; write elsewhere",
                    path.display()
                );
            }
            Sink::create(Some(path), &[])
        };
        jobs.iter().try_for_each(|job| {
            create(&self.result_path(&job.name))
                .and(create(&self.receipt_path(job)))
                .map(drop)
        })?;
        let summary = create(&self.result_path("summary"))?;
        let graph = self.graph.open(context)?;

        let (mut receipts, mut pending) = (Vec::new(), Vec::new());
        for (index, job) in jobs.iter().enumerate() {
            let inputs = self.inputs(job, &graph)?;
            receipts.push(self.finished(job, &inputs).unwrap_or_else(|| {
                pending.push(index);
                Receipt {
                    inputs,
                    ..Receipt::default()
                }
            }));
            if context.console.cancelled() {
                return Err(cosinemax::Error::Cancelled.into());
            }
        }
        let (due, mut open) = (
            pending
                .iter()
                .map(|&index| jobs[index].clone())
                .collect::<Vec<_>>(),
            HashMap::new(),
        );
        self.model
            .model(&graph, context)
            .batch_rankings(&due, |at, ranking, last| {
                let (job, receipt, path) = (
                    &due[at],
                    &mut receipts[pending[at]],
                    self.result_path(&due[at].name),
                );
                let start = || {
                    anyhow::Ok(SeedTable::new(
                        create(&path)?,
                        self.format,
                        self.labels.verbatim_ids,
                        Method::Cosinemax,
                        ranking.k,
                    ))
                };
                let mut table = open.remove(&at).map_or_else(start, Ok)?;
                table.add(&graph, &ranking)?;
                receipt.rows.push((
                    ranking.horizon.to_string(),
                    ranking.len(),
                    ranking.effectiveness.to_string(),
                ));
                if !last {
                    open.insert(at, table);
                    return Ok(());
                } else if self.inputs(job, &graph)? != receipt.inputs {
                    bail!(
                        "{}: changed during the batch; run it again",
                        job.groups.display()
                    );
                }
                table.0.finish_midway(context.console)?;
                receipt.result =
                    hash_file(&path).with_context(|| format!("{}: cannot read", path.display()))?;
                let mut sink = create(&self.receipt_path(job))?;
                sink.put(serde_json::to_vec(receipt)?)?;
                sink.finish()
            })?;

        let mut table = Table::new(
            summary,
            self.format,
            &["name", "t", "k", "seeds", "effectiveness"],
            true,
        )
        .open(&[], "rows");
        for (job, receipt) in jobs.iter().zip(&receipts) {
            for (t, seeds, effectiveness) in &receipt.rows {
                let k = job.budget.resolve(graph.info().nodes);
                table.row(&[
                    Cell::Id(&job.name),
                    Cell::Horizon(t.parse()?),
                    Cell::Count(k),
                    Cell::Count(*seeds),
                    Cell::Printed(effectiveness),
                ])?;
            }
        }
        table.finish(context.console)?;
        context.console.say(&format!(
            "{} jobs run, {} skipped as finished; results are in {}",
            due.len(),
            jobs.len() - due.len(),
            self.output.display()
        ));
        Ok(())
    }
}
