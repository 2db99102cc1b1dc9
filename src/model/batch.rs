//! Many jobs with different groups, in shared passes over the file.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use super::Model;
use super::groups::Groups;
use super::labels::GroupOptions;
use super::query::{Budget, Horizon, Method, Query, sorted};
use super::ranking::{Ranking, Selection};
use super::seeds::{Warned, best};
use crate::engine::{Engine, Reserved};
use crate::error::{Error, Result, listed, shown};
use crate::input::{Opened, Table};
use crate::limits;
use crate::system::runtime::Runtime;

const COLUMNS: [&str; 6] = ["name", "groups", "k", "t", "group1", "group2"];

/// One request for the seeds of COSiNeMax.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Job {
    /// What messages call it.
    pub name: String,
    /// The file of groups.
    pub groups: PathBuf,
    /// How to read that file.
    pub options: GroupOptions,
    /// The most seeds.
    pub budget: Budget,
    /// The horizons.
    pub horizons: Vec<Horizon>,
}

/// Whether a name is one file name on every system, and leads nowhere else.
fn is_safe(name: &str) -> bool {
    let stem = name
        .split('.')
        .next()
        .unwrap_or(name)
        .trim()
        .to_ascii_uppercase();
    let device = matches!(
        stem.as_bytes(),
        b"CON"
            | b"PRN"
            | b"AUX"
            | b"NUL"
            | [b'C', b'O', b'M', b'0'..=b'9']
            | [b'L', b'P', b'T', b'0'..=b'9']
    );
    let allowed = |c: char| c.is_alphanumeric() || "-_.+%&=,()@ ".contains(c);
    (1..=200).contains(&name.len())
        && name.starts_with(char::is_alphanumeric)
        && name.chars().all(allowed)
        && !device
}

impl Job {
    /// A job whose labels speak for themselves.
    pub fn new(
        name: impl Into<String>,
        groups: impl Into<PathBuf>,
        budget: Budget,
        horizons: Vec<Horizon>,
    ) -> Self {
        Self {
            name: name.into(),
            groups: groups.into(),
            options: GroupOptions::default(),
            budget,
            horizons,
        }
    }

    /// Reads a table with the columns `name,groups,k,t` and optionally `group1,group2`, which
    /// override `options`. Names are distinct and safe as file names. A path of groups is relative
    /// to the table, or failing that to the working folder.
    pub fn read_all(
        path: impl AsRef<Path>,
        options: &GroupOptions,
        runtime: &Runtime,
    ) -> Result<Vec<Self>> {
        let path = path.as_ref();
        let mut table = Table::open(
            Opened::new(path.into(), runtime)?,
            &Default::default(),
            false,
            runtime,
        )?;
        let sample = table.sample();
        table.take_header(
            |_| false,
            |at| Table::named(&sample[at], &["name"]).is_some() && sample[at].len() > 1,
        )?;
        let [Some(name), Some(groups), Some(k), Some(t), group1, group2] =
            COLUMNS.map(|column| Table::named(&table.names, &[column]))
        else {
            return Err(table.error(
                None,
                "the header must name the columns `name,groups,k,t`; add those that are missing",
            ));
        };
        if let Some(other) = table.names.iter().find(|own| {
            !own.is_empty() && Table::named(std::slice::from_ref(own), &COLUMNS).is_none()
        }) {
            runtime.monitor().warn(&format!(
                "{}: the column {} is ignored; the known ones are {}",
                path.display(),
                shown(other),
                listed(COLUMNS)
            ));
        }
        let (mut jobs, mut lines) = (Vec::new(), HashMap::new());
        table.for_rows(|line, fields| {
            let wrong = |why: &dyn std::fmt::Display| Error::input(path, line, why);
            let (name, file) = (fields.text(name), PathBuf::from(fields.text(groups)));
            if !is_safe(&name) {
                return Err(wrong(&format!(
                    "{} cannot be a file name; start with a letter or digit, and use no slash or colon",
                    shown(&name)
                )));
            } else if let Some(first) = lines.insert(name.to_lowercase(), line) {
                return Err(wrong(&format!("the name {} is also at line {first}; rename one job", shown(&name))));
            } else if jobs.len() == limits::SWEEP {
                return Err(wrong(&format!("a batch has at most {} jobs, the limit; split the file", limits::SWEEP)));
            }
            let found = [path.with_file_name(&file), file.clone()].into_iter().find(|file| file.is_file());
            let groups = found.ok_or_else(|| {
                wrong(&format!("there is no file of groups {}; check the path", shown(fields.get(groups))))
            })?;
            let (budget, horizons) = (
                fields.text(k).parse().map_err(|e| wrong(&e))?,
                Horizon::parse_list(&fields.text(t)).map_err(|e| wrong(&e))?,
            );
            let mut job = Self { options: options.clone(), ..Self::new(name, groups, budget, horizons) };
            let labels = [group1, group2].map(|column| column.map(|at| fields.text(at)).unwrap_or_default());
            if labels.iter().any(|labels| !labels.is_empty()) {
                [job.options.group1, job.options.group2] = labels
                    .map(|labels| labels.split(',').filter(|label| !label.is_empty()).map(String::from).collect());
            }
            jobs.push(job);
            Ok(())
        })?;
        if jobs.is_empty() {
            Err(table.error(None, "there are no jobs; add a row for each"))
        } else {
            Ok(jobs)
        }
    }
}

