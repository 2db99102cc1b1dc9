//! Ids, repeated pairs, directions, and the sameness of the bytes.

use std::fmt::Write;

use crate::dice::Dice;
use crate::sandbox::Sandbox;

#[test]
fn ids_come_back_as_written_and_in_node_order() {
    let s = Sandbox::new();
    s.gives("3 3900000000 -1\n", "--memory 32M", "3>3900000000:-1");
    for (ids, absent) in [
        (
            &[
                "9",
                "10",
                "12345678901234567890",
                "12345678901234567891",
                "100000000000000000000",
            ][..],
            "09",
        ),
        (&["0007", "0008", "0009", "0010"], "7"),
        (
            &["000000000007", "099999999999", "100000000000"],
            "0000000007",
        ),
        (&["007", "07", "10", "7", "9"], "0007"),
        (&["-1", "1.0", "10", "9", "Z", "a", "é"], "1"),
        (&["0", "5", "4000000000", "9999999999999999999"], "05"),
    ] {
        let loops = |form: &str| {
            ids.iter()
                .map(|id| form.replace('@', id))
                .collect::<Vec<_>>()
        };
        s.gives(
            loops("@ @ 1\n").into_iter().rev().collect::<String>(),
            "--no-header --columns 1,2,3",
            &loops("@>@:1").join(" "),
        );
        let graph = cosinemax::Graph::open(s.path("g.cosine")).unwrap();
        assert!(
            graph
                .find(ids.iter().chain([&absent]))
                .unwrap()
                .into_iter()
                .eq((0..ids.len() as u32).map(Some).chain([None]))
        );
    }
}

#[test]
fn repeated_pairs_follow_the_rule() {
    let (s, rows) = (Sandbox::new(), "a b 1\nb a 5\na b 4\na b -2\n");
    for (rule, weight) in [("sum", 3), ("first", 1), ("last", -2), ("mean", 1)] {
        s.gives(
            rows,
            &format!("--duplicates {rule}"),
            &format!("a>b:{weight} b>a:5"),
        )
        .says(&["4 rows: 2 edges, 2 merged"]);
    }
    s.pack(rows, "--duplicates error")
        .fails(1, &["in, line 3", "line 1", "--duplicates"]);
    s.gives(
        "a b 0.3\na b -0.1\na b -0.1\na b -0.1\nc d 0\nb c 1\n",
        "",
        "b>c:1 a>a:0 d>d:0",
    )
    .says(&["1 edges, 3 merged, 1 cancelled, 1 zero", "4 nodes"]);
    s.write("one", "a b 1\n")
        .write("two", "a b 2\n")
        .run("cosine-pack two one -fo g.cosine --duplicates last")
        .ok();
    assert_eq!(s.graph("g.cosine"), "a>b:1");
}

#[test]
fn directions() {
    let s = Sandbox::new();
    s.gives("1 2 -1\n2 2 3\n", "--undirected", "1>2:-1 2>1:-1 2>2:3")
        .says(&["1 mirrored"]);
    s.gives("1 2 -1\n2 2 3\n", "--reverse", "2>1:-1 2>2:3");
}

