//! Ids, repeated pairs, directions, and the sameness of the bytes.

use std::collections::HashSet;

use cosinemax::Graph;

use crate::dice::Dice;
use crate::sandbox::{FAILURE, Run, Sandbox};

#[test]
fn a_large_integer_id_needs_no_large_budget() {
    Sandbox::new().packs_to("3 3900000000 -1\n", "--memory 32M", "3>3900000000:-1");
}

/// Packs a loop on each of `ids`, last first, and asserts that the nodes have the order of `ids`.
/// `lookalike` resembles one of them, but must not be found.
#[track_caller]
fn assert_node_order(ids: &[&str], lookalike: &str) {
    let sandbox = Sandbox::new();
    let rows: String = ids
        .iter()
        .rev()
        .map(|id| format!("{id} {id} 1\n"))
        .collect();
    let loops: Vec<_> = ids.iter().map(|id| format!("{id}>{id}:1")).collect();
    sandbox.packs_to(rows, "--no-header --columns 1,2,3", &loops.join(" "));

    let graph = Graph::open(sandbox.path("g.cosine")).unwrap();
    let found = graph.find(ids.iter().chain([&lookalike])).unwrap();
    let mut wanted: Vec<_> = (0..ids.len() as u32).map(Some).collect();
    wanted.push(None);
    assert_eq!(found, wanted);
}

#[test]
fn ids_come_back_as_written_and_in_node_order() {
    assert_node_order(
        &[
            "9",
            "10",
            "12345678901234567890",
            "12345678901234567891",
            "100000000000000000000",
        ],
        "09",
    );
    assert_node_order(&["0007", "0008", "0009", "0010"], "7");
    assert_node_order(
        &["000000000007", "099999999999", "100000000000"],
        "0000000007",
    );
    assert_node_order(&["007", "07", "10", "7", "9"], "0007");
    assert_node_order(&["-1", "1.0", "10", "9", "Z", "a", "é"], "1");
    assert_node_order(&["0", "5", "4000000000", "9999999999999999999"], "05");
}

#[test]
fn repeated_pairs_follow_the_rule() {
    let sandbox = Sandbox::new();
    let rows = "a b 1\nb a 5\na b 4\na b -2\n";
    for (rule, weight) in [("sum", 3), ("first", 1), ("last", -2), ("mean", 1)] {
        let graph = format!("a>b:{weight} b>a:5");
        sandbox
            .packs_to(rows, &format!("--duplicates {rule}"), &graph)
            .says(&["4 rows: 2 edges, 2 merged"]);
    }
    sandbox
        .pack(rows, "--duplicates error")
        .fails(FAILURE, &["in, line 3", "line 1", "--duplicates"]);
}

/// In floating point, 0.3 − 0.1 − 0.1 − 0.1 is not quite 0.
#[test]
fn rows_that_cancel_or_weigh_nothing_leave_their_nodes_and_no_edge() {
    let rows = "a b 0.3\na b -0.1\na b -0.1\na b -0.1\nc d 0\nb c 1\n";
    Sandbox::new()
        .packs_to(rows, "", "b>c:1 a>a:0 d>d:0")
        .says(&["1 edges, 3 merged, 1 cancelled, 1 zero", "4 nodes"]);
}

#[test]
fn the_last_row_of_a_pair_is_in_the_file_named_last() {
    let sandbox = Sandbox::new();
    sandbox.write("one", "a b 1\n");
    sandbox.write("two", "a b 2\n");
    sandbox
        .run("cosine-pack two one -fo g.cosine --duplicates last")
        .ok();
    assert_eq!(sandbox.graph("g.cosine"), "a>b:1");
}

#[test]
fn edges_can_be_mirrored_or_reversed_and_a_loop_stays_one() {
    let sandbox = Sandbox::new();
    let rows = "1 2 -1\n2 2 3\n";
    sandbox
        .packs_to(rows, "--undirected", "1>2:-1 2>1:-1 2>2:3")
        .says(&["1 mirrored"]);
    sandbox.packs_to(rows, "--reverse", "2>1:-1 2>2:3");
}

/// A kind of input that strains one part of the packer.
struct Workload {
    name: &'static str,
    flags: &'static str,
    /// Writes the row of the given number.
    row: fn(&mut Dice, usize) -> String,
}

const WORKLOADS: [Workload; 8] = [
    Workload {
        name: "long names",
        flags: "",
        row: |dice, _| format!("{} {} -1", long_name(dice), long_name(dice)),
    },
    Workload {
        name: "few weights, summed",
        flags: "",
        row: |dice, _| {
            let source = dice.below(300);
            let target = dice.below(300);
            let weight = dice.pick(&[0.1, 0.7, 1e-9, 3e7, 0.0]);
            format!("{source} {target} {weight}")
        },
    },
    Workload {
        name: "names",
        flags: "",
        row: |dice, _| format!("user-{} {} -1", dice.below(400_000), dice.below(90_000)),
    },
    Workload {
        name: "sparse integers",
        flags: "--compress",
        row: |dice, _| {
            let source = dice.below(300_000) * 977;
            let target = dice.below(1 << 40);
            format!("{source} {target} {}", dice.unit())
        },
    },
    Workload {
        name: "one hub",
        flags: "",
        row: |dice, number| format!("0 {number} {}", dice.below(400)),
    },
    Workload {
        name: "one cell",
        flags: "--duplicates mean",
        row: |dice, _| {
            let source = dice.below(200);
            let target = dice.below(250);
            format!("{source} {target} {}", dice.unit() - 0.5)
        },
    },
    Workload {
        name: "one pair",
        flags: "",
        row: |dice, _| format!("1 2 {}", dice.unit()),
    },
    Workload {
        name: "latest",
        flags: "--duplicates last",
        row: |dice, number| format!("{:05} {:05} {}", dice.below(99), dice.below(99), number + 1),
    },
];

