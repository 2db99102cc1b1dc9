//! Weights as people write them, and the right graph or message for each.

use cosinemax::internal::shell_word;

use crate::sandbox::{FAILURE, Sandbox};

/// The graph that most inputs here stand for.
const ABC: &str = "a>b:1 b>c:-2";
/// The same graph with integer ids.
const NUMBERS: &str = "1>2:1 2>30:-2";

#[test]
fn numbers_as_they_are_meant() {
    let sandbox = Sandbox::new();
    for text in [
        "a;b;-0,5\n",
        "\"a\",\"b\",\"-0,5\"\n",
        "a b -0,5\n",
        "a\tb\t−0.5\n",
        "a,b,-5e-1\n",
        "a,b,-.5\n",
    ] {
        sandbox.packs_to(text, "", "a>b:-0.5");
    }
    sandbox.packs_to("a b +2\nb c 1e-3\n", "", "a>b:2 b>c:0.001");
}

#[test]
fn a_decimal_comma_that_could_be_something_else_is_never_silent() {
    let sandbox = Sandbox::new();
    sandbox
        .packs_to("a;b;1,000\n", "", "a>b:1")
        .says(&["thousands"]);
    sandbox
        .pack("a,b,1\nb,c,-0,5\nc,d,1\n", "")
        .fails(FAILURE, &["line 2"]);
}

#[test]
fn doubtful_weights_get_a_warning() {
    let sandbox = Sandbox::new();
    sandbox
        .packs_to("a b\nb c\n", "", "a>b:1 b>c:1")
        .says(&["no edge is negative"]);
    sandbox
        .packs_to("1 2 1300000000\n", "", "1>2:1300000000")
        .says(&["timestamps", "--columns"]);
    sandbox
        .packs_to("from,to,sign\na,b,1\nb,c,0\n", "-q", "a>b:1 c>c:0")
        .says(&[
            "nothing is negative",
            "--weight-map",
            &shell_word("1=1,0=-1"),
        ]);
    sandbox
        .packs_to(
            "% sym signed\n1 2 1\n2 3 2\n",
            "-q",
            "1>2:1 2>1:1 2>3:2 3>2:2",
        )
        .says(&[
            "nothing is negative",
            "--weight-map",
            &shell_word("1=1,2=-1"),
        ]);
}

#[test]
fn either_all_rows_have_a_weight_or_none() {
    let sandbox = Sandbox::new();
    sandbox.pack("a b 1\nb c\n", "").fails(FAILURE, &["line 2"]);
    sandbox
        .pack("a b\nb c -1\n", "")
        .fails(FAILURE, &["line 2"]);
}

#[test]
fn weights_in_the_dictionaries_of_networkx() {
    let sandbox = Sandbox::new();
    sandbox.packs_to(
        "a b {'weight': -2.0}\nb c {}\nc d {'t': [1, 2], 'weight': np.float64(3.0)}\n",
        "",
        "a>b:-2 b>c:1 c>d:3",
    );
    sandbox.packs_to("a,b,{'sign': 1}\nb,c,{'weight': 2, 'sign': -1}\n", "", ABC);
    sandbox.packs_to(
        "a b {'x': 'p, q', 'weight': 1}\nb c {'x': 'r, s', 'weight': -2}\n",
        "",
        ABC,
    );
    sandbox
        .pack("a b {'strength': -2}\n", "")
        .fails(FAILURE, &["line 1", "`weight`"]);
}

#[test]
fn words_for_signs_are_weights_and_other_words_are_errors() {
    let sandbox = Sandbox::new();
    for (plus, minus) in [
        ("+", "-"),
        ("pos", "negative"),
        ("Friend", "foe"),
        ("trust", "distrust"),
    ] {
        sandbox.packs_to(format!("a b {plus}\nb c {minus}\n"), "", "a>b:1 b>c:-1");
    }
    sandbox
        .pack("a b likes\nb c blocks\n", "")
        .fails(FAILURE, &["line 1", "`likes`", "--weight-map"]);
    sandbox
        .pack("a b likes\nb c 1\n", "")
        .fails(FAILURE, &["line 1", "--weight-map"]);
}

#[test]
fn a_weight_map_translates_every_weight() {
    let sandbox = Sandbox::new();
    sandbox.packs_to(
        "a b likes\nb c Blocks\n",
        "--weight-map likes=1,blocks=-2",
        ABC,
    );
    sandbox.packs_to(
        "0\t5\t1\t2\t7\n0\t6\t2\t30\t1.0\n",
        "--columns 3,4,5 --weight-map 1=-2,7=1",
        NUMBERS,
    );
    sandbox
        .pack("1 2 1\n2 3 3\n", "--weight-map 1=1,2=-1")
        .fails(FAILURE, &["line 2", "--weight-map"]);
}
