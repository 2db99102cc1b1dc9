//! A folder of Parquet parts.

use std::path::{Path, PathBuf};

use crate::error::{At, Error, Result};

/// The files that `path` stands for: itself, or a folder's parts in the order of their names.
pub(crate) fn expand(path: &Path, files: &mut Vec<PathBuf>) -> Result<()> {
    if !path.is_dir() {
        files.push(path.into());
        return Ok(());
    }
    let entries = std::fs::read_dir(path)
        .and_then(|entries| entries.map(|entry| Ok(entry?.path())).collect());
    let (mut parts, before): (Vec<PathBuf>, _) = (entries.at(path, "list")?, files.len());
    // Spark and Dask leave markers such as `_SUCCESS` and `.part-0.crc` beside the data.
    parts.retain(|part| {
        part.file_name()
            .is_some_and(|name| !matches!(name.as_encoded_bytes(), [b'.' | b'_', ..]))
    });
    parts.sort_by_cached_key(|part| (part.as_os_str().len(), part.clone()));
    for part in parts
        .iter()
        .filter(|part| !(part.is_symlink() && part.is_dir()))
    {
        let mut magic = [0; 4];
        let is_parquet = || {
            std::fs::File::open(part)
                .and_then(|mut file| std::io::Read::read_exact(&mut file, &mut magic))
        };
        if !(part.is_dir() || part.is_file() && { is_parquet }().is_ok() && &magic == b"PAR1") {
            return Err(Error::input(
                part,
                None,
                "is not Parquet, and only a folder of Parquet parts is read whole; name the files",
            ));
        }
        expand(part, files)?;
    }
    if files.len() == before {
        Err(Error::input(
            path,
            None,
            "is a folder without Parquet parts; name a file",
        ))
    } else {
        Ok(())
    }
}
