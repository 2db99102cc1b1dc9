//! Lines that are not rows: titles, comments and headers.

use crate::sandbox::{FAILURE, Sandbox};

/// The graph that most inputs here stand for.
const ABC: &str = "a>b:1 b>c:-2";

#[test]
fn titles_are_skipped_and_counted() {
    let sandbox = Sandbox::new();
    sandbox
        .packs_to(
            "Trust in our team\n\nsource,target,weight\na,b,1\nb,c,-2\n",
            "",
            ABC,
        )
        .says(&["5 lines: 2 rows, 2 header, 0 comment, 1 blank"]);
    sandbox.packs_to(
        "Survey of 2024;;\r\nfrom;to;sign\r\na;b;1\r\nb;c;-2\r\n",
        "",
        ABC,
    );
    sandbox.packs_to(
        "Who trusts whom here\nsource target weight\na b 1\nb c -2\n",
        "",
        ABC,
    );
    sandbox.packs_to(
        "Trust, by team, in May, 2024\nsource\ttarget\tweight\na\tb\t1\nb\tc\t-2\n",
        "",
        ABC,
    );
    sandbox
        .packs_to("sep=;\na;b;1\nb;c;-2\n", "", ABC)
        .says(&["1 header"]);
}

#[test]
fn a_first_line_that_could_be_data_is_not_taken_for_a_title() {
    let sandbox = Sandbox::new();
    sandbox
        .pack("7\n1,2,1\n2,3,1\n", "")
        .fails(FAILURE, &["line 1"]);
    sandbox
        .pack("ann bob 1\na,b,1\nb,c,1\nc,d,1\n", "")
        .fails(FAILURE, &["line 1"]);
}

#[test]
fn only_a_lines_start_opens_a_comment() {
    let sandbox = Sandbox::new();
    sandbox
        .packs_to("# note\ntag#x bo 1\n", "", "tag#x>bo:1")
        .never_says("warning");
    sandbox.packs_to("a b 1\nb c -2 # why\n", "", ABC);
}

#[test]
fn comments_that_look_like_rows_get_a_warning_and_the_mark_can_be_changed() {
    let sandbox = Sandbox::new();
    let tags = "#rust #go 1\n#go #zig -1\nann #go 1\n";
    sandbox
        .packs_to(tags, "--quiet", "ann>\"#go\":1")
        .says(&["2 comment lines look like", "--comment"]);
    sandbox.packs_to(
        tags,
        "--comment none",
        "\"#go\">\"#zig\":-1 \"#rust\">\"#go\":1 ann>\"#go\":1",
    );
    sandbox.packs_to("/ note\na b 1\nb c -2\n", "--comment /", ABC);
}

#[test]
fn headers_name_the_columns() {
    let sandbox = Sandbox::new();
    sandbox.packs_to(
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
        sandbox.packs_to(text, "", ABC);
    }
}

#[test]
fn a_header_is_told_from_a_row_unless_a_flag_says_which() {
    let sandbox = Sandbox::new();
    sandbox.packs_to("u,v,w\n1,2,1\n", "", "1>2:1");
    sandbox.packs_to("left right\n1 2\n", "", "1>2:1");
    sandbox.packs_to("u v\nv w\n", "", "u>v:1 v>w:1");
    sandbox.packs_to("u v 1\n", "", "u>v:1");
    sandbox.packs_to("from,to\n1,2\n", "--no-header", "1>2:1 from>to:1");
    sandbox.packs_to("x,y\na,b\n", "--header", "a>b:1");
}

#[test]
fn columns_can_be_given_by_name_or_number() {
    let sandbox = Sandbox::new();
    sandbox.packs_to("p,q,r\n1,b,a\n-2,c,b\n", "--columns r,2,P", ABC);
}

#[test]
fn a_timestamp_column_is_no_weight() {
    let sandbox = Sandbox::new();
    sandbox.packs_to("source,target,timestamp\na,b,1300000000\n", "", "a>b:1");
}

#[test]
fn ambiguous_or_missing_columns_are_errors() {
    let sandbox = Sandbox::new();
    sandbox
        .pack("from,to,weight,sign\na,b,2,-1\n", "")
        .fails(FAILURE, &["`weight`, `sign`", "--columns"]);
    sandbox
        .pack("from,to\na,b\n", "--columns from,too")
        .fails(FAILURE, &["too"]);
    sandbox
        .pack("a,b,1\n", "--columns 1,2,4")
        .fails(FAILURE, &["column 4"]);
}
