//! `cosine explain`, and `cosine compare` on a real plan.

use crate::sandbox::{FAILURE, Sandbox, WRONG_USAGE, assert_contains};

const EXPLAIN: &str = "cosine explain edges --groups groups --seeds seeds";

/// The example, with its best two seeds for t = 1.
fn sandbox() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("seeds", "ann 1\nbob 1\n");
    sandbox
}

#[test]
fn the_example_has_the_models_values() {
    let sandbox = sandbox();
    let run = sandbox.run(&format!("{EXPLAIN} -t 1")).ok();
    assert_eq!(
        run.out,
        "node,opinion,gain,group1,group2,listeners,circle\nbob,1,1.25,0.25,1,2,3\nann,1,1,0,1,1,3\n"
    );
    run.says(&["gain 2.25, of which 0.25 in group 1 and 2 in group 2"])
        .never_says("wrong way");

    let run = sandbox
        .run(&format!("{EXPLAIN} -t 1 --by horizon --horizons 2,1"))
        .ok();
    assert_eq!(run.out, "t,gain,best,share\n1,2.25,2.25,1\n2,0,0.75,0\n");
}

#[test]
fn every_label_gets_a_row_and_neutral_ones_too() {
    let sandbox = sandbox();
    sandbox.write(
        "groups",
        "ann red\nbob =1+1\ncy blue\ndee grey\nnobody far\n",
    );
    sandbox.write("before", "ann -0.5\n");
    let run = sandbox
        .run(&format!(
            "{EXPLAIN} -t 1 --by label --group1 red --group2 blue --initial before"
        ))
        .ok();
    let mut rows: Vec<_> = run.out.lines().collect();
    rows[1..].sort_unstable();
    assert_eq!(
        rows,
        [
            "label,members,without,with",
            "'=1+1,1,0,0",
            "blue,1,0.5,-1",
            "far,0,,",
            "grey,1,0,-1",
            "red,1,0,0.25"
        ]
    );
}

#[test]
fn a_group_that_moves_the_wrong_way_gets_a_warning_under_any_table() {
    let sandbox = sandbox();
    sandbox.write("seeds", "cy -1\n");
    for by in ["seed", "label", "horizon"] {
        sandbox
            .run(&format!("{EXPLAIN} -t 2 --quiet --by {by}"))
            .ok()
            .says(&["move group 2 the wrong way, by 0.25"]);
    }
}

#[test]
fn attributes_follow_the_seeds_as_text_and_the_table_reads_back() {
    let sandbox = sandbox();
    sandbox.write(
        "people",
        "full name,id,gain,\"a \"\"b\"\"\"\n\"Lee, Bob\",bob,-1.5,=1+1\nZoe,zoe,1,x\nCy,cy,2,y\n",
    );
    let line = format!("{EXPLAIN} -t 1 --attributes people");
    let run = sandbox
        .run(&line)
        .ok()
        .says(&["there is no row for 1 seed"]);
    assert_eq!(
        run.out,
        "node,opinion,gain,group1,group2,listeners,circle,full name,gain_2,\"a \"\"b\"\"\"\n\
         bob,1,1.25,0.25,1,2,3,\"Lee, Bob\",-1.5,'=1+1\n\
         ann,1,1,0,1,1,3,,,\n"
    );
    let rows = &sandbox.run(&format!("{line} --format json")).ok().json()["rows"];
    assert_eq!(rows[0]["a \"b\""], "=1+1");
    assert!(rows[1]["full name"].is_null() && rows[1]["error"].is_number());

    // In a list, a column of this name would say which rows count.
    sandbox.write("people", "id,selected\nann,false\nbob,true\n");
    let plain = sandbox.run(&format!("{EXPLAIN} -t 1")).ok().out;
    for name in ["table.csv", "table.parquet"] {
        sandbox
            .run(&format!("{line} --draws 2 --drop 50% -o {name}"))
            .ok();
        let again = format!("cosine explain edges --groups groups --seeds {name} -t 1");
        assert_eq!(sandbox.run(&again).ok().never_says("warning").out, plain);
    }
}

#[test]
fn draws_are_fixed_by_their_seed() {
    let sandbox = sandbox();
    let draws = |flags: &str| {
        sandbox
            .run(&format!("{EXPLAIN} -t 1 --draws 8 {flags}"))
            .ok()
    };
    let whole = draws("--drop 0%").says(&["retained 1 in 8 draws"]);
    assert_eq!(whole.numbers("kept"), [1.0, 1.0]);

    let first = draws("--drop 50% --format json").json();
    assert!(first["retained"].as_f64().unwrap() < 1.0);
    assert_eq!(first, draws("--drop 50% --format json --threads 1").json());
    assert_ne!(first, draws("--drop 50% --format json --rng-seed 7").json());
    // These draws have no edge at all.
    draws("--drop 99.999%").says(&["in 8 of the 8 draws no seeds gain anything"]);
}

