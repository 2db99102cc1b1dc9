//! Lines that are not rows: titles, comments and headers.

use crate::sandbox::Sandbox;

const ABC: &str = "a>b:1 b>c:-2";

#[test]
fn titles_are_passed_and_counted() {
    let s = Sandbox::new();
    s.gives(
        "Trust in our team\n\nsource,target,weight\na,b,1\nb,c,-2\n",
        "",
        ABC,
    )
    .says(&["5 lines: 2 rows, 2 header, 0 comment, 1 blank"]);
    s.gives(
        "Survey of 2024;;\r\nfrom;to;sign\r\na;b;1\r\nb;c;-2\r\n",
        "",
        ABC,
    );
    s.gives(
        "Who trusts whom here\nsource target weight\na b 1\nb c -2\n",
        "",
        ABC,
    );
    s.gives(
        "Trust, by team, in May, 2024\nsource\ttarget\tweight\na\tb\t1\nb\tc\t-2\n",
        "",
        ABC,
    );
    s.gives("sep=;\na;b;1\nb;c;-2\n", "", ABC)
        .says(&["1 header"]);
    s.pack("7\n1,2,1\n2,3,1\n", "").fails(1, &["line 1"]);
    s.pack("ann bob 1\na,b,1\nb,c,1\nc,d,1\n", "")
        .fails(1, &["line 1"]);
}

#[test]
fn only_a_lines_start_opens_a_comment() {
    let s = Sandbox::new();
    assert!(
        !s.gives("# note\ntag#x bo 1\n", "", "tag#x>bo:1")
            .err
            .contains("warning")
    );
    s.gives("a b 1\nb c -2 # why\n", "", ABC);
    let tags = "#rust #go 1\n#go #zig -1\nann #go 1\n";
    s.gives(tags, "--quiet", "ann>\"#go\":1")
        .says(&["2 comment lines look like", "--comment"]);
    s.gives(
        tags,
        "--comment none",
        "\"#go\">\"#zig\":-1 \"#rust\">\"#go\":1 ann>\"#go\":1",
    );
    s.gives("/ note\na b 1\nb c -2\n", "--comment /", ABC);
}

#[test]
fn headers_name_the_columns() {
    let s = Sandbox::new();
    s.gives(
        "Source,Target,Type,Id,Weight\na,b,Undirected,0,1\nb,c,Directed,1,-2\n",
        "",
        "a>b:1 b>a:1 b>c:-2",
    );
    for text in [
        "WEIGHT,target,SOURCE\n1,b,a\n-2,c,b\n",
        "from,to,sign\na,b,1\nb,c,-2\n",
        "src,dst,time,rating\na,b,5,1\nb,c,6,-2\n",
        ",from,to,sign\n0,a,b,1\n1,b,c,-2\n",
        ",0,1,2\n0,a,b,1\n1,b,c,-2\n",
        "\"from\" \"to\" \"sign\"\n\"1\" \"a\" \"b\" 1\n\"2\" \"b\" \"c\" -2\n",
        "who,whom,strength\na,b,1\nb,c,-2\n",
        "# source target time weight\na b 5 1\nb c 6 -2\n",
    ] {
        s.gives(text, "", ABC);
    }
    s.gives("u,v,w\n1,2,1\n", "", "1>2:1");
    s.gives("left right\n1 2\n", "", "1>2:1");
    s.gives("u v\nv w\n", "", "u>v:1 v>w:1");
    s.gives("u v 1\n", "", "u>v:1");
    s.gives("from,to\n1,2\n", "--no-header", "1>2:1 from>to:1");
    s.gives("x,y\na,b\n", "--header", "a>b:1");
    s.gives("p,q,r\n1,b,a\n-2,c,b\n", "--columns r,2,P", ABC);
    s.gives("source,target,timestamp\na,b,1300000000\n", "", "a>b:1");
    s.pack("from,to,weight,sign\na,b,2,-1\n", "")
        .fails(1, &["`weight`, `sign`", "--columns"]);
    s.pack("from,to\na,b\n", "--columns from,too")
        .fails(1, &["too"]);
    s.pack("a,b,1\n", "--columns 1,2,4").fails(1, &["column 4"]);
}
