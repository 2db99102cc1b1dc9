//! Reads the number in a field, as people and spreadsheets write it.

use crate::error::{Message, shown};
use crate::input::{Notation, is_missing, parse_flag, parse_number, parse_sign};
use crate::model::Quantity;

/// Reads the fields of one column.
pub(super) struct FieldReader {
    quantity: Quantity,
    /// Whether any number has a comma that can only be a decimal one.
    has_decimal_comma: bool,
    /// The first that is written like `1,000`.
    first_doubtful: Option<String>,
}

impl FieldReader {
    pub fn new(quantity: Quantity) -> Self {
        Self {
            quantity,
            has_decimal_comma: false,
            first_doubtful: None,
        }
    }

    /// It is `None` if the field says that there is no number.
    #[inline]
    pub fn read(&mut self, field: &[u8]) -> Result<Option<f64>, Message> {
        let quantity = self.quantity;
        let refuse =
            |fault: &str| Message::from(format!("the {quantity} {} {fault}", shown(field)));
        match self.number(field) {
            Some(number) if !number.is_nan() => quantity.admit(number).map(Some).map_err(refuse),
            _ if is_missing(field.trim_ascii()) => Ok(None),
            _ => Err(refuse(
                "is not a number; write it in digits, without a unit or thousands' marks",
            )),
        }
    }

    #[inline]
    fn number(&mut self, field: &[u8]) -> Option<f64> {
        if let Some(number) = parse_number(field) {
            match number.notation {
                Notation::Plain => {}
                Notation::DecimalComma => self.has_decimal_comma = true,
                Notation::DoubtfulComma => {
                    self.first_doubtful.get_or_insert_with(|| shown(field));
                }
            }
            return Some(number.value);
        }
        // A price of `yes`, `-` or `5%` is no price.
        if self.quantity == Quantity::Cost {
            return None;
        }
        if let Some(percent) = field.trim_ascii().strip_suffix(b"%") {
            return Some(parse_number(percent)?.value / 100.0);
        }
        match self.quantity {
            // In a survey, `no` may be the opposite opinion as well as none.
            Quantity::Opinion => parse_sign(field).map(f64::from),
            _ => parse_flag(field)
                .map(f64::from)
                .or_else(|| parse_sign(field).map(f64::from)),
        }
    }

    /// Whether a number like `1,000` has been read, and nothing has shown what its comma is.
    pub fn doubtful_comma(&self) -> Option<&str> {
        // A thousand would be beyond the range of the other quantities.
        let may_be_large = matches!(self.quantity, Quantity::Value | Quantity::Cost);
        let is_open = may_be_large && !self.has_decimal_comma;
        self.first_doubtful.as_deref().filter(|_| is_open)
    }
}
