//! Files of the repository that tests read.

use std::io::Read;
use std::path::Path;

use flate2::read::GzDecoder;

pub fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
}

/// A fixture of format version 1, decompressed if its name ends in `.gz`.
pub fn fixture(name: &str) -> Vec<u8> {
    let stored = std::fs::read(root().join("tests/fixtures/v1").join(name)).unwrap();
    if !name.ends_with(".gz") {
        return stored;
    }
    let mut plain = Vec::new();
    GzDecoder::new(&stored[..]).read_to_end(&mut plain).unwrap();
    plain
}
