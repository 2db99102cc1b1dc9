//! The two vectors of a direct pass.

use crate::format::BLOCK;

/// The two ends of a product: which side is read and which is added to.
pub(in crate::engine) trait Ends<const W: usize> {
    /// Applies one edge; `false` if its source is out of range.
    fn edge(&mut self, source: usize, target: u16, weight: f64) -> bool;
    fn source_address(&self, source: usize) -> *const [f64; W];
    fn target_address(&self, target: u16) -> *const [f64; W];
    /// Applies edges that all have one source.
    fn row(&mut self, source: usize, edges: impl Iterator<Item = (u16, f64)>) -> bool;
}

pub(in crate::engine) struct Backward<'a, const W: usize> {
    pub sources: &'a [[f64; W]],
    pub targets: &'a mut [[f64; W]; BLOCK],
}

pub(in crate::engine) struct Forward<'a, const W: usize> {
    /// One band of the output.
    pub sources: &'a mut [[f64; W]],
    pub targets: &'a [[f64; W]; BLOCK],
}

#[inline(always)]
fn add<const W: usize>(sum: &mut [f64; W], weight: f64, value: [f64; W]) {
    let old = *sum;
    *sum = std::array::from_fn(|lane| old[lane] + weight * value[lane]);
}

impl<const W: usize> Ends<W> for Backward<'_, W> {
    #[inline(always)]
    fn edge(&mut self, source: usize, target: u16, weight: f64) -> bool {
        let Some(&value) = self.sources.get(source) else {
            return false;
        };
        add(&mut self.targets[usize::from(target)], weight, value);
        true
    }
    #[inline(always)]
    fn source_address(&self, source: usize) -> *const [f64; W] {
        self.sources.as_ptr().wrapping_add(source)
    }
    #[inline(always)]
    fn target_address(&self, target: u16) -> *const [f64; W] {
        &self.targets[usize::from(target)]
    }
    #[inline(always)]
    fn row(&mut self, source: usize, edges: impl Iterator<Item = (u16, f64)>) -> bool {
        let Some(&value) = self.sources.get(source) else {
            return false;
        };
        for (target, weight) in edges {
            add(&mut self.targets[usize::from(target)], weight, value);
        }
        true
    }
}

impl<const W: usize> Ends<W> for Forward<'_, W> {
    #[inline(always)]
    fn edge(&mut self, source: usize, target: u16, weight: f64) -> bool {
        let Some(sum) = self.sources.get_mut(source) else {
            return false;
        };
        add(sum, weight, self.targets[usize::from(target)]);
        true
    }
    #[inline(always)]
    fn source_address(&self, source: usize) -> *const [f64; W] {
        self.sources.as_ptr().wrapping_add(source)
    }
    #[inline(always)]
    fn target_address(&self, target: u16) -> *const [f64; W] {
        &self.targets[usize::from(target)]
    }
    #[inline(always)]
    fn row(&mut self, source: usize, edges: impl Iterator<Item = (u16, f64)>) -> bool {
        let Some(slot) = self.sources.get_mut(source) else {
            return false;
        };
        let mut sum = *slot;
        for (target, weight) in edges {
            add(&mut sum, weight, self.targets[usize::from(target)]);
        }
        *slot = sum;
        true
    }
}
