//! Reads a table of jobs, each of which names a file of groups.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use super::labels::GroupOptions;
use super::spelling::without_zero_fraction;
use crate::defaults;
use crate::error::{Error, Message, Result, listed, message, shown};
use crate::id::{composed, decomposed};
use crate::input::{Dialect, Fields, LeastColumns, Opened, Table};
use crate::limits;
use crate::model::{Budget, Horizon};
use crate::system::runtime::Runtime;

const COLUMN_NAMES: [&str; 6] = ["name", "groups", "k", "t", "group1", "group2"];

/// File systems allow a name 255 bytes, and a job's name must leave room for an extension.
const MOST_NAME_BYTES: usize = 200;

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
    /// For a long run, as [`Query::tolerance`](crate::Query::tolerance).
    pub tolerance: f64,
    /// For a long run, as [`Query::max_steps`](crate::Query::max_steps).
    pub max_steps: u64,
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
            tolerance: defaults::TOLERANCE,
            max_steps: defaults::MAX_STEPS,
        }
    }

    /// Sets [`options`](Self::options).
    #[must_use]
    pub fn with_options(mut self, options: GroupOptions) -> Self {
        self.options = options;
        self
    }

    /// Sets [`tolerance`](Self::tolerance).
    #[must_use]
    pub fn with_tolerance(mut self, tolerance: f64) -> Self {
        self.tolerance = tolerance;
        self
    }

    /// Sets [`max_steps`](Self::max_steps).
    #[must_use]
    pub fn with_max_steps(mut self, max_steps: u64) -> Self {
        self.max_steps = max_steps;
        self
    }

    /// Reads a table with the columns `name,groups,k,t` and optionally `group1,group2`, which
    /// override `options`. Names are distinct and safe as file names. A path of groups is relative
    /// to the table, or failing that to the working folder.
    ///
    /// ```
    /// use cosinemax::{Budget, GroupOptions, Horizon, Job, Runtime};
    ///
    /// let folder = tempfile::tempdir()?;
    /// let table = folder.path().join("jobs.csv");
    /// std::fs::write(&table, "name,groups,k,t\nspring,sides.csv,2,1..2\n")?;
    /// std::fs::write(folder.path().join("sides.csv"), "ada,left\ndov,right\n")?;
    ///
    /// let jobs = Job::read_all(&table, &GroupOptions::default(), &Runtime::default())?;
    /// assert_eq!(jobs[0].name, "spring");
    /// assert_eq!(jobs[0].groups, folder.path().join("sides.csv"));
    /// assert_eq!(jobs[0].budget, Budget::Nodes(2));
    /// assert_eq!(jobs[0].horizons, [Horizon::Steps(1), Horizon::Steps(2)]);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn read_all(
        path: impl AsRef<Path>,
        options: &GroupOptions,
        runtime: &Runtime,
    ) -> Result<Vec<Self>> {
        let path = path.as_ref();
        let mut table = open_table(path, runtime)?;
        let columns = Columns::find(&table)?;
        warn_of_unknown_column(&table, path, runtime);

        let mut jobs = Vec::new();
        let mut names = Names::default();
        table.for_rows(|line, fields| {
            let at_line = |why: Message| Error::input(path, line, why);
            let name = composed(&fields.text(columns.name));
            names.add(&name, line).map_err(at_line)?;
            if jobs.len() == limits::SWEEP {
                return Err(at_line(message!(
                    "a batch has at most {} jobs, the limit; split the file",
                    limits::SWEEP.to_string()
                )));
            }
            let job = columns.read_job(name, fields, path, options);
            jobs.push(job.map_err(at_line)?);
            Ok(())
        })?;

        if jobs.is_empty() {
            return Err(table.error(None, "there are no jobs; add a row for each"));
        }
        Ok(jobs)
    }
}

/// Opens a table of jobs, and takes its header: the first row with `name` among several fields.
fn open_table<'a>(path: &Path, runtime: &'a Runtime) -> Result<Table<'a>> {
    let opened = Opened::new(path.into(), runtime)?;
    let mut table = Table::open(opened, &Dialect::default(), LeastColumns::Two, runtime)?;

    let rows = table.sample();
    let is_data = |_| false;
    let is_header =
        |at: usize| Table::find_named(&rows[at], &["name"]).is_some() && rows[at].len() > 1;
    table.take_header(is_data, is_header)?;
    Ok(table)
}

