//! `cosine seeds`.

use std::path::PathBuf;

use anyhow::Result;
use cosinemax::internal::defaults;
use cosinemax::{Budget, Candidates, Graph, Horizon, Method, Objective, Query, Ranking};

use crate::Context;
use crate::flags::{GraphFlags, GroupFlags, List, LongRunFlags, ModelFlags, ResultFlags};
use crate::output::files::Files;
use crate::output::node_values::NodeValues;
use crate::output::seed_table::SeedTable;
use crate::terminal::flags::one_of;
use crate::terminal::text::count;

/// Choose the best k seeds, and an opinion for each
///
/// Writes the columns t, rank, node, opinion and score.
#[derive(clap::Args)]
pub struct Seeds {
    /// The number of seeds, or their share of all nodes
    #[arg(short, value_name = "N|P%")]
    k: Budget,
    /// The horizon: 30, a list 1,5,30, a range 1..30, or inf, inf-even, inf-odd for the long run
    #[arg(short, value_name = "STEPS", value_parser = Horizon::parse_list)]
    t: List<Horizon>,
    /// How to choose: optimally, or by a baseline
    #[arg(long, default_value_t, value_parser = one_of::<Method>())]
    method: Method,
    /// Score by the effect at step t, or by the mean effect over steps 1 to t
    #[arg(long, default_value_t, value_parser = one_of::<Objective>())]
    objective: Objective,
    /// Only the nodes in this file may be seeds
    #[arg(long, value_name = "FILE")]
    candidates: Option<PathBuf>,
    /// The nodes in this file may not be seeds
    #[arg(long, value_name = "FILE")]
    exclude: Option<PathBuf>,
    /// Also write every node's score: CSV, or by the file's extension .npy or .json
    #[arg(long, value_name = "FILE")]
    scores: Option<PathBuf>,
    /// The seed of --method random
    #[arg(long, value_name = "S", default_value_t = defaults::RNG_SEED)]
    rng_seed: u64,
    #[command(flatten)]
    long_run: LongRunFlags,
    #[command(flatten)]
    model: ModelFlags,
    #[command(flatten)]
    result: ResultFlags,
    #[command(flatten)]
    groups: GroupFlags,
    #[command(flatten)]
    graph: GraphFlags,
}

impl Seeds {
    pub fn run(self, context: &Context) -> Result<()> {
        let mut files = Files::reading(self.inputs())?;
        let seeds_sink = files.create(self.result.output.as_deref())?;
        let scores_sink = files.create_optional(self.scores.as_deref())?;

        let graph = self.graph.open(context)?;
        let model = self.model.model(&graph, context);
        let query = self.query();
        model.check_query(&query)?;
        let groups = self.groups.read(&graph, context)?;
        let query = query.with_candidates(self.read_candidates(&graph, context)?);

        let format = self.result.format();
        let verbatim_ids = self.groups.labels.verbatim_ids;
        let k = self.k.resolve(graph.info().nodes);
        let mut table = SeedTable::new(seeds_sink, format, verbatim_ids, self.method, k);
        let mut scores =
            scores_sink.map(|sink| NodeValues::new(sink, "score", self.t.len(), verbatim_ids));
        let mut summary = Vec::new();
        model.for_rankings(&groups, &query, |ranking, values| {
            summary.push(summary_line(&ranking));
            table.add(&graph, &ranking)?;
            if let Some(scores) = &mut scores {
                scores.add(&graph, ranking.horizon, values)?;
            }
            anyhow::Ok(())
        })?;

        if let Some(scores) = scores {
            scores.finish(context.console)?;
        }
        table.finish(context.console)?;
        for line in &summary {
            context.console.say(line);
        }
        Ok(())
    }

    fn inputs(&self) -> Vec<&PathBuf> {
        let mut inputs = vec![&self.graph.path, &self.groups.groups];
        inputs.extend(&self.candidates);
        inputs.extend(&self.exclude);
        inputs
    }

    /// The query without its candidates, which can be checked before any list is read.
    fn query(&self) -> Query {
        Query::new(self.k, self.t.iter().copied())
            .with_method(self.method)
            .with_objective(self.objective)
            .with_rng_seed(self.rng_seed)
            .with_tolerance(self.long_run.tolerance)
            .with_max_steps(self.long_run.max_steps)
            .with_all_scores_checked(self.scores.is_some())
    }

    fn read_candidates(&self, graph: &Graph, context: &Context) -> Result<Candidates> {
        let options = self.groups.labels.list_options();
        let mut candidates = Candidates::all(graph);
        if let Some(path) = &self.candidates {
            candidates = candidates.only(graph, path, &options, &context.runtime)?;
        }
        if let Some(path) = &self.exclude {
            candidates = candidates.without(graph, path, &options, &context.runtime)?;
        }
        Ok(candidates)
    }
}

fn summary_line(ranking: &Ranking) -> String {
    let mut line = format!(
        "t = {}: {} seeds, effectiveness {}",
        ranking.horizon,
        count(ranking.len()),
        ranking.effectiveness
    );
    let is_long_run = ranking.horizon.steps().is_none();
    if is_long_run {
        line += &format!(", settled after {} passes", ranking.steps);
    }
    line
}
