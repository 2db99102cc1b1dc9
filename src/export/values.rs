//! A value for every node, as a NumPy array.

use std::io::Write;
use std::path::Path;

use crate::error::{At, Result};
use crate::model::Values;

/// Appends the values to a `.npy` array as row `row` of `rows`, starting it at row 0. An array
/// of one row has one dimension. Errors call the output `name`.
pub(crate) fn write_npy(
    values: Values,
    mut out: impl Write,
    name: &Path,
    row: usize,
    rows: usize,
) -> Result<()> {
    let mut floats = values.floats()?;
    if row == 0 {
        let shape = [rows as u64, floats.len() as u64];
        out.write_all(&crate::input::npy::header(
            "<f8",
            &shape[usize::from(rows == 1)..],
        ))
        .at(name, "write")?;
    }
    floats
        .try_for_each(|value| out.write_all(&value.to_le_bytes()))
        .at(name, "write")
}
