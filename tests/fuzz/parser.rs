//! Fuzzes the parser that the variable `PARSER` names.

#![no_main]

use std::sync::LazyLock;

use cosinemax::fuzz;

static CHECK: LazyLock<fn(&[u8])> = LazyLock::new(|| match std::env::var("PARSER").as_deref() {
    Ok("text") => fuzz::text,
    Ok("matrix_market") => fuzz::matrix_market,
    Ok("npy") => fuzz::npy,
    Ok("packed") => fuzz::packed,
    _ => panic!("set PARSER to text, matrix_market, npy or packed"),
});

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| CHECK(bytes));
