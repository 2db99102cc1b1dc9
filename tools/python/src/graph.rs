//! The calls on an open graph.

use std::path::PathBuf;

use cosinemax::internal::defaults;
use cosinemax::{
    Budget, Comparison, Dangling, Error, Job, ListOptions, Model, Runtime, SeedList, Values,
};
use numpy::{IntoPyArray, PyArray1, PyReadwriteArray1};
use pyo3::prelude::*;

use crate::arguments::{Labels, QueryArguments, Source, SweepArguments, finite_steps, parse};
use crate::results::{ComparisonRow, JobSelection, Metrics, Selection, balance_json};
use crate::running::{Resources, exception};
use crate::slices::{GivenSlice, NewSlice, NodeRange, borrow_all};
use crate::wording::Caller;

type Array<'py, T> = Bound<'py, PyArray1<T>>;

#[pyclass(frozen)]
pub struct Groups(cosinemax::Groups);

#[pymethods]
impl Groups {
    /// For each node, 1 in group 1, −1 in group 2, and 0 in neither.
    fn signs<'py>(&self, py: Python<'py>) -> Array<'py, i8> {
        PyArray1::from_slice(py, self.0.signs())
    }
}

/// The jobs of a table that one worker runs: every `parts`th, starting with the one at `part`.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
struct Share {
    part: usize,
    parts: usize,
}

/// A table of jobs, and the settings that hold for all of them.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
struct Batch {
    table: PathBuf,
    labels: Labels,
    tolerance: f64,
    max_steps: u64,
}

#[pyclass(frozen)]
pub struct Graph {
    graph: cosinemax::Graph,
    dangling: Dangling,
}

impl Graph {
    fn model<'a>(&'a self, runtime: &'a Runtime) -> Model<'a> {
        Model::new(&self.graph, runtime).with_dangling(self.dangling)
    }

    fn read_seeds(
        &self,
        table: Source,
        groups: &Groups,
        steps: u64,
        runtime: &Runtime,
    ) -> cosinemax::Result<SeedList> {
        let options = table.list_options();
        SeedList::read(&self.graph, table, &groups.0, steps, &options, runtime)
    }
}

