//! The knapsack against the plain dynamic programme, and at its limits.

use super::core::MOST_KINDS;
use super::*;
use crate::random::{draw, unit};

fn items(count: usize, cost: impl Fn(u64) -> u64, gain: impl Fn(u64, u64) -> f64) -> Vec<Item> {
    let item = |node: usize| {
        let cost = cost(draw(count as u64, node as u64));
        let pick = Pick::new(node, gain(cost, draw(!(count as u64), node as u64)), 1);
        Item { pick, cost }
    };
    (0..count).map(item).collect()
}

struct Solved {
    gain: f64,
    gap: f64,
}

fn solved(items: &Vec<Item>, capacity: u64) -> Solved {
    let mut gain = 0.0;
    let mut cost = 0;
    let take = |pick: Pick| {
        gain += pick.key;
        cost += items[pick.node as usize].cost;
        Ok(())
    };
    let gap = solve(items, capacity, take).unwrap();
    assert!(cost <= capacity);
    Solved { gain, gap }
}

fn optimum(items: &[Item], capacity: u64) -> f64 {
    let mut best = vec![0.0f64; capacity as usize + 1];
    for item in items {
        for room in (item.cost as usize..best.len()).rev() {
            best[room] = best[room].max(best[room - item.cost as usize] + item.pick.key);
        }
    }
    best[capacity as usize]
}

#[test]
fn the_gain_is_that_of_the_plain_dynamic_programme() {
    let gains: [fn(u64, u64) -> f64; 5] = [
        |_, random| unit(random),
        |cost, random| cost as f64 + 5.0 * unit(random),
        |cost, _| cost as f64 + 10.0,
        |cost, _| cost.max(1) as f64 / 3.0,
        |_, random| (1 + random % 3) as f64,
    ];
    for gain in gains {
        for count in [1, 2, 7, 30, 200, 3 * MOST_KINDS] {
            for (least, step) in [(0, 1), (20, 1), (2, 2)] {
                let items = items(count, |random| least + step * (random % 40), gain);
                for capacity in [81, 333] {
                    let solution = solved(&items, capacity);
                    let optimum = optimum(&items, capacity);
                    let shortlist = Shortlist::of(&items, capacity).unwrap();
                    let kept = shortlist.free_gain + self::optimum(&shortlist.items, capacity);
                    assert!(shortlist.has_a_best_set && (kept - optimum).abs() <= 1e-9 * optimum);
                    let missed = optimum - solution.gain;
                    assert!(
                        missed <= solution.gap + 1e-9 * optimum,
                        "{count} {capacity}"
                    );
                    assert!(solution.gap <= 1e-4 * optimum, "{count} {capacity}");
                    assert!(solution.gap == 0.0 || count > MOST_KINDS);
                }
            }
        }
    }
}

#[test]
fn a_search_that_reaches_its_limits_says_how_far_it_may_be_off() {
    // Every ratio is the same, and no set of these costs can be told from another by a bound.
    let items = items(
        300,
        |random| (1 << 40) + random % (1 << 40),
        |cost, _| cost as f64,
    );
    let capacity = 30 << 40 | 12_345;
    let solution = solved(&items, capacity);
    assert!(solution.gap > 0.0 && solution.gap < 1e-4 * solution.gain);
    assert_eq!(solution.gain + solution.gap, capacity as f64);
}

#[test]
fn the_slack_is_used_if_no_item_near_the_price_fits_it() {
    let cost = |random| {
        if random % 10 == 0 {
            1000 + random % 9000
        } else {
            (1 << 20) + random % 50_000
        }
    };
    let items = items(4 * MOST_KINDS, cost, |cost, _| cost as f64 - 100.0);
    let dearest = items.iter().map(|item| item.cost).max().unwrap();
    let solution = solved(&items, dearest + 9000);
    assert!(solution.gain > (dearest + 8700) as f64);
}

#[test]
fn a_few_seeds_among_many_of_like_ratio_are_the_best() {
    let cost = |random| {
        if random % 1000 == 0 {
            0
        } else {
            300 + random % 300
        }
    };
    let items = items(5 * MOST_KINDS, cost, |cost, random| match cost {
        0 => 0.01,
        _ => cost as f64 + 30.0 + unit(random),
    });
    for capacity in [870, 1190] {
        let solution = solved(&items, capacity);
        assert!((solution.gain - optimum(&items, capacity)).abs() < 1e-9);
        assert_eq!(solution.gap, 0.0);
    }
}

#[test]
fn decimal_costs_add_up_exactly() {
    let purse = Purse::new(0.3);
    let units = |cost| purse.units(cost).unwrap();
    assert_eq!(units(0.1) + units(0.2), purse.capacity());
    assert_eq!(purse.cost(purse.capacity()), 0.3);
    assert_eq!(purse.units(0.300_000_000_000_1), None);
    assert_eq!(purse.units(f64::NAN), None);

    for (amount, parts) in [(2.0, 3), (1.0, 6), (10.0, 7), (0.7, 9)] {
        let purse = Purse::new(amount);
        let part = purse.units(amount / parts as f64).unwrap();
        assert!(parts * part <= purse.capacity(), "{amount} in {parts}");
    }
    for amount in [9.99, 1e-60, 999_999.99, 1e50] {
        let purse = Purse::new(amount);
        assert_eq!(purse.cost(purse.capacity()), amount);
    }
    assert_eq!(Purse::new(0.0).units(1e-90), None);
}
