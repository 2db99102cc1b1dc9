//! Files with a number for each node.

use crate::sandbox::{FAILURE, Run, Sandbox};

/// Reads `text` as initial opinions. The column `opinion` of the run is then what was read.
fn read_initial(sandbox: &Sandbox, text: impl AsRef<[u8]>) -> Run {
    sandbox.write("numbers", text);
    initial_from(sandbox, "numbers")
}

fn initial_from(sandbox: &Sandbox, file: &str) -> Run {
    sandbox.run(&format!(
        "cosine simulate edges --everyone --initial {file} -t 0 --opinions - -o steps"
    ))
}

fn with_costs(sandbox: &Sandbox, text: &str) -> Run {
    sandbox.write("costs", text);
    sandbox.run("cosine seeds edges --groups groups -t 0 --costs costs --budget 5000")
}

#[test]
fn numbers_are_read_as_people_and_programs_write_them() {
    let sandbox = Sandbox::new();
    for text in [
        "bob 0.5\ncy -1\n",
        "\u{feff}user;opinion\r\nbob;0,5\r\ncy;−1\r\ndee;NA\r\nann;\r\n",
        "Survey of May\nKonto,Haltung\nbob,5e-1\ncy,-1.0\n",
        "# a comment\n,prior\nbob,50%\ncy,-100%\n",
        ",node,cost,opinion\n0,bob,3,0.5\n1,cy,2,-1.0000000000000002\n",
        "t,rank,node,opinion,score\n3,1,bob,0.5,7\n3,2,cy,-1,-4\n",
        "bob\t.5\ncy\tnegative\nbob\t0.50\nann\t1e-1501\n",
    ] {
        let run = read_initial(&sandbox, text).ok().never_says("warning");
        assert_eq!(run.numbers("opinion"), [0.0, 0.5, -1.0, 0.0], "{text}");
    }
    let run = read_initial(&sandbox, "bob 0.5\nzoe 1\n")
        .ok()
        .says(&["1 id is not in the graph", "zoe"]);
    assert_eq!(run.numbers("opinion"), [0.0, 0.5, 0.0, 0.0]);
}

#[test]
fn a_column_that_is_named_as_something_else_gets_a_warning() {
    read_initial(&Sandbox::new(), "node,cost\nann,1\n")
        .ok()
        .says(&["warning", "`cost`"]);
}

#[test]
fn one_waves_outcome_is_the_next_ones_start_in_every_format() {
    let sandbox = Sandbox::new();
    sandbox.write("edges", "=a b\"c 1\nb\"c #d 3\nb\"c =a -1\n'#d' =a 1\n");
    sandbox.write("start", "node,opinion\n=a,0.3\n\"#d\",-1\n");
    let steps = "cosine simulate edges --everyone --opinions";
    let at_once = sandbox
        .run(&format!("{steps} - -o steps --initial start -t 3"))
        .ok();
    assert!(
        at_once
            .numbers("opinion")
            .iter()
            .any(|&opinion| opinion != 0.0)
    );

    let scores = "cosine seeds edges -k 1 --scores";
    let all_scores = sandbox
        .run(&format!("{scores} - -o seeds --everyone -t 3"))
        .ok();
    for file in ["half.csv", "half.npy", "half.json"] {
        sandbox
            .run(&format!("{steps} {file} --initial start -t 2"))
            .ok();
        let rest = sandbox
            .run(&format!("{steps} - -o steps --initial {file} -t 1"))
            .ok();
        assert_eq!(
            rest.never_says("warning").column("opinion"),
            at_once.column("opinion"),
            "{file}"
        );

        sandbox
            .run(&format!("{scores} {file} --everyone -t 2"))
            .ok();
        let rest = sandbox
            .run(&format!("{scores} - -o seeds --values {file} -t 1"))
            .ok();
        assert_eq!(rest.column("score"), all_scores.column("score"), "{file}");
    }
}

#[test]
fn a_wrong_number_is_refused_at_its_line() {
    let sandbox = Sandbox::new();
    for (text, phrases) in [
        (
            "ann 1\nbob 1.5\n",
            &["line 2", "`1.5` is outside -1 to 1"][..],
        ),
        ("ann 1\nbob inf\n", &["line 2", "outside"]),
        ("ann 1\nbob -\n", &["line 2", "`-` is not a number"]),
        ("ann 1\nbob maybe\n", &["line 2", "`maybe` is not a number"]),
        ("ann 1\nbob 0\ncy\n", &["line 3", "has no opinion"]),
        (
            "ann 1\nbob 0\nann -1\n",
            &["line 3", "`ann` has the opinion -1 here, and 1 at line 1"],
        ),
        (
            "t,node,opinion\n1,ann,1\n2,bob,1\n",
            &["line 3", "keep those of one"],
        ),
        (
            "node,may,june\nann,1,0\n",
            &["`may`, `june`", "name the right one `opinion`"],
        ),
        ("ann 1 0\nbob 1 1\n", &["3 fields", "add a header"]),
        ("zoe 1\nyan 1\n", &["no id is in the graph"]),
        (
            "{\"rows\": [\n  {\"t\": 1, \"node\": \"ann\", \"opinion\": 1},\n",
            &["line 3"],
        ),
    ] {
        read_initial(&sandbox, text)
            .fails(FAILURE, &["numbers"])
            .says(phrases);
    }

    with_costs(&sandbox, "ann 1\nbob -2\n").fails(FAILURE, &["line 2", "`-2` is negative"]);
    with_costs(&sandbox, "ann $3\nbob 2\n").fails(FAILURE, &["line 1", "without a unit"]);
    with_costs(&sandbox, "ann;3\nbob;1,200\n").fails(FAILURE, &["line 2", "thousands or decimals"]);
    with_costs(&sandbox, "ann;1.200\nbob;3,5\n")
        .fails(FAILURE, &["line 1", "thousands or decimals"]);
    with_costs(&sandbox, "node,cost\nann,NA\n").fails(FAILURE, &["no node has a cost"]);
    let decimal = with_costs(&sandbox, "ann;3,5\nbob;1,200\n")
        .ok()
        .says(&["2 nodes have no cost"]);
    assert_eq!(decimal.numbers("cost"), [3.5, 1.2]);

    sandbox.write("rates", "ann 0.5\nbob 25\n");
    sandbox
        .run("cosine seeds edges --everyone -k 1 -t 1 --stubbornness rates")
        .fails(FAILURE, &["rates", "line 2", "outside 0 to 1"]);
    sandbox.write("zeros", "ann 0\nbob 0\n");
    sandbox
        .run("cosine seeds edges --values zeros -k 1 -t 1")
        .fails(FAILURE, &["zeros", "no node has a value"]);
    initial_from(&sandbox, "zeros")
        .ok()
        .says(&["warning", "opinion is 0"]);

    sandbox
        .run("cosine seeds edges --groups groups -k 1 -t 1 --scores s.npy")
        .ok();
    initial_from(&sandbox, "s.npy").fails(FAILURE, &["s.npy", "1.25 at index 1"]);
}
