//! Containers and formats other than plain rows.

use crate::sandbox::Sandbox;
use crate::writers::{compressed, npy, npz, parquet, zip};

const ROWS: [(usize, usize, f64); 3] = [(0, 1, 1.0), (2, 0, -0.5), (1, 2, 2.0)];
const GRAPH: &str = "0>1:1 1>2:2 2>0:-0.5";

#[test]
fn compression_is_known_by_content_and_a_cut_stream_is_an_error() {
    let s = Sandbox::new();
    for codec in ["gzip", "zstd", "bzip2", "xz"] {
        let members = [
            compressed(codec, b"0 1 1\n2 0 -"),
            compressed(codec, b"0.5\n1 2 2\n"),
        ]
        .concat();
        s.gives(&members, "", GRAPH);
        for missing in [1, 5, 12] {
            s.pack(&members[..members.len() - missing], "--skip-bad")
                .fails(1, &[codec, "cut short"]);
        }
    }
    s.gives(compressed("gzip", &parquet(&ROWS)), "", GRAPH);
}

#[test]
fn standard_input_and_several_files() {
    let s = Sandbox::new();
    s.write("one", "to,from\n1,0")
        .write("two", compressed("gzip", b"2 0 -0.5\n"))
        .write("three", npz("coo", 3, &ROWS[2..], 4, true));
    let piped = s
        .command("cosine-pack one two - -o g.cosine")
        .stdin(std::fs::File::open(s.path("three")).unwrap())
        .output();
    assert!(piped.unwrap().status.success());
    assert_eq!(s.graph("g.cosine"), GRAPH);
}

#[test]
fn matrix_market() {
    let s = Sandbox::new();
    for (text, graph) in [
        (
            "coordinate real symmetric\n% note\n4 4 2\n2 1 -0.5\n3 3 2\n",
            "1>2:-0.5 2>1:-0.5 3>3:2 4>4:0",
        ),
        (
            "coordinate integer skew-symmetric\n2 2 1\n2 1 3\n",
            "1>2:-3 2>1:3",
        ),
        (
            "coordinate pattern general\n\n 2  2 2\n1 2\n02 2\n",
            "1>2:1 2>2:1",
        ),
        (
            "array real general\n2 2\n1\n2\n0\n-4\n",
            "1>1:1 2>1:2 2>2:-4",
        ),
        (
            "array real symmetric\n2 2\n1\n2\n3\n",
            "1>1:1 1>2:2 2>1:2 2>2:3",
        ),
        (
            "array real skew-symmetric\n3 3\n1\n2\n3\n",
            "1>2:-1 1>3:-2 2>1:1 2>3:-3 3>1:2 3>2:3",
        ),
    ] {
        s.gives(format!("%%MatrixMarket matrix {text}"), "", graph);
    }
    for banner in [
        "  %%MatrixMarket",
        "%%matrixmarket",
        "%MatrixMarket",
        "##MatrixMarket",
        "\n% by hand\n%%MatrixMarket",
    ] {
        s.gives(
            format!("{banner} MATRIX coordinate real general\n2 2 1\n1 2 -1\n"),
            "",
            "1>2:-1",
        );
    }
    for (text, cause) in [
        (
            "real general\n2 2 2\n1 2 1\n",
            "fewer entries than declared",
        ),
        (
            "real general\n2 2 1\n1 2 1\n2 1 1\n",
            "more entries than declared",
        ),
        ("real general\n2 2 1\n0 2 1\n", "line 3: an index is 0"),
        (
            "real general\n2 2 1\n1 3 1\n",
            "line 3: `3` is not an index",
        ),
        ("real general\n1 2 0.5\n", "no size line"),
        ("real general\n1 2 1\n2 1 1\n", "size line"),
        ("real general\n", "no size line"),
        ("complex general\n2 2 1\n1 2 1 0\n", "complex"),
    ] {
        s.pack(format!("%%MatrixMarket matrix coordinate {text}"), "")
            .fails(1, &[cause]);
    }
}

#[test]
fn konect() {
    let s = Sandbox::new();
    s.gives("% sym signed\n% 1 2 2\n1 2 -1\n", "", "1>2:-1 2>1:-1");
    s.gives("% sym signed\n1 2 -1\n", "--undirected", "1>2:-1 2>1:-1");
    s.gives("% asym signed\n% 5 2 2\n1 2 -1 99\n", "", "1>2:-1")
        .says(&["declares 5 rows"]);
    s.pack("% bip unweighted\n1 1\n", "")
        .fails(1, &["bipartite", "separate id spaces"]);
}

