//! Rows of text as people have them, and the right graph or message for each.

use crate::sandbox::Sandbox;

const ABC: &str = "a>b:1 b>c:-2";
const NUMBERS: &str = "1>2:1 2>30:-2";

#[test]
fn any_separator() {
    let s = Sandbox::new();
    for (one, two) in [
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
        s.gives(format!("a{one}b{two}1\nb{one}c{two}-2\n"), "", ABC);
        s.gives(format!("1{one}2{two}1\n2{one}30{two}-2\n"), "", NUMBERS);
    }
    s.gives("1\t2\t1\n2 30 -2\n", "", NUMBERS);
    s.gives("1 2\t1\t1300000000\n2 30\t-2\t1300000001\n", "", NUMBERS);
    s.gives(
        "Ann Lee\tBo Ek\t-1\nBo Ek\tCy\t1\n",
        "",
        "\"Ann Lee\">\"Bo Ek\":-1 \"Bo Ek\">Cy:1",
    );
    s.gives(
        "Ann Lee,Bo\nBo,Cy Ek\n",
        "",
        "\"Ann Lee\">Bo:1 Bo>\"Cy Ek\":1",
    );
    s.gives("a,x\tb,y\t-1\n", "", "\"a,x\">\"b,y\":-1");
    s.gives(
        "a|x b|y -1\nb|y c|z 1\n",
        "",
        "\"a|x\">\"b|y\":-1 \"b|y\">\"c|z\":1",
    );
    s.gives("a:b:1\nb:c:-2\n", "--delimiter :", ABC);
    s.gives(
        "1\t2\t1\n".repeat(300) + "2 30 -2\n",
        "--duplicates first",
        NUMBERS,
    );
}

#[test]
fn any_line_end_and_empty_rows() {
    let s = Sandbox::new();
    for text in [
        "a,b,1\r\nb,c,-2\r\n",
        "a,b,1\rb,c,-2\r",
        "a,b,1\nb,c,-2",
        "\n\na,b,1\n \n,,\nb,c,-2\n\n",
        "a,b,1,\nb,c,-2,\n",
        "a,b,1\nb,c,-2,,\n",
        "a b 1 \nb c -2\t\n",
    ] {
        s.gives(text, "", ABC);
        s.gives(
            text.replace('a', "1").replace('b', "2").replace('c', "30"),
            "",
            NUMBERS,
        );
    }
    s.pack("1 2 1\r\n\r\n2 3 1\r3 4 x\n", "")
        .fails(1, &["in, line 4"]);
}

#[test]
fn any_encoding() {
    let (s, text, graph) = (Sandbox::new(), "é,b,1\nb,€,-2\n", "b>€:-2 é>b:1");
    let utf16 = |text: &str, bytes: fn(u16) -> [u8; 2]| {
        text.encode_utf16().flat_map(bytes).collect::<Vec<_>>()
    };
    let marked = format!("\u{feff}{text}");
    for bytes in [
        marked.clone().into(),
        utf16(&marked, u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        utf16(text, u16::to_le_bytes),
    ] {
        assert!(!s.gives(bytes, "", graph).err.contains("warning"));
    }
    s.gives(b"\xe9,b,1\nb,\x80,-2\n", "", graph)
        .says(&["Windows-1252", "--encoding"]);
    s.gives(b"\xe9,b,-1\n", "--encoding koi8-r", "И>b:-1");
    s.pack(b"\xe9,b,1\n\xc3\xa9,b,1\n", "")
        .fails(1, &["line 1", "line 2", "--encoding"]);
    s.pack(b"a,b,1\n\xe9,b,1\n", "--encoding utf-8")
        .fails(1, &["line 2", "--encoding"]);
    s.pack(
        [
            utf16("\u{feff}a,b,1\nx", u16::to_le_bytes),
            vec![0, 0xd8],
            utf16(",b,1\n", u16::to_le_bytes),
        ]
        .concat(),
        "",
    )
    .fails(1, &["line 2"]);
}

#[test]
fn a_delimiter_in_an_id_needs_quotes() {
    let s = Sandbox::new();
    s.gives("\"Lee, Ann\",bo,1\n", "", "\"Lee, Ann\">bo:1");
    s.pack("a,b,1\nLee, Ann,bo,1\nb,c,1\n", "")
        .fails(1, &["in, line 2", "4 fields", "quote"]);
    s.pack("a,b,1\nLee, Ann,5,1\n", "").fails(1, &["line 2"]);
    s.pack("Lee, Ann,bo,1\na,b,1\nb,c,1\n", "")
        .fails(1, &["line 1"]);
    s.pack("a,b,1\n\"b,c,1\nc,\"d\",1\n", "")
        .fails(1, &["line 2", "quote"]);
    s.gives(
        "from,to,weight,comment\na,b,1,\"two\nlines\"\nb,c,-2,5\" disk\n",
        "",
        ABC,
    )
    .says(&["4 lines", "1 inside quotes"]);
}

#[test]
fn bad_rows_fail_at_their_line_or_are_counted() {
    let s = Sandbox::new();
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
        s.pack(&text, "").fails(1, &["in, line 2", "--skip-bad"]);
        s.gives(&text, "--skip-bad", ABC)
            .says(&["1 skipped", "line 2"]);
    }
    s.pack("x,y,NA\na,b,1\nb,c,1\n", "").fails(1, &["line 1"]);
    s.pack("a b 1e308\na c 1e308\n", "")
        .fails(1, &["line 1", "rescale"]);
    s.gives("a b 1e200\na c 1e200\n", "", "a>b:1e200 a>c:1e200");
    assert_eq!(
        s.write("g", "a -1\n")
            .run("cosine seeds g.cosine --groups g -k 2 -t 1")
            .ok()
            .numbers("score"),
        [-0.5; 2]
    );
    for empty in ["", "\n", "# nothing\n", "source,target\n", "a b 0\n"] {
        s.pack(empty, "").fails(1, &["no edges"]);
    }
}

