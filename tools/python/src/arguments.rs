//! Python's values as the library's.

use std::io::{self, Read};
use std::path::PathBuf;
use std::str::FromStr;

use cosinemax::internal::ScoreQuery;
use cosinemax::{
    Budget, Candidates, Column, Dialect, GroupOptions, Groups, Horizon, Input, ListOptions, Method,
    Percent, Query, Runtime, Sampling, SeedList, Sweep, Wave,
};
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;

use crate::running::exception;
use crate::wording::Caller;

/// A name or a number from its text, or a `ValueError`.
pub fn parse<T: FromStr<Err = cosinemax::Error>>(text: &str, caller: Caller) -> PyResult<T> {
    text.parse().map_err(|error| exception(error, caller))
}

/// Where the bytes of an input come from.
#[derive(FromPyObject)]
pub enum Source {
    Path(PathBuf),
    Stream(Stream),
}

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct Stream {
    /// What messages call it.
    name: String,
    /// A binary file object.
    file: Py<PyAny>,
    /// Whether the package wrote it, and not the user.
    is_own: bool,
}

/// A binary file object as a reader, which takes the GIL for each read.
struct FileObject(Py<PyAny>);

impl FileObject {
    fn read_up_to(&self, py: Python, bytes: usize) -> PyResult<PyBackedBytes> {
        let read = self.0.bind(py).call_method1("read", (bytes,))?;
        Ok(read.extract()?)
    }
}

impl Read for FileObject {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let bytes = Python::attach(|py| self.read_up_to(py, buffer.len()))?;
        (&*bytes).read(buffer)
    }
}

impl From<Source> for Input {
    fn from(source: Source) -> Self {
        match source {
            Source::Path(path) => path.into(),
            Source::Stream(Stream { name, file, .. }) => Self::reader(&name, FileObject(file)),
        }
    }
}

impl Source {
    /// The seeds that this table has for a horizon.
    pub fn read_seeds(
        self,
        graph: &cosinemax::Graph,
        of_files: &ListOptions,
        groups: &Groups,
        t: Horizon,
        runtime: &Runtime,
    ) -> cosinemax::Result<SeedList> {
        let options = self.list_options(of_files);
        SeedList::read_for(graph, self, groups, t, &options, runtime)
    }

    /// How to read this as a table of nodes. Of a table that the package wrote, the dialect is known
    /// and the ids are verbatim. `of_files` is for any other.
    pub fn list_options(&self, of_files: &ListOptions) -> ListOptions {
        match self {
            Self::Path(_) | Self::Stream(Stream { is_own: false, .. }) => of_files.clone(),
            Self::Stream(_) => {
                let dialect = Dialect::default()
                    .with_delimiter(',')
                    .with_header(true)
                    .with_comment("")
                    .with_encoding("utf-8");
                ListOptions::default()
                    .with_dialect(dialect)
                    .with_verbatim_ids(true)
            }
        }
    }
}

/// The labels that form each group, the column that holds them, and that of the ids.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct Labels {
    group1: Vec<String>,
    group2: Vec<String>,
    column: Option<String>,
    id_column: Option<String>,
}

impl Labels {
    /// For any file of the user's that names nodes.
    pub fn list_options(&self) -> ListOptions {
        let mut options = ListOptions::default();
        options.id_column = self.id_column.as_deref().map(parse_column);
        options
    }

    pub fn options(self, list: ListOptions) -> GroupOptions {
        let options = GroupOptions::default()
            .with_list(list)
            .with_group1(self.group1)
            .with_group2(self.group2);
        match self.column {
            Some(column) => options.with_column(parse_column(&column)),
            None => options,
        }
    }
}

/// A column's number, or else its name.
pub fn parse_column(text: &str) -> Column {
    let Ok(column) = text.parse();
    column
}

/// Numbers of seeds as a list with commas, or else amounts to spend.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct BudgetArguments {
    k: Option<String>,
    amounts: Vec<f64>,
}

impl BudgetArguments {
    fn all(&self) -> cosinemax::Result<Vec<Budget>> {
        match &self.k {
            Some(k) => Budget::parse_list(k),
            None => self.amounts.iter().copied().map(Budget::spending).collect(),
        }
    }

    pub fn one(&self) -> cosinemax::Result<Budget> {
        match (&self.k, &self.amounts[..]) {
            (Some(k), _) => k.parse(),
            (None, &[amount]) => Budget::spending(amount),
            (None, _) => Err(cosinemax::Error::Argument(
                "`budget` must be one amount".into(),
            )),
        }
    }
}

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct CandidateArguments {
    candidates: Option<Source>,
    exclude: Option<Source>,
}