#[test]
fn scipy_matrices() {
    let s = Sandbox::new();
    for format in ["csr", "csc", "coo"] {
        for (width, deflate) in [(4, true), (8, false)] {
            s.gives(
                npz(format, 4, &ROWS, width, deflate),
                "",
                &format!("{GRAPH} 3>3:0"),
            );
        }
        s.pack(npz(format, 2, &ROWS, 4, true), "")
            .fails(1, &["damaged"]);
    }
    s.pack(npz("bsr", 3, &ROWS, 4, true), "")
        .fails(1, &["tocsr"]);
    s.pack(npz("csr", 3, &[(0, 1, f64::NAN)], 4, true), "")
        .fails(1, &["row 1", "NaN"]);
    let mut stored = npz("csr", 3, &ROWS, 4, false);
    s.pack(&stored[..stored.len() - 9], "")
        .fails(1, &["cut short"]);
    let weight = stored
        .windows(8)
        .position(|bytes| bytes == (-0.5f64).to_le_bytes())
        .unwrap();
    stored[weight] ^= 1;
    s.pack(stored, "").fails(1, &["checksum"]);
}

#[test]
fn parquet_files_and_folders() {
    let s = Sandbox::new();
    s.gives(parquet(&ROWS), "", GRAPH);
    s.gives(parquet(&ROWS), "--columns to,3", "0>2:1 1>0:1 2>1:1");
    s.pack(parquet(&[(0, 1, 1.0), (1, 2, f64::NAN)]), "")
        .fails(1, &["row 2", "missing"]);
    s.pack(&parquet(&ROWS)[..100], "").fails(1, &["cut short"]);
    s.write("parts/part-0", parquet(&ROWS[..1]))
        .write("parts/day=2/part-1", parquet(&ROWS[1..]))
        .write("parts/_SUCCESS", "");
    assert_eq!(s.graph("parts"), GRAPH);
    s.write("hive/sign=-1/part", parquet(&ROWS))
        .run("cosine-pack hive -o x")
        .fails(1, &["`sign`", "partitioning"]);
    s.write("parts/notes.txt", "1 2 3")
        .run("cosine-pack parts -o x")
        .fails(1, &["notes.txt", "not Parquet"]);
}

#[test]
fn other_formats_are_refused_with_a_way_to_convert() {
    let s = Sandbox::new();
    let cases: [(&[u8], &str); 13] = [
        (
            b"graph [\n node [ id 1 ]\n edge [ source 1 target 1 ]\n]\n",
            "read_gml",
        ),
        (
            b"Creator \"igraph\"\nVersion 1\ngraph\n[\n directed 1\n",
            "read_gml",
        ),
        (
            b"<?xml version=\"1.0\"?>\n<graphml>\n<edge source=\"a\" target=\"b\"/>\n",
            "read_graphml",
        ),
        (
            b"% by Pajek\n*Vertices 2\n1 \"a\"\n*Arcs\n1 2 1\n",
            "read_pajek",
        ),
        (b"digraph g {\na -> b\n}\n", "read_dot"),
        (b"{\"source\": 1, \"target\": 2}\n", "JSON"),
        (&zip(&[("xl/workbook.xml", Vec::new())], true), "as CSV"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1", "as CSV"),
        (b",a,b,c\na,0,1,-1\nb,1,0,1\nc,-1,1,0\n", "dense table"),
        (
            b"a,b,c,d\n0,1,-1,0\n1,0,1,1\n-1,1,0,0\n0,0,1,0\n",
            "dense table",
        ),
        (b"0 1 -1\n1 0 1\n-1 1 0\n", "dense table"),
        (b"0 1 1 0\n1 0 1 1\n1 1 0 0\n0 1 0 0\n", "dense table"),
        (&npy("<f8", "1, 1", &[0; 8]), "save_npz"),
    ];
    for (bytes, advice) in cases {
        s.pack(bytes, "--skip-bad").fails(1, &[advice]);
    }
    s.gives("1 2 1\n2 3 -1\n3 1 1\n", "", "1>2:1 2>3:-1 3>1:1");
    s.pack(s.read("g.cosine"), "")
        .fails(1, &["packed graph already"]);
}
