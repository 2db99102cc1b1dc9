//! Merges the sorted runs of a bucket that is too large for memory.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::collections::binary_heap::PeekMut;

use super::job::Job;
use super::row::Row;
use crate::error::{Error, Result};
use crate::system::scratch::Stream;

/// Merges sorted runs. `windows` is shared out among them, and `merged` gathers the output.
pub(super) fn merge<R: Row>(
    runs: Vec<Stream>,
    windows: &mut [R],
    merged: &mut [R],
    job: &Job,
    mut take: impl FnMut(&[R]) -> Result<()>,
) -> Result<()> {
    let Some(window) = windows.len().checked_div(runs.len()) else {
        return Ok(());
    };
    if window == 0 {
        let budget = job.runtime.memory();
        return Err(Error::Memory {
            needed: budget * (1 + runs.len() / windows.len()) as u64,
            budget,
            purpose: "sorting".into(),
        });
    }
    let refill = |stream: &mut Stream, window: &mut [R]| {
        let len = window
            .len()
            .min(stream.remaining() as usize / size_of::<R>());
        job.scratch
            .take(stream, bytemuck::cast_slice_mut(&mut window[..len]))
            .map(|()| 0..len)
    };
    let (mut heap, mut inputs, mut filled) = (BinaryHeap::new(), Vec::new(), 0);
    for (mut stream, window) in runs.into_iter().zip(windows.chunks_mut(window)) {
        let unread = refill(&mut stream, window)?;
        heap.push(Reverse((window[0].rank(), inputs.len())));
        inputs.push((stream, window, unread));
    }
    while let Some(mut least) = heap.peek_mut() {
        let (stream, window, unread) = &mut inputs[least.0.1];
        merged[filled] = window[unread.start];
        (filled, unread.start) = (filled + 1, unread.start + 1);
        if unread.start == unread.end {
            *unread = refill(stream, window)?;
        }
        if unread.end == 0 {
            _ = PeekMut::pop(least)
        } else {
            least.0.0 = window[unread.start].rank()
        }
        if filled == merged.len().min(1 << 16) {
            take(&merged[..std::mem::take(&mut filled)])?;
        }
    }
    take(&merged[..filled])
}
