//! The model in exact rational arithmetic, and small seeded graphs of every kind to try it on.

use cosinemax::{Dangling, Direction, Horizon};
use num_rational::BigRational;
use num_traits::{One, Signed, ToPrimitive, Zero};

use crate::dense::{Edge, Network};
use crate::dice::Dice;

pub type Vector = Vec<BigRational>;
type Matrix = Vec<Vector>;

pub fn floats(vector: &[BigRational]) -> Vec<f64> {
    vector.iter().map(|value| value.to_f64().unwrap()).collect()
}

pub fn exact(values: impl IntoIterator<Item = f64>) -> Vector {
    let exact = |value| BigRational::from_float(value).unwrap();
    values.into_iter().map(exact).collect()
}

/// The transition matrix of a network in which no pair is repeated.
pub struct Transition(Matrix);

impl Transition {
    pub fn new(network: &Network, dangling: Dangling) -> Self {
        let mut matrix = vec![vec![BigRational::zero(); network.nodes]; network.nodes];
        for row in &network.rows {
            matrix[row.source][row.target] = BigRational::from_float(row.weight).unwrap();
        }
        for (node, row) in matrix.iter_mut().enumerate() {
            let strength: BigRational = row.iter().map(Signed::abs).sum();
            if !strength.is_zero() {
                row.iter_mut().for_each(|weight| *weight /= &strength);
            } else if dangling == Dangling::Keep {
                row[node] = BigRational::one();
            }
        }
        Self(matrix)
    }

    /// The vector after each of the `horizons`, which must rise.
    pub fn steps(&self, start: &Vector, direction: Direction, horizons: &[u64]) -> Vec<Vector> {
        // Reducing a fraction is slow, so the steps are taken in whole numbers.
        let denominators = self.0.iter().flatten().map(|share| share.denom().clone());
        let common = denominators.fold(BigRational::one(), |common, denominator| {
            let missing = (&common / denominator).denom().clone();
            common * missing
        });
        let matrix = match direction {
            Direction::Backward => self.0.clone(),
            Direction::Forward => transposed(&self.0),
        };
        let whole = |row: &Vector| {
            row.iter()
                .map(|share| (share * &common).to_integer())
                .collect()
        };
        let matrix: Vec<Vec<_>> = matrix.iter().map(whole).collect();

        let mut numerators: Vec<_> = start.iter().map(BigRational::to_integer).collect();
        let mut vectors = Vec::new();
        for step in 0..=horizons[horizons.len() - 1] {
            if horizons.contains(&step) {
                let denominator = common.to_integer().pow(step as u32);
                let fraction = |top| BigRational::new_raw(top, denominator.clone());
                vectors.push(numerators.iter().cloned().map(fraction).collect());
            }
            let column = |to: usize| {
                numerators
                    .iter()
                    .zip(&matrix)
                    .map(|(x, row)| x * &row[to])
                    .sum()
            };
            numerators = (0..matrix.len()).map(column).collect();
        }
        vectors
    }

    /// The long-run scores, by linear algebra that knows nothing of classes or balance.
    pub fn limit(&self, start: &Vector, horizon: Horizon) -> Vector {
        match horizon {
            Horizon::LongRun => mean_in_the_long_run(start, &self.0),
            Horizon::LongRunEven => mean_in_the_long_run(start, &product(&self.0, &self.0)),
            _ => times(&self.limit(start, Horizon::LongRunEven), &self.0),
        }
    }
}

/// The start is the mean plus `y · (I − M)` for some y, and the mean times `I − M` is 0.
fn mean_in_the_long_run(start: &Vector, matrix: &Matrix) -> Vector {
    let mut rest: Matrix = matrix
        .iter()
        .map(|row| row.iter().map(|m| -m).collect())
        .collect();
    for (node, row) in rest.iter_mut().enumerate() {
        row[node] += BigRational::one();
    }
    let y = any_solution(&product(&rest, &rest), &times(start, &rest));
    start
        .iter()
        .zip(times(&y, &rest))
        .map(|(start, fading)| start - fading)
        .collect()
}

