//! A field as a weight: a number, a sign in words, a NetworkX dictionary, or a key of the user's map.

use std::collections::HashMap;

use super::attributes::attributes;
use super::names::{SIGN_NAMES, WEIGHT_NAMES};
use crate::error::{Error, Message, Result, Setting, Value, message, shown};
use crate::limits::WEIGHTS;

const POSITIVE: [&str; 5] = ["+", "pos", "positive", "friend", "trust"];
const NEGATIVE: [&str; 7] = ["-", "−", "neg", "negative", "foe", "enemy", "distrust"];
const MISSING: [&str; 9] = ["", "na", "n/a", "#n/a", "<na>", "null", "none", "\\n", "?"];

/// How a number was written, where that matters.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Written {
    Plainly,
    DecimalComma,
    /// Like `1,000`, where the comma could also group thousands.
    DoubtfulComma,
}

fn number(field: &[u8]) -> Option<(f64, Written)> {
    if let Ok(value) = fast_float2::parse(field) {
        return Some((value, Written::Plainly));
    }
    let text = str::from_utf8(field).ok()?.trim().replace('−', "-");
    let written = match text.trim_start_matches(['-', '+']).split_once(',') {
        None => Written::Plainly,
        Some((whole, part))
            if (1..=3).contains(&whole.len()) && !whole.starts_with('0') && part.len() == 3 =>
        {
            Written::DoubtfulComma
        }
        Some(_) => Written::DecimalComma,
    };
    Some((fast_float2::parse(text.replace(',', ".")).ok()?, written))
}

pub(crate) fn is_number(field: &[u8]) -> bool {
    number(field).is_some()
}

/// Whether a field is some tool's way of writing that there is no value.
pub(crate) fn is_missing(field: &[u8]) -> bool {
    field.len() <= 4
        && (field.eq_ignore_ascii_case(b"nan")
            || MISSING
                .iter()
                .any(|word| field.eq_ignore_ascii_case(word.as_bytes())))
}

fn folded(field: &[u8]) -> String {
    String::from_utf8_lossy(field).trim().to_lowercase()
}

fn sign_word(word: &str) -> Option<f64> {
    POSITIVE
        .contains(&word)
        .then_some(1.0)
        .or(NEGATIVE.contains(&word).then_some(-1.0))
}

/// +1, −1 or 0, however it is written.
pub(crate) fn parse_sign(field: &[u8]) -> Option<i8> {
    let value = number(field)
        .map(|(value, _)| value)
        .or_else(|| sign_word(&folded(field)))?;
    [1, -1, 0]
        .into_iter()
        .find(|&sign| f64::from(sign) == value)
}

#[derive(Clone, Debug, Default)]
pub(crate) struct WeightReader {
    words: HashMap<String, f64>,
    numbers: HashMap<u64, f64>,
}

impl WeightReader {
    pub fn new(map: &[(String, f64)]) -> Result<Self> {
        let mut reader = Self::default();
        for (key, weight) in map {
            check(*weight).map_err(|cause| {
                Error::argument(message!("{} {}: {}", Setting::WeightMap, shown(key), cause))
            })?;
            let earlier = match number(key.as_bytes()).filter(|(value, _)| value.is_finite()) {
                Some((value, _)) => reader.numbers.insert((value + 0.0).to_bits(), *weight),
                None => reader.words.insert(folded(key.as_bytes()), *weight),
            };
            if earlier.is_some_and(|earlier| earlier != *weight) {
                return Err(Error::argument(message!(
                    "{} gives {} two weights",
                    Setting::WeightMap,
                    shown(key)
                )));
            }
        }
        Ok(reader)
    }

    pub fn maps(&self) -> bool {
        !(self.words.is_empty() && self.numbers.is_empty())
    }

