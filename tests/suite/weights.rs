//! Weights as people write them, and the right graph or message for each.

use crate::sandbox::Sandbox;

const ABC: &str = "a>b:1 b>c:-2";
const NUMBERS: &str = "1>2:1 2>30:-2";

#[test]
fn numbers_as_they_are_meant() {
    let s = Sandbox::new();
    for text in [
        "a;b;-0,5\n",
        "\"a\",\"b\",\"-0,5\"\n",
        "a b -0,5\n",
        "a\tb\t−0.5\n",
        "a,b,-5e-1\n",
        "a,b,-.5\n",
    ] {
        s.gives(text, "", "a>b:-0.5");
    }
    s.gives("a b +2\nb c 1e-3\n", "", "a>b:2 b>c:0.001");
    s.gives("a;b;1,000\n", "", "a>b:1").says(&["thousands"]);
    s.pack("a,b,1\nb,c,-0,5\nc,d,1\n", "").fails(1, &["line 2"]);
}

#[test]
fn doubtful_weights_get_a_word() {
    let s = Sandbox::new();
    s.gives("a b\nb c\n", "", "a>b:1 b>c:1")
        .says(&["no edge is negative"]);
    s.gives("1 2 1300000000\n", "", "1>2:1300000000")
        .says(&["timestamps", "--columns"]);
    s.gives("from,to,sign\na,b,1\nb,c,0\n", "-q", "a>b:1 c>c:0")
        .says(&["nothing is negative", "--weight-map 1=1,0=-1"]);
    s.gives(
        "% sym signed\n1 2 1\n2 3 2\n",
        "-q",
        "1>2:1 2>1:1 2>3:2 3>2:2",
    )
    .says(&["nothing is negative", "--weight-map 1=1,2=-1"]);
    s.pack("a b 1\nb c\n", "").fails(1, &["line 2"]);
    s.pack("a b\nb c -1\n", "").fails(1, &["line 2"]);
}

#[test]
fn weights_in_dictionaries_words_and_maps() {
    let s = Sandbox::new();
    s.gives(
        "a b {'weight': -2.0}\nb c {}\nc d {'t': [1, 2], 'weight': np.float64(3.0)}\n",
        "",
        "a>b:-2 b>c:1 c>d:3",
    );
    s.gives("a,b,{'sign': 1}\nb,c,{'weight': 2, 'sign': -1}\n", "", ABC);
    s.gives(
        "a b {'x': 'p, q', 'weight': 1}\nb c {'x': 'r, s', 'weight': -2}\n",
        "",
        ABC,
    );
    s.pack("a b {'strength': -2}\n", "")
        .fails(1, &["line 1", "`weight`"]);
    for (plus, minus) in [
        ("+", "-"),
        ("pos", "negative"),
        ("Friend", "foe"),
        ("trust", "distrust"),
    ] {
        s.gives(format!("a b {plus}\nb c {minus}\n"), "", "a>b:1 b>c:-1");
    }
    s.pack("a b likes\nb c blocks\n", "")
        .fails(1, &["line 1", "`likes`", "--weight-map"]);
    s.pack("a b likes\nb c 1\n", "")
        .fails(1, &["line 1", "--weight-map"]);
    s.gives(
        "a b likes\nb c Blocks\n",
        "--weight-map likes=1,blocks=-2",
        ABC,
    );
    s.gives(
        "0\t5\t1\t2\t7\n0\t6\t2\t30\t1.0\n",
        "--columns 3,4,5 --weight-map 1=-2,7=1",
        NUMBERS,
    );
    s.pack("1 2 1\n2 3 3\n", "--weight-map 1=1,2=-1")
        .fails(1, &["line 2", "--weight-map"]);
}
