//! Real networks and their right answers, from the folder that `COSINE_REFERENCE` names.

use crate::sandbox::Sandbox;

fn check(
    name: &str,
    file: &str,
    pack_flags: &str,
    groups: impl Fn(&std::path::Path) -> String,
    labels: &str,
) {
    let folder = std::path::PathBuf::from(
        std::env::var_os("COSINE_REFERENCE").expect("COSINE_REFERENCE is not set"),
    );
    let expected: serde_json::Value = serde_json::from_slice(
        &std::fs::read(folder.join(format!("expected/{name}.json"))).unwrap(),
    )
    .unwrap();
    let s = Sandbox::new();
    s.write("in", std::fs::read(folder.join("data").join(file)).unwrap())
        .write("g", groups(&folder.join("data")));
    s.run(format!("cosine-pack in -o g.cosine {pack_flags}").trim())
        .ok();
    let info = s.run("cosine info g.cosine --format json").ok().json();
    assert!(
        ["nodes", "edges", "negative_edges"]
            .iter()
            .all(|key| info[key] == expected[key]),
        "{info}"
    );

    let runs = expected["runs"].as_array().unwrap();
    let horizons = runs
        .iter()
        .map(|run| run["t"].to_string())
        .collect::<Vec<_>>()
        .join(",");
    let flags = format!(
        "g.cosine --groups g {labels} -k {} -t {horizons} --format json",
        expected["k"]
    );
    let seeds = s.run(&format!("cosine seeds {flags}")).ok().json();
    let compared = s
        .run(&format!(
            "cosine compare {flags} --methods cosinemax,degree,in-weight,infmax"
        ))
        .ok()
        .json();
    let near =
        |got: &serde_json::Value, wanted: &serde_json::Value, tolerance: f64, what: &str| match (
            got.as_f64(),
            wanted.as_f64(),
        ) {
            (Some(got), Some(wanted)) => {
                assert!(
                    (got - wanted).abs() <= tolerance * wanted.abs(),
                    "{name} {what}: {got} against {wanted}"
                )
            }
            _ => assert_eq!(got, wanted, "{name} {what}"),
        };
    for (run, ours) in runs.iter().zip(seeds["runs"].as_array().unwrap()) {
        for (rank, seed) in run["first_seeds"].as_array().unwrap().iter().enumerate() {
            assert_eq!(
                ours["seeds"][rank]["node"].as_str().unwrap(),
                seed["node"].to_string().trim_matches('"')
            );
            near(&ours["seeds"][rank]["score"], &seed["score"], 1e-9, "score");
        }
        near(
            &ours["effectiveness"],
            &run["methods"]["cosinemax"]["effectiveness"],
            1e-9,
            "effectiveness",
        );
        for (method, metrics) in run["methods"].as_object().unwrap() {
            let row = compared["rows"]
                .as_array()
                .unwrap()
                .iter()
                .find(|row| row["method"] == **method && row["t"] == run["t"])
                .unwrap();
            for (metric, wanted) in metrics.as_object().unwrap() {
                let tolerance = if method == "infmax" || metric == "expected_correct" {
                    5e-3
                } else {
                    1e-9
                };
                near(
                    &row[metric],
                    wanted,
                    tolerance,
                    &format!("{method} {metric} at t = {}", run["t"]),
                );
            }
        }
    }
}

#[test]
#[ignore = "needs COSINE_REFERENCE"]
fn epinions() {
    check(
        "epinions",
        "soc-sign-epinions.txt.gz",
        "",
        |_| {
            (0..131_828)
                .map(|id| format!("{id} {}\n", id % 2))
                .collect()
        },
        "--group1 0 --group2 1",
    );
}

#[test]
#[ignore = "needs COSINE_REFERENCE"]
fn bitcoin_otc() {
    check(
        "bitcoin-otc",
        "soc-sign-bitcoinotc.csv",
        "",
        |_| (0..7000).map(|id| format!("{id} {}\n", id % 3)).collect(),
        "--group1 1 --group2 2",
    );
}

#[test]
#[ignore = "needs COSINE_REFERENCE"]
fn eu_parliament() {
    let parties = |data: &std::path::Path| {
        std::fs::read_to_string(data.join("eu-parliament-parties.txt")).unwrap()
    };
    check(
        "eu-parliament",
        "eu-parliament.net",
        "--undirected",
        parties,
        "--group1 EPP --group2 EFDD",
    );
}
