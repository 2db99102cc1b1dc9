//! A share of the nodes or of a group.

use std::fmt;
use std::str::FromStr;

use crate::error::{Error, Result, shown};

/// A percentage above 0 and up to 100, held exactly: 29% of 100 is 29.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Percent {
    billionths: u64,
}

impl Percent {
    /// 100%.
    pub const ALL: Self = Self {
        billionths: 100_000_000_000,
    };

    /// This share of `whole`, rounded down, and at least 1 if `whole` is.
    pub fn of(self, whole: u64) -> u64 {
        ((u128::from(whole) * u128::from(self.billionths) / u128::from(Self::ALL.billionths))
            as u64)
            .max(whole.min(1))
    }

    /// The number before the percent sign.
    pub fn to_f64(self) -> f64 {
        self.billionths as f64 / 1e9
    }
}

impl FromStr for Percent {
    type Err = Error;
    fn from_str(text: &str) -> Result<Self> {
        let number = text
            .trim()
            .strip_suffix('%')
            .and_then(|number| number.trim().replace(',', ".").parse::<f64>().ok());
        let billionths = number
            .filter(|number| (1e-9..=100.0).contains(number))
            .map(|number| (number * 1e9).round() as u64);
        let wrong = || {
            Error::argument(format!(
                "{} is not a percentage above 0% and up to 100%, such as 2.5%",
                shown(text)
            ))
        };
        billionths
            .map(|billionths| Self { billionths })
            .ok_or_else(wrong)
    }
}

impl fmt::Display for Percent {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}%", self.to_f64())
    }
}
