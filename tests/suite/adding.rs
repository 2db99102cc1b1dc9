//! Packed graphs as inputs: adding rows, merging, compressing, and the rules that cannot be kept.

use std::fmt::Write;
use std::path::{Path, PathBuf};

use cosinemax::{Duplicates, EdgeOptions, Error, Export, Graph, PackOptions, Runtime, pack};

use crate::dice::Dice;
use crate::repository::fixture;
use crate::sandbox::{FAILURE, Sandbox};
use crate::writers::compressed;

const RULES: [Duplicates; 5] = [
    Duplicates::Sum,
    Duplicates::First,
    Duplicates::Last,
    Duplicates::Mean,
    Duplicates::Error,
];

/// Ways to write the id of a number. Any two of them can meet, which may reorder the old nodes.
const SPELLINGS: [fn(usize) -> String; 5] = [
    |number| number.to_string(),
    |number| (3 * number + 1).to_string(),
    |number| format!("{number:07}"),
    |number| format!("u{number}"),
    |number| format!("9000000000000000000{number}"),
];

/// Rows among so many nodes. Their weights add up exactly in any order, and may cancel.
fn random_rows(dice: &mut Dice, rows: usize, nodes: usize, spell: fn(usize) -> String) -> String {
    let weights: &[f64] = match dice.below(4) {
        0 => &[1.0, -1.0, 0.5, 0.0],
        _ => &[1.0, -1.0, 0.25, -3.0],
    };
    let mut text = String::from("source,target,weight\n");
    for _ in 0..rows {
        let source = spell(dice.below(nodes));
        let target = spell(dice.below(nodes));
        writeln!(text, "{source},{target},{}", dice.pick(weights)).unwrap();
    }
    text
}

fn edge_list(path: &Path, runtime: &Runtime) -> Vec<u8> {
    let graph = Graph::open(path).unwrap();
    graph.verify(runtime).unwrap();
    let mut text = Vec::new();
    graph
        .export(Export::Edges, &mut text, path, runtime)
        .unwrap();
    text
}

#[test]
fn packing_in_two_parts_gives_the_graph_of_packing_at_once() {
    let sandbox = Sandbox::new();
    let [a, b, packed_a, packed_b, whole, joined] =
        ["a", "b", "a.cosine", "b.cosine", "whole", "joined"].map(|name| sandbox.path(name));
    let mut kept = [0; RULES.len()];
    let mut refused = 0;

    for seed in 0..250 {
        let dice = &mut Dice::new(seed);
        let spelling = dice.pick(&SPELLINGS);
        let other_spelling = if dice.below(3) == 0 {
            dice.pick(&SPELLINGS)
        } else {
            spelling
        };
        let nodes = dice.pick(&[4, 30, 1000]);
        let rows = 3 + dice.below(40);
        sandbox.write("a", random_rows(dice, rows, nodes, spelling));
        sandbox.write("b", random_rows(dice, 12, nodes + 3, other_spelling));

        let rule = dice.below(RULES.len());
        let edges = EdgeOptions::default()
            .with_undirected(dice.below(4) == 0)
            .with_reverse(dice.below(4) == 0);
        let options = PackOptions::default()
            .with_edges(edges)
            .with_duplicates(RULES[rule])
            .with_compress(dice.coin())
            .with_overwrite(true);
        // In the smaller budget, a packed input is read as rows.
        let runtime = Runtime::default().with_memory(dice.pick(&[48, 256]) << 20);
        let run = |inputs: &[&PathBuf], output| pack(inputs, output, &options, &runtime);
        if run(&[&a], &packed_a).is_err() || run(&[&b], &packed_b).is_err() {
            continue;
        }

        let at_once = run(&[&a, &b], &whole);
        let in_parts = match dice.below(3) {
            0 => run(&[&packed_a, &b], &joined),
            1 => run(&[&a, &packed_b], &joined),
            _ => {
                let options = options.clone().with_edges(EdgeOptions::default());
                pack([&packed_a, &packed_b], &joined, &options, &runtime)
            }
        };
        match (at_once, in_parts) {
            (_, Err(error)) if error.to_string().contains("cannot be kept") => {
                assert_ne!(RULES[rule], Duplicates::Sum, "seed {seed}");
                refused += 1;
            }
            (Ok(_), Ok(summary)) => {
                let same = edge_list(&whole, &runtime) == edge_list(&joined, &runtime);
                assert!(same, "seed {seed}");
                assert_eq!(
                    summary.lines.rows + summary.mirrored,
                    summary.edges + summary.merged + summary.zero + summary.cancelled
                );
                kept[rule] += 1;
            }
            (Err(Error::Input { .. }), Err(Error::Input { .. })) => {}
            (at_once, in_parts) => panic!("seed {seed}: {at_once:?} and {in_parts:?}"),
        }
    }
    assert!(kept.iter().all(|&cases| cases >= 5), "{kept:?}");
    assert!(refused >= 10, "{refused}");
}

