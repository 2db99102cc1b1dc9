//! `cosine simulate`.

use std::path::PathBuf;

use anyhow::Result;
use cosinemax::internal::defaults;
use cosinemax::{Horizon, Metrics, SeedList, Values};

use crate::Context;
use crate::flags::{GraphFlags, GroupFlags, ModelFlags, ResultFlags};
use crate::output::cell::{Cell, ERROR_COLUMNS, METRIC_COLUMNS, error_cells, metric_cells};
use crate::output::files::Files;
use crate::output::format::Format;
use crate::output::node_values::NodeValues;
use crate::output::sink::Sink;
use crate::output::table::Table;

/// Run a list of seeds forward, and measure the opinions at every step
///
/// Writes the columns t, effectiveness, expected_correct, influence_percent and aligned_percent.
#[derive(clap::Args)]
pub struct Simulate {
    /// The output of `cosine seeds`, or rows of `id opinion`; a missing opinion is the node's
    /// group's
    #[arg(long, value_name = "FILE")]
    seeds: PathBuf,
    /// The last step
    #[arg(short, value_name = "STEPS")]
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
    groups: GroupFlags,
    #[command(flatten)]
    graph: GraphFlags,
}

impl Simulate {
    pub fn run(self, context: &Context) -> Result<()> {
        let labels = &self.groups.labels;
        let mut files = Files::reading([&self.graph.path, &self.groups.groups, &self.seeds])?;
        let sink = files.create(self.result.output.as_deref())?;
        let horizons = 1;
        let opinions = files
            .create_optional(self.opinions.as_deref())?
            .map(|sink| NodeValues::new(sink, "opinion", horizons, labels.verbatim_ids));

        let graph = self.graph.open(context)?;
        let model = self.model.model(&graph, context);
        model.check_simulation(self.t)?;
        let groups = self.groups.read(&graph, context)?;
        let seeds = SeedList::read(
            &graph,
            &self.seeds,
            &groups,
            self.t,
            &labels.list_options(),
            &context.runtime,
        )?;

        let steps = match opinions {
            None => model.simulate(&groups, &seeds, self.t, self.threshold)?,
            Some(mut opinions) => {
                let write = |values: Values| opinions.add(&graph, Horizon::Steps(self.t), values);
                let steps = model.simulate_with(&groups, &seeds, self.t, self.threshold, write)?;
                opinions.finish(context.console)?;
                steps
            }
        };
        tabulate(sink, self.result.format(), &steps)?.finish(context.console)
    }
}

fn tabulate(sink: Sink, format: Format, steps: &[Metrics]) -> Result<Table> {
    let mut columns = vec!["t"];
    columns.extend(METRIC_COLUMNS);

    let mut table = Table::new(sink, format, &columns, &[]).with_json_columns(&ERROR_COLUMNS);
    for step in steps {
        let mut cells = vec![Cell::Count(step.t)];
        cells.extend(metric_cells(step));
        cells.extend(error_cells(step.error, step.caveat));
        table.row(&cells)?;
    }
    Ok(table)
}
