//! Files of groups and of seeds.

use crate::sandbox::{FAILURE, Run, Sandbox, WRONG_USAGE};
use crate::writers::{compressed, npy};

/// Reads `groups` for the example. After a success, the run's `out` is ρ for ann, bob, cy and dee.
fn read_groups(groups: impl AsRef<[u8]>, flags: &str) -> Run {
    let sandbox = Sandbox::new();
    sandbox.write("g", groups);
    // The scores at horizon 0 are ρ itself.
    let mut run = sandbox.run(&format!(
        "cosine seeds edges --groups g -k 1 -t 0 --scores rho {flags}"
    ));
    if run.succeeded() {
        run.out = sandbox.text("rho");
        run.out = run.column("score").join(" ");
    }
    run
}

#[track_caller]
fn assert_rho(groups: impl AsRef<[u8]>, flags: &str, rho: &str) -> Run {
    let run = read_groups(groups, flags).ok();
    assert_eq!(run.out, rho);
    run
}

#[test]
fn signs_are_taken_as_written_in_any_dialect() {
    for text in [
        "ann 1\nbob +1\ncy -1\ndee 0\n",
        "\u{feff}Our groups\r\nid;group\r\n\"ann\";1,0\r\nbob;1\r\ncy;−1\r\n",
        "# node label\nann\t1.0\nbob\t1\ncy\t-1.0\ndee\t\n",
        ",node,party\n0,ann,1\n1,bob,1\n2,cy,-1\n",
        ",0\nann,1\nbob,1\ncy,-1\n",
        "group,id\n1,ann\n1,bob\n-1,cy\n",
        "who which\nann 1\nbob 1\ncy -1\nann 1\n",
    ] {
        assert_rho(text, "", "1 1 -1 0").never_says("warning");
    }
    assert_rho(compressed("gzip", b"cy -1\n"), "", "0 0 -1 0");
}

#[test]
fn of_two_labels_the_first_in_order_is_group_1() {
    assert_rho("ann M\nbob F\ncy m\ndee \" f \"\n", "", "-1 1 -1 1").says(&["group 1 is `F`"]);
    assert_rho("ann 10\nbob 2\n", "", "-1 1 0 0").says(&["group 1 is `2`"]);
    assert_rho(
        "ann\tM\t20\t0.5\nbob\tF\t30\t0.1\n",
        "--group1 M --group2 F",
        "1 -1 0 0",
    );
}

#[test]
fn other_labels_need_the_flags() {
    read_groups("ann 0\nbob 1\n", "").fails(FAILURE, &["`0`, `1`", "--group1", "--group2"]);
    let parties = "id,age,party\nann,30,EPP\nbob,40,S&D\ncy,30,ECR\ndee,50,Greens EFA\n";
    read_groups(parties, "").fails(FAILURE, &["`ECR`, `EPP`, `Greens EFA`, `S&D`", "--group1"]);
    assert_rho(parties, "--group1 EPP,ecr --group2 S&D", "1 -1 1 0");
    assert_rho(parties, "--group2 30 --group-column AGE", "-1 0 -1 0");
    assert_rho(parties, "--group1 40 --group-column 2", "0 1 0 0");
    read_groups(parties, "--group1 EPP --group2 SD")
        .fails(FAILURE, &["no row has the label `sd`", "`S&D`"]);
    read_groups(parties, "--group1 EPP --group2 epp").fails(WRONG_USAGE, &["both"]);
}

#[test]
fn a_row_with_too_few_or_too_many_fields_is_an_error() {
    read_groups("ann\nbob\n", "").fails(FAILURE, &["line 1", "no label"]);
    read_groups("ann Left\nbob Far Right\ncy Left\n", "")
        .fails(FAILURE, &["line 2", "--delimiter"]);
}

#[test]
fn an_array_is_in_node_order() {
    assert_rho(npy("|i1", "4,", &[1, 0, 255, 1]), "", "1 0 -1 1");
    let big_endian = [1.0f64, -1.0, -0.0, 1.0].map(f64::to_be_bytes).concat();
    assert_rho(npy(">f8", "1, 4", &big_endian), "", "1 -1 0 1");
    assert_rho(npy("|i1", "4,", &[1, 0, 0, 1]), "", "1 0 0 1").says(&["group 2 is empty"]);
}

#[test]
fn an_array_of_the_wrong_length_or_type_is_an_error() {
    read_groups(npy("|i1", "3,", &[1, 0, 255]), "").fails(FAILURE, &["[3]", "4 nodes"]);
    read_groups(npy("|i1", "4,", &[1, 0, 255]), "").fails(FAILURE, &["cut short"]);
    read_groups(npy("|O", "4,", &[]), "").fails(FAILURE, &["`|O`"]);
}

#[test]
fn ids_that_are_not_in_the_graph_get_a_warning() {
    assert_rho("xi 1\nann 1\nyu -1\ncy -1\n", "-q", "1 0 -1 0")
        .says(&["2 ids are not in the graph", "`xi`, `yu`"]);
}

#[test]
fn a_node_in_both_groups_is_an_error() {
    read_groups("ann 1\nbob -1\n\nann -1\n", "").fails(FAILURE, &["`ann`", "line 4", "line 1"]);
}

