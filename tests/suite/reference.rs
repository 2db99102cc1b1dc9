//! Real networks and their right answers, from the folder that `COSINE_REFERENCE` names.

use std::path::PathBuf;

use serde_json::Value;

use crate::sandbox::{Run, Sandbox};

/// The relative tolerance of most values.
const TIGHT: f64 = 1e-9;
/// The relative tolerance of InfMax and of `expected_correct`. There, rounding can decide which
/// node is a seed, or whether a member counts.
const LOOSE: f64 = 5e-3;
/// The passes in which a long run must come within 10⁻⁹ of its limit.
const MOST_PASSES: u64 = 400;

struct RealNetwork {
    /// The right answers are in `expected/NAME.json`.
    name: &'static str,
    /// The edges, in `data/`.
    file: &'static str,
    pack_flags: &'static str,
    /// The text of the file of groups.
    groups: String,
    /// The flags that say which labels are the two groups.
    group_flags: &'static str,
    /// The steps after which the scores are at their limit, if they do not die out.
    settled_after: Option<u64>,
}

fn reference_file(name: &str) -> Vec<u8> {
    let folder = std::env::var_os("COSINE_REFERENCE").expect("COSINE_REFERENCE is not set");
    std::fs::read(PathBuf::from(folder).join(name)).unwrap()
}

fn items(array: &Value) -> &[Value] {
    array.as_array().unwrap()
}

/// Numbers must agree within the relative `tolerance`, and other values exactly.
#[track_caller]
fn assert_near(got: &Value, wanted: &Value, tolerance: f64, what: &str) {
    match (got.as_f64(), wanted.as_f64()) {
        (Some(got), Some(wanted)) => assert!(
            (got - wanted).abs() <= tolerance * wanted.abs(),
            "{what}: {got} against {wanted}"
        ),
        _ => assert_eq!(got, wanted, "{what}"),
    }
}

/// Checks what `cosine seeds` gives for one horizon.
fn assert_same_seeds(ours: &Value, expected: &Value) {
    for (rank, wanted) in items(&expected["first_seeds"]).iter().enumerate() {
        let seed = &ours["seeds"][rank];
        assert_eq!(
            seed["node"].as_str().unwrap(),
            wanted["node"].to_string().trim_matches('"')
        );
        assert_near(&seed["score"], &wanted["score"], TIGHT, "score");
    }
    let wanted = &expected["methods"]["cosinemax"]["effectiveness"];
    assert_near(&ours["effectiveness"], wanted, TIGHT, "effectiveness");
}

/// Checks those of the `rows` of `cosine compare` that belong to one horizon.
fn assert_same_metrics(rows: &[Value], expected: &Value) {
    let horizon = &expected["t"];
    for (method, metrics) in expected["methods"].as_object().unwrap() {
        let row = rows
            .iter()
            .find(|row| row["method"] == **method && row["t"] == *horizon)
            .unwrap();
        for (metric, wanted) in metrics.as_object().unwrap() {
            let tolerance = if method == "infmax" || metric == "expected_correct" {
                LOOSE
            } else {
                TIGHT
            };
            let what = format!("{method} {metric} at t = {horizon}");
            assert_near(&row[metric], wanted, tolerance, &what);
        }
    }
}

/// The JSON of a run that has no caveat, and no warning of rounding.
#[track_caller]
fn without_doubt(run: Run) -> Value {
    let run = run.ok().never_says("rounding").never_says("limit");
    assert!(!run.out.contains("\"caveat\": \""));
    run.json()
}

/// The long run must agree with the scores after so many steps, an even number.
fn assert_right_limit(sandbox: &Sandbox, flags: &str, late: u64) {
    let seeds = |more: String| without_doubt(sandbox.run(&format!("cosine seeds {flags} {more}")));
    let limit = seeds("-t inf-even --dangling keep".into());
    let steps = seeds(format!("-t {late} --dangling keep"));
    let [limit, steps] = [&limit, &steps].map(|json| &json["runs"][0]["seeds"][0]);
    assert_eq!(limit["node"], steps["node"]);
    assert_near(&limit["score"], &steps["score"], 1e-6, "the limit");
}

