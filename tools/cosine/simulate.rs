//! `cosine simulate`.

use std::path::PathBuf;

use anyhow::Result;
use cosinemax::internal::defaults;
use cosinemax::{Horizon, SeedList};

use crate::Context;
use crate::flags::{GraphFlags, GroupFlags, ModelFlags, ResultFlags};
use crate::output::files::Files;
use crate::output::node_values::NodeValues;
use crate::output::table::{Cell, METRICS, Table, metrics};

/// Run a list of seeds forward, and measure the opinions at every step
///
/// Writes the columns t, effectiveness, expected_correct, influence_percent and aligned_percent.
#[derive(clap::Args)]
pub struct Simulate {
    /// The output of `cosine seeds`, or rows of `id opinion`; a missing opinion is the node's group's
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
        let (mut files, labels) = (
            Files::reading([&self.graph.path, &self.groups.groups, &self.seeds])?,
            &self.groups.labels,
        );
        let sink = files.create(self.result.output.as_ref())?;
        let mut opinions = files
            .create_if(self.opinions.as_ref())?
            .map(|sink| NodeValues::new(sink, "opinion", 1, labels.verbatim_ids));
        let graph = self.graph.open(context)?;
        self.model.model(&graph, context).check_simulation(self.t)?;
        let groups = self.groups.read(&graph, context)?;
        let seeds = SeedList::read(
            &graph,
            &self.seeds,
            &groups,
            self.t,
            &labels.list_options(),
            &context.runtime,
        )?;

        let rows = self.model.model(&graph, context).simulate_with(
            &groups,
            &seeds,
            self.t,
            self.threshold,
            |values| {
                opinions.as_mut().map_or(Ok(()), |opinions| {
                    opinions.add(&graph, Horizon::Steps(self.t), values)
                })
            },
        )?;
        opinions
            .map(|opinions| opinions.finish(context.console))
            .transpose()?;
        let mut table = Table::new(
            sink,
            self.result.format(),
            &[&["t"][..], &METRICS].concat(),
            true,
        )
        .open(&[], "rows");
        rows.iter()
            .try_for_each(|row| table.row(&[&[Cell::Count(row.t)][..], &metrics(row)].concat()))?;
        table.finish(context.console)
    }
}
