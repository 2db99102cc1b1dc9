//! Chooses the base, and finds its edges for each bucket of the new graph.

use std::ops::Range;

use super::node_map::{NodeMap, NodeMapper};
use super::rules::{self, Position};
use crate::error::Result;
use crate::format::{BLOCK, Cursor, Graph, IdWalk, PartKind, Shape, Writer};
use crate::input::Input;
use crate::input::packed::{Kept, NO_LINE};
use crate::pack::collect::place::Place;
use crate::pack::collect::segment::SAMPLE_STRIDE;
use crate::pack::distribute::row::Row;
use crate::pack::options::PackOptions;
use crate::system::runtime::Runtime;

/// The base may hold one part in so many of the budget for the whole pack.
const BUDGET_PARTS: u64 = 3;

/// The packed input whose edges skip the scratch.
pub(in crate::pack) struct Base {
    pub graph: Graph,
    /// Its place among the inputs.
    pub position: Position,
    pub kept: Kept,
}

impl Base {
    /// The least memory for a worker that fetches tiles: enough to decode and sort a whole one.
    pub const WORKER_MEMORY: u64 = 40 << 20;

    /// The largest packed file among the inputs, if the budget has room for it. On the way, it
    /// refuses any packed file under which the rule for repeated pairs cannot be kept.
    pub fn choose(
        inputs: &[Input],
        options: &PackOptions,
        runtime: &Runtime,
    ) -> Result<Option<Self>> {
        let mut largest: Option<Self> = None;
        for (index, input) in inputs.iter().enumerate() {
            let Some(path) = input.file().filter(|path| Graph::has_magic(path)) else {
                continue;
            };
            let graph = Graph::open(path)?;
            let position = Position {
                index,
                inputs: inputs.len(),
            };
            rules::check(&graph, position, options.duplicates)?;

            let is_larger = |other: &Self| graph.info().edges > other.graph.info().edges;
            if largest.as_ref().is_none_or(is_larger) {
                largest = Some(Self {
                    graph,
                    position,
                    kept: Kept::ALL,
                });
            }
        }
        Ok(largest.filter(|base| base.fits(runtime)))
    }

    /// The only input of a pack that keeps only part of it.
    pub fn subset(graph: Graph, kept: Kept) -> Self {
        let position = Position {
            index: 0,
            inputs: 1,
        };
        Self {
            graph,
            position,
            kept,
        }
    }

    /// Whether only plain integers are kept of ids that were in the order of their bytes.
    pub fn loses_all_names(&self) -> Result<bool> {
        if self.kept.has_all_nodes() || self.graph.has_plain_integer_ids() {
            return Ok(false);
        }
        let mut walk = IdWalk::new(&self.graph);
        for node in 0..self.graph.nodes() {
            if walk
                .id()?
                .is_some_and(|id| self.kept.has(node) && !id.is_plain_integer())
            {
                return Ok(false);
            }
            walk.advance();
        }
        Ok(true)
    }

    /// What it holds for the whole pack. If that does not fit, it is read as rows.
    pub fn held_memory(&self, runtime: &Runtime) -> u64 {
        if self.fits(runtime) {
            self.memory()
        } else {
            self.kept.memory()
        }
    }

    pub fn fits(&self, runtime: &Runtime) -> bool {
        let needed = self.memory() + Writer::MEMORY + Self::WORKER_MEMORY;
        self.memory() <= runtime.memory() / BUDGET_PARTS && runtime.spare(needed, "").is_ok()
    }

    fn memory(&self) -> u64 {
        // Alone and whole, it keeps every node's number, and its map takes nothing.
        let map = match self.position.inputs {
            1 if self.kept.has_all_nodes() => 0,
            _ => NodeMap::memory(&self.graph),
        };
        self.graph.store.memory() + IdWalk::MEMORY + map + self.kept.memory()
    }

