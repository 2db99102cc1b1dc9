//! The kernels' view of the bins.

/// Consecutive slots of the bins. Each holds an edge's products, and the index at which they are added.
#[derive(Default)]
pub(in crate::engine) struct Slots<'a, const W: usize> {
    pub products: &'a mut [[f64; W]],
    pub indices: &'a mut [u16],
}

impl<const W: usize> Slots<'_, W> {
    /// Splits off the first `count` slots, if there are as many.
    pub fn take(&mut self, count: usize) -> Option<Self> {
        Some(Self {
            products: self.products.split_off_mut(..count)?,
            indices: self.indices.split_off_mut(..count)?,
        })
    }
}
