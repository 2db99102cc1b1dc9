//! Costs as whole numbers, so that their sums are exact: 0.1 and 0.2 must fit a budget of 0.3.

/// The unit is the last of so many digits of the budget. A float tells that many apart.
const DIGITS: i32 = 15;

/// The unit is at least 10 to the minus this, which is far below any cost other than 0.
const MOST_DECIMALS: i32 = 200;

/// Reading and scaling a whole number of units can leave it below itself, by less than this factor.
/// Anything further below has digits beyond the unit, which are cut off.
const SCALING_ERROR: f64 = 1.0 + 2.0 * f64::EPSILON;

/// A budget, and the unit in which it and the costs are counted.
#[derive(Clone, Copy)]
pub(in crate::model) struct Purse {
    amount: f64,
    decimals: i32,
    units_in_one: f64,
}

impl Purse {
    pub fn new(amount: f64) -> Self {
        // Through text, since powers and logarithms round differently from system to system.
        let text = format!("{amount:e}");
        let exponent = text
            .split_once('e')
            .and_then(|(_, exponent)| exponent.parse().ok());
        let decimals = (DIGITS - 1 - exponent.unwrap_or(0)).min(MOST_DECIMALS);
        Self {
            amount,
            decimals,
            units_in_one: times_power_of_ten(1, decimals),
        }
    }

    /// The units in the whole budget.
    pub fn capacity(self) -> u64 {
        self.units(self.amount).unwrap_or(0)
    }

    /// The units of a cost, unless it is NaN or above the whole budget.
    #[inline]
    pub fn units(self, cost: f64) -> Option<u64> {
        let units = (cost * self.units_in_one * SCALING_ERROR) as i64;
        (cost <= self.amount).then_some(units as u64)
    }

    /// The cost of so many units.
    pub fn cost(self, units: u64) -> f64 {
        times_power_of_ten(units, -self.decimals)
    }
}

/// Rounded only once.
fn times_power_of_ten(number: u64, exponent: i32) -> f64 {
    let text = format!("{number}e{exponent}");
    text.parse().expect("digits and an exponent are a float")
}
