//! Containers and formats other than plain rows.

use std::fs::File;

use zip::CompressionMethod::{Deflated, Stored};

use crate::dense::Edge;
use crate::sandbox::{FAILURE, Run, Sandbox};
use crate::writers::Indices::{Int32, Int64};
use crate::writers::{CODECS, SPARSE_FORMATS, compressed, npy, npz, parquet, zip};

const ROWS: [Edge; 3] = [
    Edge::new(0, 1, 1.0),
    Edge::new(2, 0, -0.5),
    Edge::new(1, 2, 2.0),
];
/// What [`ROWS`] pack to.
const GRAPH: &str = "0>1:1 1>2:2 2>0:-0.5";

#[test]
fn compression_is_known_by_content_and_a_cut_stream_is_an_error() {
    let sandbox = Sandbox::new();
    for codec in CODECS {
        // Two streams, the second of which begins in the middle of a number.
        let members = [
            compressed(codec, b"0 1 1\n2 0 -"),
            compressed(codec, b"0.5\n1 2 2\n"),
        ]
        .concat();
        sandbox.packs_to(&members, "", GRAPH);

        for missing in [1, 5, 12] {
            sandbox
                .pack(&members[..members.len() - missing], "--skip-bad")
                .fails(FAILURE, &[codec, "cut short"]);
        }
    }
}

#[test]
fn a_parquet_file_may_be_compressed_whole() {
    let sandbox = Sandbox::new();
    sandbox.packs_to(compressed("gzip", &parquet(&ROWS)), "", GRAPH);
}

#[test]
fn standard_input_and_several_files() {
    let sandbox = Sandbox::new();
    sandbox.write("one", "to,from\n1,0");
    sandbox.write("two", compressed("gzip", b"2 0 -0.5\n"));
    sandbox.write("three", npz("coo", 3, &ROWS[2..], Int32, Deflated));

    let mut command = sandbox.command("cosine-pack one two - -o g.cosine");
    command.stdin(File::open(sandbox.path("three")).unwrap());
    Run::of(&mut command).ok();
    assert_eq!(sandbox.graph("g.cosine"), GRAPH);
}

#[test]
fn matrix_market_in_every_layout_and_symmetry() {
    let sandbox = Sandbox::new();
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
        sandbox.packs_to(format!("%%MatrixMarket matrix {text}"), "", graph);
    }
}

/// Read as a comment, the banner would leave the size line to be taken for an edge.
#[test]
fn a_loosely_written_matrix_market_banner_still_counts() {
    let sandbox = Sandbox::new();
    for banner in [
        "  %%MatrixMarket",
        "%%matrixmarket",
        "%MatrixMarket",
        "##MatrixMarket",
        "\n% by hand\n%%MatrixMarket",
    ] {
        sandbox.packs_to(
            format!("{banner} MATRIX coordinate real general\n2 2 1\n1 2 -1\n"),
            "",
            "1>2:-1",
        );
    }
}

#[test]
fn matrix_market_is_held_to_its_header() {
    let sandbox = Sandbox::new();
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
        sandbox
            .pack(format!("%%MatrixMarket matrix coordinate {text}"), "")
            .fails(FAILURE, &[cause]);
    }
}

#[test]
fn konect_is_read_as_its_header_says() {
    let sandbox = Sandbox::new();
    sandbox.packs_to("% sym signed\n% 1 2 2\n1 2 -1\n", "", "1>2:-1 2>1:-1");
    sandbox.packs_to("% sym signed\n1 2 -1\n", "--undirected", "1>2:-1 2>1:-1");
    sandbox
        .packs_to("% asym signed\n% 5 2 2\n1 2 -1 99\n", "", "1>2:-1")
        .says(&["declares 5 rows"]);
    sandbox
        .pack("% bip unweighted\n1 1\n", "")
        .fails(FAILURE, &["bipartite", "separate id spaces"]);
}

