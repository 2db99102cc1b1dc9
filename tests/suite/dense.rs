//! The model as it is defined, with no care for speed, and seeded graphs to try it on.

use std::collections::BTreeMap;
use std::io::Cursor;

use cosinemax::{Dangling, Direction, EdgeOptions, Graph, Groups, Input, PackOptions, Runtime};

use crate::dice::Dice;

/// The rows of a pair have cancelled if their sum is at most this share of their absolute sum.
const CANCELLED: f64 = 1e-12;
/// A prime. Multiplying by it scatters the busy nodes, which would otherwise all be the first.
const SCATTER: usize = 7919;

/// `source` listens to `target`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Edge {
    pub source: usize,
    pub target: usize,
    pub weight: f64,
}

impl Edge {
    pub const fn new(source: usize, target: usize, weight: f64) -> Self {
        Self {
            source,
            target,
            weight,
        }
    }
}

/// A graph and its groups.
pub struct Network {
    pub nodes: usize,
    /// The input, in which a pair may occur more than once.
    pub rows: Vec<Edge>,
    /// For each node 1, -1, or 0 if it is in neither group.
    pub groups: Vec<i8>,
    /// The entries of the transition matrix P.
    pub shares: Vec<Edge>,
    /// The nodes that listen to nobody.
    pub dangling: Vec<usize>,
}

/// What the rows of one pair add up to.
#[derive(Default)]
struct PairSum {
    signed: f64,
    absolute: f64,
}

impl Network {
    pub fn new(nodes: usize, rows: Vec<Edge>, groups: Vec<i8>) -> Self {
        let mut sums = BTreeMap::<_, PairSum>::new();
        for row in &rows {
            let sum = sums.entry((row.source, row.target)).or_default();
            sum.signed += row.weight;
            sum.absolute += row.weight.abs();
        }
        sums.retain(|_, sum| sum.signed.abs() > CANCELLED * sum.absolute);

        let mut strengths = vec![0.0; nodes];
        for (&(source, _), sum) in &sums {
            strengths[source] += sum.signed.abs();
        }

        let mut shares = Vec::new();
        for (&(source, target), sum) in &sums {
            shares.push(Edge::new(source, target, sum.signed / strengths[source]));
        }
        let dangling = (0..nodes).filter(|&node| strengths[node] == 0.0).collect();
        Self {
            nodes,
            rows,
            groups,
            shares,
            dangling,
        }
    }

    /// A network with skewed degrees and repeated pairs.
    ///
    /// Depending on `seed`, it has four weights, those and a long tail of others, or weights that
    /// all differ. It always has an edge, and a node in group 1.
    pub fn random(seed: u64, nodes: usize, row_count: usize) -> Self {
        let mut dice = Dice::new(seed);
        let share_of_rare_weights = [0.0, 0.1, 1.0][seed as usize % 3];
        let skewed_node =
            |dice: &mut Dice| (dice.unit().powi(2) * nodes as f64) as usize * SCATTER % nodes;

        let mut rows = Vec::new();
        for _ in 0..row_count {
            let source = skewed_node(&mut dice);
            let target = skewed_node(&mut dice);
            let weight = if dice.unit() < share_of_rare_weights {
                dice.unit() * 4.0 - 2.0
            } else {
                dice.pick(&[1.0, -1.0, 0.3, -0.1])
            };
            rows.push(Edge::new(source, target, weight));
        }
        rows.push(Edge::new(0, nodes - 1, 7.0));

        let mut groups = vec![1];
        for _ in 1..nodes {
            groups.push(dice.pick(&[1, -1, 0]));
        }
        Self::new(nodes, rows, groups)
    }

    /// The rows as an edge list. A loop of weight 0 on every node keeps those without an edge.
    pub fn text(&self) -> String {
        let mut text = String::new();
        for row in &self.rows {
            text += &format!("{} {} {}\n", row.source, row.target, row.weight);
        }
        for node in 0..self.nodes {
            text += &format!("{node} {node} 0\n");
        }
        text
    }

    pub fn pack(&self, runtime: &Runtime) -> (Graph, Groups) {
        self.pack_with(PackOptions::default(), runtime)
    }

    pub fn pack_with(&self, options: PackOptions, runtime: &Runtime) -> (Graph, Groups) {
        let options = options.with_edges(EdgeOptions::default().with_columns([1usize, 2, 3]));
        let input = Input::reader("rows", Cursor::new(self.text()));
        let (graph, _) = Graph::pack_temporary([input], &options, runtime).unwrap();
        let groups = Groups::from_signs(&graph, self.groups.clone()).unwrap();
        (graph, groups)
    }

    /// The groups as a vector, ρ.
    pub fn rho(&self) -> Vec<f64> {
        self.groups.iter().map(|&sign| sign.into()).collect()
    }

    /// `P × vector` forward, and `vector × P` backward.
    pub fn step(&self, vector: &[f64], direction: Direction, dangling: Dangling) -> Vec<f64> {
        let mut next = vec![0.0; self.nodes];
        for share in &self.shares {
            if direction == Direction::Forward {
                next[share.source] += share.weight * vector[share.target];
            } else {
                next[share.target] += share.weight * vector[share.source];
            }
        }
        if dangling == Dangling::Keep {
            for &node in &self.dangling {
                next[node] += vector[node];
            }
        }
        next
    }

    pub fn scores(&self, steps: u64, dangling: Dangling) -> Vec<f64> {
        let mut scores = self.rho();
        for _ in 0..steps {
            scores = self.step(&scores, Direction::Backward, dangling);
        }
        scores
    }

    /// The effectiveness that the initial `opinions` have after `steps` steps.
    pub fn effectiveness(&self, mut opinions: Vec<f64>, steps: u64) -> f64 {
        for _ in 0..steps {
            opinions = self.step(&opinions, Direction::Forward, Dangling::Zero);
        }
        opinions
            .iter()
            .zip(self.rho())
            .map(|(opinion, rho)| opinion * rho)
            .sum()
    }
}

/// The tolerance is absolute for values up to 1 in size, and relative beyond.
#[track_caller]
pub fn assert_close(got: &[f64], wanted: &[f64], tolerance: f64) {
    assert_eq!(got.len(), wanted.len());
    for (index, (got, wanted)) in got.iter().zip(wanted).enumerate() {
        assert!(
            (got - wanted).abs() <= tolerance * wanted.abs().max(1.0),
            "at {index}: {got} against {wanted}"
        );
    }
}
