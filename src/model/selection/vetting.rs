//! Holds a user's own list of seeds against the rules that the best seeds must keep.

use super::knapsack::Purse;
use super::picking::Picking;
use super::seed_list::SeedList;
use crate::compute::{Listed, Sweeper};
use crate::error::Result;
use crate::numeric::ExactSum;

/// How a list stands under the rules.
#[derive(Clone, Copy)]
pub(in crate::model) struct Vetted {
    /// Its seeds that could not have been chosen.
    pub barred: u64,
    /// The sum of its costs as floats, if the campaign has one for each seed.
    pub sum_of_costs: Option<f64>,
}

impl Vetted {
    /// That sum as the costs were written: 0.1 and 0.2 make 0.3.
    pub fn cost(self) -> Option<f64> {
        let purse = Purse::new(self.sum_of_costs?);
        Some(purse.cost(purse.capacity()))
    }
}

impl Picking<'_> {
    /// Warns of the seeds that it would not be allowed to pick, in a graph of so many `nodes`.
    pub fn vet(self, seeds: &SeedList, nodes: usize) -> Result<Vetted> {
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
                "{barred} of the listed seeds could not have been chosen, being no candidate, without a \
                 cost, or of the other opinion. The list counts whole, so it may beat the best seeds"
            ));
        }
        let has_cost = |cost: &f64| self.terms.costs.is_some() && !cost.is_nan();
        let sum_of_costs = Some(cost.get()).filter(has_cost);
        Ok(Vetted {
            barred,
            sum_of_costs,
        })
    }
}
