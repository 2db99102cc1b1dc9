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
    /// `Σ a`.
    signed: Scaled,
    /// `Σ max(a, 0)`.
    positive: Scaled,
    /// `Σ |a|`.
    absolute: Scaled,
    /// `Σ (1 + a) / 2` over the members above the threshold.
    correct: f64,
}

impl Sums {
    pub fn of(opinions: Lane, groups: &Groups, threshold: f64) -> Result<Self> {
        // `(1 + a) / 2` exceeds the threshold if `a` exceeds this. They are compared in the lane's
        // own scale, where the tiniest opinion is still above 0.
        let least_correct = shifted(opinion_at(threshold), -opinions.exponent);
        let mut signs = groups.reader();
        let mut signed = 0.0;
        let mut positive = 0.0;
        let mut absolute = 0.0;
        let mut correct_sum = 0.0;
        let mut correct_members = 0u64;
        opinions.for_stretches(|nodes, opinions| {
            // Signs come in no order, so a branch here would often be mispredicted.
            for (opinion, &sign) in opinions.iter().zip(signs.read(nodes)?) {
                let a = f64::from(sign) * opinion;
                let is_correct = (a > least_correct) & (sign != 0);
                signed += a;
                positive += if a > 0.0 { a } else { 0.0 };
                absolute += a.abs();
                correct_sum += a * f64::from(is_correct);
                correct_members += u64::from(is_correct);
            }
            Ok(())
        })?;

        let scaled = |sum| Scaled::new(sum, opinions.exponent);
        Ok(Self {
            signed: scaled(signed),
            positive: scaled(positive),
            absolute: scaled(absolute),
            correct: (correct_members as f64 + scaled(correct_sum).to_f64()) / 2.0,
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

impl Metrics {
    /// The mean of some runs with the same t. A percentage is `None` if it is in any run.
    pub(super) fn mean(runs: impl ExactSizeIterator<Item = Self> + Clone) -> Self {
        let count = runs.len() as f64;
        let mean = |metric: fn(&Self) -> Option<Scaled>| {
            let mut sum = Scaled::default();
            for run in runs.clone() {
                sum = sum.plus(metric(&run)?);
            }
            Some(sum.times(1.0 / count))
        };
        let correct: f64 = runs.clone().map(|run| run.expected_correct).sum();
        Self {
            t: runs.clone().next().map_or(0, |first| first.t),
            effectiveness: mean(|run| Some(run.effectiveness)).unwrap_or_default(),
            expected_correct: correct / count,
            influence_percent: mean(|run| run.influence_percent),
            aligned_percent: mean(|run| run.aligned_percent),
        }
    }
}

/// The opinion whose probability is exactly `threshold`: `2 · threshold − 1`.
///
/// It is worked out from the threshold's decimal digits, and rounded once. In floats `2 · 0.6 − 1`
/// falls below 0.2, and an opinion of 0.2 would count as more likely than 0.6.
fn opinion_at(threshold: f64) -> f64 {
    // A float displays the shortest digits that give it back, which are those that the user typed.
    let from_digits = || {
        let text = threshold.to_string();
        let digits = text.strip_prefix("0.")?;
        let one = 10i128.checked_pow(digits.len() as u32)?;
        let numerator = digits.parse::<i128>().ok()?.checked_mul(2)? - one;
        format!("{numerator}e-{}", digits.len()).parse().ok()
    };
    // That fails only for 0 and for a threshold too small to change the 1.
    from_digits().unwrap_or(2.0 * threshold - 1.0)
}

pub(super) fn check_threshold(threshold: f64) -> Result<()> {
    if !(0.0..1.0).contains(&threshold) {
        return Err(Error::argument(message!(
            "{} must be at least 0 and below 1",
            Setting::Threshold
        )));
    }
    Ok(())
}