#[test]
fn if_no_id_matches_the_error_shows_both_spellings() {
    let sandbox = Sandbox::new();
    sandbox.write("e", "1 2 -1\n");
    sandbox.write("g", "u1,1\nu2,-1\n");
    sandbox
        .run("cosine seeds e --groups g -k 1 -t 1")
        .fails(FAILURE, &["`u1`", "`1`"]);
}

/// Simulates one step of the example from a file of `seeds`. Dee is in neither group.
fn simulate(seeds: &str) -> Run {
    let sandbox = Sandbox::new();
    sandbox.write("s", seeds);
    sandbox.write("g", "ann 1\nbob 1\ncy -1\n");
    sandbox.run("cosine simulate edges --groups g --seeds s -t 1")
}

#[test]
fn a_seed_without_an_opinion_takes_that_of_its_group() {
    for seeds in [
        "bob\ncy\n",
        "node\r\nbob\r\ncy\r\nbob\r\n",
        "bob 1\ncy -1\n",
        "bob,+\ncy\n",
        "bob\ncy -1\n",
        "opinion;id\n;bob\n-1;cy\n",
    ] {
        assert_eq!(
            simulate(seeds).ok().numbers("effectiveness"),
            [2.0, 0.0],
            "{seeds}"
        );
    }
    assert_eq!(
        simulate("ann -1\nbob\ncy\n").ok().column("effectiveness")[0],
        "1"
    );
    assert_eq!(
        simulate("node,rank\ncy,1\n").ok().column("effectiveness")[0],
        "1"
    );
}

#[test]
fn a_seed_without_one_clear_opinion_is_an_error() {
    simulate("dee\n").fails(FAILURE, &["line 1", "neither group"]);
    simulate("bob 1\nbob -1\n").fails(FAILURE, &["line 2", "line 1"]);
    simulate("bob,1\ncy,0.5\n").fails(FAILURE, &["line 2", "`0.5`"]);
}

#[test]
fn a_seed_that_is_not_in_the_graph_gets_a_warning() {
    simulate("bob\nzed\n").ok().says(&["`zed`"]);
}

#[test]
fn signs_may_be_spelt_as_numpy_saves_them() {
    let text = "ann 1.000000000000000000e+00\n\
                bob -1.000000000000000000e+00\n\
                cy 0.000000000000000000e+00\n";
    assert_rho(text, "", "1 -1 0 0");
}

#[test]
fn a_missing_sign_is_neutral() {
    assert_rho("id,g\nann,1\nbob,-1\ncy,NA\n", "", "1 -1 0 0");
    let with_nan = [1.0, f64::NAN, -1.0, 1.0].map(f64::to_le_bytes).concat();
    assert_rho(npy("<f8", "4,", &with_nan), "", "1 0 -1 1");
}

#[test]
fn na_is_a_label_only_if_a_flag_names_it() {
    read_groups("ann M\nbob NA\n", "").fails(FAILURE, &["--group1"]);
    assert_rho("ann EU\nbob NA\n", "--group1 NA", "0 1 0 0");
}

#[test]
fn a_header_of_unknown_names_is_no_third_label() {
    assert_rho(
        "person,faction\nann,a\nbob,b\ncy,a\ndee,b\n",
        "",
        "1 -1 1 -1",
    );
}

#[test]
fn an_empty_id_is_an_error() {
    read_groups(",1\nbob,1\ncy,-1\n", "").fails(FAILURE, &["line 1", "empty"]);
}

#[test]
fn labels_that_are_cut_at_a_blank_get_a_warning() {
    assert_rho("ann Party A\nbob Party B\ncy Green A\n", "-q", "-1 -1 1 0")
        .says(&["only the second field"]);
}

/// pandas and R write such an index, and its numbers can also be ids of the graph.
#[test]
fn an_index_that_numbers_the_rows_is_not_the_ids() {
    let sandbox = Sandbox::new();
    sandbox.write("e", "0 1 1\n1 2 -1\n2 3 1\n3 4 1\n4 0 1\n");
    sandbox.write("g", "0 -1\n1 -1\n2 -1\n3 -1\n4 -1\n");
    let seeds = |file: &str, flags: &str| {
        sandbox.write("f", file);
        sandbox.run(&format!("cosine seeds e -k 5 -t 0 {flags}"))
    };

    let run = seeds(",person,group\n0,3,1\n1,2,-1\n", "--groups f").ok();
    assert_eq!(run.column("node"), ["2", "3"]);
    // With no other column of ids, the index is the ids.
    let run = seeds(",party,age\n0,1,30\n1,1,40\n2,-1,30\n", "--groups f").ok();
    assert_eq!(run.column("node"), ["0", "1", "2"]);

    // Each of these lists the nodes 3 and 4.
    for list in [
        ",0\n0,3\n1,4\n",
        "\"\",\"x\"\n\"1\",4\n\"2\",3\n",
        ",node\n0,3\n1,4\n",
    ] {
        let run = seeds(list, "--groups g --exclude f").ok();
        assert_eq!(run.column("node"), ["0", "1", "2"]);
        let run = sandbox
            .run("cosine simulate e --groups g --seeds f -t 0")
            .ok();
        assert_eq!(run.column("effectiveness"), ["2"]);
    }

    seeds(",x\n2,3\n0,4\n", "--groups g --exclude f").fails(FAILURE, &["could both be the ids"]);
    seeds("3,2\n", "--groups g --exclude f").fails(FAILURE, &["one id on each line"]);
}
