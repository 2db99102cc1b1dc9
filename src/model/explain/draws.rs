//! The list against the best seeds, on the graph without some of its edges.
//!
//! A draw is a packed graph of its own, so every term and horizon means on it what it means on any.

use super::Explainer;
use super::by_seed::Row;
use super::result::HorizonEffect;
use crate::error::{Error, Result};
use crate::format::Graph;
use crate::model::Model;
use crate::model::dynamics::Verdict;
use crate::model::query::Query;
use crate::model::selection::ranking::Ranking;
use crate::model::selection::seed_list::SeedList;
use crate::numeric::Caveat;
use crate::random::PairCoins;
use crate::system::column::{Column, Start};
use crate::system::runtime::Runtime;

/// The least in which a draw can be packed.
const PACKING_MEMORY: u64 = 24 << 20;

/// Gives a graph with all the nodes of another, and the edges that some coins keep.
pub(crate) type PackDraw = fn(&Graph, PairCoins, &Runtime) -> Result<Graph>;

/// What all draws show.
#[derive(Default)]
pub(super) struct FromDraws {
    pub retained: Option<f64>,
    pub caveat: Option<Caveat>,
}

struct Outcome {
    against_best: HorizonEffect,
    best: Ranking,
}

impl Explainer<'_> {
    /// The scratch that a draw takes beside its steps. Fails if it does not fit the memory budget.
    pub(super) fn scratch_for_draw(&self) -> Result<u64> {
        let needed = self.reserved().memory + PACKING_MEMORY;
        self.model.runtime.spare(needed, "a draw")?;
        Ok(self.model.graph.info().bytes)
    }

    /// Also counts the draws that keep each of the `rows`, which are in node order.
    pub(super) fn take_draws(
        &self,
        mut rows: Option<&mut Column<Row>>,
        pack: PackDraw,
    ) -> Result<FromDraws> {
        let (model, inquiry) = (self.model, self.inquiry);
        if inquiry.draws == 0 {
            return Ok(FromDraws::default());
        }
        let monitor = model.runtime.monitor();
        monitor.stage("drawing", Some(inquiry.draws), "draws");
        // Each draw would repeat the stages and the messages of a whole job.
        let muted = &model.runtime.muted();

        let mut shares = Vec::new();
        let mut caveat = None;
        for number in 0..inquiry.draws {
            let coins = inquiry.coins(number)?;
            let graph = muted.beside(self.reserved().memory, |runtime| {
                pack(model.graph, coins, runtime)
            })?;
            let on_draw = Model {
                graph: &graph,
                runtime: muted,
                ..model
            };
            let Outcome { against_best, best } = self.with_model(&on_draw).outcome()?;
            shares.extend(against_best.share);
            caveat = caveat.max(against_best.caveat);
            if let Some(rows) = &mut rows {
                count_kept(rows, &SeedList::of_ranking(&best, muted)?)?;
            }
            monitor.advance(1);
        }

        let without_best = inquiry.draws - shares.len() as u64;
        if without_best > 0 {
            model.runtime.note(format!(
                "in {without_best} of the {} draws no seeds gain anything, so those do not count in `retained`",
                inquiry.draws
            ));
        }
        let retained =
            (!shares.is_empty()).then(|| shares.iter().sum::<f64>() / shares.len() as f64);
        Ok(FromDraws { retained, caveat })
    }

    /// The best seeds are those that [`Model::seeds`] would give.
    fn outcome(&self) -> Result<Outcome> {
        let model = self.model;
        let query = Query {
            horizons: vec![self.inquiry.horizon],
            ..self.inquiry.query(self.budget)
        };
        let mut run = model.backward(&query, &query.horizons);
        run.reserved = self.reserved();

        let mut outcome = None;
        model.for_scores::<Error>(run, &model.worth(self.groups), |scores| {
            let Some(picked) = self.picking().cosinemax(scores.vectors[0])? else {
                return Ok(Verdict::NeedsSecondVectors);
            };
            let [gain, _] = self.total_gains([picked.scores; 2])?;
            let best = Ranking::new(scores, self.picking(), picked)?;
            // Only the share is reported, so the list's gain need not be precise beside itself.
            let against_best = HorizonEffect {
                caveat: best.caveat,
                ..self.against(gain, &best)
            };
            outcome = Some(Outcome { against_best, best });
            Ok(Verdict::Done)
        })?;
        Ok(outcome.expect("the horizon has been visited"))
    }
}

fn count_kept(rows: &mut Column<Row>, best: &SeedList) -> Result<()> {
    let count = best.len() as usize;
    let mut best = best.column().reader();
    let mut next = 0;
    rows.update(Start::Current, |_, rows| {
        for row in rows {
            while next < count && best.get(next)? < row.seed {
                next += 1;
            }
            row.kept += u32::from(next < count && best.get(next)? == row.seed);
        }
        Ok(())
    })
}
