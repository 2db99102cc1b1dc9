//! Input past a limit, and budgets that are too small.

use std::io::{Read, Write};

use cosinemax::{Graph, Input, PackOptions, Runtime};
use zip::CompressionMethod;

use crate::dense::Edge;
use crate::sandbox::{FAILURE, Sandbox, WRONG_USAGE, assert_contains};
use crate::writers::{Indices, npy, npz};

const LONGEST_ID: usize = 16_384;
const MOST_COLUMNS: usize = 4096;

/// The error for an input that begins with `start`, and then repeats `byte` for ever.
fn error_for_endless(start: &'static str, byte: u8) -> String {
    let endless = Input::reader("endless", start.as_bytes().chain(std::io::repeat(byte)));
    let packed = Graph::pack_temporary([endless], &PackOptions::default(), &Runtime::default());
    packed.unwrap_err().to_string()
}

#[test]
fn endless_input_is_refused_after_a_bounded_read() {
    let error = error_for_endless("", b'x');
    assert_contains(&error, &["line 1: the line is longer"]);

    let error = error_for_endless("a,b,1\nb,c,1\nc,\"d", b'\n');
    assert_contains(&error, &["line 3: a quote is never closed"]);

    let error = error_for_endless("a b 1\n", b' ');
    assert_contains(&error, &["line 2: the line is longer"]);
}

#[test]
fn long_ids_and_wide_rows() {
    let sandbox = Sandbox::new();
    let id = "x".repeat(LONGEST_ID);
    sandbox.packs_to(format!("{id} b -1\n"), "", &format!("{id}>b:-1"));
    sandbox
        .pack(format!("a b 1\n{id}x b 1\n"), "")
        .fails(FAILURE, &["line 2", "16 KiB"]);

    let other_columns = ",x".repeat(MOST_COLUMNS - 3);
    sandbox.packs_to(format!("a,b,-1{other_columns}\n"), "", "a>b:-1");
    sandbox
        .pack(format!("a,b,1\na,b,1{other_columns},x\n"), "")
        .fails(FAILURE, &["line 2", "4096 columns"]);
}

/// A header must not be able to make the programs allocate what it claims.
#[test]
fn headers_that_claim_too_much() {
    let sandbox = Sandbox::new();
    for size in ["2 2 1000000000000000000", "4294967296 4294967296 1"] {
        let sparse = format!("%%MatrixMarket matrix coordinate real general\n{size}\n1 2 1\n");
        sandbox
            .pack(sparse, "")
            .fails(FAILURE, &["line 2", "limits"]);
    }

    let dense = "%%MatrixMarket matrix array real general\n1000000 1000000\n1\n";
    sandbox.pack(dense, "").fails(FAILURE, &["fewer entries"]);

    let edges = [Edge::new(0, 1, 1.0)];
    let matrix = npz(
        "coo",
        1 << 40,
        &edges,
        Indices::Int64,
        CompressionMethod::Deflated,
    );
    sandbox.pack(matrix, "").fails(FAILURE, &["limit"]);

    sandbox.write("g", npy("<f8", "1000000000000000000,", &[]));
    sandbox
        .run("cosine seeds edges --groups g -k 1 -t 1")
        .fails(FAILURE, &["limit"]);
}

#[test]
fn a_decompression_window_must_fit_the_budget() {
    let mut encoder = zstd::Encoder::new(Vec::new(), 1).unwrap();
    // A window of 128 MiB, which is a quarter of 512M.
    encoder.window_log(27).unwrap();
    encoder.write_all(b"a b -1\n").unwrap();
    let frame = encoder.finish().unwrap();

    let sandbox = Sandbox::new();
    sandbox
        .pack(&frame, "--memory 64M")
        .fails(FAILURE, &["window", "--memory"]);
    sandbox.packs_to(&frame, "--memory 512M", "a>b:-1");
}

#[test]
fn steps_and_sweeps() {
    let sandbox = Sandbox::new();
    for line in [
        "seeds -k 1 -t 10000001",
        "seeds -k 1 -t 1..999999999999",
        "compare -k 1..1000 -t 1..1000",
        "simulate --seeds groups -t 100001",
    ] {
        sandbox
            .run(&format!("cosine {line} edges --groups groups"))
            .fails(WRONG_USAGE, &["limit"]);
    }
}

#[test]
fn a_refused_budget_names_one_that_works() {
    let sandbox = Sandbox::new();
    sandbox
        .run("cosine generate --nodes 500k --edges 500k -o e --groups-out g")
        .ok();
    for line in [
        "cosine-pack e -o g.cosine",
        "cosine seeds g.cosine --groups g -k 30% -t 2 --objective average",
        "cosine compare g.cosine --groups g -k 1% -t 1",
        "cosine simulate g.cosine --groups g --seeds g -t 1",
    ] {
        let run_within = |mib: u64| sandbox.run(&format!("{line} --memory {mib}M"));
        let refusal = run_within(8).fails(FAILURE, &["too small"]).err;
        let (_, advice) = refusal.split_once("use --memory ").unwrap();
        let (needed_mib, _) = advice.split_once('M').unwrap();
        let needed_mib: u64 = needed_mib.parse().unwrap();

        run_within(needed_mib - 1).fails(FAILURE, &["too small"]);
        run_within(needed_mib).ok();
    }
}
