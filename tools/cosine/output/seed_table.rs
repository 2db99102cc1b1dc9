//! The table of seeds that `cosine seeds` and each job of `cosine batch` write.

use anyhow::Result;
use cosinemax::{Graph, Method, Ranking};

use super::format::Format;
use super::sink::Sink;
use super::table::{Cell, Table, number};

pub struct SeedTable(pub Table);

impl SeedTable {
    pub fn new(sink: Sink, format: Format, verbatim: bool, method: Method, k: u64) -> Self {
        let table = Table::new(
            sink,
            format,
            &["t", "rank", "node", "opinion", "score"],
            verbatim,
        );
        Self(table.open(
            &[("method", Cell::Word(&method)), ("k", Cell::Count(k))],
            "runs",
        ))
    }

    pub fn add(&mut self, graph: &Graph, ranking: &Ranking) -> Result<()> {
        let t = Cell::Horizon(ranking.horizon);
        self.0.nest(
            &[
                ("t", t),
                ("steps", Cell::Count(ranking.steps)),
                ("effectiveness", number(ranking.effectiveness)),
            ],
            "seeds",
        );
        let mut rank = 0;
        ranking.for_batches(|seeds| {
            let first = rank;
            graph.for_ids(seeds.iter().map(|seed| seed.node), |_, id| {
                let seed = &seeds[rank - first];
                rank += 1;
                self.0.row(&[
                    t,
                    Cell::Count(rank as u64),
                    Cell::Id(id),
                    Cell::Sign(seed.opinion),
                    number(seed.score),
                ])
            })
        })?;
        self.0.close();
        Ok(())
    }
}
