//! The receipt of a finished job.

use std::fs;
use std::io::Read;
use std::path::Path;

use serde::{Deserialize, Serialize};

#[derive(Default, Serialize, Deserialize)]
pub struct Receipt {
    pub inputs: String,
    pub result: String,
    /// For each horizon: t, the seeds found, and their effectiveness.
    pub rows: Vec<(String, u64, String)>,
}

pub fn hash_file(path: &Path) -> std::io::Result<String> {
    let (mut file, mut hash, mut buffer) = (
        fs::File::open(path)?,
        xxhash_rust::xxh3::Xxh3::new(),
        vec![0; 1 << 16],
    );
    loop {
        match file.read(&mut buffer)? {
            0 => return Ok(format!("{:032x}", hash.digest128())),
            read => hash.update(&buffer[..read]),
        }
    }
}
