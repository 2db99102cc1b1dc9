//! How the signs of the edges fit the groups.

use serde::Serialize;

use super::Model;
use super::groups::Groups;
use crate::error::Result;
use crate::format::{Kind, Tile};

/// The edges between two sets of nodes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct EdgeTotals {
    /// The edges of trust.
    pub positive_edges: u64,
    /// The edges of distrust.
    pub negative_edges: u64,
    /// The sum of the positive weights.
    pub positive_weight: f64,
    /// The sum of the magnitudes of the negative weights.
    pub negative_weight: f64,
}

/// The edges inside and across the groups.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Balance {
    /// Both ends in group 1.
    pub group1: EdgeTotals,
    /// Both ends in group 2.
    pub group2: EdgeTotals,
    /// One end in each group.
    pub across: EdgeTotals,
    /// An end in neither group.
    pub neutral: EdgeTotals,
}

impl Balance {
    /// The four sets of edges with their names.
    pub fn rows(&self) -> [(&'static str, EdgeTotals); 4] {
        [
            ("group1", self.group1),
            ("group2", self.group2),
            ("across", self.across),
            ("neutral", self.neutral),
        ]
    }

    fn index(&self, amounts: fn(&EdgeTotals) -> (f64, f64)) -> Option<f64> {
        let [first, second, across] = [&self.group1, &self.group2, &self.across].map(amounts);
        let (fitting, contrary) = (first.0 + second.0 + across.1, first.1 + second.1 + across.0);
        (fitting + contrary > 0.0).then(|| (fitting - contrary) / (fitting + contrary))
    }

    /// By weight, from 1 for balanced groups (trust inside, distrust across) to −1 for anti-balanced
    /// ones. `None` if no edge joins two members.
    pub fn by_weight(&self) -> Option<f64> {
        self.index(|totals| (totals.positive_weight, totals.negative_weight))
    }

    /// The same by the number of edges.
    pub fn by_count(&self) -> Option<f64> {
        self.index(|totals| (totals.positive_edges as f64, totals.negative_edges as f64))
    }

    /// What the balance means for odd and even horizons, in a sentence or two.
    pub fn meaning(&self) -> String {
        let (Some(weight), Some(count)) = (self.by_weight(), self.by_count()) else {
            return "No edge joins two members, so the groups are neither balanced nor anti-balanced.".into();
        };
        let exact =
            count.abs() == 1.0 && self.neutral.positive_edges + self.neutral.negative_edges == 0;
        let (degree, seeds) = match weight.abs() {
            _ if exact => ("are", "every member chosen gets"),
            0.6.. => ("are nearly", "most members chosen get"),
            0.2.. => ("lean towards", "members chosen tend to get"),
            _ => return "The groups are neither balanced nor anti-balanced: a seed's best opinion does not follow from its group, at odd or at even horizons.".into(),
        };
        if weight > 0.0 {
            format!(
                "The groups {degree} balanced: at odd and even horizons alike, {seeds} their own group's opinion."
            )
        } else {
            format!(
                "The groups {degree} anti-balanced: opinions flip at each step. At even horizons {seeds} their own group's opinion, \
                 and at odd horizons the other group's, so seeds chosen for the wrong parity work against you."
            )
        }
    }
}

impl Model<'_> {
    /// Counts and weighs the edges inside and across the groups, in one pass.
    pub fn balance(&self, groups: &Groups) -> Result<Balance> {
        self.check_groups(groups)?;
        self.stage("counting", Some(1));
        let mut totals = Cells::default();
        // Added in the file's order, however the tiles were read, so that the budget changes no bit.
        for cells in self.count_tiles(groups)? {
            let pairs = totals
                .as_flattened_mut()
                .iter_mut()
                .zip(cells.as_flattened());
            pairs.for_each(|(total, cell)| *total = (total.0 + cell.0, total.1 + cell.1));
        }
        let [group1, group2, across, neutral] = totals.map(
            |[
                (positive_edges, positive_weight),
                (negative_edges, negative_weight),
            ]| EdgeTotals {
                positive_edges,
                negative_edges,
                positive_weight,
                negative_weight,
            },
        );
        Ok(Balance {
            group1,
            group2,
            across,
            neutral,
        })
    }

    /// The totals of each tile. Groups that lie in scratch are read for a few bands of sources at a
    /// time, and only the tiles of those bands are counted meanwhile.
    fn count_tiles(&self, groups: &Groups) -> Result<Vec<Cells>> {
        let store = &self.graph.store;
        let band_nodes = 1 << store.shape.band_bits;
        let all_bands = groups.nodes().div_ceil(band_nodes);
        let allowed = Groups::reserved(groups.nodes(), self.runtime).memory as usize;
        let bands_at_once = if groups.are_in_memory() {
            all_bands
        } else {
            (allowed / band_nodes).max(1)
        };
        let mut results = vec![Cells::default(); store.parts(Kind::Tile).len()];
        let held = (allowed.max(band_nodes) + size_of_val(&results[..])) as u64;

        let mut reader = groups.reader();
        for first in (0..all_bands).step_by(bands_at_once) {
            let bands = first..first + bands_at_once;
            let first_node = first * band_nodes;
            let sources = reader.read(first_node..groups.nodes().min(bands.end * band_nodes))?;
            let count = |tile: &Tile, targets| {
                Ok(count_tile(
                    tile,
                    first_node,
                    sources,
                    groups.reader().read(targets)?,
                ))
            };
            self.graph
                .map_tiles(self.runtime, held, bands, count, &mut results)?;
        }
        Ok(results)
    }
}

/// For each row of a [`Balance`], and for trust and distrust: the edges and the sum of their sizes.
type Cells = [[(u64, f64); 2]; 4];

/// `sources` are the signs of the nodes from `first_node` on, and `targets` those of the tile's block.
fn count_tile(tile: &Tile, first_node: usize, sources: &[i8], targets: &[i8]) -> Cells {
    /// The row for each sign of the source and of the target.
    const ROW: [[usize; 3]; 3] = [[1, 3, 2], [3, 3, 3], [2, 3, 0]];
    // An index is out of range only if the file changes under the run, which is then an error.
    let side = |signs: &[i8], at: usize| signs.get(at).map_or(1, |sign| (sign + 1) as usize);
    let mut cells = Cells::default();
    tile.for_each(|source, target, weight| {
        let row = ROW[side(sources, source.wrapping_sub(first_node))][side(targets, target.into())];
        let cell = &mut cells[row][usize::from(weight < 0.0)];
        *cell = (cell.0 + 1, cell.1 + weight.abs());
    });
    cells
}