/// New ids fall between the old ones, so edges move to other blocks and bands. One hub's cell is too
/// large for a worker in the middle budget, and the smallest reads the packed graph as rows.
#[test]
fn a_graph_of_many_blocks_grows_to_the_same_bytes_in_any_budget() {
    let sandbox = Sandbox::new();
    let dice = &mut Dice::new(1);
    let mut old = String::new();
    for node in 0..250_000 {
        let weight = if node % 50 == 0 { node } else { 1 + node % 3 };
        writeln!(
            old,
            "{} {} -{}",
            2 * node,
            2 * dice.below(250_000),
            weight + 1
        )
        .unwrap();
    }
    for pair in 0..800_000 {
        writeln!(old, "{} {} 1", 2 * (pair % 800), 2 * (pair / 800)).unwrap();
    }
    let mut new = String::new();
    for _ in 0..40_000 {
        let ends = dice.pick(&[2000, 520_000]);
        writeln!(new, "{} {} 0.5", dice.below(ends), dice.below(ends)).unwrap();
    }
    sandbox.write("old", old).write("new", new);

    for rule in ["sum", "last"] {
        let pack = |inputs: &str, rest: &str| {
            sandbox
                .run(&format!(
                    "cosine-pack {inputs} --duplicates {rule} -fo {rest}"
                ))
                .ok()
        };
        pack("old", "old.cosine");
        pack("old new", "whole");
        for memory in ["48M", "70M", "1G"] {
            pack("old.cosine new", &format!("joined --memory {memory}"));
            assert!(
                sandbox.read("joined") == sandbox.read("whole"),
                "{rule} in {memory}"
            );
        }
    }
}

#[test]
fn a_packed_graph_is_compressed_expanded_and_read_from_a_pipe() {
    let sandbox = Sandbox::new();
    let rows: String = (0..3000)
        .map(|row| format!("{} {} 1\n", row % 70, row / 90))
        .collect();
    sandbox.write("rows", rows);
    for line in [
        "rows -o plain --duplicates mean",
        "rows -o small --duplicates mean --compress",
        "plain -o compressed --compress",
        "small -o expanded",
    ] {
        sandbox.run(&format!("cosine-pack {line}")).ok();
    }
    assert!(sandbox.read("small").len() < sandbox.read("plain").len());
    assert!(sandbox.read("compressed") == sandbox.read("small"));
    assert!(sandbox.read("expanded") == sandbox.read("plain"));

    sandbox
        .pack(compressed("gzip", &sandbox.read("small")), "")
        .ok();
    assert!(sandbox.read("g.cosine") == sandbox.read("plain"));
    sandbox
        .run("cosine-pack plain --preview")
        .ok()
        .prints(&["a packed graph of 70 nodes", "0 trusts 0"]);
}

#[test]
fn files_of_the_first_release_take_new_edges() {
    for name in ["range.cosine", "range-zstd.cosine", "names.cosine"] {
        let sandbox = Sandbox::new();
        sandbox
            .write("old", fixture(name))
            .write("new", "1 77777777 -2\n");
        sandbox.run("cosine export old -o rows").ok();
        sandbox.run("cosine-pack rows new -o whole").ok();
        sandbox.run("cosine-pack old new -o joined").ok();
        assert!(sandbox.graph("joined") == sandbox.graph("whole"), "{name}");
    }
}

