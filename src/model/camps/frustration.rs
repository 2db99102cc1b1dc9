//! The search for the least frustration.
//!
//! Letting each node join the side that pulls harder soon gets stuck. So the sides first move as
//! masses between walls at ±1: ballistic simulated bifurcation (Goto et al., Science Advances, 2021).
//! A spring holds each near 0 and is slowly released, so that the firmest ties decide first.
//!
//! Here the pull is divided by the node's weight, so that hubs and leaves move at one pace. The spring
//! starts as strong as the pulls are on average, so no round passes in which nothing can grow.

use super::search::{Best, Search};
use crate::compute::{Largest, Total};
use crate::error::Result;
use crate::system::column::Column;

/// The rounds over which the spring is released: at first, and in further attempts. Tuned.
const FIRST_ROUNDS: u32 = 40;
const FURTHER_ROUNDS: u32 = 100;

/// The sides have stopped if, for so many rounds, fewer than one node in so many has crossed 0.
const STILL_ROUNDS: u32 = 3;
const NODES_PER_STILL_CROSSING: u64 = 100_000;
/// One such round is enough if the squares of the sides have this mean: they are near the walls.
const FIRM_MEAN_SQUARE: f64 = 0.25;

/// Far from the walls, so that every node can still change its side.
const SMALL_SIDE: f64 = 0.1;
/// Too small to disturb the hub's wave, and enough to decide where that never comes.
const TINY_SIDE: f64 = 1e-9;

/// Settling ends after so many rounds, or after so many without a gain.
const MOST_SETTLING_ROUNDS: u32 = 20;
const MOST_IDLE_ROUNDS: u32 = 3;

/// The chance that a node changes its side if it would gain, and if it is torn. If all did, two
/// neighbours could swap for ever.
const CHANCE_IF_GAINING: f64 = 0.5;
const CHANCE_IF_TORN: f64 = 0.25;

/// Where the sides start.
#[derive(Clone, Copy)]
pub(super) enum Beginning<'a> {
    /// Only the heaviest node has one. It spreads from there, where random sides would grow into
    /// regions that disagree on which camp is which.
    Hub,
    /// These, each with a random size.
    Near(&'a Column<i8>),
    Random,
}

/// Leaves every node that has an edge with a side of 1 or −1.
///
/// `discount` times the mean side is taken from every pull. At the share of all weight by which trust
/// exceeds distrust, that cancels the drift towards one camp.
pub(super) fn relax(search: &mut Search, beginning: Beginning, discount: f64) -> Result<()> {
    let rounds = match beginning {
        Beginning::Hub => FIRST_ROUNDS,
        Beginning::Near(_) | Beginning::Random => FURTHER_ROUNDS,
    };
    begin(search, beginning)?;

    let mut speeds = search.work.vector()?;
    let mut still_rounds = 0;
    for round in 0..rounds {
        let sums = search.multiply()?;
        let drift = discount * sums.mean_side;
        let agreement = sums.agreement - drift * sums.mean_side * search.total_weight;
        let mean_pull = (agreement / sums.most_agreement).max(0.0);
        let spring = mean_pull * (1.0 - f64::from(round) / f64::from(rounds));

        let speeds = speeds.writer();
        let crossings = search.sides.update(|at, sides| {
            let (pulls, ties) = (search.pulls.read(at)?, at.read(&search.ties)?);
            let mut speeds = speeds.update(at)?;
            let mut crossings = 0;
            for (((side, speed), pull), ties) in
                sides.iter_mut().zip(&mut *speeds).zip(&*pulls).zip(&*ties)
            {
                *speed += pull / ties.weight.max(f64::MIN_POSITIVE) - drift - spring * *side;
                let moved = *side + *speed;
                crossings += u64::from(((moved < 0.0) != (*side < 0.0)) & (ties.weight > 0.0));
                *side = moved.clamp(-1.0, 1.0);
                *speed = if moved.abs() > 1.0 { 0.0 } else { *speed };
            }
            Ok(crossings)
        })?;

        let is_still = crossings <= search.nodes_with_edges / NODES_PER_STILL_CROSSING;
        still_rounds = if is_still { still_rounds + 1 } else { 0 };
        let is_firm = sums.members >= FIRM_MEAN_SQUARE * search.nodes_with_edges as f64;
        if still_rounds == STILL_ROUNDS || (is_still && is_firm) {
            break;
        }
    }

    search.sides.update(|at, sides| {
        for (side, ties) in sides.iter_mut().zip(&*at.read(&search.ties)?) {
            *side = match ties.has_edge() {
                false => 0.0,
                true if *side < 0.0 && ties.weight > 0.0 => -1.0,
                true => 1.0,
            };
        }
        Ok(())
    })
}

