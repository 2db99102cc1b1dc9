//! Campaigns as they are defined, with no care for speed, and seeded ones to try.

use cosinemax::{
    Campaign, Dangling, Direction, Graph, Groups, Horizon, NodeNumbers, Quantity, Runtime,
    Stubbornness,
};

use crate::dense::{Edge, Network};
use crate::dice::Dice;
use crate::exact::{Transition, exact, floats};

#[derive(Clone, Debug)]
pub enum Aim {
    Groups,
    Everyone,
    Values(Vec<f64>),
}

#[derive(Clone, Debug)]
pub enum Stubborn {
    Never,
    Uniform(f64),
    Degree,
    PerNode(Vec<f64>),
}

/// A campaign on a [`Network`].
#[derive(Clone, Debug)]
pub struct Plan {
    pub aim: Aim,
    pub opinion: Option<i8>,
    pub initial: Option<Vec<f64>>,
    /// In tenths, so that their sums can be checked exactly.
    pub costs: Option<Vec<Option<u32>>>,
    pub stubborn: Stubborn,
    pub dangling: Dangling,
}

impl Plan {
    /// The seeds from 0 to 95 give every combination of terms.
    pub fn random(seed: u64, nodes: usize) -> Self {
        let mut dice = Dice::new(seed + 1000);
        let mut each = |choices: &[f64]| (0..nodes).map(|_| dice.pick(choices)).collect::<Vec<_>>();
        let mut values = each(&[0.0, 1.0, 3.0, -2.0, -7.0]);
        values[0] = 5.0;
        let initial = each(&[0.0, 0.0, 1.0, -1.0, 0.3, -0.8]);
        let rates = each(&[0.0, 0.0, 0.0, 0.25, 0.5, 1.0]);
        let costs = each(&[-1.0, 0.0, 1.0, 2.0, 3.0, 5.0, 7.0]);

        let has = |bit: u32| seed >> bit & 1 == 1;
        Self {
            opinion: has(0).then(|| dice.pick(&[1, -1])),
            initial: has(1).then_some(initial),
            costs: has(2).then(|| {
                costs
                    .iter()
                    .map(|&cost| (cost >= 0.0).then_some(cost as u32))
                    .collect()
            }),
            stubborn: match seed / 8 % 4 {
                0 => Stubborn::Never,
                1 => Stubborn::Uniform(dice.pick(&[0.125, 0.5, 1.0])),
                2 => Stubborn::Degree,
                _ => Stubborn::PerNode(rates),
            },
            aim: match seed / 32 % 3 {
                0 => Aim::Groups,
                1 => Aim::Everyone,
                _ => Aim::Values(values),
            },
            dangling: dice.pick(&[Dangling::Zero, Dangling::Keep]),
        }
    }

    pub fn campaign(&self, graph: &Graph, groups: &Groups, runtime: &Runtime) -> Campaign {
        let numbers =
            |quantity, numbers: &[f64]| NodeNumbers::new(graph, quantity, numbers.into()).unwrap();
        let mut campaign = match &self.aim {
            Aim::Groups => Campaign::of_groups(groups.clone()),
            Aim::Everyone => Campaign::of_everyone(graph, runtime).unwrap(),
            Aim::Values(values) => {
                Campaign::of_values(numbers(Quantity::Value, values), runtime).unwrap()
            }
        };
        if let Some(opinion) = self.opinion {
            campaign = campaign.with_opinion(opinion);
        }
        if let Some(initial) = &self.initial {
            campaign = campaign.with_initial(numbers(Quantity::Opinion, initial));
        }
        if let Some(tenths) = &self.costs {
            let cost =
                |tenths: &Option<u32>| tenths.map_or(f64::NAN, |tenths| f64::from(tenths) / 10.0);
            let costs: Vec<f64> = tenths.iter().map(cost).collect();
            campaign = campaign.with_costs(numbers(Quantity::Cost, &costs));
        }
        match &self.stubborn {
            Stubborn::Never => campaign,
            Stubborn::Uniform(rate) => campaign.with_stubbornness(Stubbornness::Uniform(*rate)),
            Stubborn::Degree => campaign.with_stubbornness(Stubbornness::Degree),
            Stubborn::PerNode(rates) => campaign.with_stubbornness(Stubbornness::PerNode(numbers(
                Quantity::Stubbornness,
                rates,
            ))),
        }
    }