impl CandidateArguments {
    pub fn read(
        self,
        graph: &cosinemax::Graph,
        of_files: &ListOptions,
        runtime: &Runtime,
    ) -> cosinemax::Result<Candidates> {
        let mut candidates = Candidates::all(graph);
        if let Some(list) = self.candidates {
            let options = list.list_options(of_files);
            candidates = candidates.only(graph, list, &options, runtime)?;
        }
        if let Some(list) = self.exclude {
            let options = list.list_options(of_files);
            candidates = candidates.without(graph, list, &options, runtime)?;
        }
        Ok(candidates)
    }
}

/// A [`Query`] in which k, t and the choices are still text, for the library to parse.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct QueryArguments {
    budget: BudgetArguments,
    t: String,
    method: String,
    objective: String,
    candidates: CandidateArguments,
    rng_seed: u64,
    tolerance: f64,
    max_steps: u64,
}

impl QueryArguments {
    pub fn query(
        self,
        graph: &cosinemax::Graph,
        of_files: &ListOptions,
        runtime: &Runtime,
    ) -> cosinemax::Result<Query> {
        let query = Query::new(self.budget.one()?, Horizon::parse_list(&self.t)?)
            .with_method(self.method.parse()?)
            .with_objective(self.objective.parse()?)
            .with_rng_seed(self.rng_seed)
            .with_tolerance(self.tolerance)
            .with_max_steps(self.max_steps);

        Ok(query.with_candidates(self.candidates.read(graph, of_files, runtime)?))
    }
}

/// Likewise for a [`ScoreQuery`].
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct ScoreArguments {
    t: String,
    objective: String,
    tolerance: f64,
    max_steps: u64,
}

impl ScoreArguments {
    pub fn query(self) -> cosinemax::Result<ScoreQuery> {
        Ok(ScoreQuery {
            horizons: Horizon::parse_list(&self.t)?,
            objective: self.objective.parse()?,
            tolerance: self.tolerance,
            max_steps: self.max_steps,
        })
    }
}

/// Likewise for a [`Sweep`]. `t` and `targets` are lists with commas.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct SweepArguments {
    /// By default it is the number of the `seeds`.
    budget: Option<BudgetArguments>,
    t: String,
    methods: Vec<String>,
    targets: String,
    runs: u64,
    rng_seed: u64,
    threshold: f64,
    candidates: CandidateArguments,
    seeds: Option<Source>,
    sampled_runs: u64,
}

impl SweepArguments {
    pub fn sweep(
        self,
        graph: &cosinemax::Graph,
        of_files: &ListOptions,
        groups: &Groups,
        runtime: &Runtime,
    ) -> cosinemax::Result<Sweep> {
        let steps = finite_steps(&self.t)?;
        let last = Horizon::Steps(steps.iter().copied().max().unwrap_or(0));
        let seeds = self
            .seeds
            .map(|table| table.read_seeds(graph, of_files, groups, last, runtime))
            .transpose()?;
        let budgets = match self.budget {
            Some(budget) => budget.all()?,
            None => vec![Budget::Nodes(seeds.as_ref().map_or(0, SeedList::len))],
        };

        let mut sweep = Sweep::new(budgets, steps)
            .with_candidates(self.candidates.read(graph, of_files, runtime)?)
            .with_sampled_runs(self.sampled_runs);
        sweep.seeds = seeds;
        if !self.methods.is_empty() {
            sweep = sweep.with_methods(parse_each::<Method>(
                self.methods.iter().map(String::as_str),
            )?);
        }
        Ok(sweep
            .with_targets(parse_each::<Percent>(self.targets.split(','))?)
            .with_runs(self.runs)
            .with_rng_seed(self.rng_seed)
            .with_threshold(self.threshold))
    }
}

/// Likewise for a [`Sampling`].
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct SamplingArguments {
    t: u64,
    runs: u64,
    rng_seed: u64,
    waves: Vec<String>,
    candidates: CandidateArguments,
}

impl SamplingArguments {
    pub fn sampling(
        self,
        graph: &cosinemax::Graph,
        of_files: &ListOptions,
        runtime: &Runtime,
    ) -> cosinemax::Result<Sampling> {
        Ok(Sampling::new(self.t)
            .with_runs(self.runs)
            .with_rng_seed(self.rng_seed)
            .with_waves(parse_each::<Wave>(self.waves.iter().map(String::as_str))?)
            .with_candidates(self.candidates.read(graph, of_files, runtime)?))
    }
}

/// The steps of a list of horizons, none of which may be a long run.
pub fn finite_steps(horizons: &str) -> cosinemax::Result<Vec<u64>> {
    let steps: Option<Vec<u64>> = Horizon::parse_list(horizons)?
        .into_iter()
        .map(Horizon::steps)
        .collect();
    steps.ok_or_else(|| cosinemax::Error::Argument("t must be finite here".into()))
}

fn parse_each<'a, T: FromStr>(texts: impl Iterator<Item = &'a str>) -> Result<Vec<T>, T::Err> {
    texts.map(str::parse).collect()
}
