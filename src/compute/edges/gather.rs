//! Each node takes in the values at the other ends of its edges, in stored order.
//!
//! A worker holds the nodes of a *span*, which no other touches, and reads past them the tiles that
//! have their edges. If the arrays lie in scratch, every span reads all the other ends' values once,
//! so the spans are then as wide as the memory allows.

use std::cmp::Reverse;
use std::ops::Range;

use bytemuck::Pod;

use super::{MOST_OWN_BYTES, least_memory};
use crate::compute::residency::Residency;
use crate::compute::strips::{self, Strip};
use crate::compute::workspace::Workspace;
use crate::error::Result;
use crate::format::{BLOCK, Cursor, Store, Tile};
use crate::system::column::{Column, Reader, Start};
use crate::system::os::Pages;
use crate::system::parallel;

/// The spans that each worker should get, so that all end at about the same time.
const SPANS_PER_WORKER: usize = 4;

/// One end of an edge.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum End {
    Source,
    Target,
}

/// An edge, as the node that gathers sees it.
#[derive(Clone, Copy)]
pub(crate) struct Edge<T> {
    pub source: usize,
    pub target: usize,
    pub weight: f64,
    /// The place of the gathering node among [`Edges::own`].
    pub place: usize,
    /// The value at the other end.
    pub other: T,
}

/// Some edges, and the values of the nodes that gather over them.
pub(crate) struct Edges<'a, S, T> {
    pub own: &'a mut [S],
    end: End,
    tile: Tile<'a>,
    first_target: usize,
    first_own: usize,
    others: &'a [T],
    first_other: usize,
    is_in_range: bool,
}

impl<S, T: Copy> Edges<'_, S, T> {
    /// Calls `visit` with [`own`](Self::own) and each edge.
    #[inline(always)]
    pub fn for_each(&mut self, mut visit: impl FnMut(&mut [S], Edge<T>)) {
        let is_source = self.end == End::Source;
        let (own, others) = (&mut *self.own, self.others);
        let (first_own, first_other) = (self.first_own, self.first_other);
        let first_target = self.first_target;
        let mut is_in_range = true;
        self.tile.for_each(
            #[inline(always)]
            |source, target, weight| {
                let target = first_target + usize::from(target);
                let (node, other) = if is_source {
                    (source, target)
                } else {
                    (target, source)
                };
                let place = node.wrapping_sub(first_own);
                match others.get(other.wrapping_sub(first_other)) {
                    Some(&other) if place < own.len() => {
                        let edge = Edge {
                            source,
                            target,
                            weight,
                            place,
                            other,
                        };
                        visit(own, edge);
                    }
                    _ => is_in_range = false,
                }
            },
        );
        self.is_in_range &= is_in_range;
    }
}

/// One pass of gathering.
pub(super) struct Gathering<'a, T> {
    /// The end that gathers.
    pub end: End,
    /// The values at the other end.
    pub others: &'a Column<T>,
    /// What the gathering nodes' values start from.
    pub start: Start,
    /// Whether the values of some nodes at the other end are worth reading.
    pub has_news: &'a (dyn Fn(Range<usize>) -> bool + Sync),
}

struct Worker<'a, S, T> {
    cursor: Cursor<'a>,
    others: Reader<'a, T>,
    /// For a span that lies in scratch.
    buffer: Pages<S>,
}

