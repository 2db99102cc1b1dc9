//! Lists of budgets or horizons, such as `1,5,20..25`.

use std::str::FromStr;

use crate::error::{Error, Result, shown};
use crate::limits;

pub(super) fn parse_list<T: FromStr<Err = Error>>(
    text: &str,
    number: impl Fn(u64) -> Result<T>,
) -> Result<Vec<T>> {
    let mut items = Vec::new();
    for item in text.split(',') {
        if matches!(item.as_bytes(), [b'0', b'0'..=b'9', ..]) {
            return Err(Error::argument(format!(
                "{} has a number with a leading 0; commas separate a list, so write 5000 and not 5,000",
                shown(text)
            )));
        }
        let Some((first, last)) = item.split_once("..") else {
            items.push(item.parse()?);
            continue;
        };
        match (
            first.trim().parse::<u64>(),
            last.trim().trim_start_matches('=').parse::<u64>(),
        ) {
            (Ok(first), Ok(last))
                if first <= last
                    && last - first < limits::SWEEP.saturating_sub(items.len()) as u64 =>
            {
                (first..=last).try_for_each(|value| number(value).map(|item| items.push(item)))?;
            }
            _ => {
                return Err(Error::argument(format!(
                    "{} is not a rising range of at most {} whole numbers, the limit",
                    shown(item),
                    limits::SWEEP
                )));
            }
        }
    }
    Ok(items)
}
