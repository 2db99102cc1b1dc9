//! The weights of the presets.

/// The Tagged network's weights, and the percentage of its edges that has each.
pub(super) const TAGGED_NEGATIVE: [(&str, f64); 4] = [
    ("-1", 0.67),
    ("-0.9", 1.09),
    ("-0.5", 16.24),
    ("-0.1", 23.53),
];
pub(super) const TAGGED_POSITIVE: [(&str, f64); 3] = [("0.3", 17.58), ("0.8", 40.87), ("1", 0.02)];

/// Weights of one sign: the text of each, its length, and the running sum of their shares.
pub(super) struct WeightTable([([u8; 4], usize, f64); 4]);

impl WeightTable {
    pub(super) fn new(shares: &[(&str, f64)]) -> Self {
        let sum = |count: usize| shares[..count].iter().map(|share| share.1).sum::<f64>();
        Self(std::array::from_fn(|at| {
            let (at, mut text) = (at.min(shares.len() - 1), [0; 4]);
            text[..shares[at].0.len()].copy_from_slice(shares[at].0.as_bytes());
            (text, shares[at].0.len(), sum(at + 1) / sum(shares.len()))
        }))
    }

    #[inline]
    pub(super) fn write(&self, chance: f64, out: &mut Vec<u8>) {
        let (text, len, _) = self.0[self.0.iter().filter(|weight| weight.2 <= chance).count()];
        out.extend_from_slice(&text);
        out.truncate(out.len() - 4 + len);
    }
}
