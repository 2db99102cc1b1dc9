//! A share of the nodes or of a group.

use std::fmt;
use std::str::FromStr;

use crate::error::{Error, Result, shown};

/// The parts into which one percent is divided.
const BILLION: f64 = 1e9;

/// The least percentage that can be held: one part.
const LEAST: f64 = 1e-9;

/// A percentage above 0 and up to 100, held exactly: 29% of 100 is 29.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Percent {
    /// In billionths of one percent.
    billionths: u64,
}

impl Percent {
    /// 100%.
    pub const ALL: Self = Self {
        billionths: 100_000_000_000,
    };

    /// This share of `whole`, rounded down, and at least 1 if `whole` is.
    pub fn of(self, whole: u64) -> u64 {
        let product = u128::from(whole) * u128::from(self.billionths);
        let share = (product / u128::from(Self::ALL.billionths)) as u64;
        share.max(whole.min(1))
    }

    /// The number before the percent sign.
    pub fn to_f64(self) -> f64 {
        self.billionths as f64 / BILLION
    }
}

impl FromStr for Percent {
    type Err = Error;
    fn from_str(text: &str) -> Result<Self> {
        let number = text
            .trim()
            .strip_suffix('%')
            .and_then(|number| number.trim().replace(',', ".").parse::<f64>().ok());
        match number {
            Some(number) if (LEAST..=100.0).contains(&number) => Ok(Self {
                billionths: (number * BILLION).round() as u64,
            }),
            _ => Err(Error::argument(format!(
                "{} is not a percentage above 0% and up to 100%, such as 2.5%",
                shown(text)
            ))),
        }
    }
}

impl fmt::Display for Percent {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}%", self.to_f64())
    }
}
