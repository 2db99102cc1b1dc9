//! Reads a table of jobs, each of which names a file of groups.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use super::labels::GroupOptions;
use crate::error::{Error, Message, Result, listed, message, shown};
use crate::input::{Opened, Table};
use crate::limits;
use crate::model::{Budget, Horizon};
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

    /// Sets [`options`](Self::options).
    #[must_use]
    pub fn with_options(mut self, options: GroupOptions) -> Self {
        self.options = options;
        self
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
            runtime.warn(format!(
                "{}: the column {} is ignored; the known ones are {}",
                path.display(),
                shown(other),
                listed(COLUMNS)
            ));
        }
        let (mut jobs, mut lines) = (Vec::new(), HashMap::new());
        table.for_rows(|line, fields| {
            let wrong = |why: Message| Error::input(path, line, why);
            let (name, file) = (fields.text(name), PathBuf::from(fields.text(groups)));
            if !is_safe(&name) {
                return Err(wrong(message!(
                    "{} cannot be a file name; start with a letter or digit, and use no slash or colon",
                    shown(&name)
                )));
            } else if let Some(first) = lines.insert(name.to_lowercase(), line) {
                return Err(wrong(message!("the name {} is also at line {first}; rename one job", shown(&name))));
            } else if jobs.len() == limits::SWEEP {
                return Err(wrong(message!("a batch has at most {} jobs, the limit; split the file", limits::SWEEP.to_string())));
            }
            let found = [path.with_file_name(&file), file.clone()].into_iter().find(|file| file.is_file());
            let groups = found.ok_or_else(|| {
                wrong(message!("there is no file of groups {}; check the path", shown(fields.get(groups))))
            })?;
            let (budget, horizons) = (
                fields.text(k).parse().map_err(|e: Error| wrong(e.message()))?,
                Horizon::parse_list(&fields.text(t)).map_err(|e| wrong(e.message()))?,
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