    /// Whether a field is meant as a weight, good or bad, rather than as a name.
    pub fn resembles(&self, field: &[u8]) -> bool {
        let word = || folded(field);
        is_number(field)
            || field.starts_with(b"{")
            || sign_word(&word()).is_some()
            || MISSING.contains(&&*word())
            || self.words.contains_key(&word())
    }

    /// The weight of a value from a binary format.
    #[inline]
    pub fn of_number(&self, value: f64) -> Result<f64, Message> {
        if !self.maps() {
            return check(value);
        }
        let weight = self.numbers.get(&(value + 0.0).to_bits());
        weight.copied().ok_or_else(|| {
            message!(
                "the weight {value} is not in {}; add it there",
                Setting::WeightMap
            )
        })
    }

    pub fn read(&self, field: &[u8]) -> Result<(f64, Written), Message> {
        if self.maps()
            && let Some(&weight) = self.words.get(&folded(field))
        {
            return Ok((weight, Written::Plainly));
        }
        if let Some((value, written)) = number(field) {
            let mut digits = field.iter().take_while(|byte| !b"eE".contains(byte));
            if value == 0.0 && digits.any(|digit| (b'1'..=b'9').contains(digit)) {
                return Err(message!(
                    "the weight {} is too small to hold; rescale the weights",
                    shown(field)
                ));
            }
            return Ok((self.of_number(value)?, written));
        }
        if field.starts_with(b"{") {
            return self.read_attributes(field);
        }
        match &*folded(field) {
            word if MISSING.contains(&word) => Err(message!(
                "the weight is missing ({}); fill it in",
                shown(field)
            )),
            word => sign_word(word)
                .filter(|_| !self.maps())
                .map(|sign| (sign, Written::Plainly))
                .ok_or_else(|| {
                    message!(
                        "the weight {} is not a number; say what it \
                 stands for with {},…, or choose other {}",
                        shown(field),
                        Setting::WeightMap.to(Value::weights([("WORD", -1)])),
                        Setting::Columns
                    )
                }),
        }
    }

    fn read_attributes(&self, field: &[u8]) -> Result<(f64, Written), Message> {
        let pairs = attributes(field)
            .ok_or_else(|| message!("{} is not a whole dictionary; complete it", shown(field)))?;
        let value = |name: &str| {
            pairs
                .iter()
                .find(|(key, _)| key == name)
                .map(|(_, value)| value.as_bytes())
        };
        let read = |text: &[u8]| {
            if text.starts_with(b"{") {
                Err("the weight is a dictionary; make it a number".into())
            } else {
                self.read(text)
            }
        };
        if let (Some(weight), Some(sign)) = (
            value("weight"),
            SIGN_NAMES.iter().find_map(|name| value(name)),
        ) {
            let sign = parse_sign(sign).ok_or_else(|| {
                message!(
                    "{} has a weight, and a sign that is not 1 or -1; keep one",
                    shown(field)
                )
            })?;
            if sign == 0 {
                return Ok((0.0, Written::Plainly));
            }
            // Either the weight has the sign already, or it is the sign's magnitude.
            return read(weight).map(|(weight, written)| (weight.abs() * f64::from(sign), written));
        }
        match WEIGHT_NAMES.iter().find_map(|name| value(name)) {
            Some(weight) => read(weight),
            None if pairs.is_empty() => Ok((1.0, Written::Plainly)),
            None => Err(message!(
                "{} has no `weight` or `sign`; rename its key, or use {} for weights of 1",
                shown(field),
                Setting::Columns.to(Value::list([1, 2]))
            )),
        }
    }
}

#[inline]
pub(crate) fn check(weight: f64) -> Result<f64, Message> {
    match weight {
        _ if WEIGHTS.contains(&weight.abs()) || weight == 0.0 => Ok(weight + 0.0),
        _ if weight.is_finite() => Err(message!(
            "the weight {weight:e} is outside 1e-200 to 1e200 in size; rescale the weights"
        )),
        _ => Err(message!(
            "the weight is {weight}, not a finite number; correct it"
        )),
    }
}