fn long_name(dice: &mut Dice) -> String {
    let host = dice.below(3);
    let page = dice.below(300_000);
    format!("https://{host}.example/a/long/shared/path/{page}")
}

/// The pairs that have a row whose weight is not 0, each as `source target`.
fn pairs<'a>(rows: impl Iterator<Item = &'a str>, delimiter: char) -> HashSet<String> {
    let mut pairs = HashSet::new();
    for row in rows {
        let (pair, weight) = row.rsplit_once(delimiter).unwrap();
        if weight != "0" {
            pairs.insert(pair.replace('\t', " "));
        }
    }
    pairs
}

/// Packs to `g.cosine`, and returns that file.
fn packed_bytes(sandbox: &Sandbox, inputs: &str, flags: &str) -> Vec<u8> {
    sandbox
        .run(&format!("cosine-pack {inputs} -fo g.cosine {flags}"))
        .ok();
    sandbox.read("g.cosine")
}

/// At 32M the names fill several dictionaries, and the hub's and the pair's rows several runs.
#[test]
fn any_threads_and_budget_give_the_same_bytes() {
    for Workload { name, flags, row } in WORKLOADS {
        let mut dice = Dice::new(3);
        let rows: String = (0..500_000)
            .map(|number| row(&mut dice, number) + "\n")
            .collect();
        let sandbox = Sandbox::new();
        sandbox.write("in", &rows);

        let pack = |resources| packed_bytes(&sandbox, "in", &format!("{resources} {flags}"));
        let wanted = pack("--threads 1 --memory 32M");
        assert!(pack("--threads 3 --memory 64M") == wanted, "{name}");
        assert!(pack("--threads 2 --memory 2G") == wanted, "{name}");

        // The files could agree and all be wrong.
        sandbox.run("cosine verify g.cosine --memory 32M").ok();
        let exported = sandbox.run("cosine export g.cosine --memory 48M").ok().out;
        let exported_pairs = pairs(exported.lines().skip(1), '\t');
        assert!(exported_pairs == pairs(rows.lines(), ' '), "{name}");
    }
}

/// In 32M, a table of the nodes of 2.2M integers among names would not fit.
#[test]
fn integers_among_names_need_no_table_for_all_of_them() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "matrix",
        "%%MatrixMarket matrix coordinate real general\n2200000 2200000 2\n9 10 1\n2200000 9 -2\n",
    );
    sandbox.write("names", "ann 9 3\n10 bob 4\n9 10 5\n");
    let tight = packed_bytes(&sandbox, "matrix names", "--duplicates last --memory 32M");
    let roomy = packed_bytes(&sandbox, "matrix names", "--duplicates last --memory 1G");
    assert!(tight == roomy);

    let graph = Graph::open(sandbox.path("g.cosine")).unwrap();
    assert_eq!(
        graph.ids([0, 1, 2, 2_200_000, 2_200_001]).unwrap(),
        ["1", "10", "100", "ann", "bob"]
    );
    assert_eq!(graph.info().edges, 4);
}

/// Plain rows, and then a mix of plain, unusual and bad ones.
fn messy_rows(seed: u64, delimiter: &str) -> String {
    const IDS: [&str; 12] = [
        "7",
        "0",
        "007",
        "123456789",
        "12345678901234567890",
        "ann",
        "\"bo\"",
        "\"c y\"",
        "é",
        "a{",
        "#x",
        "\"\"",
    ];
    /// So many of the ids, from the first, are short integers.
    const SHORT_INTEGERS: usize = 4;
    const WEIGHTS: [&str; 9] = [
        "1",
        "-0.5",
        "\"2\"",
        "0.123456789",
        "1e3",
        "{}",
        "x",
        "",
        "1\u{1}",
    ];

    let mut dice = Dice::new(seed);
    let mut rows = format!("1{delimiter}2{delimiter}1\n").repeat(3000);
    for _ in 0..20_000 {
        let ids = if dice.coin() {
            &IDS[..SHORT_INTEGERS]
        } else {
            &IDS[..]
        };
        let fields = [dice.pick(ids), dice.pick(ids), dice.pick(&WEIGHTS), "5"];
        let field_count = dice.pick(&[3, 3, 3, 3, 3, 2, 4]);
        let between = dice.pick(&[delimiter, delimiter, delimiter, " ", "\t"]);
        rows += &fields[..field_count].join(between);
        rows += dice.pick(&["\n", "\n", "\r\n", "\r", " \n"]);
    }
    rows
}

#[test]
fn the_fast_path_reads_what_the_general_one_does() {
    let line = "cosine-pack in -fo g.cosine --skip-bad --columns 1,2,3 --no-header";
    for (seed, delimiter) in (0..).zip([" ", "\t", ",", ";"]) {
        let sandbox = Sandbox::new();
        sandbox.write("in", messy_rows(seed, delimiter));
        let mut command = sandbox.command(line);
        command.args(["--delimiter", delimiter]);

        let fast_summary = Run::of(&mut command).ok().err;
        let fast_file = sandbox.read("g.cosine");
        let general_summary = Run::of(command.env("COSINE_PORTABLE", "1")).ok().err;
        let general_file = sandbox.read("g.cosine");

        assert_eq!(fast_summary, general_summary, "{delimiter:?}");
        assert!(fast_file == general_file, "{delimiter:?}");
    }
}
