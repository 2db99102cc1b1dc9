//! The calls on an open graph.

use std::path::PathBuf;
use std::sync::Arc;

use cosinemax::internal::{StepBuffers, defaults};
use cosinemax::{CampOptions, Dangling, Error, Horizon, Job, Model, Runtime, Values};
use numpy::PyReadwriteArray1;
use pyo3::prelude::*;

use crate::arguments::{
    BudgetArguments, Labels, QueryArguments, SamplingArguments, ScoreArguments, Source,
    SweepArguments, finite_steps, parse,
};
use crate::campaign::{Campaign, CampaignArguments};
use crate::explain::{Explanation, InquiryArguments};
use crate::node_values::{NodeArrays, NodeValues};
use crate::report::{Page, ReportArguments};
use crate::results::{
    Comparison, ComparisonRow, JobSelection, Metrics, Selection, Spread, balance_json,
};
use crate::running::{Resources, exception};
use crate::shape::{FoundCamps, Shape};
use crate::slices::{GivenPiece, NewPiece, NodeRange, RunArguments, borrow_all};
use crate::wording::Caller;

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
struct BatchArguments {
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
    /// What a Dask worker keeps from one step to the next.
    step_buffers: Arc<StepBuffers>,
}

impl Graph {
    fn model<'a>(&'a self, runtime: &'a Runtime) -> Model<'a> {
        Model::new(&self.graph, runtime)
            .with_dangling(self.dangling)
            .with_unchecked(self.is_unchecked)
    }