    /// `mapper` has seen all ids of the new graph, which has this `shape`.
    pub fn mapped(&self, mapper: NodeMapper, shape: Shape) -> Result<MappedBase<'_>> {
        Ok(MappedBase {
            graph: &self.graph,
            kept: &self.kept,
            map: mapper.finish(shape.nodes as u32)?,
            shape,
            place: Place::start_of_file(self.position.index).with_line(NO_LINE),
        })
    }
}

/// The base, once its nodes have their new numbers.
pub(in crate::pack) struct MappedBase<'a> {
    pub graph: &'a Graph,
    kept: &'a Kept,
    map: NodeMap,
    /// That of the new graph.
    shape: Shape,
    place: Place,
}

/// A tile of the base, and the old nodes whose edges in it belong to a bucket.
pub(in crate::pack) struct Cutout {
    tile: usize,
    sources: Range<usize>,
    targets: Range<usize>,
    /// The edges of the whole tile.
    pub most_edges: usize,
}

impl MappedBase<'_> {
    /// Adds to each new cell's count of sampled rows about as many as its old edges would give.
    pub fn add_samples(&self, cells: &mut [u32]) {
        let store = &self.graph.store;
        let near = |old: usize| self.map.get(old).min(self.shape.nodes as u32 - 1);
        let mut edges = 0;
        for tile in &store.entries[store.parts(PartKind::Tile)] {
            let source = near(tile.first as usize);
            let old_targets = store.shape.block(tile.block.into());
            let target = near(old_targets.start.midpoint(old_targets.end));
            let cell = &mut cells[self.shape.cell_of(self.shape.edge_key(source, target))];

            // What is left over goes to the next tile, or small tiles would count for nothing.
            edges += u64::from(tile.count);
            *cell = cell.saturating_add((edges / SAMPLE_STRIDE) as u32);
            edges %= SAMPLE_STRIDE;
        }
    }

    /// Where the edges of some new cells are.
    pub fn cutouts(&self, cells: Range<usize>) -> Vec<Cutout> {
        const BANDS: usize = Shape::MOST_BANDS;
        let store = &self.graph.store;
        let band_nodes = self.shape.band_nodes();
        let mut cutouts = Vec::new();
        for block in cells.start / BANDS..cells.end.div_ceil(BANDS) {
            let first_band = cells.start.saturating_sub(block * BANDS);
            let end_band = BANDS.min(cells.end - block * BANDS);
            let sources = self
                .map
                .old_among(first_band * band_nodes..end_band * band_nodes);
            let targets = self.map.old_among(self.shape.block(block));
            if sources.is_empty() || targets.is_empty() {
                continue;
            }

            for tile in store.tiles(targets.start / BLOCK..targets.end.div_ceil(BLOCK)) {
                let in_tile = store.sources(tile);
                if in_tile.start < sources.end && sources.start < in_tile.end {
                    cutouts.push(Cutout {
                        tile,
                        sources: sources.clone(),
                        targets: targets.clone(),
                        most_edges: store.entries[tile].count as usize,
                    });
                }
            }
        }
        cutouts
    }

    /// Writes a cutout's edges at the start of `rows`, which has room for its whole tile, and
    /// returns their number.
    pub fn read<R: Row>(
        &self,
        cutout: &Cutout,
        cursor: &mut Cursor,
        rows: &mut [R],
    ) -> Result<usize> {
        let first_target = usize::from(self.graph.store.entries[cutout.tile].block) * BLOCK;
        let sources = cutout.sources.clone();
        let targets = cutout.targets.clone();
        let mut len = 0;
        cursor
            .tile(cutout.tile)?
            .for_each(|source, target, weight| {
                let target = first_target + usize::from(target);
                if targets.contains(&target)
                    && sources.contains(&source)
                    && self.kept.has_edge(source, target)
                    && let Some(row) = rows.get_mut(len)
                {
                    let key = self
                        .shape
                        .edge_key(self.map.get(source), self.map.get(target));
                    *row = R::of_edge(key, weight, self.place);
                    len += 1;
                }
            });
        Ok(len)
    }
}
