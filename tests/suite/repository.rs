//! Files of the repository that tests read.

use std::io::Read;

pub fn fixture(name: &str) -> Vec<u8> {
    let bytes = std::fs::read(format!(
        "{}/tests/fixtures/v1/{name}",
        env!("CARGO_MANIFEST_DIR")
    ))
    .unwrap();
    let mut plain = Vec::new();
    if name.ends_with(".gz")
        && flate2::read::GzDecoder::new(&bytes[..])
            .read_to_end(&mut plain)
            .unwrap()
            > 0
    {
        plain
    } else {
        bytes
    }
}
