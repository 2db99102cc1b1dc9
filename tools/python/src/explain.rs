//! The call `explain`: its arguments, and its result as Python's values.

use cosinemax::{Attributes, Budget, Caveat, Horizon, Inquiry, Model, Runtime, Uncertainty};
use pyo3::prelude::*;

use crate::arguments::{CandidateArguments, Source};
use crate::campaign::Campaign;
use crate::report::{Page, ReportArguments};
use crate::results::{Number, size_of_error};

/// An [`Inquiry`] with the lists that go with it. Its horizons and choices are still text.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct InquiryArguments {
    seeds: Source,
    t: String,
    by: String,
    horizons: Option<String>,
    budget: Option<f64>,
    candidates: CandidateArguments,
    draws: u64,
    drop: DropShare,
    rng_seed: u64,
    tolerance: f64,
    max_steps: u64,
    attributes: Option<Source>,
    report: Option<ReportArguments>,
}

#[derive(FromPyObject)]
enum DropShare {
    Percentage(String),
    Probability(f64),
}

impl InquiryArguments {
    /// Without its candidates.
    fn inquiry(&self) -> cosinemax::Result<Inquiry> {
        let drop = match &self.drop {
            DropShare::Percentage(text) => Inquiry::parse_drop(text)?,
            DropShare::Probability(probability) => *probability,
        };
        let horizons = self
            .horizons
            .as_deref()
            .map(Horizon::parse_list)
            .transpose()?;
        let mut inquiry = Inquiry::new(self.t.parse()?, self.by.parse()?)
            .with_report(self.report.is_some())
            .with_horizons(horizons.unwrap_or_default())
            .with_draws(self.draws, drop)
            .with_rng_seed(self.rng_seed);
        inquiry.budget = self.budget.map(Budget::spending).transpose()?;
        inquiry.tolerance = self.tolerance;
        inquiry.max_steps = self.max_steps;
        Ok(inquiry)
    }

    pub fn explain(
        self,
        graph: &cosinemax::Graph,
        model: &Model,
        campaign: &Campaign,
        runtime: &Runtime,
    ) -> cosinemax::Result<Explanation> {
        let inquiry = self.inquiry()?;
        let page = self.report.map(Page::start).transpose()?;
        let inquiry =
            inquiry.with_candidates(self.candidates.read(graph, &campaign.of_files, runtime)?);
        let seeds = campaign.read_seeds(Some(self.seeds), inquiry.horizon, graph, runtime)?;
        let read_attributes = |table: Source| {
            let options = table.list_options(&campaign.of_files);
            Attributes::read(graph, table, &seeds, &options, runtime)
        };
        let attributes = self.attributes.map(read_attributes).transpose()?;
        let attributes = attributes.as_ref();

        let explanation = campaign.campaign.explain(model, &seeds, &inquiry)?;
        let finish = |page: Page| {
            page.finish(model, &campaign.campaign, |report| {
                report
                    .with_attributes(attributes)
                    .of_explanation(&explanation)
            })
        };
        Explanation::new(&explanation, attributes, page.map(finish).transpose()?)
    }
}

#[derive(IntoPyObject)]
struct Doubt {
    error: Option<Number>,
    caveat: Option<&'static str>,
}

impl Doubt {
    fn new(error: Uncertainty, caveat: Option<Caveat>) -> Self {
        Self {
            error: size_of_error(error),
            caveat: caveat.map(Caveat::name),
        }
    }
}

#[derive(IntoPyObject)]
struct SeedEffect {
    node: u32,
    opinion: i8,
    gain: Number,
    group1: Number,
    group2: Number,
    listeners: u32,
    circle: Option<u32>,
    kept: Option<f64>,
    attributes: Vec<String>,
    doubt: Doubt,
}

#[derive(IntoPyObject)]
struct LabelEffect {
    label: String,
    members: u64,
    without_seeds: Option<Number>,
    with_seeds: Option<Number>,
    doubt: Doubt,
}

#[derive(IntoPyObject)]
struct HorizonEffect {
    t: String,
    gain: Number,
    best: Number,
    share: Option<f64>,
    doubt: Doubt,
}

#[derive(IntoPyObject)]
pub struct Explanation {
    gain: Number,
    group1: Number,
    group2: Number,
    best: Option<Number>,
    share: Option<f64>,
    cost: Option<f64>,
    retained: Option<f64>,
    doubt: Doubt,
    by_seed: Vec<SeedEffect>,
    by_label: Vec<LabelEffect>,
    by_horizon: Vec<HorizonEffect>,
    attribute_names: Vec<String>,
    report: Option<String>,
}

impl Explanation {
    fn new(
        explanation: &cosinemax::Explanation,
        attributes: Option<&Attributes>,
        report: Option<String>,
    ) -> cosinemax::Result<Self> {
        let seed = |seed: cosinemax::SeedEffect| {
            let attributes = attributes.map(|attributes| attributes.of(seed.node));
            Ok(SeedEffect {
                node: seed.node,
                opinion: seed.opinion,
                gain: seed.effect.gain.into(),
                group1: seed.effect.group1.into(),
                group2: seed.effect.group2.into(),
                listeners: seed.listeners,
                circle: seed.circle,
                kept: seed.kept,
                attributes: attributes.transpose()?.unwrap_or_default(),
                doubt: Doubt::new(seed.effect.error, seed.effect.caveat),
            })
        };
        let label = |label: &cosinemax::LabelEffect| LabelEffect {
            label: label.label.clone(),
            members: label.members,
            without_seeds: label.without.map(Number::from),
            with_seeds: label.with.map(Number::from),
            doubt: Doubt::new(label.error, label.caveat),
        };
        let horizon = |row: &cosinemax::HorizonEffect| HorizonEffect {
            t: row.horizon.to_string(),
            gain: row.gain.into(),
            best: row.best.into(),
            share: row.share,
            doubt: Doubt::new(row.error, row.caveat),
        };

        let seeds = explanation.by_seed.read(0..explanation.by_seed.len())?;
        Ok(Self {
            gain: explanation.effect.gain.into(),
            group1: explanation.effect.group1.into(),
            group2: explanation.effect.group2.into(),
            best: explanation.against_best.map(|row| row.best.into()),
            share: explanation.against_best.and_then(|row| row.share),
            cost: explanation.cost,
            retained: explanation.retained,
            doubt: Doubt::new(explanation.effect.error, explanation.caveat),
            by_seed: seeds
                .into_iter()
                .map(seed)
                .collect::<cosinemax::Result<_>>()?,
            by_label: explanation.by_label.iter().map(label).collect(),
            by_horizon: explanation.by_horizon.iter().map(horizon).collect(),
            attribute_names: attributes.map_or(Vec::new(), |attributes| attributes.names().into()),
            report,
        })
    }
}
