//! Expands a folder of Parquet parts, as Spark and Dask write them, into its files.

use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use crate::error::{At, Error, Result};

/// Appends the files that `path` stands for: itself, or all the parts in and below a folder.
pub(crate) fn expand_folder(path: &Path, files: &mut Vec<PathBuf>) -> Result<()> {
    if !path.is_dir() {
        files.push(path.into());
        return Ok(());
    }

    let files_before = files.len();
    for part in list_parts(path).at(path, "list")? {
        // A link to a folder could lead in a circle.
        if part.is_symlink() && part.is_dir() {
            continue;
        }
        if !part.is_dir() && !is_parquet(&part) {
            let why =
                "is not Parquet, and only a folder of Parquet parts is read whole; name the files";
            return Err(Error::input(&part, None, why));
        }
        expand_folder(&part, files)?;
    }

    if files.len() == files_before {
        let why = "is a folder without Parquet parts; name a file";
        return Err(Error::input(path, None, why));
    }
    Ok(())
}

/// A folder's entries, with shorter names first so that `part.2` comes before `part.10`.
fn list_parts(folder: &Path) -> io::Result<Vec<PathBuf>> {
    let mut parts = Vec::new();
    for entry in folder.read_dir()? {
        let entry = entry?;
        // Spark and Dask leave markers such as `_SUCCESS` and `.part-0.crc` beside the data.
        if !matches!(entry.file_name().as_encoded_bytes(), [b'.' | b'_', ..]) {
            parts.push(entry.path());
        }
    }
    parts.sort_by_cached_key(|part| (part.as_os_str().len(), part.clone()));
    Ok(parts)
}

fn is_parquet(path: &Path) -> bool {
    // Opening a named pipe would block.
    if !path.is_file() {
        return false;
    }
    let mut magic = [0; 4];
    let read = File::open(path).and_then(|mut file| file.read_exact(&mut magic));
    read.is_ok() && &magic == b"PAR1"
}
