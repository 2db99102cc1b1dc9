//! The small circles of some seeds, and the note that most of their gain comes from those.
//!
//! It follows the edges outward from each seed, a pass for each step, until it has met too many nodes
//! or no new one. The note gives up as soon as the seeds that are left hold no majority of the gain. Their
//! out-degrees alone usually show that.

use hashbrown::HashMap;

use super::SMALL_CIRCLE;
use crate::compute::{out_degrees_of, targets_of};
use crate::error::{Result, Setting, message};
use crate::model::Model;
use crate::model::selection::ranking::Ranking;

/// In a smaller graph, a small circle may well be what matters.
const LEAST_NODES: u64 = 1000;
/// Of more seeds, so many stand for all.
const MOST_SEEDS: usize = 1000;
const MAJORITY: f64 = 0.5;

/// What is known of one node's circle.
#[derive(Clone, Copy, PartialEq)]
enum Membership {
    Open,
    /// It is in no small circle.
    Outside,
    /// It is in a circle of so many nodes.
    Inside(u8),
}

/// The search from some nodes.
struct Exploration<'a> {
    model: &'a Model<'a>,
    starts: &'a [u32],
    /// One for each start.
    memberships: Vec<Membership>,
    /// Those of each node that has been looked at. They are empty if no small circle can hold it.
    targets: HashMap<u32, Vec<u32>>,
}

impl<'a> Exploration<'a> {
    fn new(model: &'a Model, starts: &'a [u32]) -> Self {
        Self {
            model,
            starts,
            memberships: vec![Membership::Open; starts.len()],
            targets: HashMap::new(),
        }
    }

    /// Goes on until no membership is open, or until they show that it `is_futile`.
    fn run(mut self, is_futile: impl Fn(&[Membership]) -> bool) -> Result<Vec<Membership>> {
        let graph = self.model.graph;
        loop {
            let frontier = self.review();
            for (&node, degree) in frontier.iter().zip(out_degrees_of(graph, &frontier)?) {
                if !(1..=SMALL_CIRCLE).contains(&(degree as usize)) {
                    self.targets.insert(node, Vec::new());
                }
            }

            let frontier = self.review();
            if frontier.is_empty() || is_futile(&self.memberships) {
                return Ok(self.memberships);
            }
            let targets = targets_of(graph, &frontier, self.model.runtime)?;
            self.targets.extend(frontier.into_iter().zip(targets));
        }
    }

    /// Settles the memberships that it can. Returns the nodes that the others wait for, in order.
    fn review(&mut self) -> Vec<u32> {
        let mut frontier = Vec::new();
        let mut reached = Vec::new();
        for (place, &start) in self.starts.iter().enumerate() {
            if self.memberships[place] != Membership::Open {
                continue;
            }
            if !self.reach(start, &mut reached) {
                self.memberships[place] = Membership::Outside;
                continue;
            }
            let waited_for = frontier.len();
            frontier.extend(
                reached
                    .iter()
                    .filter(|&node| !self.targets.contains_key(node)),
            );
            if frontier.len() == waited_for {
                self.memberships[place] = self.membership(start, &reached);
            }
        }
        frontier.sort_unstable();
        frontier.dedup();
        frontier
    }

    /// Lists a node, and those that it is known to reach. Returns whether a small circle could hold them.
    fn reach(&self, start: u32, reached: &mut Vec<u32>) -> bool {
        reached.clear();
        reached.push(start);
        let mut next = 0;
        while let Some(node) = reached.get(next) {
            next += 1;
            let Some(targets) = self.targets.get(node) else {
                continue;
            };
            for target in targets {
                if !reached.contains(target) {
                    reached.push(*target);
                }
            }
            if targets.is_empty() || reached.len() > SMALL_CIRCLE {
                return false;
            }
        }
        true
    }

    /// For a node all of whose `reached` nodes have been explored.
    fn membership(&self, start: u32, reached: &[u32]) -> Membership {
        let mut back = Vec::new();
        let leads_back = |&other: &u32| self.reach(other, &mut back) && back.contains(&start);
        match reached.iter().all(leads_back) {
            true => Membership::Inside(reached.len() as u8),
            false => Membership::Outside,
        }
    }
}

impl Model<'_> {
    /// The most memory that [`small_circles_of`](Self::small_circles_of) takes for each node.
    pub(in crate::model) const BYTES_PER_EXPLORED_NODE: u64 = 1 << 10;

    /// The size of each node's circle, or 0 if it is in no small one.
    pub(in crate::model) fn small_circles_of(&self, nodes: &[u32]) -> Result<Vec<u8>> {
        let size = |membership| match membership {
            Membership::Inside(size) => size,
            Membership::Open | Membership::Outside => 0,
        };
        let memberships = Exploration::new(self, nodes).run(|_| false)?;
        Ok(memberships.into_iter().map(size).collect())
    }

    /// `job` names the seeds in a batch.
    pub(in crate::model) fn note_small_circles(
        &self,
        ranking: &Ranking,
        job: Option<&str>,
    ) -> Result<()> {
        if self.nodes() < LEAST_NODES {
            return Ok(());
        }
        let Some(share) = self.majority_in_small_circles(ranking)? else {
            return Ok(());
        };
        let job = job.map_or(String::new(), |name| format!("job {name}: "));
        let t = ranking.horizon;
        let percent = 100.0 * share;
        self.runtime.note(message!(
            "{job}at t = {t}, {percent:.0}% of the gain comes from seeds in a circle of at most {SMALL_CIRCLE} \
             nodes, who listen only to each other and so keep an opinion for ever. If that is an artefact of \
             the data, use a smaller t, describe the graph and pack only its core, or give the nodes more {}",
            Setting::Stubbornness
        ));
        Ok(())
    }

    /// The share of the gain that comes from small circles, if that is most.
    fn majority_in_small_circles(&self, ranking: &Ranking) -> Result<Option<f64>> {
        let seeds = ranking.sample_by_gain(MOST_SEEDS)?;
        let possible_share = |memberships: &[Membership]| -> f64 {
            let pairs = seeds.iter().zip(memberships);
            let possible = pairs.filter(|&(_, &membership)| membership != Membership::Outside);
            possible.map(|(seed, _)| seed.share).sum()
        };

        let nodes: Vec<u32> = seeds.iter().map(|seed| seed.node).collect();
        let memberships =
            Exploration::new(self, &nodes).run(|known| possible_share(known) <= MAJORITY)?;
        Ok(Some(possible_share(&memberships)).filter(|&share| share > MAJORITY))
    }
}
