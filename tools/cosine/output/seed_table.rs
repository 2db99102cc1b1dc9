//! The table of seeds that `cosine seeds` and each job of `cosine batch` write.

use anyhow::Result;
use cosinemax::{Graph, Method, Ranking};

use super::cell::{Cell, ERROR_COLUMNS, error_cells};
use super::format::Format;
use super::sink::Sink;
use super::table::Table;
use crate::terminal::console::Console;

const COLUMNS: [&str; 5] = ["t", "rank", "node", "opinion", "score"];

/// The seeds at one or several horizons. In JSON each horizon has a list of its own.
pub struct SeedTable {
    table: Table,
}

impl SeedTable {
    pub fn new(sink: Sink, format: Format, verbatim_ids: bool, method: Method, k: u64) -> Self {
        let mut table = Table::without_list(sink, format, &COLUMNS)
            .with_json_columns(&["error"])
            .with_verbatim_ids(verbatim_ids);
        let facts = [("method", Cell::Word(&method)), ("k", Cell::Count(k))];
        table.open_list(&facts, "runs");
        Self { table }
    }

    /// Adds the seeds of one horizon.
    pub fn add(&mut self, graph: &Graph, ranking: &Ranking) -> Result<()> {
        let t = Cell::Horizon(ranking.horizon);
        let mut facts = vec![
            ("t", t),
            ("steps", Cell::Count(ranking.steps)),
            ("effectiveness", Cell::number(ranking.effectiveness)),
        ];
        facts.extend(
            ERROR_COLUMNS
                .into_iter()
                .zip(error_cells(ranking.error, ranking.caveat)),
        );
        self.table.open_list(&facts, "seeds");

        let mut written = 0;
        ranking.for_batches(|seeds| {
            let before_batch = written;
            graph.for_ids(seeds.iter().map(|seed| seed.node), |_, id| {
                let seed = &seeds[written - before_batch];
                written += 1;
                let rank = written as u64;
                self.table.row(&[
                    t,
                    Cell::Count(rank),
                    Cell::Id(id),
                    Cell::Sign(seed.opinion),
                    Cell::number(seed.score),
                    Cell::Number(seed.error.size()),
                ])
            })
        })?;

        self.table.close_list();
        Ok(())
    }

    pub fn finish(self, console: &Console) -> Result<()> {
        self.table.finish(console)
    }

    /// See [`Table::finish_midway`].
    pub fn finish_midway(self, console: &Console) -> Result<()> {
        self.table.finish_midway(console)
    }
}
