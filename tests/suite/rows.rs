//! Rows of text as people have them, and the right graph or message for each.

use crate::sandbox::{FAILURE, Sandbox};

/// The graph that most inputs here stand for.
const ABC: &str = "a>b:1 b>c:-2";
/// The same graph with integer ids.
const NUMBERS: &str = "1>2:1 2>30:-2";

#[test]
fn any_delimiter() {
    let sandbox = Sandbox::new();
    for (first, second) in [
        ("\t", "\t"),
        (",", ","),
        (";", ";"),
        ("|", "|"),
        ("   ", " "),
        (" ", "\t"),
        ("\t", " "),
        (" \t ", "\t\t"),
        (", ", " , "),
    ] {
        sandbox.packs_to(
            format!("a{first}b{second}1\nb{first}c{second}-2\n"),
            "",
            ABC,
        );
        sandbox.packs_to(
            format!("1{first}2{second}1\n2{first}30{second}-2\n"),
            "",
            NUMBERS,
        );
    }
}

#[test]
fn tabs_and_blanks_may_be_mixed() {
    let sandbox = Sandbox::new();
    sandbox.packs_to("1\t2\t1\n2 30 -2\n", "", NUMBERS);
    sandbox.packs_to("1 2\t1\t1300000000\n2 30\t-2\t1300000001\n", "", NUMBERS);
    sandbox.packs_to(
        "1\t2\t1\n".repeat(300) + "2 30 -2\n",
        "--duplicates first",
        NUMBERS,
    );
}

#[test]
fn an_id_may_hold_the_delimiter_of_other_files() {
    let sandbox = Sandbox::new();
    sandbox.packs_to(
        "Ann Lee\tBo Ek\t-1\nBo Ek\tCy\t1\n",
        "",
        "\"Ann Lee\">\"Bo Ek\":-1 \"Bo Ek\">Cy:1",
    );
    sandbox.packs_to(
        "Ann Lee,Bo\nBo,Cy Ek\n",
        "",
        "\"Ann Lee\">Bo:1 Bo>\"Cy Ek\":1",
    );
    sandbox.packs_to("a,x\tb,y\t-1\n", "", "\"a,x\">\"b,y\":-1");
    sandbox.packs_to(
        "a|x b|y -1\nb|y c|z 1\n",
        "",
        "\"a|x\">\"b|y\":-1 \"b|y\">\"c|z\":1",
    );
}

#[test]
fn an_unusual_delimiter_can_be_given() {
    let sandbox = Sandbox::new();
    sandbox.packs_to("a:b:1\nb:c:-2\n", "--delimiter :", ABC);
}

#[test]
fn any_line_end_and_empty_rows() {
    let sandbox = Sandbox::new();
    for text in [
        "a,b,1\r\nb,c,-2\r\n",
        "a,b,1\rb,c,-2\r",
        "a,b,1\nb,c,-2",
        "\n\na,b,1\n \n,,\nb,c,-2\n\n",
        "a,b,1,\nb,c,-2,\n",
        "a,b,1\nb,c,-2,,\n",
        "a b 1 \nb c -2\t\n",
    ] {
        sandbox.packs_to(text, "", ABC);
        sandbox.packs_to(
            text.replace('a', "1").replace('b', "2").replace('c', "30"),
            "",
            NUMBERS,
        );
    }
}

#[test]
fn every_kind_of_line_end_counts_as_one_line() {
    let sandbox = Sandbox::new();
    sandbox
        .pack("1 2 1\r\n\r\n2 3 1\r3 4 x\n", "")
        .fails(FAILURE, &["in, line 4"]);
}

fn utf16(text: &str, to_bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(to_bytes).collect()
}

