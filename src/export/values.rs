//! A value for every node, as a NumPy array.

use std::io::Write;
use std::path::Path;

use crate::error::{At, Result};
use crate::input::npy;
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
    let floats = values.floats()?;
    if row == 0 {
        let columns = floats.len() as u64;
        let header = match rows {
            1 => npy::header("<f8", &[columns]),
            _ => npy::header("<f8", &[rows as u64, columns]),
        };
        out.write_all(&header).at(name, "write")?;
    }
    for value in floats {
        out.write_all(&value.to_le_bytes()).at(name, "write")?;
    }
    Ok(())
}
