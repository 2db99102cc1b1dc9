//! The model as it is defined, with no care for speed, and seeded graphs to try it on.

use std::collections::BTreeMap;

use cosinemax::{Graph, Groups, Input, PackOptions, Runtime};

use crate::dice::Dice;

pub struct Network {
    pub nodes: usize,
    pub rows: Vec<(usize, usize, f64)>,
    pub groups: Vec<i8>,
    /// The entries of P.
    pub shares: Vec<(usize, usize, f64)>,
    pub dangling: Vec<usize>,
}

impl Network {
    pub fn new(nodes: usize, rows: Vec<(usize, usize, f64)>, groups: Vec<i8>) -> Self {
        let mut sums = BTreeMap::<_, (f64, f64)>::new();
        for &(source, target, weight) in &rows {
            let sum = sums.entry((source, target)).or_default();
            *sum = (sum.0 + weight, sum.1 + weight.abs());
        }
        sums.retain(|_, (sum, size)| sum.abs() > 1e-12 * *size);
        let mut strengths = vec![0.0; nodes];
        sums.iter()
            .for_each(|(pair, sum)| strengths[pair.0] += sum.0.abs());
        let shares = sums
            .iter()
            .map(|(&(source, target), sum)| (source, target, sum.0 / strengths[source]))
            .collect();
        Self {
            nodes,
            rows,
            groups,
            shares,
            dangling: (0..nodes).filter(|&node| strengths[node] == 0.0).collect(),
        }
    }

    /// Skewed degrees, repeated pairs, and by `seed` few weights, a long tail of them, or all different.
    pub fn random(seed: u64, nodes: usize, rows: usize) -> Self {
        let mut dice = Dice::new(seed);
        let rare = [0.0, 0.1, 1.0][seed as usize % 3];
        let mut row = || {
            let mut node = || (dice.unit().powi(2) * nodes as f64) as usize * 7919 % nodes;
            (
                node(),
                node(),
                if dice.unit() < rare {
                    dice.unit() * 4.0 - 2.0
                } else {
                    dice.pick(&[1.0, -1.0, 0.3, -0.1])
                },
            )
        };
        let rows = (0..rows)
            .map(|_| row())
            .chain([(0, nodes - 1, 7.0)])
            .collect();
        Self::new(
            nodes,
            rows,
            (0..nodes)
                .map(|node| if node == 0 { 1 } else { dice.pick(&[1, -1, 0]) })
                .collect(),
        )
    }

    pub fn text(&self) -> String {
        let rows = self
            .rows
            .iter()
            .map(|(source, target, weight)| format!("{source} {target} {weight}\n"));
        rows.chain((0..self.nodes).map(|node| format!("{node} {node} 0\n")))
            .collect()
    }

    pub fn pack(&self, compress: bool, runtime: &Runtime) -> (Graph, Groups) {
        let mut options = PackOptions::default();
        options.compress = compress;
        options.edges.columns = ["1", "2", "3"].map(|column| column.parse().unwrap()).into();
        let graph = Graph::pack_temporary(
            [Input::reader("rows", std::io::Cursor::new(self.text()))],
            &options,
            runtime,
        )
        .unwrap()
        .0;
        let groups = Groups::from_signs(&graph, self.groups.clone()).unwrap();
        (graph, groups)
    }

    pub fn rho(&self) -> Vec<f64> {
        self.groups.iter().map(|&sign| sign.into()).collect()
    }

    pub fn step(&self, vector: &[f64], forward: bool, keep: bool) -> Vec<f64> {
        let mut next = vec![0.0; self.nodes];
        let loops = self
            .dangling
            .iter()
            .filter(|_| keep)
            .map(|&node| (node, node, 1.0));
        for (source, target, share) in self.shares.iter().copied().chain(loops) {
            if forward {
                next[source] += share * vector[target]
            } else {
                next[target] += share * vector[source]
            }
        }
        next
    }

    pub fn scores(&self, steps: u64, keep: bool) -> Vec<f64> {
        (0..steps).fold(self.rho(), |scores, _| self.step(&scores, false, keep))
    }

    pub fn effectiveness(&self, start: Vec<f64>, steps: u64) -> f64 {
        let opinions = (0..steps).fold(start, |opinions, _| self.step(&opinions, true, false));
        opinions
            .iter()
            .zip(self.rho())
            .map(|(opinion, rho)| opinion * rho)
            .sum()
    }
}

#[track_caller]
pub fn assert_close(got: &[f64], wanted: &[f64], tolerance: f64) {
    assert_eq!(got.len(), wanted.len());
    for (at, (got, wanted)) in got.iter().zip(wanted).enumerate() {
        assert!(
            (got - wanted).abs() <= tolerance * wanted.abs().max(1.0),
            "at {at}: {got} against {wanted}"
        );
    }
}