/// A column with an unknown name may be a misspelt `group1`, whose loss would change the seeds.
fn warn_of_unknown_column(table: &Table, path: &Path, runtime: &Runtime) {
    let is_unknown = |name: &&String| {
        !name.is_empty() && Table::find_named(std::slice::from_ref(name), &COLUMN_NAMES).is_none()
    };
    if let Some(unknown) = table.names.iter().find(is_unknown) {
        runtime.warn(format!(
            "{}: the column {} is ignored; the known ones are {}",
            path.display(),
            shown(unknown),
            listed(COLUMN_NAMES)
        ));
    }
}

/// Where a table of jobs has each of its columns.
struct Columns {
    name: usize,
    groups: usize,
    k: usize,
    t: usize,
    group1: Option<usize>,
    group2: Option<usize>,
}

impl Columns {
    fn find(table: &Table) -> Result<Self> {
        let optional = |name| Table::find_named(&table.names, &[name]);
        let why = "the header must name the columns `name,groups,k,t`; add those that are missing";
        let required = |name| optional(name).ok_or_else(|| table.error(None, why));
        Ok(Self {
            name: required("name")?,
            groups: required("groups")?,
            k: required("k")?,
            t: required("t")?,
            group1: optional("group1"),
            group2: optional("group2"),
        })
    }

    /// The job in a row of the table at `table_path`.
    fn read_job(
        &self,
        name: String,
        fields: &Fields,
        table_path: &Path,
        options: &GroupOptions,
    ) -> Result<Job, Message> {
        let groups = find_groups_file(&fields.text(self.groups), table_path)?;
        let budget = without_zero_fraction(&fields.text(self.k)).parse::<Budget>();
        let budget = budget.map_err(|error| error.message())?;
        let horizons = fields.text(self.t);
        let horizons: Vec<_> = horizons.split(',').map(without_zero_fraction).collect();
        let horizons = Horizon::parse_list(&horizons.join(","));
        let horizons = horizons.map_err(|error| error.message())?;

        // A row that names either group replaces the labels of both.
        let mut options = options.clone();
        let group1 = self.group1.map(|at| fields.text(at)).unwrap_or_default();
        let group2 = self.group2.map(|at| fields.text(at)).unwrap_or_default();
        if !group1.is_empty() || !group2.is_empty() {
            options.group1 = split_labels(&group1);
            options.group2 = split_labels(&group2);
        }
        Ok(Job::new(name, groups, budget, horizons).with_options(options))
    }
}

/// Looks beside the table, and then in the working folder. A file system may keep accents either way.
fn find_groups_file(written: &str, table_path: &Path) -> Result<PathBuf, Message> {
    let spellings = [written.into(), composed(written), decomposed(written)];
    let places = |name: &String| [table_path.with_file_name(name), PathBuf::from(name)];
    let found = spellings
        .iter()
        .flat_map(places)
        .find(|file| file.is_file());
    found.ok_or_else(|| {
        message!(
            "there is no file of groups {}; check the path",
            shown(written)
        )
    })
}

fn split_labels(labels: &str) -> Vec<String> {
    labels
        .split(',')
        .filter(|label| !label.is_empty())
        .map(String::from)
        .collect()
}

/// The names of the jobs so far. Each becomes the name of a file of results.
#[derive(Default)]
struct Names {
    /// The line of each name, in lower case, since some file systems ignore case.
    lines: HashMap<String, u64>,
}

impl Names {
    fn add(&mut self, name: &str, line: u64) -> Result<(), Message> {
        if !is_safe_file_name(name) {
            return Err(message!(
                "{} cannot be a file name; start with a letter or digit, and use no slash or colon",
                shown(name)
            ));
        }
        if let Some(first) = self.lines.insert(name.to_lowercase(), line) {
            return Err(message!(
                "the name {} is also at line {first}; rename one job",
                shown(name)
            ));
        }
        Ok(())
    }
}

/// Whether a name is one file name on every system, and leads nowhere else.
fn is_safe_file_name(name: &str) -> bool {
    let is_allowed = |c: char| c.is_alphanumeric() || "-_.+%&=,()@ ".contains(c);
    (1..=MOST_NAME_BYTES).contains(&name.len())
        && name.starts_with(char::is_alphanumeric)
        && name.chars().all(is_allowed)
        && !is_windows_device(name)
}

/// Windows takes these names for devices, in any case and with any extension.
fn is_windows_device(name: &str) -> bool {
    let stem = name.split('.').next().unwrap_or(name);
    matches!(
        stem.trim().to_ascii_uppercase().as_bytes(),
        b"CON"
            | b"PRN"
            | b"AUX"
            | b"NUL"
            | [b'C', b'O', b'M', b'0'..=b'9']
            | [b'L', b'P', b'T', b'0'..=b'9']
    )
}
