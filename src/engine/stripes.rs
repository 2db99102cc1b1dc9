//! Cuts the blocks into stripes, and decides for each whether it is direct or binned.
//!
//! A binned stripe sweeps the sources once, however many blocks it has. If its edges exceed the bins,
//! it is worked off in several *patches*, and each of those visits all its blocks again:
//!
//! ```text
//!             sources →
//!           ┌─────────┬─────────┬─────────┐
//!  blocks ↓ │ patch 0 │ patch 1 │ patch 2 │  a binned stripe
//!           ├─────────┴─────────┴─────────┤
//!           │ a hub's block               │  a direct stripe
//!           ├──────────────┬──────────────┤
//!           │ patch 3      │ patch 4      │  a binned stripe
//!           └──────────────┴──────────────┘
//! ```
//!
//! Tall stripes mean few sweeps of the sources but many visits to the blocks. The best patch is near
//! a square, so the traffic of the vectors grows only with the square root of a shrinking budget.

use std::ops::Range;

use super::cost::Costs;
use super::loads::Loads;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Stripe {
    Direct {
        blocks: Range<usize>,
    },
    Binned {
        blocks: Range<usize>,
        patches: usize,
    },
}

/// Which stripes may be binned.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Binning {
    Never,
    WhereFaster { slots: usize },
    Always { slots: usize },
}

impl Binning {
    /// The size of the bins, if there are any.
    pub fn slots(self) -> Option<usize> {
        match self {
            Self::Never => None,
            Self::WhereFaster { slots } | Self::Always { slots } => Some(slots),
        }
    }
}

/// The stripes of a step, in the order of their blocks, and the estimate of their time.
#[derive(Default)]
pub(super) struct Stripes {
    pub list: Vec<Stripe>,
    pub cost: f64,
}

impl Stripes {
    pub fn new(loads: &Loads, costs: Costs, binning: Binning, blocks: Range<usize>) -> Self {
        let cutter = Cutter { loads, costs };
        match binning {
            Binning::Never => cutter.direct(blocks),
            Binning::Always { slots } => cutter.binned(blocks, slots),
            Binning::WhereFaster { slots } => cutter.mixed(blocks, slots),
        }
    }

    pub fn has_direct(&self) -> bool {
        self.list
            .iter()
            .any(|stripe| matches!(stripe, Stripe::Direct { .. }))
    }

    pub fn has_binned(&self) -> bool {
        self.list
            .iter()
            .any(|stripe| matches!(stripe, Stripe::Binned { .. }))
    }

    fn append(&mut self, other: Self) {
        self.cost += other.cost;
        for stripe in other.list {
            match (self.list.last_mut(), stripe) {
                (Some(Stripe::Direct { blocks }), Stripe::Direct { blocks: more }) => {
                    blocks.end = more.end
                }
                (_, stripe) => self.list.push(stripe),
            }
        }
    }
}

struct Cutter<'a> {
    loads: &'a Loads,
    costs: Costs,
}