/// At 32M the names fill several dictionaries, and the hub's and the pair's rows several runs.
#[test]
fn any_threads_and_budget_give_the_same_bytes() {
    type Row = fn(&mut Dice, usize) -> String;
    let cases: [(&str, &str, Row); 8] = [
        ("long names", "", |dice, _| {
            let mut name = || {
                format!(
                    "https://{}.example/a/long/shared/path/{}",
                    dice.below(3),
                    dice.below(300_000)
                )
            };
            format!("{} {} -1", name(), name())
        }),
        ("few weights, summed", "", |dice, _| {
            format!(
                "{} {} {}",
                dice.below(300),
                dice.below(300),
                dice.pick(&[0.1, 0.7, 1e-9, 3e7, 0.0])
            )
        }),
        ("names", "", |dice, _| {
            format!("user-{} {} -1", dice.below(400_000), dice.below(90_000))
        }),
        ("sparse integers", "--compress", |dice, _| {
            format!(
                "{} {} {}",
                dice.below(300_000) * 977,
                dice.below(1 << 40),
                dice.unit()
            )
        }),
        ("one hub", "", |dice, row| {
            format!("0 {row} {}", dice.below(400))
        }),
        ("one cell", "--duplicates mean", |dice, _| {
            format!(
                "{} {} {}",
                dice.below(200),
                dice.below(250),
                dice.unit() - 0.5
            )
        }),
        ("one pair", "", |dice, _| format!("1 2 {}", dice.unit())),
        ("latest", "--duplicates last", |dice, row| {
            format!("{:05} {:05} {}", dice.below(99), dice.below(99), row + 1)
        }),
    ];
    for (name, flags, row) in cases {
        let (s, mut dice, mut rows) = (Sandbox::new(), Dice::new(3), String::new());
        (0..500_000).for_each(|number| writeln!(rows, "{}", row(&mut dice, number)).unwrap());
        s.write("in", &rows);
        let files = [
            "--threads 1 --memory 32M",
            "--threads 3 --memory 64M",
            "--threads 2 --memory 2G",
        ]
        .map(|resources| {
            s.run(format!("cosine-pack in -fo g.cosine {resources} {flags}").trim())
                .ok();
            s.read("g.cosine")
        });
        assert!(files[0] == files[1] && files[0] == files[2], "{name}");
        s.run("cosine verify g.cosine --memory 32M").ok();

        let pair = |row: &str, separator| row.rsplit_once(separator).unwrap().0.replace('\t', " ");
        let wanted: std::collections::HashSet<_> = rows
            .lines()
            .filter(|row| !row.ends_with(" 0"))
            .map(|row| pair(row, ' '))
            .collect();
        let exported = s.run("cosine export g.cosine --memory 48M").ok().out;
        assert!(
            wanted
                == exported
                    .lines()
                    .skip(1)
                    .filter(|row| !row.ends_with("\t0"))
                    .map(|row| pair(row, '\t'))
                    .collect(),
            "{name}"
        );
    }
}

/// In 32M, a table of the nodes of 2.2M integers among names would not fit.
#[test]
fn integers_among_names_need_no_table_for_all_of_them() {
    let s = Sandbox::new();
    s.write(
        "matrix",
        "%%MatrixMarket matrix coordinate real general\n2200000 2200000 2\n9 10 1\n2200000 9 -2\n",
    );
    s.write("names", "ann 9 3\n10 bob 4\n9 10 5\n");
    let files = ["32M", "1G"].map(|memory| {
        s.run(&format!(
            "cosine-pack matrix names -fo g.cosine --duplicates last --memory {memory}"
        ))
        .ok();
        s.read("g.cosine")
    });
    assert!(files[0] == files[1]);
    let graph = cosinemax::Graph::open(s.path("g.cosine")).unwrap();
    assert_eq!(
        graph.ids([0, 1, 2, 2_200_000, 2_200_001]).unwrap(),
        ["1", "10", "100", "ann", "bob"]
    );
    assert_eq!(graph.info().edges, 4);
}

#[test]
fn the_fast_path_reads_what_the_general_one_does() {
    let ids = [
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
    let weights = [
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
    for (seed, delimiter) in (0..).zip([" ", "\t", ",", ";"]) {
        let mut dice = Dice::new(seed);
        let mut rows = format!("1{delimiter}2{delimiter}1\n").repeat(3000);
        for _ in 0..20_000 {
            let kinds = if dice.below(2) == 0 { 4 } else { ids.len() };
            let fields = [
                dice.pick(&ids[..kinds]),
                dice.pick(&ids[..kinds]),
                dice.pick(&weights),
                "5",
            ];
            let count = dice.pick(&[3, 3, 3, 3, 3, 2, 4]);
            rows += &fields[..count].join(dice.pick(&[delimiter, delimiter, delimiter, " ", "\t"]));
            rows += dice.pick(&["\n", "\n", "\r\n", "\r", " \n"]);
        }
        let s = Sandbox::new();
        s.write("in", rows);
        let [fast, general] = ["", "1"].map(|portable| {
            let mut command =
                s.command("cosine-pack in -fo g.cosine --skip-bad --columns 1,2,3 --no-header");
            command
                .args(["--delimiter", delimiter])
                .envs((portable == "1").then_some(("COSINE_PORTABLE", "1")));
            (
                crate::sandbox::Run::from(command.output().unwrap())
                    .ok()
                    .err,
                s.read("g.cosine"),
            )
        });
        assert!(fast == general, "{delimiter:?}: {}\n{}", fast.0, general.0);
    }
}
