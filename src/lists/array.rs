//! A NumPy array with one value for each node.

use std::io::Read;

use crate::error::{At, Error, Result};
use crate::input::{Opened, npy};

/// Opens the array, and refuses it unless it has that shape.
pub(super) fn open_array(opened: Opened, nodes: usize) -> Result<npy::Array<impl Read>> {
    let path = &opened.path;
    let array = npy::Array::open(opened.bytes).at(path, "read")?;
    let long_axes = array.shape.iter().filter(|&&len| len > 1).count();
    if array.len() != nodes as u64 || long_axes > 1 {
        let message = format!(
            "has the shape {:?}, but the graph has {nodes} nodes; save one value for each node, in \
             node order",
            array.shape
        );
        return Err(Error::input(path, None, message));
    }
    Ok(array)
}
