//! What a knapsack chooses among.

use crate::error::Result;
use crate::model::selection::top::Pick;

/// A node that has a gain, and fits the budget on its own.
#[derive(Clone, Copy)]
pub(in crate::model::selection) struct Item {
    /// Its key is its gain.
    pub pick: Pick,
    /// In the units of a [`Purse`](super::Purse).
    pub cost: u64,
}

impl Item {
    /// Its gain for each unit of cost. That of a free item is infinite.
    #[inline]
    pub fn ratio(self) -> f64 {
        self.pick.key / self.cost as i64 as f64
    }
}

/// Lists the same items at every call, in node order.
pub(in crate::model::selection) trait Items {
    fn for_each(&self, visit: impl FnMut(Item) -> Result<()>) -> Result<()>;
}

impl Items for Vec<Item> {
    fn for_each(&self, visit: impl FnMut(Item) -> Result<()>) -> Result<()> {
        self.iter().copied().try_for_each(visit)
    }
}
