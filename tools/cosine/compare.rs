//! `cosine compare`.

use std::path::PathBuf;

use anyhow::Result;
use cosinemax::internal::defaults;
use cosinemax::{Budget, ComparisonRow, Horizon, Method, Percent, Sweep};

use crate::Context;
use crate::campaign::{CampaignFlags, CandidateFlags, OpinionFlag, SeedTerms, parse_amount};
use crate::flags::{GraphFlags, List, ModelFlags, ResultFlags, usage};
use crate::output::field::{ERROR_COLUMNS, Field, METRIC_COLUMNS, error_fields, metric_fields};
use crate::output::files::Files;
use crate::output::format::Format;
use crate::output::page;
use crate::output::sink::Sink;
use crate::output::table::Table;
use crate::terminal::flags::one_of;

/// Compare COSiNeMax with the baselines over horizons, budgets and targets
///
/// Writes the columns method, t, k, targets, effectiveness, expected_correct, influence_percent,
/// aligned_percent and seconds; then budget with --costs.
#[derive(clap::Args)]
pub struct Compare {
    /// The budgets, such as 100 or 1%,5%,10% [default with --seeds: their number]
    #[arg(short, value_name = "LIST", value_parser = Budget::parse_list, required_unless_present_any = ["budget", "costs", "seeds"])]
    k: Option<List<Budget>>,
    /// In place of -k: the amounts that the seeds may cost, such as 100,200,500
    #[arg(long, value_name = "LIST", value_delimiter = ',', value_parser = parse_amount, requires = "costs", conflicts_with = "k")]
    budget: Vec<Budget>,
    /// What each seed costs, as rows of `id cost`; a node without one cannot be a seed
    #[arg(long, value_name = "FILE", requires = "budget", conflicts_with = "k")]
    costs: Option<PathBuf>,
    /// The horizons, such as 1..30 or 3,200
    #[arg(short, value_name = "LIST", value_parser = Horizon::parse_list)]
    t: List<Horizon>,
    /// The methods to run [default: all]
    #[arg(long, value_name = "LIST", value_delimiter = ',', value_parser = one_of::<Method>())]
    methods: Vec<Method>,
    /// Also judge this list, as the method `given`: the output of `cosine seeds`, or rows of `id opinion`
    #[arg(long, value_name = "FILE")]
    seeds: Option<PathBuf>,
    #[command(flatten)]
    candidates: CandidateFlags,
    /// The shares of each group to keep as targets, drawn at random
    #[arg(
        long,
        value_name = "LIST",
        value_delimiter = ',',
        default_values_t = Sweep::new(Vec::new(), Vec::new()).targets
    )]
    targets: Vec<Percent>,
    /// The draws to average for the random method and for sampled targets
    #[arg(long, value_name = "N", default_value_t = defaults::RUNS)]
    runs: u64,
    /// The seed of the first draw
    #[arg(long, value_name = "S", default_value_t = defaults::RNG_SEED)]
    rng_seed: u64,
    /// The probability above which a member counts as correct
    #[arg(long, value_name = "P", default_value_t = defaults::THRESHOLD)]
    threshold: f64,
    /// Also write a page with plots, which works offline
    #[arg(long, value_name = "FILE.html")]
    report: Option<PathBuf>,
    /// The runs to sample for the page's band of outcomes; 0 leaves it out
    #[arg(long, value_name = "N", default_value_t = defaults::SAMPLED_RUNS, requires = "report")]
    sampled_runs: u64,
    #[command(flatten)]
    opinion: OpinionFlag,
    #[command(flatten)]
    model: ModelFlags,
    #[command(flatten)]
    result: ResultFlags,
    #[command(flatten)]
    campaign: CampaignFlags,
    #[command(flatten)]
    graph: GraphFlags,
}

