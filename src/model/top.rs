//! The k largest of a stream, in one pass and in memory that follows k.

/// Of equal keys the earlier node wins.
pub(super) struct Top {
    k: usize,
    kept: Vec<(f64, u32)>,
    /// A key must exceed this to have a chance.
    floor: f64,
}

fn order(a: &(f64, u32), b: &(f64, u32)) -> std::cmp::Ordering {
    b.0.total_cmp(&a.0).then(a.1.cmp(&b.1))
}

impl Top {
    /// The memory for each of the k, with the seed that is made of it.
    pub const BYTES: u64 = 48;

    /// Keeps only keys above `floor`.
    pub fn new(k: u64, nodes: u64, floor: f64) -> Self {
        let k = k.min(nodes) as usize;
        Self { k, kept: Vec::with_capacity(k + k / 2 + 1024), floor: if k == 0 { f64::INFINITY } else { floor } }
    }

    /// Nodes must come in rising order.
    #[inline]
    pub fn offer(&mut self, node: usize, key: f64, allowed: impl FnOnce(usize) -> bool) {
        if key > self.floor && allowed(node) {
            self.kept.push((key + 0.0, node as u32));
            if self.kept.len() == self.kept.capacity() {
                self.prune();
            }
        }
    }

    fn prune(&mut self) {
        if self.kept.len() > self.k {
            self.floor = self.kept.select_nth_unstable_by(self.k - 1, order).1.0;
            self.kept.truncate(self.k);
        }
    }

    /// The nodes, the best first.
    pub fn finish(mut self) -> impl ExactSizeIterator<Item = u32> {
        self.prune();
        self.kept.sort_unstable_by(order);
        self.kept.into_iter().map(|(_, node)| node)
    }
}
