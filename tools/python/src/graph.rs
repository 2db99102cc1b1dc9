//! The calls on an open graph.

use std::path::PathBuf;

use cosinemax::internal::Slice;
use cosinemax::{Direction, Error, Job, Model, Runtime, SeedList};
use numpy::{IntoPyArray, PyArray1, PyReadonlyArray1, PyReadwriteArray1};
use pyo3::prelude::*;

use crate::arguments::{Labels, QueryArguments, SweepArguments, Table, finite_steps, parse};
use crate::results::{MetricsRow, Seeds, SweepRow, metrics, seeds};
use crate::running::{Resources, exception};
use crate::wording::Caller;

type Array<'py, T> = Bound<'py, PyArray1<T>>;
type Slices<'py> = Vec<(PyReadonlyArray1<'py, f64>, i64)>;

fn borrow<'a>(slices: &'a Slices) -> PyResult<Vec<Slice<&'a [f64]>>> {
    slices
        .iter()
        .map(|(values, exponent)| {
            Ok(Slice {
                values: values.as_slice()?,
                exponent: *exponent,
            })
        })
        .collect()
}

#[pyclass(frozen)]
pub struct Groups(cosinemax::Groups);

#[pymethods]
impl Groups {
    fn signs<'py>(&self, py: Python<'py>) -> Array<'py, i8> {
        PyArray1::from_slice(py, self.0.signs())
    }
}

#[pyclass(frozen)]
pub struct Graph {
    graph: cosinemax::Graph,
    dangling: cosinemax::Dangling,
}

impl Graph {
    fn model<'a>(&'a self, runtime: &'a Runtime) -> Model<'a> {
        Model::new(&self.graph, runtime).with_dangling(self.dangling)
    }
}

#[pymethods]
impl Graph {
    #[new]
    fn new(path: PathBuf, dangling: &str) -> PyResult<Self> {
        Ok(Self {
            graph: cosinemax::Graph::open(path).map_err(|error| exception(error, Caller::Graph))?,
            dangling: parse(dangling, Caller::Graph)?,
        })
    }

    fn info(&self) -> String {
        serde_json::json!(self.graph.info()).to_string()
    }

    fn verify(&self, py: Python, resources: Resources) -> PyResult<()> {
        resources.run(py, |runtime| self.graph.verify(runtime))
    }

    fn ids(&self, py: Python, nodes: Vec<u32>) -> PyResult<Vec<String>> {
        py.detach(|| self.graph.ids(nodes))
            .map_err(|error| exception(error, Caller::Graph))
    }

    fn groups(
        &self,
        py: Python,
        table: Table,
        labels: Labels,
        resources: Resources,
    ) -> PyResult<Groups> {
        let (input, options) = table.open();
        resources
            .run(py, |runtime| {
                cosinemax::Groups::read(&self.graph, input, &labels.options(options), runtime)
            })
            .map(Groups)
    }

    fn seeds(
        &self,
        py: Python,
        groups: &Groups,
        query: QueryArguments,
        resources: Resources,
    ) -> PyResult<Vec<Seeds>> {
        let selections = resources.run(py, |runtime| {
            self.model(runtime)
                .seeds(&groups.0, &query.query(&self.graph, runtime)?)
        })?;
        Ok(selections.into_iter().map(seeds).collect())
    }

