//! A campaign that has been read, and the arguments that describe it.

use cosinemax::internal::Term;
use cosinemax::{
    Error, Graph, Groups, Horizon, ListOptions, NodeNumbers, Quantity, Runtime, SeedList,
    Stubbornness,
};
use numpy::{IntoPyArray, PyArray1};
use pyo3::prelude::*;

use crate::arguments::{Labels, Source};
use crate::running::exception;
use crate::wording::Caller;

/// If it has neither groups nor values, everyone counts.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct CampaignArguments {
    groups: Option<Source>,
    labels: Labels,
    keeps_labels: bool,
    values: Option<Source>,
    opinion: Option<i8>,
    initial: Option<Source>,
    costs: Option<Source>,
    stubbornness: Option<StubbornnessArgument>,
}

#[derive(FromPyObject)]
enum StubbornnessArgument {
    Uniform(f64),
    Rule(Rule),
    PerNode(Source),
}

impl StubbornnessArgument {
    fn read(
        self,
        read: impl FnOnce(Quantity, Source) -> cosinemax::Result<NodeNumbers>,
    ) -> cosinemax::Result<Stubbornness> {
        match self {
            Self::Uniform(probability) => Ok(Stubbornness::Uniform(probability)),
            Self::Rule(Rule { rule }) if rule == "degree" => Ok(Stubbornness::Degree),
            Self::Rule(Rule { rule }) => Err(Error::Argument(format!(
                "`{rule}` is no rule of stubbornness"
            ))),
            Self::PerNode(source) => {
                read(Quantity::Stubbornness, source).map(Stubbornness::PerNode)
            }
        }
    }
}

/// A dict, since a string would be taken for a path.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
struct Rule {
    rule: String,
}

#[pyclass(frozen)]
pub struct Campaign {
    pub campaign: cosinemax::Campaign,
    /// How to read the files that go with it.
    pub of_files: ListOptions,
    /// What was read for it, which a cluster's client sends to the workers.
    numbers: Vec<(Quantity, NodeNumbers)>,
}

impl Campaign {
    pub fn read(
        mut arguments: CampaignArguments,
        graph: &Graph,
        runtime: &Runtime,
    ) -> cosinemax::Result<Self> {
        let of_files = arguments.labels.list_options();
        let mut numbers = Vec::new();
        let mut read = |quantity, source: Source| {
            let options = source.list_options(&of_files);
            let read = NodeNumbers::read(graph, quantity, source, &options, runtime)?;
            numbers.push((quantity, read.clone()));
            Ok::<_, Error>(read)
        };

        let mut campaign = match (arguments.groups, arguments.values) {
            (Some(table), _) => {
                let options = arguments
                    .labels
                    .options(table.list_options(&of_files))
                    .with_labels_kept(arguments.keeps_labels);
                cosinemax::Campaign::of_groups(Groups::read(graph, table, &options, runtime)?)
            }
            (None, Some(values)) => {
                cosinemax::Campaign::of_values(read(Quantity::Value, values)?, runtime)?
            }
            (None, None) => cosinemax::Campaign::of_everyone(graph, runtime)?,
        };
        for term in Term::all() {
            match term {
                Term::Values | Term::Everyone => {}
                Term::Opinion => {
                    if let Some(opinion) = arguments.opinion {
                        campaign = campaign.with_opinion(opinion);
                    }
                }
                Term::Initial => {
                    if let Some(initial) = arguments.initial.take() {
                        campaign = campaign.with_initial(read(Quantity::Opinion, initial)?);
                    }
                }
                Term::Costs => {
                    if let Some(costs) = arguments.costs.take() {
                        campaign = campaign.with_costs(read(Quantity::Cost, costs)?);
                    }
                }
                Term::Stubbornness => {
                    if let Some(stubbornness) = arguments.stubbornness.take() {
                        campaign = campaign.with_stubbornness(stubbornness.read(&mut read)?);
                    }
                }
            }
        }
        // A cluster's client must hear of a wrong term before it sends any task.
        campaign.applied_to(&cosinemax::Model::new(graph, runtime))?;
        Ok(Self {
            campaign,
            of_files,
            numbers,
        })
    }

    /// The seeds that a `table` has for a horizon, or none.
    pub fn read_seeds(
        &self,
        table: Option<Source>,
        t: Horizon,
        graph: &Graph,
        runtime: &Runtime,
    ) -> cosinemax::Result<SeedList> {
        match table {
            Some(table) => {
                table.read_seeds(graph, &self.of_files, self.campaign.groups(), t, runtime)
            }
            None => SeedList::new([]),
        }
    }
}

#[pymethods]
impl Campaign {
    /// For each node, 1 in group 1, −1 in group 2, and 0 in neither.
    fn signs<'py>(&self, py: Python<'py>) -> Bound<'py, PyArray1<i8>> {
        PyArray1::from_slice(py, self.campaign.groups().signs())
    }

    /// Each node's `value`, `opinion`, `cost` or `stubbornness`, if those were read.
    fn numbers<'py>(
        &self,
        py: Python<'py>,
        quantity: &str,
    ) -> PyResult<Option<Bound<'py, PyArray1<f64>>>> {
        let found = self
            .numbers
            .iter()
            .find(|(each, _)| each.to_string() == quantity);
        let numbers = found.map(|(_, numbers)| numbers.to_vec()).transpose();
        let numbers = numbers.map_err(|error| exception(error, Caller::DaskSeeds))?;
        Ok(numbers.map(|numbers| numbers.into_pyarray(py)))
    }
}
