//! `cosine sample`.

use std::path::PathBuf;

use anyhow::Result;
use cosinemax::internal::defaults;
use cosinemax::{Sampling, Spread, Wave};

use crate::Context;
use crate::campaign::{CampaignFlags, CandidateFlags, OpinionFlag, SeedTerms};
use crate::flags::{GraphFlags, ModelFlags, ResultFlags, usage};
use crate::output::WRITING;
use crate::output::field::Field;
use crate::output::files::Files;
use crate::output::format::Format;
use crate::output::sink::Sink;
use crate::output::table::Table;

/// Run the random process itself, and show how far one campaign can fall from the mean
///
/// Writes the columns t, runs, mean, sd, low and high. The last two are the 5% and 95% quantiles.
#[derive(clap::Args)]
pub struct Sample {
    /// The output of `cosine seeds`, or rows of `id opinion`
    #[arg(long, value_name = "FILE", required_unless_present_any = ["initial", "reseed"])]
    seeds: Option<PathBuf>,
    /// The last step
    #[arg(short, value_name = "STEPS", value_parser = crate::flags::parse_steps)]
    t: u64,
    /// The number of runs; every 64 share a pass over the edges
    #[arg(long, value_name = "N", default_value_t = defaults::SAMPLED_RUNS)]
    runs: u64,
    /// It fixes every run
    #[arg(long, value_name = "S", default_value_t = defaults::RNG_SEED)]
    rng_seed: u64,
    /// Later waves, such as 3:100,6:1%: after that step, each run turns the nodes that gain it most
    #[arg(
        long,
        value_name = "STEP:K",
        value_delimiter = ',',
        conflicts_with = "stubbornness"
    )]
    reseed: Vec<Wave>,
    #[command(flatten)]
    opinion: OpinionFlag,
    #[command(flatten)]
    candidates: CandidateFlags,
    /// Also write every run's outcome at every step, as t, run and outcome
    #[arg(long, value_name = "FILE")]
    outcomes: Option<PathBuf>,
    #[command(flatten)]
    model: ModelFlags,
    #[command(flatten)]
    result: ResultFlags,
    #[command(flatten)]
    campaign: CampaignFlags,
    #[command(flatten)]
    graph: GraphFlags,
}

impl Sample {
    pub fn run(self, context: &Context) -> Result<()> {
        let limits_waves = self.opinion.opinion.is_some() || self.candidates.inputs().count() > 0;
        if limits_waves && self.reseed.is_empty() {
            return Err(usage(
                "--opinion, --candidates and --exclude limit the later waves; add --reseed, or leave \
                 them out",
            ));
        }
        let campaign_files = self.campaign.files(SeedTerms {
            opinion: self.opinion.opinion,
            costs: None,
        });
        let lists = self
            .campaign
            .inputs(&campaign_files)
            .chain(&self.seeds)
            .chain(self.candidates.inputs());
        let mut files = Files::reading([&self.graph.path].into_iter().chain(lists), context)?;
        let sink = files.create(self.result.output.as_deref())?;
        let outcomes = files.create_optional(self.outcomes.as_deref())?;

        let graph = self.graph.open(context)?;
        let model = self.model.model(&graph, context);
        let sampling = Sampling::new(self.t)
            .with_runs(self.runs)
            .with_rng_seed(self.rng_seed)
            .with_waves(self.reseed.iter().copied());
        campaign_files.check(&model, |model| model.check_sampling(&sampling))?;
        let campaign = self.campaign.read(&campaign_files, &graph, context)?;
        let seeds = self.campaign.read_seeds(
            self.seeds.as_ref(),
            cosinemax::Horizon::Steps(self.t),
            &campaign,
            &graph,
            context,
        )?;
        let candidates = self
            .candidates
            .read(&self.campaign.labels, &graph, context)?;

        let steps = campaign.sample(&model, &seeds, &sampling.with_candidates(candidates))?;
        context.console.begin(WRITING);
        if let Some(sink) = outcomes {
            tabulate_outcomes(sink, &steps, context)?.finish(context.console)?;
        }
        tabulate(sink, self.result.format(), &steps, context)?.finish(context.console)
    }
}

fn tabulate(sink: Sink, format: Format, steps: &[Spread], context: &Context) -> Result<Table> {
    let mut table = Table::new(
        sink,
        format,
        &["t", "runs", "mean", "sd", "low", "high"],
        &[],
        context,
    )?;
    for step in steps {
        table.row(&[
            Field::Count(step.t),
            Field::Count(step.outcomes.len() as u64),
            Field::number(step.mean),
            Field::optional_number(step.sd),
            Field::number(step.low),
            Field::number(step.high),
        ])?;
    }
    Ok(table)
}

fn tabulate_outcomes(sink: Sink, steps: &[Spread], context: &Context) -> Result<Table> {
    let format = Format::of(Some(sink.name()));
    let mut table = Table::new(sink, format, &["t", "run", "outcome"], &[], context)?;
    for step in steps {
        for (run, &outcome) in (1..).zip(&step.outcomes) {
            table.row(&[
                Field::Count(step.t),
                Field::Count(run),
                Field::number(outcome),
            ])?;
        }
    }
    Ok(table)
}