    pub fn worths(&self, network: &Network) -> Vec<f64> {
        match &self.aim {
            Aim::Groups => network.rho(),
            Aim::Everyone => vec![1.0; network.nodes],
            Aim::Values(values) => values.clone(),
        }
    }

    /// a(i), in a network in which no pair is repeated.
    pub fn rates(&self, network: &Network) -> Vec<f64> {
        match &self.stubborn {
            Stubborn::Never => vec![0.0; network.nodes],
            Stubborn::Uniform(rate) => vec![*rate; network.nodes],
            Stubborn::Degree => strengths(network).iter().map(|d| 1.0 / (1.0 + d)).collect(),
            Stubborn::PerNode(rates) => rates.clone(),
        }
    }

    /// The opinions at step 0.
    pub fn start(&self, network: &Network, seeds: &[(u32, i8)]) -> Vec<f64> {
        let mut opinions = self.initial.clone().unwrap_or(vec![0.0; network.nodes]);
        for &(node, opinion) in seeds {
            opinions[node as usize] = opinion.into();
        }
        opinions
    }

    /// The opinions at every step from 0 to `steps`.
    pub fn opinions(&self, network: &Network, start: &[f64], steps: u64) -> Vec<Vec<f64>> {
        let rates = self.rates(network);
        let mut all = vec![start.to_vec()];
        for step in 0..steps as usize {
            let heard = network.step(&all[step], Direction::Forward, self.dangling);
            let next = |node: usize| rates[node] * start[node] + (1.0 - rates[node]) * heard[node];
            all.push((0..network.nodes).map(next).collect());
        }
        all
    }

    /// The scores in exact arithmetic, rounded at the end. A stubborn node is one with an edge to a
    /// twin that never changes.
    pub fn exact_scores(&self, network: &Network, horizon: Horizon) -> Vec<f64> {
        let nodes = network.nodes;
        let nowhere = 2 * nodes;
        let mut rows = Vec::new();
        for (node, (rate, strength)) in self
            .rates(network)
            .into_iter()
            .zip(strengths(network))
            .enumerate()
        {
            let mut own: Vec<Edge> = network
                .rows
                .iter()
                .filter(|row| row.source == node)
                .copied()
                .collect();
            let to_twin = if matches!(self.stubborn, Stubborn::Degree) {
                1.0
            } else {
                if own.is_empty() {
                    let target = if self.dangling == Dangling::Keep {
                        node
                    } else {
                        nowhere
                    };
                    own.push(Edge::new(node, target, 1.0));
                }
                own.iter_mut().for_each(|row| row.weight *= 1.0 - rate);
                rate * if strength == 0.0 { 1.0 } else { strength }
            };
            rows.extend(own);
            rows.push(Edge::new(node, nodes + node, to_twin));
            rows.push(Edge::new(nodes + node, nodes + node, 1.0));
        }

        let mut start = self.worths(network);
        start.resize(nowhere + 1, 0.0);
        let matrix = Transition::new(&Network::new(nowhere + 1, rows, Vec::new()), Dangling::Zero);
        let scores = match horizon.steps() {
            Some(steps) => matrix
                .steps(&exact(start), Direction::Backward, &[steps])
                .remove(0),
            None => matrix.limit(&exact(start), horizon),
        };
        let of_both: Vec<_> = (0..nodes)
            .map(|node| &scores[node] + &scores[nodes + node])
            .collect();
        floats(&of_both)
    }
}

fn strengths(network: &Network) -> Vec<f64> {
    let mut strengths = vec![0.0; network.nodes];
    for row in &network.rows {
        strengths[row.source] += row.weight.abs();
    }
    strengths
}

pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}