fn begin(search: &mut Search, beginning: Beginning) -> Result<()> {
    let dice = search.new_dice();
    let Largest((_, hub)) = search.work.sweeper().sweep(|at| {
        let mut heaviest = Largest::default();
        for (node, ties) in at.nodes().zip(&*at.read(&search.ties)?) {
            heaviest.merge(Largest((ties.weight, node)));
        }
        Ok(heaviest)
    })?;
    if let Beginning::Near(signs) = beginning {
        search.take_sides(signs)?;
    }
    search.sides.update(|at, sides| {
        for (node, side) in at.nodes().zip(sides) {
            let roll = dice.roll(node);
            *side = match beginning {
                Beginning::Hub if node == hub => 1.0,
                // All are positive, so that a friendly component stays on the hub's side.
                Beginning::Hub => TINY_SIDE * roll,
                Beginning::Near(_) => SMALL_SIDE * 2.0 * roll * *side,
                Beginning::Random => SMALL_SIDE * (2.0 * roll - 1.0),
            };
        }
        Ok(())
    })
}

/// The sides that settle from everyone in one camp, if that camp alone beats the `best`. A single
/// attempt on a sparse graph can end so far from it.
pub(super) fn from_one_camp(search: &mut Search, best: &Best) -> Result<Option<Best>> {
    search.sides.overwrite(|at, sides| {
        for (side, ties) in sides.iter_mut().zip(&*at.read(&search.ties)?) {
            *side = ties.has_edge().into();
        }
        Ok(())
    })?;
    if search.multiply()?.agreement <= best.value {
        return Ok(None);
    }
    let mut better = Best::new(search)?;
    settle(search, &mut better)?;
    Ok(Some(better))
}

/// Lets the nodes join the side that pulls harder, and offers each outcome to `best`.
pub(super) fn settle(search: &mut Search, best: &mut Best) -> Result<()> {
    let mut most_agreement = f64::NEG_INFINITY;
    let mut idle_rounds = 0;
    for _ in 0..MOST_SETTLING_ROUNDS {
        let agreement = search.multiply()?.agreement;
        best.offer(search, agreement)?;
        idle_rounds = if agreement > most_agreement {
            0
        } else {
            idle_rounds + 1
        };
        most_agreement = most_agreement.max(agreement);
        if idle_rounds == MOST_IDLE_ROUNDS || !move_some(search)? {
            break;
        }
    }
    Ok(())
}

/// Returns whether any node could have moved without a loss.
fn move_some(search: &mut Search) -> Result<bool> {
    let dice = search.new_dice();
    search.sides.update(|at, sides| {
        let (pulls, ties) = (search.pulls.read(at)?, at.read(&search.ties)?);
        let mut could_move = false;
        for (((node, side), &pull), ties) in at.nodes().zip(sides).zip(&*pulls).zip(&*ties) {
            if *side * pull <= 0.0 && ties.weight > 0.0 {
                could_move = true;
                let chance = if pull == 0.0 {
                    CHANCE_IF_TORN
                } else {
                    CHANCE_IF_GAINING
                };
                if dice.roll(node) <= chance {
                    *side = -*side;
                }
            }
        }
        Ok(could_move)
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::compute::Needs;
    use crate::{Graph, Input, Model, PackOptions, Runtime};

    /// No graph of a test's size is known on which the search ends so badly.
    #[test]
    fn one_camp_takes_over_from_a_worse_result_and_is_improved() {
        // One camp agrees by 3, and by 5 once d has left it.
        let edges = "a b 2\nb c 1\nc a 1\nc d -1\n";
        let runtime = Runtime::default();
        let inputs = [Input::reader("edges", edges.as_bytes())];
        let (graph, _) = Graph::pack_temporary(inputs, &PackOptions::default(), &runtime).unwrap();
        let needs = |_: &Model| Needs {
            arrays: super::super::ARRAYS,
            bytes_at_edge_ends: size_of::<u64>(),
            ..Needs::lanes(1)
        };
        let work = Model::new(&graph, &runtime).workspace(needs).unwrap();
        let mut search = Search::new(&work, 0).unwrap();

        for (so_far, expected) in [(2.0, Some(5.0)), (3.0, None)] {
            let mut best = Best::new(&search).unwrap();
            best.value = so_far;
            let better = from_one_camp(&mut search, &best).unwrap();
            assert_eq!(better.map(|better| better.value), expected);
        }
    }
}