fn assert_right_answers(network: &RealNetwork) {
    let expected = reference_file(&format!("expected/{}.json", network.name));
    let expected: Value = serde_json::from_slice(&expected).unwrap();

    let sandbox = Sandbox::new();
    sandbox.write("in", reference_file(&format!("data/{}", network.file)));
    sandbox.write("g", &network.groups);
    let pack = format!("cosine-pack in -o g.cosine {}", network.pack_flags);
    sandbox.run(&pack).ok();
    let info = sandbox
        .run("cosine info g.cosine --format json")
        .ok()
        .json();
    for count in ["nodes", "edges", "negative_edges"] {
        assert_eq!(info[count], expected[count], "{count}");
    }

    let expected_runs = items(&expected["runs"]);
    let horizons: Vec<_> = expected_runs
        .iter()
        .map(|run| run["t"].to_string())
        .collect();
    let flags = format!(
        "g.cosine --groups g {} -k {} -t {} --format json",
        network.group_flags,
        expected["k"],
        horizons.join(",")
    );
    let seeds = without_doubt(sandbox.run(&format!("cosine seeds {flags}")));
    let compare = format!("cosine compare {flags} --methods cosinemax,degree,in-weight,infmax");
    let comparison = without_doubt(sandbox.run(&compare));

    for (ours, expected) in items(&seeds["runs"]).iter().zip(expected_runs) {
        assert_same_seeds(ours, expected);
        assert_same_metrics(items(&comparison["rows"]), expected);
    }

    if let Some(late) = network.settled_after {
        let flags = format!(
            "g.cosine --groups g {} -k 20 --format json",
            network.group_flags
        );
        assert_right_limit(&sandbox, &flags, late);
        let long_run =
            without_doubt(sandbox.run(&format!("cosine seeds {flags} -t inf --tolerance 1e-9")));
        assert!(long_run["runs"][0]["steps"].as_u64().unwrap() <= MOST_PASSES);
    }
}

#[test]
#[ignore = "needs COSINE_REFERENCE"]
fn epinions() {
    assert_right_answers(&RealNetwork {
        name: "epinions",
        file: "soc-sign-epinions.txt.gz",
        pack_flags: "",
        groups: (0..131_828)
            .map(|id| format!("{id} {}\n", id % 2))
            .collect(),
        group_flags: "--group1 0 --group2 1",
        settled_after: Some(1000),
    });
}

#[test]
#[ignore = "needs COSINE_REFERENCE"]
fn bitcoin_otc() {
    assert_right_answers(&RealNetwork {
        name: "bitcoin-otc",
        file: "soc-sign-bitcoinotc.csv",
        pack_flags: "",
        groups: (0..7000).map(|id| format!("{id} {}\n", id % 3)).collect(),
        group_flags: "--group1 1 --group2 2",
        settled_after: Some(1000),
    });
}

#[test]
#[ignore = "needs COSINE_REFERENCE"]
fn eu_parliament() {
    assert_right_answers(&RealNetwork {
        name: "eu-parliament",
        file: "eu-parliament.net",
        pack_flags: "--undirected",
        groups: String::from_utf8(reference_file("data/eu-parliament-parties.txt")).unwrap(),
        group_flags: "--group1 EPP --group2 EFDD",
        settled_after: None,
    });
}

/// Holds a real network as `g.cosine`.
fn packed(file: &str, flags: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("in", reference_file(&format!("data/{file}")));
    sandbox
        .run(&format!("cosine-pack in -o g.cosine {flags}"))
        .ok();
    sandbox
}

