//! Input past a limit, and budgets that are too small.

use std::io::Read;

use cosinemax::{Graph, Input, PackOptions, Runtime};

use crate::sandbox::Sandbox;
use crate::writers::{npy, npz};

#[test]
fn endless_input_is_refused_after_a_bounded_read() {
    for (start, byte, cause) in [
        ("", b'x', "line 1: the line is longer"),
        (
            "a,b,1\nb,c,1\nc,\"d",
            b'\n',
            "line 3: a quote is never closed",
        ),
        ("a b 1\n", b' ', "line 2: the line is longer"),
    ] {
        let endless = Input::reader("endless", start.as_bytes().chain(std::io::repeat(byte)));
        let error = Graph::pack_temporary([endless], &PackOptions::default(), &Runtime::default())
            .unwrap_err()
            .to_string();
        assert!(error.contains(cause), "{error}");
    }
}

#[test]
fn long_ids_and_wide_rows() {
    let (s, id) = (Sandbox::new(), "x".repeat(16_384));
    s.gives(format!("{id} b -1\n"), "", &format!("{id}>b:-1"));
    s.pack(format!("a b 1\n{id}x b 1\n"), "")
        .fails(1, &["line 2", "16 KiB"]);
    s.gives(format!("a,b,-1{}\n", ",x".repeat(4093)), "", "a>b:-1");
    s.pack(format!("a,b,1\na,b,1{}\n", ",x".repeat(4094)), "")
        .fails(1, &["line 2", "4096 columns"]);
}

#[test]
fn headers_that_claim_too_much() {
    let s = Sandbox::new();
    for size in ["2 2 1000000000000000000", "4294967296 4294967296 1"] {
        s.pack(
            format!("%%MatrixMarket matrix coordinate real general\n{size}\n1 2 1\n"),
            "",
        )
        .fails(1, &["line 2", "limits"]);
    }
    s.pack(
        "%%MatrixMarket matrix array real general\n1000000 1000000\n1\n",
        "",
    )
    .fails(1, &["fewer entries"]);
    s.pack(npz("coo", 1 << 40, &[(0, 1, 1.0)], 8, true), "")
        .fails(1, &["limit"]);
    s.write("g", npy("<f8", "1000000000000000000,", &[]))
        .run("cosine seeds edges --groups g -k 1 -t 1")
        .fails(1, &["limit"]);
}

#[test]
fn a_decompression_window_must_fit_the_budget() {
    let (s, mut encoder) = (Sandbox::new(), zstd::Encoder::new(Vec::new(), 1).unwrap());
    encoder.window_log(27).unwrap();
    std::io::Write::write_all(&mut encoder, b"a b -1\n").unwrap();
    let frame = encoder.finish().unwrap();
    s.pack(&frame, "--memory 64M")
        .fails(1, &["window", "--memory"]);
    s.gives(&frame, "--memory 512M", "a>b:-1");
}

#[test]
fn steps_and_sweeps() {
    let s = Sandbox::new();
    for line in [
        "seeds -k 1 -t 10000001",
        "seeds -k 1 -t 1..999999999999",
        "compare -k 1..1000 -t 1..1000",
        "simulate --seeds groups -t 100001",
    ] {
        s.run(&format!("cosine {line} edges --groups groups"))
            .fails(2, &["limit"]);
    }
}

#[test]
fn a_refused_budget_names_one_that_works() {
    let s = Sandbox::new();
    s.run("cosine generate --nodes 500k --edges 500k -o e --groups-out g")
        .ok();
    for line in [
        "cosine-pack e -o g.cosine",
        "cosine seeds g.cosine --groups g -k 30% -t 2 --objective average",
        "cosine compare g.cosine --groups g -k 1% -t 1",
        "cosine simulate g.cosine --groups g --seeds g -t 1",
    ] {
        let error = s
            .run(&format!("{line} --memory 8M"))
            .fails(1, &["too small"])
            .err;
        let needed: u64 = error
            .split_once("use --memory ")
            .unwrap()
            .1
            .split_once('M')
            .unwrap()
            .0
            .parse()
            .unwrap();
        s.run(&format!("{line} --memory {}M", needed - 1))
            .fails(1, &["too small"]);
        s.run(&format!("{line} --memory {needed}M")).ok();
    }
}