#[test]
fn the_output_may_be_a_packed_input_but_only_by_force() {
    let sandbox = Sandbox::new();
    sandbox.pack("a b 1\nb c -2\n", "").ok();
    sandbox.write("today", "a b 2\nc d 1\n");
    let line = "cosine-pack g.cosine today -o g.cosine";
    sandbox.run(line).fails(FAILURE, &["exists", "--force"]);
    sandbox.run(&format!("{line} -f")).ok().says(&["1 merged"]);
    assert_eq!(sandbox.graph("g.cosine"), "a>b:3 b>c:-2 c>d:1");
    sandbox
        .run("cosine info g.cosine")
        .ok()
        .prints(&["in", "today"]);

    sandbox
        .run("cosine-pack g.cosine today -fo today")
        .fails(FAILURE, &["is an input"]);
    sandbox.write("today", "a b x\n");
    sandbox
        .run(&format!("{line} -f"))
        .fails(FAILURE, &["today, line 1"]);
    assert_eq!(sandbox.graph("g.cosine"), "a>b:3 b>c:-2 c>d:1");
}

#[test]
fn a_rule_that_needs_the_old_rows_is_refused_with_the_cause() {
    let sandbox = Sandbox::new();
    sandbox.write("today", "a b 5\n");
    for (old_rows, old_rule, rule, cause) in [
        ("a b 1\na b 2\n", "mean", "mean", "how many rows"),
        (
            "a b 1\na b 2\n",
            "sum",
            "last",
            "merged by --duplicates sum",
        ),
        ("a b 1\na b 2\n", "last", "sum", "use --duplicates last"),
        ("a b 0\nb c 1\n", "first", "first", "rows of weight 0"),
    ] {
        sandbox
            .pack(old_rows, &format!("--duplicates {old_rule}"))
            .ok();
        sandbox
            .run(&format!(
                "cosine-pack g.cosine today -o new --duplicates {rule}"
            ))
            .fails(
                FAILURE,
                &["g.cosine", "cannot be kept", cause, "cosine export"],
            );
    }

    sandbox.pack("a b 1\nb c 1\n", "").ok();
    sandbox
        .run("cosine-pack g.cosine today -o new --duplicates mean")
        .ok();
    assert_eq!(sandbox.graph("new"), "a>b:3 b>c:1");
    sandbox
        .run("cosine-pack g.cosine today -fo new --duplicates error")
        .fails(
            FAILURE,
            &["today, line 1: it repeats the pair of g.cosine;"],
        );
}

#[test]
fn options_for_rows_leave_a_packed_graph_as_it_is_and_say_so() {
    let sandbox = Sandbox::new();
    sandbox.pack("a b 1\n", "--undirected").ok();
    sandbox.write("today", "b c -1\n");

    sandbox
        .run("cosine-pack g.cosine today -o new --undirected")
        .ok()
        .never_says("warning");
    assert_eq!(sandbox.graph("new"), "a>b:1 b>a:1 b>c:-1 c>b:-1");
    sandbox
        .run("cosine-pack g.cosine today -fo new")
        .ok()
        .says(&["warning", "packed with the option `undirected`"]);
    sandbox
        .run("cosine-pack g.cosine -fo new --reverse")
        .fails(FAILURE, &["packed already"]);
}

#[test]
fn a_damaged_packed_input_is_an_error() {
    let sandbox = Sandbox::new();
    sandbox.run("cosine-pack edges -o old").ok();
    let whole = sandbox.read("old");
    let in_a_tile = whole
        .windows(8)
        .position(|bytes| bytes == 2f64.to_le_bytes());

    let mut flipped = whole.clone();
    flipped[in_a_tile.unwrap()] ^= 1;
    sandbox.pack(flipped, "").fails(FAILURE, &["damaged"]);
    sandbox
        .pack(&whole[..100], "")
        .fails(FAILURE, &["cut short"]);
}
