//! The calls on an open graph.

use std::path::PathBuf;
use std::sync::Arc;

use cosinemax::internal::defaults;
use cosinemax::{
    Budget, Comparison, Dangling, Error, Job, ListOptions, Model, Runtime, Scaled, SeedList,
    Uncertainty, Values,
};
use numpy::{IntoPyArray, PyArray1, PyReadwriteArray1};
use pyo3::prelude::*;

use crate::arguments::{Labels, QueryArguments, Source, SweepArguments, finite_steps, parse};
use crate::results::{ComparisonRow, JobSelection, Metrics, Selection, balance_json};
use crate::running::{Resources, exception};
use crate::slices::{GivenPiece, NewPiece, NodeRange, Run, borrow_all};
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
    graph: Arc<cosinemax::Graph>,
    dangling: Dangling,
    is_unchecked: bool,
}

impl Graph {
    fn model<'a>(&'a self, runtime: &'a Runtime) -> Model<'a> {
        Model::new(&self.graph, runtime)
            .with_dangling(self.dangling)
            .with_unchecked(self.is_unchecked)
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

/// A value for each node at one or several horizons, and their errors if those are wanted.
struct NodeValues {
    values: Vec<f64>,
    errors: Option<Vec<f64>>,
}

/// [`NodeValues`] as they go to Python.
#[derive(IntoPyObject)]
struct NodeArrays<'py> {
    values: Array<'py, f64>,
    errors: Option<Array<'py, f64>>,
}

impl NodeValues {
    fn new(with_errors: bool) -> Self {
        Self {
            values: Vec::new(),
            errors: with_errors.then(Vec::new),
        }
    }

    /// Fails if the values are beyond the range of a float. An unchecked error is NaN.
    fn append(&mut self, values: Values) -> cosinemax::Result<()> {
        self.values.extend(values.floats()?);
        if let Some(errors) = &mut self.errors {
            let sizes = values.errors().map(Uncertainty::size);
            errors.extend(sizes.map(|size| size.map_or(f64::NAN, Scaled::to_f64)));
        }
        Ok(())
    }

    fn into_arrays(self, py: Python<'_>) -> NodeArrays<'_> {
        NodeArrays {
            values: self.values.into_pyarray(py),
            errors: self.errors.map(|errors| errors.into_pyarray(py)),
        }
    }
}

#[pymethods]
impl Graph {
    #[new]
    fn new(path: PathBuf, dangling: &str) -> PyResult<Self> {
        let graph =
            cosinemax::Graph::open(path).map_err(|error| exception(error, Caller::Graph))?;
        Ok(Self {
            graph: Arc::new(graph),
            dangling: parse(dangling, Caller::Graph)?,
            is_unchecked: false,
        })
    }

    /// The same open file, for calls that leave out second vectors or not.
    fn with_unchecked(&self, is_unchecked: bool) -> Self {
        Self {
            graph: self.graph.clone(),
            dangling: self.dangling,
            is_unchecked,
        }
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
        with_errors: bool,
        resources: Resources,
    ) -> PyResult<NodeArrays<'py>> {
        let mut scores = NodeValues::new(with_errors);
        resources.run(py, |runtime| {
            let query = query
                .query(&self.graph, runtime)?
                .with_all_scores_checked(true);
            let keep = |_, values: Values| scores.append(values);
            self.model(runtime).for_seeds(&groups.0, &query, keep)
        })?;
        Ok(scores.into_arrays(py))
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
            self.model(runtime)
                .simulate(&groups.0, &seeds, steps, threshold)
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
        with_errors: bool,
        resources: Resources,
    ) -> PyResult<NodeArrays<'py>> {
        let mut opinions = NodeValues::new(with_errors);
        resources.run(py, |runtime| {
            let seeds = self.read_seeds(seeds, groups, steps, runtime)?;
            let keep = |values: Values| opinions.append(values);
            let model = self.model(runtime);
            model.simulate_with(&groups.0, &seeds, steps, defaults::THRESHOLD, keep)
        })?;
        Ok(opinions.into_arrays(py))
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

    /// The next piece for `nodes`, from all pieces of the last step.
    fn step_piece<'py>(
        &self,
        py: Python<'py>,
        pieces: Vec<GivenPiece>,
        nodes: NodeRange,
        run: Run,
        resources: Resources,
    ) -> PyResult<NewPiece<'py>> {
        let pieces = borrow_all(&pieces)?;
        let next = resources.run(py, |runtime| {
            self.model(runtime)
                .step_piece(&pieces, nodes.into(), run.parse()?)
        })?;
        Ok(NewPiece::new(py, next))
    }

    /// The best seeds from all pieces of a step, unless they need a second vector.
    fn select(
        &self,
        py: Python,
        pieces: Vec<GivenPiece>,
        run: Run,
        resources: Resources,
    ) -> PyResult<Option<Selection>> {
        let pieces = borrow_all(&pieces)?;
        let selection = resources.run(py, |runtime| {
            self.model(runtime)
                .select_from_pieces(&pieces, run.parse()?)
        })?;
        Ok(selection.map(Selection::from))
    }
}