/// Appends `values` as floats. Fails if they are beyond the range of a float.
fn append_floats(floats: &mut Vec<f64>, values: Values) -> cosinemax::Result<()> {
    floats.extend(values.floats()?);
    Ok(())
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

    /// The facts of the file, as JSON.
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
        table: Source,
        labels: Labels,
        resources: Resources,
    ) -> PyResult<Groups> {
        let options = labels.options(table.list_options());
        let groups = resources.run(py, |runtime| {
            cosinemax::Groups::read(&self.graph, table, &options, runtime)
        })?;
        Ok(Groups(groups))
    }

    fn seeds(
        &self,
        py: Python,
        groups: &Groups,
        query: QueryArguments,
        resources: Resources,
    ) -> PyResult<Vec<Selection>> {
        let selections = resources.run(py, |runtime| {
            let query = query.query(&self.graph, runtime)?;
            self.model(runtime).seeds(&groups.0, &query)
        })?;
        Ok(selections.into_iter().map(Selection::from).collect())
    }

    /// The scores at each horizon, one after another.
    fn scores<'py>(
        &self,
        py: Python<'py>,
        groups: &Groups,
        query: QueryArguments,
        resources: Resources,
    ) -> PyResult<Array<'py, f64>> {
        let mut scores = Vec::new();
        resources.run(py, |runtime| {
            let query = query.query(&self.graph, runtime)?;
            let keep = |_, values: Values| append_floats(&mut scores, values);
            self.model(runtime).for_seeds(&groups.0, &query, keep)
        })?;
        Ok(scores.into_pyarray(py))
    }

    /// The metrics at each step from 0 to `steps`.
    fn simulate(
        &self,
        py: Python,
        groups: &Groups,
        seeds: Source,
        steps: u64,
        threshold: f64,
        resources: Resources,
    ) -> PyResult<Vec<Metrics>> {
        let rows = resources.run(py, |runtime| {
            let seeds = self.read_seeds(seeds, groups, steps, runtime)?;
            let model = self.model(runtime);
            model.simulate_with(&groups.0, &seeds, steps, threshold, |_| Ok(()))
        })?;
        Ok(rows.into_iter().map(Metrics::from).collect())
    }

    /// Every node's opinion after `steps`.
    fn opinions<'py>(
        &self,
        py: Python<'py>,
        groups: &Groups,
        seeds: Source,
        steps: u64,
        resources: Resources,
    ) -> PyResult<Array<'py, f64>> {
        let mut opinions = Vec::new();
        resources.run(py, |runtime| {
            let seeds = self.read_seeds(seeds, groups, steps, runtime)?;
            let keep = |values: Values| append_floats(&mut opinions, values);
            let model = self.model(runtime);
            model.simulate_with(&groups.0, &seeds, steps, defaults::THRESHOLD, keep)
        })?;
        Ok(opinions.into_pyarray(py))
    }

    fn compare(
        &self,
        py: Python,
        groups: &Groups,
        sweep: SweepArguments,
        resources: Resources,
    ) -> PyResult<Vec<ComparisonRow>> {
        let Comparison { rows, .. } = resources.run(py, |runtime| {
            self.model(runtime).compare(&groups.0, &sweep.sweep()?)
        })?;
        Ok(rows.into_iter().map(ComparisonRow::from).collect())
    }

    fn balance(&self, py: Python, groups: &Groups, resources: Resources) -> PyResult<String> {
        let balance = resources.run(py, |runtime| self.model(runtime).balance(&groups.0))?;
        Ok(balance_json(&balance))
    }

    /// Runs a share of a batch's jobs. The results are in the order in which they finish.
    fn batch(
        &self,
        py: Python,
        batch: Batch,
        share: Share,
        resources: Resources,
    ) -> PyResult<Vec<JobSelection>> {
        let Share { part, parts } = share;
        let options = batch.labels.options(ListOptions::default());
        let with_settings = |job: Job| {
            job.with_tolerance(batch.tolerance)
                .with_max_steps(batch.max_steps)
        };
        let mut results = Vec::new();
        resources.run(py, |runtime| {
            let all_jobs = Job::read_all(&batch.table, &options, runtime)?
                .into_iter()
                .map(with_settings);
            let jobs: Vec<Job> = all_jobs.skip(part).step_by(parts.max(1)).collect();
            self.model(runtime).batch(&jobs, |job, selection, _| {
                results.push(JobSelection {
                    index: part + job * parts,
                    name: jobs[job].name.clone(),
                    selection: selection.into(),
                });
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
        direction: &str,
        resources: Resources,
    ) -> PyResult<()> {
        let direction = parse(direction, Caller::Graph)?;
        let nodes = self.graph.info().nodes as usize;
        let mut vectors: Vec<_> = vectors.as_slice_mut()?.chunks_mut(nodes).collect();
        resources.run(py, |runtime| {
            self.model(runtime).multiply(direction, &mut vectors)
        })
    }

    // The rest serves `cosinemax.distributed.seeds`.

    /// Checks k and t before any task is sent, and returns the steps of the horizons.
    #[staticmethod]
    fn checked_steps(k: &str, t: &str) -> PyResult<Vec<u64>> {
        parse::<Budget>(k, Caller::DaskSeeds)?;
        finite_steps(t).map_err(|error| exception(error, Caller::DaskSeeds))
    }

    /// Cuts the nodes into at most `parts` ranges with about equal edges.
    fn ranges(&self, parts: usize) -> Vec<NodeRange> {
        let ranges = self.model(&Runtime::default()).ranges(parts);
        ranges.into_iter().map(NodeRange::from).collect()
    }

    /// The next scores of `nodes`, from all slices of the last step.
    fn step_slice<'py>(
        &self,
        py: Python<'py>,
        slices: Vec<GivenSlice>,
        nodes: NodeRange,
        resources: Resources,
    ) -> PyResult<NewSlice<'py>> {
        let slices = borrow_all(&slices)?;
        let next = resources.run(py, |runtime| {
            self.model(runtime).step_slice(&slices, nodes.into())
        })?;
        Ok(NewSlice::new(py, next))
    }

    /// The best `k` seeds, from all slices of step `steps`.
    fn select(
        &self,
        py: Python,
        slices: Vec<GivenSlice>,
        k: &str,
        steps: u64,
        resources: Resources,
    ) -> PyResult<Selection> {
        let slices = borrow_all(&slices)?;
        let selection = resources.run(py, |runtime| {
            self.model(runtime)
                .select_from_slices(&slices, k.parse()?, steps)
        })?;
        Ok(selection.into())
    }
}