#[test]
fn unicode_is_read_without_a_warning() {
    let sandbox = Sandbox::new();
    let text = "é,b,1\nb,€,-2\n";
    let marked = format!("\u{feff}{text}");
    for bytes in [
        marked.clone().into(),
        utf16(&marked, u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        utf16(text, u16::to_le_bytes),
    ] {
        sandbox
            .packs_to(bytes, "", "b>€:-2 é>b:1")
            .never_says("warning");
    }
}

#[test]
fn other_text_is_taken_for_windows_1252_unless_its_encoding_is_given() {
    let sandbox = Sandbox::new();
    sandbox
        .packs_to(b"\xe9,b,1\nb,\x80,-2\n", "", "b>€:-2 é>b:1")
        .says(&["Windows-1252", "--encoding"]);
    sandbox.packs_to(b"\xe9,b,-1\n", "--encoding koi8-r", "И>b:-1");
}

#[test]
fn mixed_or_broken_encodings_are_errors() {
    let sandbox = Sandbox::new();
    sandbox
        .pack(b"\xe9,b,1\n\xc3\xa9,b,1\n", "")
        .fails(FAILURE, &["line 1", "line 2", "--encoding"]);
    sandbox
        .pack(b"a,b,1\n\xe9,b,1\n", "--encoding utf-8")
        .fails(FAILURE, &["line 2", "--encoding"]);

    let lone_surrogate = vec![0, 0xd8];
    let broken = [
        utf16("\u{feff}a,b,1\nx", u16::to_le_bytes),
        lone_surrogate,
        utf16(",b,1\n", u16::to_le_bytes),
    ];
    sandbox
        .pack(broken.concat(), "")
        .fails(FAILURE, &["line 2"]);
}

#[test]
fn a_delimiter_in_an_id_needs_quotes() {
    let sandbox = Sandbox::new();
    sandbox.packs_to("\"Lee, Ann\",bo,1\n", "", "\"Lee, Ann\">bo:1");
    sandbox
        .pack("a,b,1\nLee, Ann,bo,1\nb,c,1\n", "")
        .fails(FAILURE, &["in, line 2", "4 fields", "quote"]);
    sandbox
        .pack("a,b,1\nLee, Ann,5,1\n", "")
        .fails(FAILURE, &["line 2"]);
    sandbox
        .pack("Lee, Ann,bo,1\na,b,1\nb,c,1\n", "")
        .fails(FAILURE, &["line 1"]);
}

#[test]
fn quotes_may_span_lines_but_must_be_closed() {
    let sandbox = Sandbox::new();
    sandbox
        .pack("a,b,1\n\"b,c,1\nc,\"d\",1\n", "")
        .fails(FAILURE, &["line 2", "quote"]);
    sandbox
        .packs_to(
            "from,to,weight,comment\na,b,1,\"two\nlines\"\nb,c,-2,5\" disk\n",
            "",
            ABC,
        )
        .says(&["4 lines", "1 inside quotes"]);
}

#[test]
fn bad_rows_fail_at_their_line_or_are_counted() {
    let sandbox = Sandbox::new();
    for bad in [
        "x,y,NaN",
        "x,y,inf",
        "x,y,1e999",
        "x,y,1e-999",
        "x,y,NA",
        "x,y,",
        ",y,1",
        "x,,1",
        "x",
    ] {
        let text = format!("a,b,1\n{bad}\nb,c,-2\n");
        sandbox
            .pack(&text, "")
            .fails(FAILURE, &["in, line 2", "--skip-bad"]);
        sandbox
            .packs_to(&text, "--skip-bad", ABC)
            .says(&["1 skipped", "line 2"]);
    }

    // A bad first row must not pass for a header.
    sandbox
        .pack("x,y,NA\na,b,1\nb,c,1\n", "")
        .fails(FAILURE, &["line 1"]);

    // Weights may be as large as 1e200, and still give the right scores.
    sandbox
        .pack("a b 1e308\na c 1e308\n", "")
        .fails(FAILURE, &["line 1", "rescale"]);
    sandbox.packs_to("a b 1e200\na c 1e200\n", "", "a>b:1e200 a>c:1e200");
    sandbox.write("g", "a -1\n");
    let run = sandbox
        .run("cosine seeds g.cosine --groups g -k 2 -t 1")
        .ok();
    assert_eq!(run.numbers("score"), [-0.5; 2]);
}

#[test]
fn an_input_without_edges_is_an_error() {
    let sandbox = Sandbox::new();
    for empty in ["", "\n", "# nothing\n", "source,target\n", "a b 0\n"] {
        sandbox.pack(empty, "").fails(FAILURE, &["no edges"]);
    }
}

/// Far more rows of small integers than the detection looks at.
fn long_chain() -> String {
    (0..50_000)
        .map(|node| format!("{node} {} 1\n", node + 1))
        .collect()
}

/// The first name, padded id and fraction come in the last rows.
#[test]
fn nothing_is_fixed_by_a_sample() {
    let rows = long_chain() + "7 9 -0.25\nzed 007 1\n";
    let graph = Sandbox::new()
        .pack(rows, "")
        .ok()
        .says(&["50,003 nodes"])
        .out;
    assert!(graph.starts_with("0>1:1 1>2:1 10>11:1"));
    assert!(graph.contains(" 7>8:1 7>9:-0.25 "));
    assert!(graph.ends_with(" zed>007:1"));
}

#[test]
fn the_first_bad_row_is_reported_on_any_threads() {
    let sandbox = Sandbox::new();
    let rows = long_chain();
    sandbox
        .pack(format!("{rows}1 2 x\n{rows}1 2 y\n"), "--threads 4")
        .fails(FAILURE, &["line 50001", "`x`"]);
}

#[test]
fn preview_shows_the_reading_and_writes_nothing() {
    let sandbox = Sandbox::new();
    sandbox
        .run("cosine-pack edges -o g.cosine --preview")
        .ok()
        .prints(&[
            "between blanks",
            "ann distrusts cy, weight 3",
            "about 5 rows",
            "disk space",
        ]);
    assert_eq!(sandbox.files(), ["edges", "groups"]);
}

#[test]
fn preview_estimates_the_rows_of_a_long_file() {
    let sandbox = Sandbox::new();
    sandbox.write("long", "100 200 1\n".repeat(1_000_000));
    let shown = sandbox.run("cosine-pack long --preview").ok().out;
    assert!(
        shown.contains("about 99") || shown.contains("about 1,000,000"),
        "{shown}"
    );
}

#[test]
fn rows_with_no_safe_reading_are_errors() {
    let sandbox = Sandbox::new();
    for (text, cause) in [
        ("from,to\n1,2,-1\n2,3,1\n", "3 fields"),
        ("from,to,weight\na,b,-0,5\nb,c,1,5\n", "4 fields"),
        ("a,b,\nb,c,-1\nc,a,\n", "line 2"),
        (
            "from,to,weight,sentiment\na,b,2,negative\n",
            "could be the weight",
        ),
        (
            "from,to,weight,Type\na,b,2,negative\n",
            "could be the weight",
        ),
        ("a b {'weight': 2, 'sign': 'bad'}\n", "keep one"),
        ("1 0 -1 1\n0 1 1 0\n1 1 1 -1\n1 0 0 1\n", "dense"),
    ] {
        sandbox.pack(text, "").fails(FAILURE, &[cause]);
    }
}

#[test]
fn rows_with_a_doubtful_reading_get_a_warning_even_when_quiet() {
    let sandbox = Sandbox::new();
    for (text, warning) in [
        ("1,2.0,1\n2,3.0,-1\n", "`2.0` at line 1"),
        ("1,2,1\n2,1e+05,-1\n", "`1e+05` at line 2"),
        ("1,2,1\nNA,2,-1\n", "`NA`"),
        ("0,1,2\n3,4,1\n", "--header"),
        ("b,sign\n1,1\n2,-1\n", "`sign` for the target"),
        ("from,to,sign,note\n#a,b,1,\nb,c,-1,x\n", "--comment"),
    ] {
        sandbox.pack(text, "-q").ok().says(&[warning]);
    }
}

#[test]
fn rows_that_invite_a_misreading_are_read_as_meant() {
    let sandbox = Sandbox::new();
    sandbox.packs_to("0,1,2\na,b,1\nb,c,-2\n", "", ABC);
    sandbox.packs_to("to_user,from_user,weight\nb,a,1\nc,b,-2\n", "", ABC);
    sandbox.packs_to("a b {}\nb c {'weight': 2, 'polarity': -1}\n", "", ABC);
    sandbox.packs_to("a\t\tb\t1\nb\tc\t-2\n", "", ABC);
}