/// Some y with `y · matrix = right`, by Gauss-Jordan elimination.
fn any_solution(matrix: &Matrix, right: &Vector) -> Vector {
    let size = right.len();
    let mut equations = transposed(matrix);
    for (equation, right) in equations.iter_mut().zip(right) {
        equation.push(right.clone());
    }

    let mut pivots = Vec::new();
    for unknown in 0..size {
        let done = pivots.len();
        let Some(found) = (done..size).find(|&at| !equations[at][unknown].is_zero()) else {
            continue;
        };
        equations.swap(done, found);
        let pivot = equations[done].clone();
        for (_, equation) in equations
            .iter_mut()
            .enumerate()
            .filter(|(at, _)| *at != done)
        {
            let factor = &equation[unknown] / &pivot[unknown];
            for (value, of_pivot) in equation.iter_mut().zip(&pivot) {
                *value -= &factor * of_pivot;
            }
        }
        pivots.push(unknown);
    }

    let mut solution = vec![BigRational::zero(); size];
    for (equation, unknown) in equations.iter().zip(pivots) {
        solution[unknown] = &equation[size] / &equation[unknown];
    }
    solution
}

fn times(vector: &Vector, matrix: &Matrix) -> Vector {
    let column = |to: usize| vector.iter().zip(matrix).map(|(x, row)| x * &row[to]).sum();
    (0..vector.len()).map(column).collect()
}

fn product(left: &Matrix, right: &Matrix) -> Matrix {
    left.iter().map(|row| times(row, right)).collect()
}

fn transposed(matrix: &Matrix) -> Matrix {
    let column = |at: usize| matrix.iter().map(|row| row[at].clone()).collect();
    (0..matrix.len()).map(column).collect()
}

/// How the edges of a small network lie.
#[derive(Clone, Copy, Debug)]
enum Shape {
    Any,
    /// Every edge leads to the next layer of so many.
    Periodic(usize),
    /// Few edges lead back to an earlier node.
    Reducible,
}

/// Which signs they have.
#[derive(Clone, Copy, Debug)]
enum Signs {
    Unsigned,
    Random,
    Balanced,
    AntiBalanced,
}

/// The sizes of weights.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Weights {
    /// Small whole numbers, with which exact zeros and ties are common.
    Whole,
    /// Tenths, which no float holds exactly.
    Decimal,
    /// From 1 down to 2⁻⁶⁰, so that opinion can leak too slowly to be seen.
    Extreme,
}

/// A network of 3 to 8 nodes. The seeds go through every shape with every kind of signs.
pub fn small_network(seed: u64, weights: Weights) -> Network {
    const SHAPES: [Shape; 5] = [
        Shape::Any,
        Shape::Periodic(2),
        Shape::Periodic(3),
        Shape::Reducible,
        Shape::Reducible,
    ];
    const SIGNS: [Signs; 4] = [
        Signs::Unsigned,
        Signs::Random,
        Signs::Balanced,
        Signs::AntiBalanced,
    ];

    let mut dice = Dice::new(seed);
    let shape = SHAPES[seed as usize % SHAPES.len()];
    let signs = SIGNS[seed as usize % SIGNS.len()];
    let nodes = 3 + dice.below(6);
    let sides: Vec<f64> = (0..nodes).map(|_| dice.pick(&[1.0, -1.0])).collect();

    let mut rows = Vec::new();
    for source in 0..nodes {
        for target in 0..nodes {
            let chance = match shape {
                Shape::Any => 0.5,
                Shape::Periodic(layers) if (source + 1) % layers == target % layers => 0.8,
                Shape::Periodic(_) => 0.0,
                Shape::Reducible if target + 1 < source => 0.02,
                Shape::Reducible => 0.35,
            };
            let sign = match signs {
                Signs::Unsigned => 1.0,
                Signs::Random => dice.pick(&[1.0, 1.0, -1.0]),
                Signs::Balanced => sides[source] * sides[target],
                Signs::AntiBalanced => -sides[source] * sides[target],
            };
            let size = match weights {
                Weights::Whole => dice.pick(&[1.0, 1.0, 2.0, 3.0]),
                Weights::Decimal => dice.pick(&[0.1, 0.2, 0.3, 0.7, 1.1]),
                Weights::Extreme => 0.5f64.powi(dice.pick(&[0, 0, 0, 1, 10, 25, 45, 60])),
            };
            if dice.unit() < chance {
                rows.push(Edge::new(source, target, sign * size));
            }
        }
    }
    if rows.is_empty() {
        rows.push(Edge::new(0, 1, 1.0));
    }

    // Groups of equal size are what hides ρ from the slowest mode of an unsigned graph.
    let mut groups: Vec<i8> = (0..nodes).map(|node| [1, -1][node % 2]).collect();
    if nodes % 2 == 1 {
        groups[nodes - 1] = 0;
    }
    if dice.coin() {
        groups[1 + dice.below(nodes - 1)] = dice.pick(&[1, 0, -1]);
    }
    Network::new(nodes, rows, groups)
}
