//! The command line's promises: columns, streams, exit codes and outputs.

use crate::sandbox::{EDGES, Sandbox};

#[test]
fn the_example_of_the_model() {
    let sandbox = Sandbox::new();
    let packed = sandbox
        .run("cosine-pack edges -o g.cosine")
        .ok()
        .says(&["4 nodes, 5 edges (3 negative)", "bytes per edge"]);
    let run = sandbox
        .run("cosine seeds g.cosine --groups groups -k 2 -t 1..2")
        .ok()
        .says(&["effectiveness 2.25", "effectiveness 0.75"]);
    assert_eq!(
        (&*packed.out, &*run.out),
        (
            "",
            "t,rank,node,opinion,score\n1,1,bob,1,1.25\n1,2,ann,1,1\n2,1,cy,1,0.5\n2,2,ann,-1,-0.25\n"
        )
    );
    let direct = sandbox
        .run("cosine seeds edges --groups groups -k 50% -t 2,1 --quiet")
        .ok();
    assert_eq!((direct.out, &*direct.err), (run.out, ""));
    assert_eq!(sandbox.files(), ["edges", "g.cosine", "groups"]);

    let json = sandbox
        .run("cosine seeds g.cosine --groups groups -k 4 -t 1 --format json")
        .ok()
        .says(&["only 3 seeds for k = 4"])
        .json();
    assert_eq!(
        (
            &json["runs"][0]["effectiveness"],
            &json["runs"][0]["seeds"][2]["node"]
        ),
        (&2.5.into(), &"cy".into())
    );
}

#[test]
fn info_has_the_counts_the_sources_and_the_options() {
    let sandbox = Sandbox::new();
    sandbox
        .run("cosine-pack edges -o g.cosine --reverse --duplicates last")
        .ok();
    let info = sandbox
        .run("cosine info g.cosine --format json")
        .ok()
        .json();
    let counts = [
        "nodes",
        "edges",
        "negative_edges",
        "dangling_nodes",
        "bytes",
        "format_version",
    ]
    .map(|key| info[key].as_u64().unwrap());
    assert_eq!(
        counts,
        [4, 5, 3, 1, sandbox.read("g.cosine").len() as u64, 1]
    );
    let shown = sandbox.run("cosine info g.cosine").ok().out;
    assert!(
        shown.contains("edges: 5 rows") && shown.contains("--reverse --duplicates last"),
        "{shown}"
    );
}

#[test]
fn wrong_usage_is_2_and_a_failure_is_1() {
    let sandbox = Sandbox::new();
    sandbox.run("cosine-pack edges -o g.cosine").ok();
    for flags in [
        "-k 0 -t 1",
        "-k 101% -t 1",
        "-k 1 -t 5..1",
        "-k 1 -t x",
        "-k 1 -t 5,000",
        "-k 1",
        "-k 1 -t 1 --memory lots",
        "-k 1 -t 1 --threads 0",
        "-k 1 -t 1 --undirected",
        "-k 1 -t 0 --objective average",
    ] {
        assert_eq!(
            sandbox
                .run(&format!("cosine seeds g.cosine --groups groups {flags}"))
                .fails(2, &["error"])
                .out,
            ""
        );
    }
    sandbox.run("cosine-pack edges").fails(2, &["--output"]);
    sandbox
        .run("cosine-pack edges -o x --columns 1")
        .fails(2, &["SOURCE,TARGET"]);
    sandbox
        .run("cosine seeds g.cosine --groups absent -k 1 -t 1")
        .fails(1, &["absent", "check the path"]);
    sandbox
        .run("cosine-pack edges -o g.cosine")
        .fails(1, &["exists", "--force"]);
    sandbox.run("cosine-pack edges -o g.cosine --force").ok();
}

#[test]
fn no_output_overwrites_an_input_or_another_output() {
    let sandbox = Sandbox::new();
    std::fs::hard_link(sandbox.path("edges"), sandbox.path("alias")).unwrap();
    let seeds = "cosine seeds edges --groups groups -k 1 -t 1";
    for line in [
        "cosine-pack edges -f -o ./edges",
        "cosine-pack edges -f -o alias",
        "cosine export edges -o edges",
        &format!("{seeds} -o groups"),
        &format!("{seeds} --scores edges"),
    ] {
        sandbox.run(line).fails(1, &["is an input"]);
    }
    sandbox
        .run(&format!("{seeds} -o same --scores ./same"))
        .fails(2, &["two outputs"]);
    assert_eq!(
        (sandbox.text("edges"), sandbox.files().len()),
        (EDGES.into(), 3)
    );
}

#[test]
fn formulas_are_guarded_in_csv_and_read_back() {
    let sandbox = Sandbox::new();
    sandbox
        .write(
            "e",
            "=1+1,=1+1,1\n@ann,@ann,1\n'@ann,'@ann,-1\n\"a,b\",\"a,b\",1\n-5,-5,1\n",
        )
        .write("g", "=1+1,1\n@ann,1\n''@ann,-1\n\"a,b\",-1\n-5,1\n");
    let seeds = "cosine seeds e --groups g -k 5 -t 1";
    let run = sandbox
        .run(seeds)
        .ok()
        .says(&["apostrophe", "--verbatim-ids"]);
    assert_eq!(
        run.out,
        "t,rank,node,opinion,score\n1,1,''@ann,1,1\n1,2,-5,1,1\n1,3,'=1+1,1,1\n1,4,'@ann,1,1\n1,5,\"a,b\",-1,-1\n"
    );
    let back = sandbox
        .write("s", run.out)
        .run("cosine simulate e --groups g --seeds s -t 1")
        .ok();
    assert!(back.column("effectiveness")[1] == "5" && !back.err.contains("warning"));
    assert!(
        sandbox
            .run(&format!("{seeds} --verbatim-ids"))
            .ok()
            .out
            .contains(",=1+1,")
    );
    assert_eq!(
        sandbox.run(&format!("{seeds} --format json")).ok().json()["runs"][0]["seeds"][2]["node"],
        "=1+1"
    );
}

