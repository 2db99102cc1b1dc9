//! `cosine compare`.

use std::path::PathBuf;

use anyhow::Result;
use cosinemax::internal::defaults;
use cosinemax::{Budget, ComparisonRow, Horizon, Method, Percent, Sweep};

use crate::Context;
use crate::flags::{GraphFlags, GroupFlags, List, ModelFlags, ResultFlags, usage};
use crate::output::cell::{Cell, ERROR_COLUMNS, METRIC_COLUMNS, error_cells, metric_cells};
use crate::output::files::Files;
use crate::output::format::Format;
use crate::output::sink::Sink;
use crate::output::table::Table;
use crate::report::Report;
use crate::terminal::flags::one_of;

/// Compare COSiNeMax with the baselines over horizons, budgets and targets
///
/// Writes the columns method, t, k, targets, effectiveness, expected_correct, influence_percent,
/// aligned_percent and seconds.
#[derive(clap::Args)]
pub struct Compare {
    /// The budgets, such as 100 or 1%,5%,10%
    #[arg(short, value_name = "LIST", value_parser = Budget::parse_list)]
    k: List<Budget>,
    /// The horizons, such as 1..30 or 3,200
    #[arg(short, value_name = "LIST", value_parser = Horizon::parse_list)]
    t: List<Horizon>,
    /// The methods to run [default: all]
    #[arg(long, value_name = "LIST", value_delimiter = ',', value_parser = one_of::<Method>())]
    methods: Vec<Method>,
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
    #[command(flatten)]
    model: ModelFlags,
    #[command(flatten)]
    result: ResultFlags,
    #[command(flatten)]
    groups: GroupFlags,
    #[command(flatten)]
    graph: GraphFlags,
}

impl Compare {
    pub fn run(self, context: &Context) -> Result<()> {
        let sweep = self.sweep()?;
        let mut files = Files::reading([&self.graph.path, &self.groups.groups])?;
        let sink = files.create(self.result.output.as_deref())?;
        let page = files.create_optional(self.report.as_deref())?;

        let graph = self.graph.open(context)?;
        let model = self.model.model(&graph, context);
        model.check_sweep(&sweep)?;
        let groups = self.groups.read(&graph, context)?;
        let comparison = model.compare(&groups, &sweep)?;

        if let Some(mut page) = page {
            let report = Report {
                path: &self.graph.path,
                graph: &graph,
                groups: &groups,
                balance: model.balance(&groups)?,
                comparison: &comparison,
            };
            page.put(report.html()?)?;
            page.finish()?;
        }
        tabulate(sink, self.result.format(), &comparison.rows)?.finish(context.console)
    }

    fn sweep(&self) -> Result<Sweep> {
        let steps: Option<Vec<u64>> = self.t.iter().map(|horizon| horizon.steps()).collect();
        let Some(steps) = steps else {
            return Err(usage(
                "compare runs its seeds forward, so -t must be finite; try -t 499,500",
            ));
        };

        let mut sweep = Sweep::new(self.k.clone(), steps)
            .with_targets(self.targets.clone())
            .with_runs(self.runs)
            .with_rng_seed(self.rng_seed)
            .with_threshold(self.threshold);
        if !self.methods.is_empty() {
            sweep = sweep.with_methods(self.methods.clone());
        }
        Ok(sweep)
    }
}

fn tabulate(sink: Sink, format: Format, rows: &[ComparisonRow]) -> Result<Table> {
    let mut columns = vec!["method", "t", "k", "targets"];
    columns.extend(METRIC_COLUMNS);
    columns.push("seconds");

    let mut table = Table::new(sink, format, &columns, &[]).with_json_columns(&ERROR_COLUMNS);
    for row in rows {
        let mut cells = vec![
            Cell::Word(&row.method),
            Cell::Count(row.metrics.t),
            Cell::Count(row.k),
            Cell::number(row.targets.to_f64()),
        ];
        cells.extend(metric_cells(&row.metrics));
        cells.push(Cell::number(round_to_nanoseconds(row.seconds)));
        cells.extend(error_cells(row.metrics.error, row.metrics.caveat));
        table.row(&cells)?;
    }
    Ok(table)
}

fn round_to_nanoseconds(seconds: f64) -> f64 {
    (seconds * 1e9).round() / 1e9
}
