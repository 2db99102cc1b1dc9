//! `y[source] += weight · x[target]`, edge by edge, for blocks with about an edge from every source.
//!
//! It reads the same tiles in the same order as the backward pass, so the file needs no transposed
//! copy. A block of the input stays in the cache while a band of the output streams past. The cells of
//! one band take turns at it, in the file's order, and the other bands keep the other workers busy.

use crate::engine::blocks::Progress;
use crate::engine::kernel::direct::{self, Density};
use crate::engine::kernel::operands::Forward;
use crate::engine::panel::Whole;
use crate::engine::tasks::Task;
use crate::engine::workers::{Shared, Workers};
use crate::error::Result;
use crate::format::BLOCK;
use crate::system::parallel::Turnstile;

/// One band of the output.
#[derive(Default)]
struct Band<'a, const W: usize> {
    /// For each panel.
    outputs: Vec<&'a mut [[f64; W]]>,
    is_stale: bool,
    is_finished: bool,
}

impl<const W: usize> Band<'_, W> {
    fn clear_if_stale(&mut self) {
        if std::mem::take(&mut self.is_stale) {
            for output in &mut self.outputs {
                output.fill([0.0; W]);
            }
        }
    }
}

/// `is_last_stage` says that no edges come after `cells`.
pub(in crate::engine) fn run<const W: usize>(
    workers: &mut Workers,
    mut panels: Vec<Whole<W>>,
    cells: &[Task],
    is_last_stage: bool,
) -> Result<()> {
    let Shared {
        store,
        runtime,
        isa,
        ..
    } = workers.shared;
    let band_nodes = 1 << store.shape.band_bits;
    let inputs: Vec<_> = panels
        .iter()
        .map(|panel| (panel.input, panel.work))
        .collect();
    let bands: Vec<_> = bands(&mut panels, store.shape.nodes, band_nodes)
        .into_iter()
        .map(Turnstile::new)
        .collect();
    // A band that is only part of a block belongs to a small graph, and is left to a sweep at the end.
    let finishes = is_last_stage && band_nodes >= BLOCK;

    workers.each_task(
        cells,
        || (),
        |cursor, cell, ()| {
            let number = store.band_of(cell.tiles.start);
            let first_node = store.shape.band(number).start;
            let ticket = bands[number].ticket(cell.turn);
            let mut band = ticket.wait();
            band.clear_if_stale();
            for index in cell.tiles.clone() {
                runtime.check_cancelled()?;
                let tile = cursor.tile(index)?;
                for (sources, (input, _)) in band.outputs.iter_mut().zip(&inputs) {
                    let targets = input[cell.block * BLOCK..]
                        .first_chunk()
                        .expect("columns hold whole blocks");
                    if !direct::apply(
                        isa,
                        &tile,
                        Density::of(store, index),
                        first_node,
                        Forward { sources, targets },
                    ) {
                        return Err(store.changed(index));
                    }
                }
            }
            if finishes && cell.is_last {
                band.is_finished = true;
                for (output, (input, work)) in band.outputs.iter_mut().zip(&inputs) {
                    for (block, sums) in (first_node / BLOCK..).zip(output.chunks_mut(BLOCK)) {
                        work.finish(cursor, block, sums, &input[block * BLOCK..])?;
                    }
                }
            }
            Ok(())
        },
    )?;

    let mut finished = Vec::new();
    for mut band in bands.into_iter().map(Turnstile::into_inner) {
        band.clear_if_stale();
        finished.push(band.is_finished);
    }
    for panel in panels {
        for (block, progress) in panel.progress.iter_mut().enumerate() {
            *progress = if finished[block * BLOCK / band_nodes] {
                Progress::Finished
            } else {
                Progress::Summing
            };
        }
    }
    Ok(())
}

fn bands<'a, const W: usize>(
    panels: &'a mut [Whole<W>],
    nodes: usize,
    band_nodes: usize,
) -> Vec<Band<'a, W>> {
    let mut bands: Vec<Band<W>> = (0..nodes.div_ceil(band_nodes))
        .map(|_| Band::default())
        .collect();
    for panel in panels {
        // In a step's first stage each band is cleared by its first cell. Later, few blocks are stale.
        let is_first_stage = panel
            .progress
            .iter()
            .all(|&progress| progress == Progress::Stale);
        for (block, &progress) in panel.output.chunks_mut(BLOCK).zip(&*panel.progress) {
            if progress == Progress::Stale && !is_first_stage {
                block.fill([0.0; W]);
            }
        }
        for (band, output) in bands
            .iter_mut()
            .zip(panel.output[..nodes].chunks_mut(band_nodes))
        {
            band.outputs.push(output);
            band.is_stale = is_first_stage;
        }
    }
    bands
}