#[test]
fn control_characters_never_reach_the_terminal() {
    let sandbox = Sandbox::new();
    sandbox
        .write("e", "a\x1b[2J,b,1\nb,a\x1b[2J,\x07\n")
        .write("g", "b,-1\nx\x1b[1m,1\n");
    let runs = [
        "cosine-pack e -o x",
        "cosine-pack e --preview --skip-bad",
        "cosine seeds e --skip-bad --groups g -k 1 -t 1 --format json",
    ]
    .map(|line| sandbox.run(line));
    assert!(runs.iter().all(
        |run| !(run.out.clone() + &run.err).contains(['\x1b', '\x07']) && run.err.contains("\\u{")
    ));
}

#[test]
fn the_generator_is_exact_reproducible_and_planted() {
    let sandbox = Sandbox::new();
    for (preset, nodes, edges, balance) in [
        ("tagged", 5000, 100_000, -0.9),
        ("github", 301, 45_150, 0.5),
        ("epinions", 9000, 40_000, 0.5),
    ] {
        let generate = format!("cosine generate --preset {preset} --nodes {nodes} --edges {edges}");
        let text = sandbox
            .run(&format!("{generate} --threads 1 --groups-out g"))
            .ok()
            .out;
        assert!(
            text == sandbox.run(&format!("{generate} --threads 3")).ok().out
                && text != sandbox.run(&format!("{generate} --rng-seed 1")).ok().out
        );
        sandbox
            .write("e", text)
            .run("cosine-pack e -fo g.cosine --duplicates error")
            .ok();
        let info = sandbox.run("cosine info g.cosine --format json").json();
        assert_eq!(
            (&info["nodes"], &info["edges"]),
            (&nodes.into(), &edges.into())
        );
        let found = sandbox
            .run("cosine balance g.cosine --groups g --format json")
            .ok()
            .json()["by_count"]
            .as_f64()
            .unwrap();
        assert!((found - balance).abs() < 0.03, "{preset}: {found}");
    }
    assert!(
        !sandbox
            .run("cosine generate --edges 1k --negative 0")
            .ok()
            .out
            .contains('-')
    );
    sandbox
        .run("cosine generate --nodes 10 --edges 99")
        .fails(2, &["1 to 50"]);
}

#[test]
fn an_export_packs_to_the_same_graph() {
    let sandbox = Sandbox::new();
    let graph = sandbox
        .pack(
            "\"#a\",\"b \"\"x\"\"\",0.1\nlone,lone,0\n007,\"#a\",-1e-30\n\"c,d\",007,2\n",
            "",
        )
        .ok()
        .out;
    assert_eq!(
        sandbox
            .pack(sandbox.run("cosine export g.cosine").ok().out, "")
            .ok()
            .out,
        graph
    );
    sandbox
        .run("cosine export edges -o a.npz --ids ids.csv")
        .ok();
    sandbox
        .run("cosine export edges -o p.npz --normalised")
        .ok();
    assert_eq!(sandbox.graph("a.npz"), "0>1:1 0>2:-3 1>2:2 2>0:-1 3>1:-1");
    assert_eq!(
        sandbox.graph("p.npz"),
        "0>1:0.25 0>2:-0.75 1>2:1 2>0:-1 3>1:-1"
    );
    assert_eq!(
        sandbox.text("ids.csv"),
        "index,node\n0,ann\n1,bob\n2,cy\n3,dee\n"
    );
}

#[test]
fn bench_has_a_row_for_each_setting() {
    let sandbox = Sandbox::new();
    let run = sandbox
        .command(
            "cosine bench edges --vectors 1,3 --threads 2 --repeats 2 --memory 64M --format json",
        )
        .env("COSINE_PORTABLE", "1")
        .output();
    let json = crate::sandbox::Run::from(run.unwrap()).ok().json();
    assert!(
        json["rows"].as_array().unwrap().len() == 8
            && json["rows"][7]["vectors"] == 3
            && json["rows"][0]["kernel"] == "portable"
    );
    assert!(
        sandbox
            .run("cosine bench edges --repeats 1 --memory 64M")
            .ok()
            .out
            .contains("memory read")
    );
}

#[test]
fn completions_and_manual_pages_follow_the_flags() {
    let sandbox = Sandbox::new();
    assert!(
        sandbox
            .run("cosine completions bash")
            .ok()
            .out
            .contains("--dangling")
    );
    assert!(
        sandbox
            .run("cosine completions fish cosine-pack")
            .ok()
            .out
            .contains("weight-map")
    );
    sandbox.run("cosine man -o man").ok();
    assert!(
        sandbox.text("man/cosine-seeds.1").contains("candidates")
            && sandbox.text("man/cosine-pack.1").contains("preview")
    );
}
