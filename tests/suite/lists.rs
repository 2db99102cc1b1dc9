//! Lists of nodes as other programs write them: masks, floats as ids, and accents.

use crate::sandbox::{FAILURE, Run, Sandbox};

const COMPOSED: &str = "Ren\u{e9}";
const DECOMPOSED: &str = "Rene\u{301}";

/// Chooses all possible seeds of the example at t = 0, with `list` behind a `flag`.
fn seeds_with(flag: &str, list: &str) -> Run {
    let sandbox = Sandbox::new();
    sandbox.write("list", list);
    sandbox.run(&format!(
        "cosine seeds edges --groups groups -k 4 -t 0 {flag} list"
    ))
}

#[test]
fn a_mask_says_which_rows_count() {
    for list in [
        "id,ok\nann,0\nbob,1\ncy,0\n",
        "node,age,selected\nann,30,False\nbob,40,True\n",
        ",id,mask\n0,ann,f\n1,bob,t\n",
    ] {
        let run = seeds_with("--candidates", list)
            .ok()
            .says(&["only the rows"]);
        assert_eq!(run.column("node"), ["bob"]);
        assert_eq!(
            seeds_with("--exclude", list).ok().column("node"),
            ["ann", "cy", "dee"]
        );
    }

    let sandbox = Sandbox::new();
    sandbox.write("seeds", "id,ok\nann,0\ncy,1\n");
    let run = sandbox
        .run("cosine simulate edges --groups groups --seeds seeds -t 0")
        .ok();
    assert_eq!(run.numbers("effectiveness"), [1.0]);
}

#[test]
fn a_column_that_may_be_a_mask_is_asked_about() {
    let late = format!("id,x\n{}bob,0\n", "ann,1\n".repeat(300));
    for (flag, list, line) in [
        ("--candidates", "id,bot\nann,0\nbob,1\n", "line 2"),
        ("--candidates", "ann 1\nbob 0\n", "line 2"),
        ("--exclude", "id,eligible\nann,1\nbob,0\n", "line 3"),
        ("--exclude", &late, "line 302"),
    ] {
        seeds_with(flag, list).fails(FAILURE, &[line, "name it `ok`"]);
    }
    for list in [
        "t,rank,node,opinion,score\n1,1,ann,1,1\n1,2,bob,-1,0\n",
        "node,score\nann,1\nbob,0\n",
        "id,posts\nann,0\nbob,1\nbob,7\n",
        ",id\n0,ann\n1,bob\n",
    ] {
        assert_eq!(
            seeds_with("--candidates", list).ok().column("node"),
            ["ann", "bob"]
        );
    }
}

#[test]
fn floats_name_integer_ids_where_they_are_exact() {
    let sandbox = Sandbox::new();
    let seeds = |groups: &str| {
        sandbox.write("g", groups);
        sandbox.run("cosine seeds e --groups g -k 9 -t 0")
    };
    for edges in [
        "1 2 -1\n",
        "1 2 -1\n2 9007199254740992 1\n2 123457000000 1\n",
    ] {
        sandbox.write("e", edges);
        for groups in [
            "1.0,1\n2.0,-1\n",
            "1.000000000000000000e+00 1.000000000000000000e+00\n2.000000000000000000e+00 -1.000000000000000000e+00\n",
            "id,side\n10e-1,a\n2,b\n",
        ] {
            let run = seeds(groups)
                .ok()
                .says(&["as 1"])
                .never_says("not in the graph");
            assert_eq!(run.column("node"), ["1", "2"]);
        }
    }
    for id in [
        "1.5",
        "1.0000000000000000001",
        "9007199254740992.0",
        "1.23457E+11",
    ] {
        let run = seeds(&format!("2,-1\n{id},1\n"))
            .ok()
            .says(&["1 id is not in the graph"]);
        assert_eq!(run.column("node"), ["2"]);
    }

    // Among names, `1.0` is a name too.
    sandbox.write("e", "1 a -1\n");
    seeds("1.0,1\n2.0,-1\n").fails(FAILURE, &["no id is in the graph", "`1.0`", "`1`"]);
}

#[test]
fn an_id_with_its_accent_written_otherwise_is_not_found_and_the_message_says_why() {
    let sandbox = Sandbox::new();
    for (in_graph, in_list, form) in [(COMPOSED, DECOMPOSED, "NFC"), (DECOMPOSED, COMPOSED, "NFD")]
    {
        sandbox.write("e", format!("{in_graph} bob 1\n"));
        let line = "cosine seeds e --groups g -k 1 -t 0";
        sandbox.write("g", format!("{in_list} -1\n"));
        sandbox
            .run(line)
            .fails(FAILURE, &["Unicode normalisation", form]);
        sandbox.write("g", format!("bob -1\nw 1\nx 1\ny 1\n{in_list} 1\n"));
        sandbox
            .run(line)
            .ok()
            .says(&["Unicode normalisation", form]);
    }
}

#[test]
fn labels_and_names_match_however_their_accents_are_written() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "g",
        format!("id,x,{DECOMPOSED}\nann,0,{COMPOSED}\nbob,0,{DECOMPOSED}\ncy,0,z\n"),
    );
    sandbox
        .run(&format!(
            "cosine seeds edges --groups g -k 1 -t 0 --group-column {COMPOSED} --group1 {COMPOSED}"
        ))
        .ok()
        .says(&["2 nodes in group 1"]);
    sandbox.packs_to(
        format!("a b {DECOMPOSED}\n"),
        &format!("--weight-map {COMPOSED}=-1"),
        "a>b:-1",
    );

    sandbox.write(COMPOSED, "ann 1\ncy -1\n");
    let job = format!("name,groups,k,t\n{DECOMPOSED},{DECOMPOSED},1,1\n");
    sandbox.write("jobs", &job);
    sandbox.run("cosine batch edges jobs -o out").ok();
    assert!(sandbox.path(&format!("out/{COMPOSED}.csv")).exists());
    sandbox.write("jobs", format!("{job}{COMPOSED},groups,1,1\n"));
    sandbox
        .run("cosine batch edges jobs -o out")
        .fails(FAILURE, &["also at line 2"]);
}

#[test]
fn a_count_may_be_written_as_a_float() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "jobs",
        "name,groups,k,t\nints,groups,2,\"1,2\"\nfloats,groups,2.0,\"1.0,2.00\"\n",
    );
    sandbox.run("cosine batch edges jobs -o out").ok();
    assert_eq!(sandbox.text("out/floats.csv"), sandbox.text("out/ints.csv"));
    sandbox.write("jobs", "name,groups,k,t\nhalf,groups,2.5,1\n");
    sandbox
        .run("cosine batch edges jobs -o out")
        .fails(FAILURE, &["line 2", "`2.5`"]);

    sandbox.write("seeds", "t,node\n1.0,ann\n2.0,bob\n");
    sandbox
        .run("cosine simulate edges --groups groups --seeds seeds -t 2")
        .ok()
        .says(&["for t = 2"]);
}

#[test]
fn a_list_that_was_joined_from_parts_skips_its_repeated_header() {
    let sandbox = Sandbox::new();
    sandbox.write("g", "id,party\nann,x\nid,party\ncy,y\n");
    sandbox
        .run("cosine seeds edges --groups g -k 1 -t 0")
        .ok()
        .says(&["1 nodes in group 1, 1 in group 2"])
        .never_says("warning");
}
