//! Python's values as the library's.

use std::io::{self, Read};
use std::path::PathBuf;
use std::str::FromStr;

use cosinemax::{
    Budget, Candidates, GroupOptions, Horizon, Input, ListOptions, Method, Percent, Query, Runtime,
    Sweep,
};
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;

use crate::running::exception;
use crate::wording::Caller;

pub fn parse<T: FromStr<Err = cosinemax::Error>>(text: &str, caller: Caller) -> PyResult<T> {
    text.parse().map_err(|error| exception(error, caller))
}

#[derive(FromPyObject)]
pub enum Source {
    Path(PathBuf),
    /// What messages call it, and a binary file object.
    Stream(String, Py<PyAny>),
}

struct FileObject(Py<PyAny>);

impl Read for FileObject {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let bytes: PyBackedBytes = Python::attach(|py| {
            Ok::<_, PyErr>(
                self.0
                    .bind(py)
                    .call_method1("read", (buffer.len(),))?
                    .extract()?,
            )
        })?;
        (&*bytes).read(buffer)
    }
}

impl From<Source> for Input {
    fn from(source: Source) -> Self {
        match source {
            Source::Path(path) => path.into(),
            Source::Stream(name, file) => Self::reader(&name, FileObject(file)),
        }
    }
}

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct Dialect {
    delimiter: Option<char>,
    header: Option<bool>,
    comment: Option<String>,
    encoding: Option<String>,
}

impl From<Dialect> for cosinemax::Dialect {
    fn from(given: Dialect) -> Self {
        let mut dialect = Self::default();
        (
            dialect.delimiter,
            dialect.header,
            dialect.comment,
            dialect.encoding,
        ) = (given.delimiter, given.header, given.comment, given.encoding);
        dialect
    }
}

/// A table of nodes. One that Python wrote has a known dialect and verbatim ids.
#[derive(FromPyObject)]
pub struct Table(Source);

impl Table {
    pub fn open(self) -> (Input, ListOptions) {
        let mut options = ListOptions::default();
        if matches!(self.0, Source::Stream(..)) {
            options.dialect = Dialect {
                delimiter: Some(','),
                header: Some(true),
                comment: Some(String::new()),
                encoding: Some("utf-8".into()),
            }
            .into();
            options.verbatim_ids = true;
        }
        (self.0.into(), options)
    }
}

/// The labels of group 1 and of group 2, and their column.
#[derive(FromPyObject)]
pub struct Labels(Vec<String>, Vec<String>, Option<String>);

impl Labels {
    pub fn options(self, list: ListOptions) -> GroupOptions {
        let mut options = GroupOptions::default();
        (options.list, options.group1, options.group2) = (list, self.0, self.1);
        options.column = self.2.and_then(|column| column.parse().ok());
        options
    }
}

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct QueryArguments {
    k: String,
    t: String,
    method: String,
    objective: String,
    candidates: Option<Table>,
    exclude: Option<Table>,
    rng_seed: u64,
    tolerance: f64,
    max_steps: u64,
}

impl QueryArguments {
    pub fn query(self, graph: &cosinemax::Graph, runtime: &Runtime) -> cosinemax::Result<Query> {
        let query = Query::new(self.k.parse()?, Horizon::parse_list(&self.t)?)
            .with_method(self.method.parse()?)
            .with_objective(self.objective.parse()?)
            .with_rng_seed(self.rng_seed)
            .with_tolerance(self.tolerance)
            .with_max_steps(self.max_steps);

        let mut candidates = Candidates::all(graph);
        if let Some((input, options)) = self.candidates.map(Table::open) {
            candidates = candidates.only(graph, input, &options, runtime)?;
        }
        if let Some((input, options)) = self.exclude.map(Table::open) {
            candidates = candidates.without(graph, input, &options, runtime)?;
        }
        Ok(query.with_candidates(candidates))
    }
}

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct SweepArguments {
    k: String,
    t: String,
    methods: Vec<String>,
    targets: String,
    runs: u64,
    rng_seed: u64,
    threshold: f64,
}

pub fn finite_steps(horizons: &str) -> cosinemax::Result<Vec<u64>> {
    let steps: Option<Vec<u64>> = Horizon::parse_list(horizons)?
        .into_iter()
        .map(Horizon::steps)
        .collect();
    steps.ok_or_else(|| cosinemax::Error::Argument("t must be finite here".into()))
}

impl SweepArguments {
    pub fn sweep(self) -> cosinemax::Result<Sweep> {
        let mut sweep = Sweep::new(Budget::parse_list(&self.k)?, finite_steps(&self.t)?);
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

fn parse_each<'a, T: FromStr>(texts: impl Iterator<Item = &'a str>) -> Result<Vec<T>, T::Err> {
    texts.map(str::parse).collect()
}
