//! How many seeds to choose: k.

use std::fmt;
use std::str::FromStr;

use super::list::parse_list;
use super::percent::Percent;
use crate::error::{Error, Result, shown};

/// The number of seeds, k. Parses from `50` or `1%`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Budget {
    /// So many.
    Nodes(u64),
    /// This share of all nodes.
    Share(Percent),
}

impl Budget {
    /// The number of seeds in a graph of so many nodes.
    pub fn resolve(self, nodes: u64) -> u64 {
        match self {
            Self::Nodes(count) => count,
            Self::Share(percent) => percent.of(nodes),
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
        }
    }
}