    /// The scores at each horizon, one after another.
    fn scores<'py>(
        &self,
        py: Python<'py>,
        groups: &Groups,
        query: QueryArguments,
        resources: Resources,
    ) -> PyResult<Array<'py, f64>> {
        let mut all = Vec::new();
        resources.run(py, |runtime| {
            self.model(runtime).for_seeds(
                &groups.0,
                &query.query(&self.graph, runtime)?,
                |_, scores| scores.floats().map(|scores| all.extend(scores)),
            )
        })?;
        Ok(all.into_pyarray(py))
    }

    /// `run` is the last step, the threshold, and whether to return the final opinions.
    fn simulate<'py>(
        &self,
        py: Python<'py>,
        groups: &Groups,
        seeds: Table,
        run: (u64, f64, bool),
        resources: Resources,
    ) -> PyResult<(Vec<MetricsRow>, Array<'py, f64>)> {
        let ((input, options), (steps, threshold, wanted), mut last) =
            (seeds.open(), run, Vec::new());
        let rows = resources.run(py, |runtime| {
            let seeds = SeedList::read(&self.graph, input, &groups.0, steps, &options, runtime)?;
            self.model(runtime)
                .simulate_with(
                    &groups.0,
                    &seeds,
                    steps,
                    threshold,
                    |opinions| match wanted {
                        true => opinions.floats().map(|opinions| last.extend(opinions)),
                        false => Ok(()),
                    },
                )
        })?;
        Ok((
            rows.into_iter().map(metrics).collect(),
            last.into_pyarray(py),
        ))
    }

    fn compare(
        &self,
        py: Python,
        groups: &Groups,
        sweep: SweepArguments,
        resources: Resources,
    ) -> PyResult<Vec<SweepRow>> {
        let rows = resources
            .run(py, |runtime| {
                self.model(runtime).compare(&groups.0, &sweep.sweep()?)
            })?
            .rows;
        Ok(rows
            .into_iter()
            .map(|row| {
                (
                    row.method.to_string(),
                    row.k,
                    row.targets.to_f64(),
                    metrics(row.metrics),
                    row.seconds,
                )
            })
            .collect())
    }

    /// JSON of the totals, and of the indices with their meaning.
    fn balance(&self, py: Python, groups: &Groups, resources: Resources) -> PyResult<String> {
        let balance = resources.run(py, |runtime| self.model(runtime).balance(&groups.0))?;
        Ok(serde_json::json!([balance, { "by_weight": balance.by_weight(), "by_count": balance.by_count(), "meaning": balance.meaning() }]).to_string())
    }

    /// Runs every `parts`th job of a table, starting with `part`. Returns each job's place and name too.
    fn batch(
        &self,
        py: Python,
        jobs: PathBuf,
        labels: Labels,
        share: (usize, usize),
        resources: Resources,
    ) -> PyResult<Vec<(usize, String, Seeds)>> {
        let ((part, parts), mut results) = (share, Vec::new());
        resources.run(py, |runtime| {
            let jobs: Vec<Job> = Job::read_all(jobs, &labels.options(Default::default()), runtime)?
                .into_iter()
                .skip(part)
                .step_by(parts.max(1))
                .collect();
            self.model(runtime).batch(&jobs, |job, selection, _| {
                results.push((part + job * parts, jobs[job].name.clone(), seeds(selection)));
                Ok::<_, Error>(())
            })
        })?;
        Ok(results)
    }

    /// Multiplies, in place, the vectors that lie one after another in `vectors`.
    fn multiply(
        &self,
        py: Python,
        mut vectors: PyReadwriteArray1<f64>,
        forward: bool,
        resources: Resources,
    ) -> PyResult<()> {
        let mut vectors: Vec<_> = vectors
            .as_slice_mut()?
            .chunks_mut(self.graph.info().nodes as usize)
            .collect();
        resources.run(py, |runtime| {
            self.model(runtime).multiply(
                if forward {
                    Direction::Forward
                } else {
                    Direction::Backward
                },
                &mut vectors,
            )
        })
    }

    #[staticmethod]
    fn steps(k: &str, t: &str) -> PyResult<Vec<u64>> {
        parse::<cosinemax::Budget>(k, Caller::DaskSeeds)?;
        finite_steps(t).map_err(|error| exception(error, Caller::DaskSeeds))
    }

    fn ranges(&self, parts: usize) -> Vec<(u64, u64)> {
        self.model(&Runtime::default())
            .ranges(parts)
            .into_iter()
            .map(|nodes| (nodes.start, nodes.end))
            .collect()
    }

    fn step_slice<'py>(
        &self,
        py: Python<'py>,
        slices: Slices,
        nodes: (u64, u64),
        resources: Resources,
    ) -> PyResult<(Array<'py, f64>, i64)> {
        let slices = borrow(&slices)?;
        let next = resources.run(py, |runtime| {
            self.model(runtime).step_slice(&slices, nodes.0..nodes.1)
        })?;
        Ok((next.values.into_pyarray(py), next.exponent))
    }

    fn select(
        &self,
        py: Python,
        slices: Slices,
        k: &str,
        steps: u64,
        resources: Resources,
    ) -> PyResult<Seeds> {
        let slices = borrow(&slices)?;
        resources
            .run(py, |runtime| {
                self.model(runtime)
                    .select_from_slices(&slices, k.parse()?, steps)
            })
            .map(seeds)
    }
}
