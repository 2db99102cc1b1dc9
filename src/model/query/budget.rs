//! How many seeds to choose, k, or how much to spend on them.

use std::fmt;
use std::str::FromStr;

use super::list::parse_list;
use super::percent::Percent;
use crate::error::{Error, Result, Setting, message, shown};
use crate::limits::LARGEST_SIZE;

/// The number of seeds, k, which parses from `50` or `1%`; or what they may cost.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Budget {
    /// So many.
    Nodes(u64),
    /// This share of all nodes.
    Share(Percent),
    /// Any number whose costs add up to no more than this.
    Cost(Amount),
}

/// What there is to spend. [`Budget::spending`] makes one.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Amount(f64);

// An amount is never NaN.
impl Eq for Amount {}

impl Budget {
    /// A budget for a campaign [with costs](crate::Campaign::with_costs).
    pub fn spending(amount: f64) -> Result<Self> {
        if !(0.0..=LARGEST_SIZE).contains(&amount) {
            return Err(Error::argument(message!(
                "{} must be from 0 to 1e50",
                Setting::Budget
            )));
        }
        // Adding 0 turns −0 into 0.
        Ok(Self::Cost(Amount(amount + 0.0)))
    }

    /// What there is to spend, unless this is a number of seeds.
    pub fn amount(self) -> Option<f64> {
        match self {
            Self::Cost(Amount(amount)) => Some(amount),
            Self::Nodes(_) | Self::Share(_) => None,
        }
    }

    /// The most seeds in a graph of so many nodes.
    pub fn resolve(self, nodes: u64) -> u64 {
        match self {
            Self::Nodes(count) => count,
            Self::Share(percent) => percent.of(nodes),
            Self::Cost(_) => nodes,
        }
    }

    /// Reads a list such as `10,1%,20..25`.
    pub fn parse_list(text: &str) -> Result<Vec<Self>> {
        // A number from a range is parsed like any other, so that `0..3` is refused like `0`.
        parse_list(text, |count| count.to_string().parse())
    }
}

impl FromStr for Budget {
    type Err = Error;
    fn from_str(text: &str) -> Result<Self> {
        match text.trim().parse() {
            Ok(count @ 1..) => Ok(Self::Nodes(count)),
            _ if text.contains('%') => text.parse().map(Self::Share),
            _ => Err(Error::argument(format!(
                "{} is not a number of seeds; write a whole number from 1, or a share such as 1%",
                shown(text)
            ))),
        }
    }
}

impl fmt::Display for Budget {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Nodes(count) => count.fmt(f),
            Self::Share(percent) => percent.fmt(f),
            Self::Cost(Amount(amount)) => amount.fmt(f),
        }
    }
}