impl Workspace<'_> {
    /// Sets `own` to zeros, and then shows `visit` all edges, some at a time, with the values of
    /// `own` at one `end` and those of `others` at the other.
    pub fn gather<S: Pod + Send, T: Pod + Send + Sync>(
        &self,
        end: End,
        own: &mut Column<S>,
        others: &Column<T>,
        visit: impl Fn(&mut Edges<S, T>) + Sync,
    ) -> Result<()> {
        let gathering = Gathering {
            end,
            others,
            start: Start::Zeros,
            has_news: &|_| true,
        };
        self.run_gathering(&gathering, own, visit)
    }

    pub(super) fn run_gathering<S: Pod + Send, T: Pod + Send + Sync>(
        &self,
        gathering: &Gathering<T>,
        own: &mut Column<S>,
        visit: impl Fn(&mut Edges<S, T>) + Sync,
    ) -> Result<()> {
        const { assert!(size_of::<S>() <= MOST_OWN_BYTES) };
        let store = self.store();
        let is_in_memory = own.in_memory().is_some() && gathering.others.in_memory().is_some();
        let least = match is_in_memory {
            true => Cursor::memory(store),
            false => least_memory(store, size_of::<T>()),
        };
        let (workers, spare_each) = self.begin_edge_pass(least);
        let most_nodes = BLOCK + spare_each as usize / size_of::<S>();
        let spans = spans(
            store,
            gathering.end,
            workers,
            (!is_in_memory).then_some(most_nodes),
        );

        let widest = spans.iter().map(|span| nodes_of(span).len()).max();
        let buffer_len = widest.filter(|_| !is_in_memory).unwrap_or(0);
        let worker = |_| {
            Ok(Worker {
                cursor: Cursor::scattered(store),
                others: gathering.others.reader(),
                buffer: Pages::sparse(buffer_len)?,
            })
        };
        let mut workers = (0..workers.min(spans.len()))
            .map(worker)
            .collect::<Result<Vec<_>>>()?;

        let parts = own.parts_at(spans.iter().map(|span| nodes_of(span)));
        let mut tasks: Vec<_> = spans.iter().zip(parts).collect();
        tasks.sort_by_key(|(span, _)| Reverse(span.iter().map(|strip| strip.edges).sum::<u64>()));
        let runtime = self.runtime();
        let residency = Residency::for_edge_pass(store, self.plan().scratch());
        parallel::for_each(
            runtime,
            &mut workers,
            tasks.into_iter(),
            |worker, (span, mut part)| {
                let Worker {
                    cursor,
                    others,
                    buffer,
                } = worker;
                part.update(gathering.start, buffer, |own| {
                    for_tiles(store, gathering, span, |index, strip, other_nodes| {
                        runtime.check_cancelled()?;
                        residency.enter(store.bytes_of(index..index + 1));
                        let tile = cursor.tile(index)?;
                        let mut edges = Edges {
                            own,
                            end: gathering.end,
                            tile: match strip {
                                Some(strip) => strip.trim(store, index, tile),
                                None => tile,
                            },
                            first_target: usize::from(store.entries[index].block) * BLOCK,
                            first_own: span[0].nodes.start,
                            first_other: other_nodes.start,
                            others: others.read(other_nodes)?,
                            is_in_range: true,
                        };
                        visit(&mut edges);
                        if !edges.is_in_range {
                            return Err(store.changed(index));
                        }
                        let all = store.edges(index..index + 1);
                        runtime
                            .monitor()
                            .advance(strip.map_or(all, |strip| strip.progress_of(store, index)));
                        Ok(())
                    })
                })
            },
        )?;
        store.check_unchanged()
    }
}

fn nodes_of(span: &[Strip]) -> Range<usize> {
    span[0].nodes.start..span[span.len() - 1].nodes.end
}

/// Cuts the nodes into spans, each a list of strips of sources or of blocks of targets. In memory,
/// a span has just one. In scratch it has as many as come to `most_nodes`, or to its part of the work.
fn spans(store: &Store, end: End, workers: usize, most_nodes: Option<usize>) -> Vec<Vec<Strip>> {
    let wanted = if workers == 1 {
        1
    } else {
        SPANS_PER_WORKER * workers
    };
    let blocks = 0..store.shape.blocks();
    let goal = store
        .edges(store.tiles(blocks.clone()))
        .div_ceil(wanted as u64);
    let block_as_strip = |block| Strip {
        nodes: store.shape.block(block),
        edges: store.edges(store.tiles(block..block + 1)),
    };
    let strips = match end {
        End::Source => strips::of_sources(store, blocks, wanted, most_nodes.unwrap_or(usize::MAX)),
        End::Target => blocks.map(block_as_strip).collect(),
    };

    let mut spans: Vec<Vec<Strip>> = Vec::new();
    let mut edges = 0;
    for strip in strips {
        edges += strip.edges;
        let fits = |span: &&mut Vec<Strip>| {
            edges <= goal && strip.nodes.end - span[0].nodes.start <= most_nodes.unwrap_or(0)
        };
        match spans.last_mut().filter(fits) {
            Some(span) => span.push(strip),
            None => {
                edges = strip.edges;
                spans.push(vec![strip]);
            }
        }
    }
    spans
}

/// Calls `visit` with each tile that has edges of a span, the strip to trim it to, and a range that
/// holds the nodes at their other ends. Each such range comes in one run of calls.
fn for_tiles<T>(
    store: &Store,
    gathering: &Gathering<T>,
    span: &[Strip],
    mut visit: impl FnMut(usize, Option<&Strip>, Range<usize>) -> Result<()>,
) -> Result<()> {
    let shape = store.shape;
    let other_len = match gathering.end {
        End::Source => BLOCK,
        End::Target => shape.band_nodes(),
    };
    for (number, start) in (0..shape.nodes).step_by(other_len).enumerate() {
        let others = start..shape.nodes.min(start + other_len);
        if !(gathering.has_news)(others.clone()) {
            continue;
        }
        for strip in span {
            let (tiles, trimmed_to) = match gathering.end {
                End::Source => (strip.tiles(store, number), Some(strip)),
                End::Target => (store.tiles_of_cell(strip.nodes.start / BLOCK, number), None),
            };
            for tile in tiles {
                visit(tile, trimmed_to, others.clone())?;
            }
        }
    }
    Ok(())
}
