//! How well a vector of opinions fits the groups.

use super::groups::Groups;
use crate::engine::Lane;
use crate::error::{Error, Result, Setting, message};
use crate::scaled::{Scaled, shifted};

/// How well the opinions after `t` steps fit the groups. With `a = ρ · C_t` node by node, and `b`
/// the same when every member is a seed of its own group's opinion:
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Metrics {
    /// The steps taken.
    pub t: u64,
    /// `Σ a`.
    pub effectiveness: Scaled,
    /// `Σ (1 + a) / 2` over the members for whom that probability exceeds the threshold.
    pub expected_correct: f64,
    /// `100 · Σ a / Σ b`, if `Σ b` is positive.
    pub influence_percent: Option<Scaled>,
    /// `100 · Σ max(a, 0) / Σ |b|`, if `Σ |b|` is positive.
    pub aligned_percent: Option<Scaled>,
}

/// The sums over one lane from which the metrics follow.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Sums {
    signed: Scaled,
    positive: Scaled,
    absolute: Scaled,
    correct: f64,
}

impl Sums {
    pub fn of(opinions: Lane, groups: &Groups, threshold: f64) -> Result<Self> {
        // Compared in the lane's own scale, where the tiniest opinion is still above 0.
        let bar = shifted(2.0 * threshold - 1.0, -opinions.exponent);
        let mut signs = groups.reader();
        let [mut signed, mut positive, mut absolute, mut above] = [0.0; 4];
        let mut count = 0u64;
        opinions.for_stretches(|nodes, opinions| {
            for (opinion, &sign) in opinions.iter().zip(signs.read(nodes)?) {
                let a = f64::from(sign) * opinion;
                let counts = (a > bar) & (sign != 0);
                signed += a;
                positive += if a > 0.0 { a } else { 0.0 };
                absolute += a.abs();
                above += a * f64::from(counts);
                count += u64::from(counts);
            }
            Ok(())
        })?;
        let scaled = |sum| Scaled::new(sum, opinions.exponent);
        Ok(Self {
            signed: scaled(signed),
            positive: scaled(positive),
            absolute: scaled(absolute),
            correct: (count as f64 + scaled(above).to_f64()) / 2.0,
        })
    }

    /// `everyone` are the sums with every member a seed.
    pub fn metrics(self, everyone: Self, t: u64) -> Metrics {
        Metrics {
            t,
            effectiveness: self.signed,
            expected_correct: self.correct,
            influence_percent: self.signed.percent_of(everyone.signed),
            aligned_percent: self.positive.percent_of(everyone.absolute),
        }
    }
}

pub(super) fn check_threshold(threshold: f64) -> Result<()> {
    if (0.0..1.0).contains(&threshold) {
        Ok(())
    } else {
        Err(Error::argument(message!(
            "{} must be at least 0 and below 1",
            Setting::Threshold
        )))
    }
}