#[test]
fn scipy_matrices_keep_their_edges_and_lone_nodes() {
    let sandbox = Sandbox::new();
    let with_lone_node = format!("{GRAPH} 3>3:0");
    for format in SPARSE_FORMATS {
        sandbox.packs_to(npz(format, 4, &ROWS, Int32, Deflated), "", &with_lone_node);
        sandbox.packs_to(npz(format, 4, &ROWS, Int64, Stored), "", &with_lone_node);
    }
}

#[test]
fn scipy_matrices_with_a_bad_index_format_or_weight_are_errors() {
    let sandbox = Sandbox::new();
    for format in SPARSE_FORMATS {
        let too_few_nodes = npz(format, 2, &ROWS, Int32, Deflated);
        sandbox.pack(too_few_nodes, "").fails(FAILURE, &["damaged"]);
    }

    let in_blocks = npz("bsr", 3, &ROWS, Int32, Deflated);
    sandbox.pack(in_blocks, "").fails(FAILURE, &["tocsr"]);

    let with_nan = npz("csr", 3, &[Edge::new(0, 1, f64::NAN)], Int32, Deflated);
    sandbox.pack(with_nan, "").fails(FAILURE, &["row 1", "NaN"]);
}

#[test]
fn a_cut_or_a_flipped_bit_in_a_scipy_matrix_is_caught() {
    let sandbox = Sandbox::new();
    let mut stored = npz("csr", 3, &ROWS, Int32, Stored);
    sandbox
        .pack(&stored[..stored.len() - 9], "")
        .fails(FAILURE, &["cut short"]);

    let weight = (-0.5f64).to_le_bytes();
    let offset = stored
        .windows(weight.len())
        .position(|bytes| bytes == weight)
        .unwrap();
    stored[offset] ^= 1;
    sandbox.pack(stored, "").fails(FAILURE, &["checksum"]);
}

#[test]
fn parquet_columns_are_found_by_name_or_given() {
    let sandbox = Sandbox::new();
    sandbox.packs_to(parquet(&ROWS), "", GRAPH);
    sandbox.packs_to(parquet(&ROWS), "--columns to,3", "0>2:1 1>0:1 2>1:1");
}

#[test]
fn a_null_weight_or_a_cut_in_parquet_is_an_error() {
    let sandbox = Sandbox::new();
    let with_null = parquet(&[Edge::new(0, 1, 1.0), Edge::new(1, 2, f64::NAN)]);
    sandbox
        .pack(with_null, "")
        .fails(FAILURE, &["row 2", "missing"]);
    sandbox
        .pack(&parquet(&ROWS)[..100], "")
        .fails(FAILURE, &["cut short"]);
}

#[test]
fn a_folder_is_read_as_parquet_files_and_nothing_else() {
    let sandbox = Sandbox::new();
    sandbox.write("parts/part-0", parquet(&ROWS[..1]));
    sandbox.write("parts/day=2/part-1", parquet(&ROWS[1..]));
    sandbox.write("parts/_SUCCESS", "");
    assert_eq!(sandbox.graph("parts"), GRAPH);

    sandbox.write("parts/notes.txt", "1 2 3");
    sandbox
        .run("cosine-pack parts -o x")
        .fails(FAILURE, &["notes.txt", "not Parquet"]);
}

/// The sign is then only in the name of a folder, and reading the files alone would lose it.
#[test]
fn a_folder_partitioned_by_sign_is_refused() {
    let sandbox = Sandbox::new();
    sandbox.write("hive/sign=-1/part", parquet(&ROWS));
    sandbox
        .run("cosine-pack hive -o x")
        .fails(FAILURE, &["`sign`", "partitioning"]);
}

#[test]
fn other_formats_are_refused_with_a_way_to_convert() {
    let sandbox = Sandbox::new();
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
        (&zip(&[("xl/workbook.xml", Vec::new())], Deflated), "as CSV"),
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
        sandbox.pack(bytes, "--skip-bad").fails(FAILURE, &[advice]);
    }
}

#[test]
fn three_rows_of_three_ids_are_no_dense_table() {
    let sandbox = Sandbox::new();
    sandbox.packs_to("1 2 1\n2 3 -1\n3 1 1\n", "", "1>2:1 2>3:-1 3>1:1");
}