#[test]
fn nothing_is_fixed_by_a_sample() {
    let (s, rows) = (
        Sandbox::new(),
        (0..50_000)
            .map(|row| format!("{row} {} 1\n", row + 1))
            .collect::<String>(),
    );
    let graph = s
        .pack(rows.clone() + "7 9 -0.25\nzed 007 1\n", "")
        .ok()
        .says(&["50,003 nodes"])
        .out;
    assert!(
        graph.contains(" 7>8:1 7>9:-0.25 ")
            && graph.ends_with(" zed>007:1")
            && graph.starts_with("0>1:1 1>2:1 10>11:1")
    );
    s.pack(format!("{rows}1 2 x\n{rows}1 2 y\n"), "--threads 4")
        .fails(1, &["line 50001", "`x`"]);
}

#[test]
fn preview_shows_the_reading_and_writes_nothing() {
    let s = Sandbox::new();
    let shown = s.run("cosine-pack edges -o g.cosine --preview").ok().out;
    assert!(
        [
            "between blanks",
            "ann distrusts cy, weight 3",
            "about 5 rows",
            "disk space"
        ]
        .iter()
        .all(|words| shown.contains(words)),
        "{shown}"
    );
    assert_eq!(s.files(), ["edges", "groups"]);
    let shown = s
        .write("long", "100 200 1\n".repeat(1_000_000))
        .run("cosine-pack long --preview")
        .ok()
        .out;
    assert!(
        shown.contains("about 99") || shown.contains("about 1,000,000"),
        "{shown}"
    );
}

#[test]
fn near_misses_are_never_silent() {
    let s = Sandbox::new();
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
        s.pack(text, "").fails(1, &[cause]);
    }
    for (text, warning) in [
        ("1,2.0,1\n2,3.0,-1\n", "`2.0` at line 1"),
        ("1,2,1\n2,1e+05,-1\n", "`1e+05` at line 2"),
        ("1,2,1\nNA,2,-1\n", "`NA`"),
        ("0,1,2\n3,4,1\n", "--header"),
        ("b,sign\n1,1\n2,-1\n", "`sign` for the target"),
        ("from,to,sign,note\n#a,b,1,\nb,c,-1,x\n", "--comment"),
    ] {
        s.pack(text, "-q").ok().says(&[warning]);
    }
    s.gives("0,1,2\na,b,1\nb,c,-2\n", "", ABC);
    s.gives("to_user,from_user,weight\nb,a,1\nc,b,-2\n", "", ABC);
    s.gives("a b {}\nb c {'weight': 2, 'polarity': -1}\n", "", ABC);
    s.gives("a\t\tb\t1\nb\tc\t-2\n", "", ABC);
}
