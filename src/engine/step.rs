//! One step: rescale, run each stage's pass, and finish what the passes have left.

use super::bins::Bins;
use super::node_work::Product;
use super::options::Direction;
use super::panel::{Panel, Whole};
use super::pass::binned_backward::{self, Shares};
use super::pass::{binned_forward, direct_backward, direct_forward};
use super::scale::Scale;
use super::schedule::{Patch, Stage};
use super::state::Engine;
use super::workers::{Shared, Workers};
use crate::error::Result;

impl Engine<'_> {
    /// Multiplies each panel's `now` into its `next`.
    pub(super) fn run_stages<const W: usize>(&mut self, product: Product) -> Result<()> {
        let store = &self.graph.store;
        let shared = Shared {
            store,
            runtime: self.runtime,
            whole: self.whole.as_ref(),
            isa: self.isa,
            workers: self.plan.workers,
        };
        let mut workers = Workers::new(shared, &mut self.buffers);
        let mut panels = Vec::new();
        for (columns, scales) in self
            .panels
            .iter_mut()
            .zip(self.scales.as_chunks_mut::<W>().0)
        {
            let mut factors = [1.0; W];
            for (factor, scale) in factors.iter_mut().zip(scales.iter_mut()) {
                *factor = scale.rescale(store)?;
            }
            panels.push(Panel::new(
                columns,
                shared,
                product,
                factors,
                scales.iter().any(Scale::has_tiny),
            ));
        }

        let stages = self.schedules[product.direction as usize]
            .as_deref()
            .unwrap_or_default();
        for (number, stage) in stages.iter().enumerate() {
            let is_last = number + 1 == stages.len();
            match (stage, product.direction) {
                (Stage::Direct(shares), Direction::Backward) => {
                    let panels = whole(&mut workers, &mut panels)?;
                    direct_backward::run(&mut workers, panels, shares, &self.sums)
                }
                (Stage::Direct(cells), Direction::Forward) => {
                    let panels = whole(&mut workers, &mut panels)?;
                    direct_forward::run(&mut workers, panels, cells, is_last)
                }
                (Stage::Binned(patches), Direction::Backward) => {
                    let shares = Shares {
                        all: &self.loads.shares,
                        shared_blocks: &self.loads.shared_blocks,
                    };
                    backward(
                        &mut workers,
                        &mut panels,
                        patches,
                        &shares,
                        &mut self.bins,
                        self.plan.batch_bytes,
                    )
                }
                (Stage::Binned(patches), Direction::Forward) => {
                    forward(&mut workers, &mut panels, patches, is_last, &mut self.bins)
                }
            }?;
        }

        for (panel, scales) in panels.into_iter().zip(self.scales.chunks_mut(W)) {
            for (scale, findings) in scales
                .iter_mut()
                .zip(panel.finish(&mut workers, self.blocks.clone())?)
            {
                scale.record(findings);
            }
        }
        Ok(())
    }
}

fn whole<'a, const W: usize>(
    workers: &mut Workers,
    panels: &'a mut [Panel<W>],
) -> Result<Vec<Whole<'a, W>>> {
    panels
        .iter_mut()
        .map(|panel| panel.whole(workers))
        .collect()
}

/// The panels take turns at the bins within each patch, so that it is read from the disk only once.
fn backward<const W: usize>(
    workers: &mut Workers,
    panels: &mut [Panel<W>],
    patches: &[Patch],
    shares: &Shares,
    bins: &mut Bins,
    batch_bytes: u64,
) -> Result<()> {
    let panels: Vec<_> = panels.iter_mut().map(Panel::blocks).collect();
    workers.each_patch(patches, |workers, _, patch| {
        panels.iter().try_for_each(|panel| {
            binned_backward::run(workers, panel, patch, shares, bins, batch_bytes)
        })
    })
}

fn forward<const W: usize>(
    workers: &mut Workers,
    panels: &mut [Panel<W>],
    patches: &[Patch],
    is_last_stage: bool,
    bins: &mut Bins,
) -> Result<()> {
    let mut last_patch = vec![0; workers.shared.store.shape.blocks()];
    for (number, patch) in patches.iter().enumerate() {
        last_patch[patch.source_blocks.clone()].fill(number);
    }
    let panels: Vec<_> = panels.iter_mut().map(Panel::blocks).collect();
    workers.each_patch(patches, |workers, number, patch| {
        let is_last = |block: usize| is_last_stage && last_patch[block] == number;
        panels
            .iter()
            .try_for_each(|panel| binned_forward::run(workers, panel, patch, is_last, bins))
    })
}