impl Compare {
    pub fn run(self, context: &Context) -> Result<()> {
        let mut sweep = self.sweep()?;
        let campaign_files = self.campaign.files(SeedTerms {
            opinion: self.opinion.opinion,
            costs: self.costs.as_ref(),
        });
        let lists = self
            .campaign
            .inputs(&campaign_files)
            .chain(self.candidates.inputs())
            .chain(&self.seeds);
        let mut files = Files::reading([&self.graph.path].into_iter().chain(lists), context)?;
        let sink = files.create(self.result.output.as_deref())?;
        let page_sink = files.create_optional(self.report.as_deref())?;

        let graph = self.graph.open(context)?;
        let model = self.model.model(&graph, context);
        campaign_files.check(&model, |model| model.check_sweep(&sweep))?;
        let campaign = self.campaign.read(&campaign_files, &graph, context)?;
        sweep.candidates = Some(
            self.candidates
                .read(&self.campaign.labels, &graph, context)?,
        );
        if let Some(path) = &self.seeds {
            let last = Horizon::Steps(sweep.steps.iter().copied().max().unwrap_or(0));
            let seeds = self
                .campaign
                .read_seeds(Some(path), last, &campaign, &graph, context)?;
            if self.has_no_budget() {
                sweep.budgets = vec![Budget::Nodes(seeds.len())];
            }
            sweep.seeds = Some(seeds);
        }
        let comparison = campaign.compare(&model, &sweep)?;

        if let Some(sink) = page_sink {
            let report = page::report(&self.graph.path, &model, &campaign);
            page::write(&report.of_comparison(&comparison)?, sink, context)?;
        }
        tabulate(sink, self.result.format(), &comparison.rows, context)?.finish(context.console)
    }

    fn has_no_budget(&self) -> bool {
        self.k.is_none() && self.budget.is_empty()
    }

    /// The sweep without its lists, which can be checked before any is read.
    fn sweep(&self) -> Result<Sweep> {
        let steps: Option<Vec<u64>> = self.t.iter().map(|horizon| horizon.steps()).collect();
        let Some(steps) = steps else {
            return Err(usage(
                "compare runs its seeds forward, so -t must be finite; try -t 499,500",
            ));
        };

        let budgets = match self.has_no_budget() {
            true => vec![Budget::Nodes(1)],
            false => self.k.as_ref().unwrap_or(&self.budget).clone(),
        };
        let mut sweep = Sweep::new(budgets, steps)
            .with_targets(self.targets.clone())
            .with_runs(self.runs)
            .with_rng_seed(self.rng_seed)
            .with_threshold(self.threshold);
        if !self.methods.is_empty() {
            sweep = sweep.with_methods(self.methods.clone());
        }
        if self.report.is_some() {
            sweep = sweep.with_sampled_runs(self.sampled_runs);
        }
        Ok(sweep)
    }
}

fn tabulate(
    sink: Sink,
    format: Format,
    rows: &[ComparisonRow],
    context: &Context,
) -> Result<Table> {
    let mut columns = vec!["method", "t", "k", "targets"];
    columns.extend(METRIC_COLUMNS);
    columns.push("seconds");
    let has_costs = rows.iter().any(|row| row.budget.is_some());
    if has_costs {
        columns.push("budget");
    }

    let mut table =
        Table::new(sink, format, &columns, &[], context)?.with_json_columns(&ERROR_COLUMNS);
    for row in rows {
        let mut fields = vec![
            Field::Word(&row.method),
            Field::Count(row.metrics.t),
            Field::Count(row.k),
            Field::number(row.targets.to_f64()),
        ];
        fields.extend(metric_fields(&row.metrics));
        fields.push(Field::number(round_to_nanoseconds(row.seconds)));
        fields.extend(has_costs.then(|| Field::optional_number(row.budget)));
        fields.extend(error_fields(row.metrics.error, row.metrics.caveat));
        table.row(&fields)?;
    }
    Ok(table)
}

fn round_to_nanoseconds(seconds: f64) -> f64 {
    (seconds * 1e9).round() / 1e9
}
