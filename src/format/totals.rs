//! Each node's strength and out-degree, summed from the tiles in the file's own order.

use std::ops::Range;

use super::cursor::Cursor;
use super::layout::{BLOCK, Kind};
use super::store::Store;
use crate::error::Result;
use crate::system::os::Pages;
use crate::system::parallel::{self, Turnstile};
use crate::system::runtime::Runtime;

impl Store {
    /// Calls `visit(source, target, weight)` for the edges out of `sources`, block by block.
    #[inline]
    pub(super) fn for_edges_from(
        &self,
        cursor: &mut Cursor,
        sources: Range<usize>,
        runtime: &Runtime,
        mut visit: impl FnMut(usize, usize, f64),
    ) -> Result<()> {
        for index in self.parts(Kind::Tile) {
            let held = self.sources(index);
            if held.start < sources.end && sources.start < held.end {
                runtime.check_cancelled()?;
                let base = usize::from(self.entries[index].block) * BLOCK;
                cursor.tile(index)?.for_each(|source, target, weight| {
                    if sources.contains(&source) {
                        visit(source, base + usize::from(target), weight);
                    }
                });
            }
        }
        Ok(())
    }

    /// Hands `take` the strengths and the degrees of each block of nodes, in order.
    pub(super) fn sum_totals(
        &self,
        runtime: &Runtime,
        held: u64,
        take: impl FnMut(usize, &[f64], &[u32]) -> Result<()> + Send,
    ) -> Result<()> {
        let (least, band) = (
            Cursor::memory(self) + 16 * BLOCK as u64,
            BLOCK.max(1 << self.shape.band_bits),
        );
        let room = runtime.spare(held + self.memory() + least, "summing the degrees")? + least;
        let workers = runtime
            .threads()
            .min((room / least) as usize)
            .min(self.shape.blocks());
        // A band that does not fit is read once for each piece of it that does.
        let fitting = (room / workers as u64 - Cursor::memory(self)) / 16;
        let span = band.min(1 << fitting.ilog2());
        let take = Turnstile::new(take);
        let worker = |_| {
            Ok((
                Cursor::scattered(self),
                Pages::<f64>::sparse(span)?,
                Pages::<u32>::sparse(span)?,
            ))
        };
        let mut workers = (0..workers).map(worker).collect::<Result<Vec<_>>>()?;
        let starts = (0..self.shape.nodes).step_by(span).enumerate();
        parallel::for_each(
            runtime,
            &mut workers,
            starts,
            |(cursor, strengths, degrees), (turn, start)| {
                let ticket = take.ticket(turn);
                let sources = start..self.shape.nodes.min(start + span);
                let strengths = &mut strengths[..sources.len()];
                let degrees = &mut degrees[..sources.len()];
                strengths.fill(0.0);
                degrees.fill(0);
                self.for_edges_from(cursor, sources, runtime, |source, _, weight| {
                    strengths[source - start] += weight.abs();
                    degrees[source - start] = degrees[source - start].wrapping_add(1);
                })?;
                runtime
                    .monitor()
                    .advance(degrees.iter().map(|&degree| u64::from(degree)).sum());
                let mut take = ticket.wait();
                let mut blocks =
                    (start / BLOCK..).zip(strengths.chunks(BLOCK).zip(degrees.chunks(BLOCK)));
                blocks.try_for_each(|(block, (strengths, degrees))| take(block, strengths, degrees))
            },
        )
    }
}