#[test]
fn the_best_seeds_may_cost_as_much_as_the_list() {
    let sandbox = sandbox();
    sandbox.write("costs", "ann 0.1\nbob 0.2\ncy 0.3\n");
    let facts = |flags| {
        sandbox
            .run(&format!(
                "{EXPLAIN} -t 1 --costs costs --format json {flags}"
            ))
            .ok()
            .json()
    };
    assert_eq!([&facts("")["cost"], &facts("")["share"]], [0.3, 1.0]);
    assert_eq!(facts("--budget 0.2")["best"], 1.25);

    sandbox.write("costs", "ann 0.1\n");
    sandbox
        .run(&format!("{EXPLAIN} -t 1 --costs costs"))
        .fails(WRONG_USAGE, &["no cost", "--budget"]);
}

#[test]
fn a_wrong_inquiry_is_refused_with_its_remedy() {
    let sandbox = sandbox();
    sandbox.write("none", "node\n");
    for (flags, code, phrase) in [
        ("-t inf --by label", WRONG_USAGE, "must be finite"),
        (
            "-t 1 --horizons 1..3",
            WRONG_USAGE,
            "--horizons is only for",
        ),
        (
            "-t 1 --by label --attributes groups",
            WRONG_USAGE,
            "--attributes is only for",
        ),
        ("-t 1 --draws 2", WRONG_USAGE, "--drop"),
        ("-t 1 --draws 2 --drop 0.1", WRONG_USAGE, "such as 10%"),
        ("-t 1 --draws 2 --drop 100%", WRONG_USAGE, "below 100%"),
        (
            "-t 1 --draws 999999999999 --drop 1%",
            WRONG_USAGE,
            "the limit of --draws",
        ),
        ("-t 1 --report seeds", FAILURE, "is an input"),
        ("-t 1 --memory 1M --report page.html", FAILURE, "--memory"),
    ] {
        sandbox
            .run(&format!("{EXPLAIN} {flags}"))
            .fails(code, &[phrase]);
    }
    assert!(!sandbox.path("page.html").exists());
    for command in ["explain", "compare"] {
        let line = format!("cosine {command} edges --groups groups --seeds none -t 1");
        sandbox
            .run(&line)
            .fails(WRONG_USAGE, &["give a list with at least one"]);
    }
}

#[test]
fn compare_keeps_to_the_candidates_and_judges_a_list_as_one_more_method() {
    let sandbox = sandbox();
    sandbox.write("banned", "bob\n");
    let compare = "cosine compare edges --groups groups -t 1,2 --methods cosinemax,degree";
    let run = sandbox
        .run(&format!(
            "{compare} --seeds seeds --exclude banned --report r.html"
        ))
        .ok();
    assert_eq!(run.column("method")[3..], ["degree", "given", "given"]);
    assert_eq!(run.numbers("k"), [2.0; 6]);
    let effectiveness = run.numbers("effectiveness");
    assert_eq!(
        [effectiveness[0], effectiveness[4], effectiveness[5]],
        [1.25, 2.25, 0.0]
    );
    run.says(&["1 of the listed seeds could not have been chosen"]);
    assert_contains(
        &sandbox.text("r.html"),
        &["given (2 seeds)", "from 3 candidates"],
    );

    let run = sandbox
        .run(&format!(
            "{compare} -k 1,3 --candidates banned --seeds seeds"
        ))
        .ok();
    assert_eq!(run.numbers("effectiveness")[..2], [1.25, 1.25]);
    assert_eq!(
        run.column("method")
            .iter()
            .filter(|&&method| method == "given")
            .count(),
        2
    );
}

#[test]
fn names_that_hold_an_id_are_not_split_at_their_blank() {
    let sandbox = Sandbox::new();
    sandbox
        .write("edges", "11 12\n12 13\n13 14\n14 11\n")
        .write("seeds", "12\n");
    let rows: String = (11..=14).map(|id| format!("{id},User {id}\n")).collect();
    sandbox.write("people", format!("id,name\n{rows}"));
    let run = sandbox.run("cosine explain edges --everyone --seeds seeds -t 1 --attributes people");
    assert_eq!(run.ok().column("name"), ["User 12"]);
}