#[test]
#[ignore = "needs COSINE_REFERENCE"]
fn shapes() {
    const NAMES: [&str; 8] = [
        "components",
        "largest_component",
        "core",
        "circles",
        "nodes_in_circles",
        "loops",
        "largest_in_degree",
        "largest_out_degree",
    ];
    for (file, counts, reciprocity) in [
        (
            "soc-sign-epinions.txt.gz",
            [5816, 119_130, 41_441, 1080, 2001, 573, 3478, 2070],
            0.308,
        ),
        (
            "soc-sign-bitcoinotc.csv",
            [4, 5875, 4709, 15, 36, 0, 535, 763],
            0.792,
        ),
    ] {
        let figures = packed(file, "")
            .run("cosine describe g.cosine --format json")
            .ok()
            .json();
        assert_eq!(NAMES.map(|name| figures[name].as_u64().unwrap()), counts);
        assert_near(&figures["reciprocity"], &reciprocity.into(), 2e-3, file);
    }
}

#[test]
#[ignore = "needs COSINE_REFERENCE"]
fn camps_are_as_good_as_the_best_known_by_whole_passes() {
    /// The polarities are known to two decimals.
    const ROUNDING: f64 = 0.005;
    for (file, flags, one_camp, frustration, polarity) in [
        ("highlandtribes.csv", "--undirected", 58.0, 14.0, 6.18),
        ("soc-sign-bitcoinotc.csv", "", 26_927.0, 6844.0, 123.02),
        (
            "eu-parliament.net",
            "--undirected",
            223_158.0,
            21_796.0,
            521.33,
        ),
        ("soc-sign-epinions.txt.gz", "", 123_670.0, 58_057.0, 132.21),
    ] {
        let sandbox = packed(file, flags);
        let camps = |flags| {
            sandbox
                .run(&format!("cosine camps g.cosine --format json {flags}"))
                .ok()
                .json()
        };
        let everyone = camps("");
        assert_eq!(everyone["one_camp"].as_f64(), Some(one_camp));
        assert!(
            everyone["frustration"].as_f64().unwrap() <= frustration,
            "{file}"
        );
        assert_eq!(everyone["are_two"], true, "{file}");
        assert!(
            camps("--polarised")["polarity"].as_f64().unwrap() >= polarity - ROUNDING,
            "{file}"
        );
    }
}

#[test]
#[ignore = "needs COSINE_REFERENCE"]
fn epinions_has_seeds_in_circles_and_splits_that_mean_nothing() {
    let sandbox = packed("soc-sign-epinions.txt.gz", "");
    let seeds = |t| {
        sandbox
            .run(&format!("cosine seeds g.cosine --everyone -k 100 -t {t}"))
            .ok()
    };
    seeds(5).never_says("circle");
    seeds(30).says(&["100% of the gain", "circle"]);

    let label = |id| format!("{id} {}\n", if id % 20 == 0 { -1 } else { 1 });
    sandbox.write("g", (0..131_828).map(label).collect::<String>());
    let run = sandbox.run("cosine balance g.cosine --groups g").ok();
    run.says(&[
        "0.569 by weight",
        "by chance it would be 0.572",
        "no better than chance",
    ]);
}

#[test]
#[ignore = "needs COSINE_REFERENCE"]
fn the_best_seeds_in_the_parliament_move_group_1_the_wrong_way() {
    let sandbox = packed("eu-parliament.net", "--undirected");
    sandbox.write("g", reference_file("data/eu-parliament-parties.txt"));
    let flags = "g.cosine --groups g --group1 EPP,ECR --group2 S&D -t 5";
    sandbox
        .run(&format!("cosine seeds {flags} -k 20 -o s"))
        .ok();
    let run = sandbox
        .run(&format!(
            "cosine explain {flags} --seeds s --format json --report plan.html"
        ))
        .ok();
    let facts = run.says(&["move group 1 the wrong way"]).json();
    for (name, wanted) in [
        ("gain", 0.529),
        ("group1", -4.034),
        ("group2", 4.563),
        ("share", 1.0),
    ] {
        assert!(
            (facts[name].as_f64().unwrap() - wanted).abs() < 0.0005,
            "{name}: {}",
            facts[name]
        );
    }
    // ECR alone moves the wanted way.
    assert!(
        sandbox
            .text("plan.html")
            .contains("It pushes EPP against the idea, which outweighs the wanted effect on ECR.")
    );
}
