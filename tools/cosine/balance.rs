//! `cosine balance`.

use anyhow::Result;
use cosinemax::Model;

use crate::Context;
use crate::flags::{GraphFlags, GroupFlags, ResultFlags};
use crate::output::files::Files;
use crate::output::table::{Cell, Table, number};

/// Count trust and distrust inside and across the groups
///
/// Writes the columns edges, positive_edges, negative_edges, positive_weight and negative_weight,
/// and says how near the groups are to balanced or anti-balanced.
#[derive(clap::Args)]
pub struct Balance {
    #[command(flatten)]
    result: ResultFlags,
    #[command(flatten)]
    groups: GroupFlags,
    #[command(flatten)]
    graph: GraphFlags,
}

impl Balance {
    pub fn run(self, context: &Context) -> Result<()> {
        let sink = Files::reading([&self.graph.path, &self.groups.groups])?
            .create(self.result.output.as_ref())?;
        let graph = self.graph.open(context)?;
        let balance =
            Model::new(&graph, &context.runtime).balance(&self.groups.read(&graph, context)?)?;
        let (index, meaning) = (
            |index: Option<f64>| Cell::Number(index.map(Into::into)),
            balance.meaning(),
        );
        let facts = [
            ("by_weight", index(balance.by_weight())),
            ("by_count", index(balance.by_count())),
            ("meaning", Cell::Word(&meaning)),
        ];
        let columns = [
            "edges",
            "positive_edges",
            "negative_edges",
            "positive_weight",
            "negative_weight",
        ];
        let mut table = Table::new(sink, self.result.format(), &columns, true).open(&facts, "rows");
        for (name, totals) in balance.rows() {
            let (positive, negative) = (
                Cell::Count(totals.positive_edges),
                Cell::Count(totals.negative_edges),
            );
            table.row(&[
                Cell::Word(&name),
                positive,
                negative,
                number(totals.positive_weight),
                number(totals.negative_weight),
            ])?;
        }
        table.finish(context.console)?;
        if let (Some(weight), Some(count)) = (balance.by_weight(), balance.by_count()) {
            context.console.say(&format!(
                "balance {weight:.3} by weight and {count:.3} by count, where 1 is balanced and -1 anti-balanced"
            ));
        }
        context.console.say(&meaning);
        Ok(())
    }
}