impl Model<'_> {
    /// Checks every job, then runs them in shared passes. Calls `visit(job, selection, last)` for
    /// each job's horizons in rising order, with exactly what [`seeds`](Self::seeds) would give.
    pub fn batch<E: From<Error>>(
        &self,
        jobs: &[Job],
        mut visit: impl FnMut(usize, Selection, bool) -> Result<(), E>,
    ) -> Result<(), E> {
        self.batch_rankings(jobs, |job, ranking, last| {
            visit(job, ranking.to_selection()?, last)
        })
    }

    /// Like [`batch`](Self::batch), but stays within the memory budget for any k.
    pub fn batch_rankings<E: From<Error>>(
        &self,
        jobs: &[Job],
        mut visit: impl FnMut(usize, Ranking, bool) -> Result<(), E>,
    ) -> Result<(), E> {
        let horizons = jobs
            .iter()
            .map(|job| sorted(&job.horizons))
            .collect::<Result<Vec<_>>>()?;
        let budget = |job: usize| jobs[job].budget.resolve(self.nodes());
        let query = |job: usize| Query::new(jobs[job].budget, horizons[job].clone());
        let most = (0..jobs.len()).map(budget).max().unwrap_or(0);
        // A job's groups are read beside the vectors.
        let reading = |model: &Model| Groups::reading(model.graph.nodes(), model.runtime);
        let reserved = |model: &Model| model.selecting(most) + reading(model);
        let longest = |job: usize| horizons[job].last().and_then(|last| last.steps());
        let (mut shared, alone): (Vec<_>, Vec<_>) =
            (0..jobs.len()).partition(|&job| longest(job).is_some());
        let vectors_per_lane = u64::from(!alone.is_empty());
        self.plan_job(|model| {
            model.plan(
                1,
                Reserved {
                    vectors_per_lane,
                    ..reserved(model)
                },
            )
        })?;
        let lanes = self.lanes(shared.len(), reserved(self))?;
        self.runtime
            .monitor()
            .stage("checking jobs", Some(jobs.len() as u64), "rows");
        for (index, job) in jobs.iter().enumerate() {
            query(index).check()?;
            Groups::read(self.graph, &job.groups, &job.options, self.runtime)?;
            self.runtime.monitor().advance(1);
        }

        let muted = self.runtime.muted();
        let read = |job: usize| {
            let Job {
                groups, options, ..
            } = &jobs[job];
            Groups::read_within(
                self.graph,
                groups.into(),
                options,
                &muted,
                reading(self).memory,
            )
        };
        shared.sort_by_key(|&job| std::cmp::Reverse(longest(job)));
        self.stage(
            "scoring",
            shared.iter().step_by(lanes).map(|&job| longest(job)).sum(),
        );
        for pass in shared.chunks(lanes) {
            let mut all: Vec<Horizon> = pass
                .iter()
                .flat_map(|&job| horizons[job].iter().copied())
                .collect();
            all.sort_unstable();
            all.dedup();
            let start = |engine: &mut Engine| {
                pass.iter()
                    .enumerate()
                    .try_for_each(|(lane, &job)| read(job)?.fill(engine, lane))
            };
            let plan = self.plan(pass.len(), reserved(self))?;
            let mut warned = vec![Warned::default(); pass.len()];
            self.for_scores(
                &query(pass[0]),
                &all,
                plan,
                start,
                |horizon, steps, lanes| {
                    for ((&job, &scores), warned) in pass.iter().zip(lanes).zip(&mut warned) {
                        if horizons[job].binary_search(&horizon).is_err() {
                            continue;
                        }
                        let picks = best(scores, budget(job), None, self.runtime)?;
                        let ranking =
                            Ranking::new(horizon, steps, budget(job), picks, scores.exponent)?;
                        self.explain(
                            &ranking,
                            scores,
                            Method::Cosinemax,
                            warned,
                            &format!("job {}: ", jobs[job].name),
                        )?;
                        visit(job, ranking, Some(steps) == longest(job))?;
                    }
                    Ok::<_, E>(())
                },
            )?;
        }
        // A long run takes as many steps as its own scores need.
        for job in alone {
            self.for_rankings(&read(job)?, &query(job), |ranking, _| {
                let last = Some(&ranking.horizon) == horizons[job].last();
                visit(job, ranking, last)
            })?;
        }
        Ok(())
    }
}
