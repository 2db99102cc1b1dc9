//! Holds a user's own list of seeds against the rules that the best seeds must keep.

use super::knapsack::Purse;
use super::picking::Picking;
use super::seed_list::SeedList;
use crate::compute::{Listed, Sweeper};
use crate::error::Result;
use crate::numeric::ExactSum;

/// The sum of some costs as floats.
#[derive(Clone, Copy)]
pub(in crate::model) struct ListCost(pub f64);

impl ListCost {
    /// As the costs were written: 0.1 and 0.2 make 0.3.
    pub fn shown(self) -> f64 {
        let purse = Purse::new(self.0);
        purse.cost(purse.capacity())
    }
}

impl Picking<'_> {
    /// Warns of the seeds that it would not be allowed to pick, in a graph of so many `nodes`. Returns
    /// what the list costs, if the campaign has a cost for each of its seeds.
    pub fn vet(self, seeds: &SeedList, nodes: usize) -> Result<Option<ListCost>> {
        let list = seeds.column();
        let listed = Listed::new(list, 0..list.len(), |seed| seed.node as usize)?;
        let (barred, cost): (u64, ExactSum) = Sweeper::new(self.runtime, nodes).sweep(|at| {
            let (mut barred, mut cost) = (0, ExactSum::default());
            let seeds = listed.read(at)?;
            if seeds.is_empty() {
                return Ok((barred, cost));
            }
            let allowed = self.allowed(at)?;
            let costs = self.terms.costs.as_ref();
            let costs = costs.map(|costs| at.read(costs.column())).transpose()?;
            for seed in &*seeds {
                let place = seed.node as usize - at.nodes().start;
                barred += u64::from(allowed[place] == 0 || !self.terms.allows(seed.opinion as i8));
                cost.add(costs.as_ref().map_or(0.0, |costs| costs[place]));
            }
            Ok((barred, cost))
        })?;

        if barred > 0 {
            self.runtime.warn(format!(
                "{barred} of the {} listed seeds could not have been chosen: they are no candidates, \
                 have no cost, or have the other opinion. They count all the same, so the list may \
                 beat the best seeds",
                seeds.len()
            ));
        }
        let cost = cost.get();
        Ok((self.terms.costs.is_some() && !cost.is_nan()).then_some(ListCost(cost)))
    }
}