    /// The model on a worker, which has a campaign only if that differs from the paper's.
    fn model_under<'a>(
        &'a self,
        campaign: Option<&'a Campaign>,
        runtime: &'a Runtime,
    ) -> cosinemax::Result<Model<'a>> {
        let model = self.model(runtime);
        campaign.map_or(Ok(model), |campaign| campaign.campaign.applied_to(&model))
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
            step_buffers: Arc::default(),
        })
    }

    /// The same open file, for calls that leave out second vectors or not.
    fn with_unchecked(&self, is_unchecked: bool) -> Self {
        Self {
            graph: self.graph.clone(),
            dangling: self.dangling,
            is_unchecked,
            step_buffers: self.step_buffers.clone(),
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

    fn campaign(
        &self,
        py: Python,
        arguments: CampaignArguments,
        resources: Resources,
    ) -> PyResult<Campaign> {
        resources.run(py, |runtime| {
            Campaign::read(arguments, &self.graph, runtime)
        })
    }

    fn seeds(
        &self,
        py: Python,
        campaign: &Campaign,
        query: QueryArguments,
        resources: Resources,
    ) -> PyResult<Vec<Selection>> {
        let selections = resources.run(py, |runtime| {
            let query = query.query(&self.graph, &campaign.of_files, runtime)?;
            campaign.campaign.seeds(&self.model(runtime), &query)
        })?;
        Ok(selections.into_iter().map(Selection::from).collect())
    }

    /// The scores at each horizon, one after another.
    fn scores<'py>(
        &self,
        py: Python<'py>,
        campaign: &Campaign,
        query: ScoreArguments,
        with_errors: bool,
        resources: Resources,
    ) -> PyResult<NodeArrays<'py>> {
        let mut scores = NodeValues::new(with_errors);
        resources.run(py, |runtime| {
            let keep = |values: Values| scores.append(values);
            self.model(runtime)
                .for_all_scores(&campaign.campaign, query.query()?, keep)
        })?;
        Ok(scores.into_arrays(py))
    }

    /// The metrics at each step from 0 to `steps`.
    fn simulate(
        &self,
        py: Python,
        campaign: &Campaign,
        seeds: Option<Source>,
        steps: u64,
        threshold: f64,
        resources: Resources,
    ) -> PyResult<Vec<Metrics>> {
        let rows = resources.run(py, |runtime| {
            let seeds = campaign.read_seeds(seeds, Horizon::Steps(steps), &self.graph, runtime)?;
            campaign
                .campaign
                .simulate(&self.model(runtime), &seeds, steps, threshold)
        })?;
        Ok(rows.into_iter().map(Metrics::from).collect())
    }

    /// Every node's opinion after `steps`.
    fn opinions<'py>(
        &self,
        py: Python<'py>,
        campaign: &Campaign,
        seeds: Option<Source>,
        steps: u64,
        with_errors: bool,
        resources: Resources,
    ) -> PyResult<NodeArrays<'py>> {
        let mut opinions = NodeValues::new(with_errors);
        resources.run(py, |runtime| {
            let seeds = campaign.read_seeds(seeds, Horizon::Steps(steps), &self.graph, runtime)?;
            let keep = |values: Values| opinions.append(values);
            let model = self.model(runtime);
            campaign
                .campaign
                .simulate_with(&model, &seeds, steps, defaults::THRESHOLD, keep)
        })?;
        Ok(opinions.into_arrays(py))
    }

    /// The spread of sampled runs at each step.
    fn sample(
        &self,
        py: Python,
        campaign: &Campaign,
        seeds: Option<Source>,
        sampling: SamplingArguments,
        resources: Resources,
    ) -> PyResult<Vec<Spread>> {
        let steps = resources.run(py, |runtime| {
            let sampling = sampling.sampling(&self.graph, &campaign.of_files, runtime)?;
            let seeds =
                campaign.read_seeds(seeds, Horizon::Steps(sampling.steps), &self.graph, runtime)?;
            campaign
                .campaign
                .sample(&self.model(runtime), &seeds, &sampling)
        })?;
        Ok(steps.into_iter().map(Spread::from).collect())
    }

    fn compare(
        &self,
        py: Python,
        campaign: &Campaign,
        sweep: SweepArguments,
        report: Option<ReportArguments>,
        resources: Resources,
    ) -> PyResult<Comparison> {
        resources.run(py, |runtime| {
            let page = report.map(Page::start).transpose()?;
            let sweep = sweep.sweep(
                &self.graph,
                &campaign.of_files,
                campaign.campaign.groups(),
                runtime,
            )?;
            let (model, campaign) = (self.model(runtime), &campaign.campaign);
            let comparison = campaign.compare(&model, &sweep)?;
            let finish = |page: Page| {
                page.finish(&model, campaign, |report| report.of_comparison(&comparison))
            };
            Ok(Comparison {
                report: page.map(finish).transpose()?,
                rows: comparison
                    .rows
                    .into_iter()
                    .map(ComparisonRow::from)
                    .collect(),
            })
        })
    }

    fn explain(
        &self,
        py: Python,
        campaign: &Campaign,
        inquiry: InquiryArguments,
        resources: Resources,
    ) -> PyResult<Explanation> {
        resources.run(py, |runtime| {
            inquiry.explain(&self.graph, &self.model(runtime), campaign, runtime)
        })
    }

    fn balance(&self, py: Python, campaign: &Campaign, resources: Resources) -> PyResult<String> {
        let balance = resources.run(py, |runtime| {
            self.model(runtime).balance(campaign.campaign.groups())
        })?;
        Ok(balance_json(&balance))
    }

    /// Unless it is `with_nodes`, its columns are empty.
    fn describe<'py>(
        &self,
        py: Python<'py>,
        with_nodes: bool,
        resources: Resources,
    ) -> PyResult<Shape<'py>> {
        let (description, nodes) = resources.run(py, |runtime| {
            let description = self.model(runtime).describe()?;
            let wanted = if with_nodes {
                description.nodes as usize
            } else {
                0
            };
            let nodes = description.read_nodes(0..wanted)?;
            Ok((description, nodes))
        })?;
        Ok(Shape::new(py, &description, &nodes))
    }

    fn camps<'py>(
        &self,
        py: Python<'py>,
        is_polarised: bool,
        rng_seed: u64,
        resources: Resources,
    ) -> PyResult<FoundCamps<'py>> {
        let options = CampOptions::default()
            .with_polarised(is_polarised)
            .with_rng_seed(rng_seed);
        let camps = resources.run(py, |runtime| self.model(runtime).camps(&options))?;
        Ok(FoundCamps::new(py, &camps))
    }

    /// Runs a share of a batch's jobs. The results are in the order in which they finish.
    fn batch(
        &self,
        py: Python,
        batch: BatchArguments,
        share: Share,
        resources: Resources,
    ) -> PyResult<Vec<JobSelection>> {
        let Share { part, parts } = share;
        let of_files = batch.labels.list_options();
        let options = batch.labels.options(of_files);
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
                    has_initial: jobs[job].campaign.initial.is_some(),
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

    /// Checks the budget and t before any task is sent, and returns the steps of the horizons.
    #[staticmethod]
    fn checked_steps(budget: BudgetArguments, t: &str) -> PyResult<Vec<u64>> {
        budget
            .one()
            .and_then(|_| finite_steps(t))
            .map_err(|error| exception(error, Caller::DaskSeeds))
    }

    /// Cuts the nodes into at most `parts` ranges with about equal edges.
    fn ranges(&self, parts: usize) -> Vec<NodeRange> {
        let ranges = self.model(&Runtime::default()).ranges(parts);
        ranges.into_iter().map(NodeRange::from).collect()
    }

    /// Calls `attempt(steps, with_second)`, and again with a second vector for the steps that it
    /// returns.
    fn attempt_steps(&self, steps: Vec<u64>, attempt: &Bound<PyAny>) -> PyResult<()> {
        let attempt = |steps, with_second| attempt.call1((steps, with_second))?.extract();
        self.model(&Runtime::default())
            .attempt_steps(steps, attempt)
    }

    /// The piece for `nodes` at step 0.
    fn first_piece<'py>(
        &self,
        py: Python<'py>,
        campaign: &Campaign,
        nodes: NodeRange,
        with_second: bool,
        resources: Resources,
    ) -> PyResult<NewPiece<'py>> {
        let groups = campaign.campaign.groups();
        let first = resources.run(py, |runtime| {
            self.model_under(Some(campaign), runtime)?.first_piece(
                groups,
                nodes.into(),
                with_second,
            )
        })?;
        Ok(NewPiece::new(py, first))
    }

    /// The next piece for `nodes`, from all pieces of the last step.
    fn step_piece<'py>(
        &self,
        py: Python<'py>,
        campaign: Option<&Campaign>,
        pieces: Vec<GivenPiece>,
        nodes: NodeRange,
        run: RunArguments,
        resources: Resources,
    ) -> PyResult<NewPiece<'py>> {
        let pieces = borrow_all(&pieces)?;
        let next = resources.run(py, |runtime| {
            self.model_under(campaign, runtime)?.step_piece_with(
                &pieces,
                nodes.into(),
                run.parse()?,
                &self.step_buffers,
            )
        })?;
        Ok(NewPiece::new(py, next))
    }

    /// The best seeds from all pieces of a step, unless they need a second vector.
    fn select(
        &self,
        py: Python,
        campaign: Option<&Campaign>,
        pieces: Vec<GivenPiece>,
        run: RunArguments,
        resources: Resources,
    ) -> PyResult<Option<Selection>> {
        let pieces = borrow_all(&pieces)?;
        let selection = resources.run(py, |runtime| {
            self.model_under(campaign, runtime)?
                .select_from_pieces(&pieces, run.parse()?)
        })?;
        Ok(selection.map(Selection::from))
    }
}
