//! Files of groups and of seeds.

use crate::sandbox::{Run, Sandbox};
use crate::writers::{compressed, npy};

/// The run's `out` is ρ for ann, bob, cy and dee.
fn read(groups: impl AsRef<[u8]>, flags: &str) -> Run {
    let s = Sandbox::new();
    let mut run = s
        .write("g", groups)
        .run(format!("cosine seeds edges --groups g -k 1 -t 0 --scores rho {flags}").trim());
    if run.code == Some(0) {
        run.out = s.text("rho");
        run.out = run.column("score").join(" ");
    }
    run
}

#[track_caller]
fn gives(groups: impl AsRef<[u8]>, flags: &str, rho: &str) -> Run {
    let run = read(groups, flags).ok();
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
        assert!(
            !gives(text, "", "1 1 -1 0").err.contains("warning"),
            "{text}"
        );
    }
    gives(compressed("gzip", b"cy -1\n"), "", "0 0 -1 0");
}

#[test]
fn of_two_labels_the_first_in_order_is_group_1() {
    gives("ann M\nbob F\ncy m\ndee \" f \"\n", "", "-1 1 -1 1").says(&["group 1 is `F`"]);
    gives("ann 10\nbob 2\n", "", "-1 1 0 0").says(&["group 1 is `2`"]);
    gives(
        "ann\tM\t20\t0.5\nbob\tF\t30\t0.1\n",
        "--group1 M --group2 F",
        "1 -1 0 0",
    );
}

#[test]
fn other_labels_need_the_flags() {
    read("ann 0\nbob 1\n", "").fails(1, &["`0`, `1`", "--group1", "--group2"]);
    let parties = "id,age,party\nann,30,EPP\nbob,40,S&D\ncy,30,ECR\ndee,50,Greens EFA\n";
    read(parties, "").fails(1, &["`ECR`, `EPP`, `Greens EFA`, `S&D`", "--group1"]);
    gives(parties, "--group1 EPP,ecr --group2 S&D", "1 -1 1 0");
    gives(parties, "--group2 30 --group-column AGE", "-1 0 -1 0");
    gives(parties, "--group1 40 --group-column 2", "0 1 0 0");
    read(parties, "--group1 EPP --group2 SD").fails(1, &["no row has the label `sd`", "`S&D`"]);
    read(parties, "--group1 EPP --group2 epp").fails(2, &["both"]);
    read("ann\nbob\n", "").fails(1, &["line 1", "no label"]);
    read("ann Left\nbob Far Right\ncy Left\n", "").fails(1, &["line 2", "--delimiter"]);
}

#[test]
fn an_array_is_in_node_order() {
    gives(npy("|i1", "4,", &[1, 0, 255, 1]), "", "1 0 -1 1");
    gives(
        npy(
            ">f8",
            "1, 4",
            &[1.0f64, -1.0, -0.0, 1.0].map(f64::to_be_bytes).concat(),
        ),
        "",
        "1 -1 0 1",
    );
    gives(npy("|i1", "4,", &[1, 0, 0, 1]), "", "1 0 0 1").says(&["group 2 is empty"]);
    read(npy("|i1", "3,", &[1, 0, 255]), "").fails(1, &["[3]", "4 nodes"]);
    read(npy("|i1", "4,", &[1, 0, 255]), "").fails(1, &["cut short"]);
    read(npy("|O", "4,", &[]), "").fails(1, &["`|O`"]);
}

#[test]
fn ids_that_do_not_match() {
    gives("xi 1\nann 1\nyu -1\ncy -1\n", "-q", "1 0 -1 0")
        .says(&["2 ids are not in the graph", "`xi`, `yu`"]);
    read("ann 1\nbob -1\n\nann -1\n", "").fails(1, &["`ann`", "line 4", "line 1"]);
    let s = Sandbox::new();
    s.write("e", "1 2 -1\n")
        .write("g", "1.0,1\n2.0,-1\n")
        .run("cosine seeds e --groups g -k 1 -t 1")
        .fails(1, &["`1.0`", "`1`"]);
}

#[test]
fn seed_lists() {
    let s = Sandbox::new();
    let simulate = |seeds: &str| {
        s.write("s", seeds)
            .write("g", "ann 1\nbob 1\ncy -1\n")
            .run("cosine simulate edges --groups g --seeds s -t 1")
    };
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
    simulate("dee\n").fails(1, &["line 1", "neither group"]);
    simulate("bob 1\nbob -1\n").fails(1, &["line 2", "line 1"]);
    simulate("bob,1\ncy,0.5\n").fails(1, &["line 2", "`0.5`"]);
    simulate("bob\nzed\n").ok().says(&["`zed`"]);
}

#[test]
fn missing_labels_are_neutral_and_numbers_may_be_spelt_any_way() {
    gives(
        "ann 1.000000000000000000e+00\nbob -1.000000000000000000e+00\ncy 0.000000000000000000e+00\n",
        "",
        "1 -1 0 0",
    );
    gives("id,g\nann,1\nbob,-1\ncy,NA\n", "", "1 -1 0 0");
    gives(
        "person,faction\nann,a\nbob,b\ncy,a\ndee,b\n",
        "",
        "1 -1 1 -1",
    );
    gives(
        npy(
            "<f8",
            "4,",
            &[1.0, f64::NAN, -1.0, 1.0].map(f64::to_le_bytes).concat(),
        ),
        "",
        "1 0 -1 1",
    );
    read("ann M\nbob NA\n", "").fails(1, &["--group1"]);
    read(",1\nbob,1\ncy,-1\n", "").fails(1, &["line 1", "empty"]);
    gives("ann EU\nbob NA\n", "--group1 NA", "0 1 0 0");
    gives("ann Party A\nbob Party B\ncy Green A\n", "-q", "-1 -1 1 0")
        .says(&["only the second field"]);
}

#[test]
fn an_index_that_numbers_the_rows_is_not_the_ids() {
    let s = Sandbox::new();
    s.write("e", "0 1 1\n1 2 -1\n2 3 1\n3 4 1\n4 0 1\n").write(
        "g",
        (0..5)
            .map(|node| format!("{node} -1\n"))
            .collect::<String>(),
    );
    let seeds = |file: &str, flags: &str| {
        s.write("f", file)
            .run(&format!("cosine seeds e -k 5 -t 0 {flags}"))
    };
    assert_eq!(
        seeds(",person,group\n0,3,1\n1,2,-1\n", "--groups f")
            .ok()
            .column("node"),
        ["2", "3"]
    );
    assert_eq!(
        seeds(",party,age\n0,1,30\n1,1,40\n2,-1,30\n", "--groups f")
            .ok()
            .column("node"),
        ["0", "1", "2"]
    );
    for list in [
        ",0\n0,3\n1,4\n",
        "\"\",\"x\"\n\"1\",4\n\"2\",3\n",
        ",node\n0,3\n1,4\n",
    ] {
        assert_eq!(
            seeds(list, "--groups g --exclude f").ok().column("node"),
            ["0", "1", "2"]
        );
        assert_eq!(
            s.run("cosine simulate e --groups g --seeds f -t 0")
                .ok()
                .column("effectiveness"),
            ["2"]
        );
    }
    seeds(",x\n2,3\n0,4\n", "--groups g --exclude f").fails(1, &["could both be the ids"]);
    seeds("3,2\n", "--groups g --exclude f").fails(1, &["one id on each line"]);
}
