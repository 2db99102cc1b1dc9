//! The seeds of most gain within a budget of costs: a 0/1 knapsack with an item for each node.
//!
//! The items are never stored or sorted. They are listed six times, in node order:
//!
//! 1. Four sweeps find the *price*: the gain per cost of the first item that does not fit, when they
//!    are taken in falling order of that ratio. All above it form the *greedy* set (`split`).
//! 2. One sweep collects the *core*: the items whose ratios are nearest to the price (`core`). Any
//!    other would lose too much by being added or removed.
//! 3. A dynamic programme finds the best changes within the core, and proves how much better any
//!    set could be (`search`).
//! 4. The last sweep lists the greedy set with those changes.
//!
//! The limits of the core and of the search are constants, so no memory budget changes the result.

mod core;
mod purse;
mod search;
mod split;

pub(in crate::model) use purse::Purse;

use self::core::Core;
use super::top::Pick;
use crate::error::Result;
use split::Split;

/// The most memory for the sweeps' histogram, the core and the search.
pub(in crate::model) const MEMORY: u64 = 8 << 20;

/// A node that has a gain, and fits the budget on its own.
#[derive(Clone, Copy)]
pub(super) struct Item {
    /// Its key is its gain.
    pub pick: Pick,
    /// In the units of a [`Purse`].
    pub cost: u64,
}

impl Item {
    /// Its gain for each unit of cost. That of a free item is infinite.
    #[inline]
    fn ratio(self) -> f64 {
        self.pick.key / self.cost as i64 as f64
    }
}

/// Lists the same items at every call, in node order.
pub(super) trait Items {
    fn for_each(&self, visit: impl FnMut(Item) -> Result<()>) -> Result<()>;
}

/// Hands `take` the chosen items, in node order. Returns how much more any other set within
/// `capacity` could gain, which is 0 unless the search has reached its limits.
pub(super) fn solve(
    items: &impl Items,
    capacity: u64,
    mut take: impl FnMut(Pick) -> Result<()>,
) -> Result<f64> {
    let Some(split) = Split::find(items, capacity)? else {
        items.for_each(|item| take(item.pick))?;
        return Ok(0.0);
    };
    let core = Core::collect(items, split)?;
    let outcome = search::best_changes(&core);

    let mut choice = core.choice(split, &outcome.changes);
    items.for_each(|item| {
        if choice.takes(item) {
            take(item.pick)
        } else {
            Ok(())
        }
    })?;
    Ok(outcome.gap)
}

#[cfg(test)]
mod tests;
