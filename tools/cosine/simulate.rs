//! `cosine simulate`.

use std::path::PathBuf;

use anyhow::Result;
use cosinemax::internal::defaults;
use cosinemax::{Horizon, Metrics, Values};

use crate::Context;
use crate::campaign::{CampaignFlags, SeedTerms};
use crate::flags::{GraphFlags, ModelFlags, ResultFlags};
use crate::output::field::{ERROR_COLUMNS, Field, METRIC_COLUMNS, error_fields, metric_fields};
use crate::output::files::Files;
use crate::output::format::Format;
use crate::output::node_values::NodeValues;
use crate::output::sink::Sink;
use crate::output::table::Table;

/// Run a list of seeds forward, and measure the opinions at every step
///
/// Writes the columns t, effectiveness, expected_correct, influence_percent and aligned_percent.
/// JSON adds error, error_kind and caveat.
#[derive(clap::Args)]
pub struct Simulate {
    /// The output of `cosine seeds`, or rows of `id opinion`; a missing opinion is the node's
    /// group's
    #[arg(long, value_name = "FILE", required_unless_present = "initial")]
    seeds: Option<PathBuf>,
    /// The last step
    #[arg(short, value_name = "STEPS", value_parser = crate::flags::parse_steps)]
    t: u64,
    /// Also write every node's final opinion: CSV, or by the file's extension .npy or .json
    #[arg(long, value_name = "FILE")]
    opinions: Option<PathBuf>,
    /// The probability above which a member counts as correct
    #[arg(long, value_name = "P", default_value_t = defaults::THRESHOLD)]
    threshold: f64,
    #[command(flatten)]
    model: ModelFlags,
    #[command(flatten)]
    result: ResultFlags,
    #[command(flatten)]
    campaign: CampaignFlags,
    #[command(flatten)]
    graph: GraphFlags,
}

impl Simulate {
    pub fn run(self, context: &Context) -> Result<()> {
        let labels = &self.campaign.labels;
        let campaign_files = self.campaign.files(SeedTerms::default());
        let lists = self.campaign.inputs(&campaign_files).chain(&self.seeds);
        let mut files = Files::reading([&self.graph.path].into_iter().chain(lists), context)?;
        let sink = files.create(self.result.output.as_deref())?;
        let opinions = files
            .create_optional(self.opinions.as_deref())?
            .map(|sink| {
                NodeValues::new(
                    sink,
                    "opinion",
                    &[Horizon::Steps(self.t)],
                    labels.verbatim_ids,
                    context,
                )
            })
            .transpose()?;

        let graph = self.graph.open(context)?;
        let model = self.model.model(&graph, context);
        campaign_files.check(&model, |model| match opinions {
            None => model.check_simulation(self.t),
            Some(_) => model.check_simulation_with(self.t),
        })?;
        let campaign = self.campaign.read(&campaign_files, &graph, context)?;
        let seeds = self.campaign.read_seeds(
            self.seeds.as_ref(),
            Horizon::Steps(self.t),
            &campaign,
            &graph,
            context,
        )?;

        let steps = match opinions {
            None => campaign.simulate(&model, &seeds, self.t, self.threshold)?,
            Some(mut opinions) => {
                let write =
                    |values: Values| opinions.add(&graph, Horizon::Steps(self.t), values, context);
                let steps =
                    campaign.simulate_with(&model, &seeds, self.t, self.threshold, write)?;
                opinions.finish(context.console)?;
                steps
            }
        };
        tabulate(sink, self.result.format(), &steps, context)?.finish(context.console)
    }
}

fn tabulate(sink: Sink, format: Format, steps: &[Metrics], context: &Context) -> Result<Table> {
    let mut columns = vec!["t"];
    columns.extend(METRIC_COLUMNS);

    let mut table =
        Table::new(sink, format, &columns, &[], context)?.with_json_columns(&ERROR_COLUMNS);
    for step in steps {
        let mut fields = vec![Field::Count(step.t)];
        fields.extend(metric_fields(step));
        fields.extend(error_fields(step.error, step.caveat));
        table.row(&fields)?;
    }
    Ok(table)
}
