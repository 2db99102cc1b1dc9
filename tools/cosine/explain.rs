//! `cosine explain`.

use std::path::PathBuf;

use anyhow::Result;
use cosinemax::internal::{counted, defaults};
use cosinemax::{Attributes, Breakdown, Budget, Explanation, Groups, Horizon, Inquiry, Scaled};

use crate::Context;
use crate::campaign::{CampaignFlags, CandidateFlags, OpinionFlag, SeedTerms, parse_amount};
use crate::flags::{GraphFlags, List, LongRunFlags, ModelFlags, ResultFlags, usage};
use crate::output::explanation::ExplanationTable;
use crate::output::files::Files;
use crate::output::page;
use crate::terminal::flags::one_of;

/// Say what a list of seeds achieves, for whom, and how surely
///
/// By seed, it writes the columns node, opinion, gain, group1, group2, listeners and circle; then
/// kept with --draws, and those of --attributes. By label: label, members, without and with. By
/// horizon: t, gain, best and share.
#[derive(clap::Args)]
pub struct Explain {
    /// The output of `cosine seeds`, or rows of `id opinion`; a missing opinion is the node's
    /// group's
    #[arg(long, value_name = "FILE")]
    seeds: PathBuf,
    /// The horizon: 30, or inf, inf-even, inf-odd for the long run
    #[arg(short, value_name = "STEPS")]
    t: Horizon,
    /// What the table has a row for
    #[arg(long, default_value_t, value_parser = one_of::<Breakdown>())]
    by: Breakdown,
    /// The horizons at which to try the same seeds, such as 1..30 or 5,30,inf [default: from 1 to a
    /// little beyond t]
    #[arg(long, value_name = "LIST", value_parser = Horizon::parse_list)]
    horizons: Option<List<Horizon>>,
    /// Add this table's other columns, such as names, to the seeds
    #[arg(long, value_name = "FILE")]
    attributes: Option<PathBuf>,
    /// Also write a page with the finding, its caveats, the seeds and plots, which works offline
    #[arg(long, value_name = "FILE.html")]
    report: Option<PathBuf>,
    /// Try the seeds on so many copies of the graph that lack some edges
    #[arg(long, value_name = "N", requires = "drop", value_parser = clap::value_parser!(u64).range(1..))]
    draws: Option<u64>,
    /// The share of the edges that each of them lacks
    #[arg(long, value_name = "P%", requires = "draws", value_parser = Inquiry::parse_drop)]
    drop: Option<f64>,
    /// The seed of the draws
    #[arg(long, value_name = "S", default_value_t = defaults::RNG_SEED)]
    rng_seed: u64,
    /// What each seed costs, as rows of `id cost`; the best seeds may then cost as much as the list
    #[arg(long, value_name = "FILE")]
    costs: Option<PathBuf>,
    /// What the best seeds may cost instead
    #[arg(long, value_name = "B", value_parser = parse_amount, requires = "costs")]
    budget: Option<Budget>,
    #[command(flatten)]
    opinion: OpinionFlag,
    #[command(flatten)]
    candidates: CandidateFlags,
    #[command(flatten)]
    long_run: LongRunFlags,
    #[command(flatten)]
    model: ModelFlags,
    #[command(flatten)]
    result: ResultFlags,
    #[command(flatten)]
    campaign: CampaignFlags,
    #[command(flatten)]
    graph: GraphFlags,
}

impl Explain {
    pub fn run(self, context: &Context) -> Result<()> {
        let inquiry = self.inquiry();
        if self.attributes.is_some() && !inquiry.wants(Breakdown::Seed) {
            return Err(usage(
                "--attributes is only for a table by seed, or a report",
            ));
        }
        let campaign_files = self.campaign.files(SeedTerms {
            opinion: self.opinion.opinion,
            costs: self.costs.as_ref(),
        });
        let inputs = [&self.graph.path, &self.seeds]
            .into_iter()
            .chain(self.campaign.inputs(&campaign_files))
            .chain(self.candidates.inputs())
            .chain(&self.attributes);
        let mut files = Files::reading(inputs, context)?;
        let sink = files.create(self.result.output.as_deref())?;
        let page_sink = files.create_optional(self.report.as_deref())?;

        let graph = self.graph.open(context)?;
        let model = self.model.model(&graph, context);
        campaign_files.check(&model, |model| model.check_inquiry(&inquiry))?;
        let labels = &self.campaign.labels;
        let options = labels
            .options()
            .with_labels_kept(inquiry.wants(Breakdown::Label));
        let campaign = self
            .campaign
            .read_with(&options, &campaign_files, &graph, context)?;
        let seeds =
            self.campaign
                .read_seeds(Some(&self.seeds), self.t, &campaign, &graph, context)?;
        let inquiry = inquiry.with_candidates(self.candidates.read(labels, &graph, context)?);
        let read_attributes = |path| {
            context.console.begin("reading attributes");
            Attributes::read(
                &graph,
                path,
                &seeds,
                &labels.list_options(),
                &context.runtime,
            )
        };
        let attributes = self.attributes.as_ref().map(read_attributes).transpose()?;

        let explanation = campaign.explain(&model, &seeds, &inquiry)?;
        if let Some(sink) = page_sink {
            let report = page::report(&self.graph.path, &model, &campaign)
                .with_attributes(attributes.as_ref());
            page::write(&report.of_explanation(&explanation)?, sink, context)?;
        }
        let table = ExplanationTable {
            explanation: &explanation,
            attributes: attributes.as_ref(),
            format: self.result.format(),
            verbatim_ids: labels.verbatim_ids,
        };
        table.write(sink, &graph, context)?;
        summary(&explanation, campaign.groups())
            .iter()
            .for_each(|line| context.console.say(line));
        Ok(())
    }

    /// The inquiry without its candidates, which can be checked before any list is read.
    fn inquiry(&self) -> Inquiry {
        let mut inquiry = Inquiry::new(self.t, self.by)
            .with_report(self.report.is_some())
            .with_horizons(self.horizons.iter().flatten().copied())
            .with_draws(self.draws.unwrap_or(0), self.drop.unwrap_or(0.0))
            .with_rng_seed(self.rng_seed);
        inquiry.budget = self.budget;
        inquiry.tolerance = self.long_run.tolerance;
        inquiry.max_steps = self.long_run.max_steps;
        inquiry
    }
}

fn summary(explanation: &Explanation, groups: &Groups) -> Vec<String> {
    let Explanation {
        inquiry, effect, ..
    } = explanation;
    let seeds = counted(explanation.seeds, "seed");
    let mut line = format!("t = {}: {seeds}, gain {}", inquiry.horizon, effect.gain);
    if let (1.., 1..) = groups.sizes() {
        line += &format!(
            ", of which {} in group 1 and {} in group 2",
            effect.group1, effect.group2
        );
    }
    let mut lines = vec![line];
    if let Some(against) = explanation.against_best {
        let share = against
            .share
            .map(|share| format!(", so the share is {}", Scaled::from(share)));
        lines.push(format!(
            "the best seeds gain {}{}",
            against.best,
            share.unwrap_or_default()
        ));
    }
    if let Some(retained) = explanation.retained {
        lines.push(format!(
            "retained {} in {}",
            Scaled::from(retained),
            counted(inquiry.draws, "draw")
        ));
    }
    lines
}