impl Cutter<'_> {
    fn direct(&self, blocks: Range<usize>) -> Stripes {
        let cost = blocks
            .clone()
            .map(|block| self.costs.direct(self.loads.edges(block..block + 1)))
            .sum();
        let list = if blocks.is_empty() {
            Vec::new()
        } else {
            vec![Stripe::Direct { blocks }]
        };
        Stripes { list, cost }
    }

    /// Takes out the dense blocks, and gives each stretch between them the faster kind of pass.
    fn mixed(&self, blocks: Range<usize>, slots: usize) -> Stripes {
        let saving = |block: usize| {
            let edges = self.loads.edges(block..block + 1);
            self.costs.binned(edges) - self.costs.direct(edges)
        };
        let faster = |blocks: Range<usize>| {
            let direct = self.direct(blocks.clone());
            let binned = self.binned(blocks, slots);
            if binned.cost < direct.cost {
                binned
            } else {
                direct
            }
        };
        let mut stripes = Stripes::default();
        let mut start = blocks.start;
        let all: Vec<usize> = blocks.clone().collect();
        for alike in all.chunk_by(|&a, &b| (saving(a) > 0.0) == (saving(b) > 0.0)) {
            // Taking blocks out splits a stripe in two, which costs one more sweep of the sources.
            if alike.iter().map(|&block| saving(block)).sum::<f64>() > self.costs.sources() {
                let dense = alike[0]..alike[0] + alike.len();
                stripes.append(faster(start..dense.start));
                start = dense.end;
                stripes.append(self.direct(dense));
            }
        }
        stripes.append(faster(start..blocks.end));
        stripes
    }

    fn binned(&self, mut blocks: Range<usize>, slots: usize) -> Stripes {
        // A patch ends with the tile that takes it past its goal, so the goal leaves room for one.
        let goal = slots - self.loads.heaviest;
        let patches = |blocks: Range<usize>| self.loads.slots(blocks).div_ceil(goal).max(1);
        let visits = |blocks: Range<usize>| {
            patches(blocks.clone()) as f64 * self.costs.targets(blocks.len())
        };
        let traffic = |blocks: Range<usize>| self.costs.sources() + visits(blocks);

        let mut stripes = Stripes {
            list: Vec::new(),
            cost: self.costs.binned(self.loads.edges(blocks.clone())),
        };
        while !blocks.is_empty() {
            let start = blocks.start;
            let per_edge =
                |end: usize| traffic(start..end) / (self.loads.edges(start..end) + 1) as f64;
            // The best height spends about as much on visits as on the sweep; far beyond it is no better.
            let heights = (start + 2..=blocks.end)
                .take_while(|&end| visits(start..end) <= 4.0 * self.costs.sources());
            let mut end = heights.fold(start + 1, |best, end| {
                if per_edge(end) <= per_edge(best) {
                    end
                } else {
                    best
                }
            });
            // A few last blocks are not worth a sweep of their own.
            if end < blocks.end
                && traffic(blocks.clone()) <= traffic(start..end) + traffic(end..blocks.end)
            {
                end = blocks.end;
            }
            stripes.cost += traffic(start..end);
            stripes.list.push(Stripe::Binned {
                blocks: start..end,
                patches: patches(start..end),
            });
            blocks.start = end;
        }
        stripes
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::engine::Direction;
    use crate::format::BLOCK;
    use crate::system::column::Place;

    /// The stripes of a backward step on a graph whose blocks have so many `edges`.
    fn stripes(edges: &[u64], slots: usize) -> Vec<Stripe> {
        let edges_before: Vec<u64> = (0..=edges.len())
            .map(|block| edges[..block].iter().sum())
            .collect();
        let slots_before = edges_before.iter().map(|&edges| edges as usize).collect();
        let loads = Loads {
            edges_before,
            slots_before,
            heaviest: 1 << 17,
            shares: Vec::new(),
            shared_blocks: Vec::new(),
        };
        let costs = Costs {
            nodes: edges.len() * BLOCK,
            width: 1,
            place: Place::Memory,
            direction: Direction::Backward,
            cache_bytes: 32 << 20,
        };
        Stripes::new(
            &loads,
            costs,
            Binning::WhereFaster { slots },
            0..edges.len(),
        )
        .list
    }

    #[test]
    fn dense_and_small_graphs_stay_direct() {
        assert_eq!(
            stripes(&[6_400_000; 86], 1 << 26),
            [Stripe::Direct { blocks: 0..86 }]
        );
        assert_eq!(
            stripes(&[350_000; 2], 1 << 26),
            [Stripe::Direct { blocks: 0..2 }]
        );
    }

    #[test]
    fn a_wide_graph_is_binned_but_for_its_hub() {
        let mut edges = [786_000; 641];
        edges[300] = 200_000_000;
        let list = stripes(&edges, 1 << 26);
        let direct: Vec<_> = list
            .iter()
            .filter(|stripe| matches!(stripe, Stripe::Direct { .. }))
            .collect();
        assert_eq!(direct, [&Stripe::Direct { blocks: 300..301 }]);
        assert!(list.len() > 2);
    }

    #[test]
    fn small_bins_give_tall_stripes_of_many_patches() {
        // A stripe that fitted these bins whole would have 5 blocks, and there would be 128 sweeps.
        let list = stripes(&[786_000; 641], 1 << 22);
        assert!(
            list.len() < 25 && matches!(list[0], Stripe::Binned { patches: 5.., .. }),
            "{list:?}"
        );
    }
}
