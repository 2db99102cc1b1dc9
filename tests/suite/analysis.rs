//! Baselines, candidates, sweeps, balance and the report.

use cosinemax::*;

use crate::dense::{Network, assert_close};
use crate::queries::query;
use crate::sandbox::Sandbox;

#[test]
fn forward_effectiveness_is_the_sum_of_scores_and_no_baseline_beats_it() {
    let runtime = Runtime::default();
    for seed in 0..12 {
        let (graph, groups) =
            Network::random(seed, 20 + 30 * seed as usize, 900).pack(false, &runtime);
        let model = Model::new(&graph, &runtime).with_dangling(if seed % 2 == 0 {
            Dangling::Zero
        } else {
            Dangling::Keep
        });
        let mut sweep = Sweep::new(vec![Budget::Nodes(3), Budget::Nodes(10)], vec![0, 1, 2, 7]);
        sweep.rng_seed = seed;
        let rows = model.compare(&groups, &sweep).unwrap().rows;
        assert_eq!(rows.len(), 5 * 4 * 2);
        for (at, row) in rows.iter().enumerate() {
            let mut query = query(row.k, &row.metrics.t.to_string());
            (query.method, query.rng_seed) = (row.method, seed);
            let chosen = &model.seeds(&groups, &query).unwrap()[0];
            let simulated = *model
                .simulate(&groups, &chosen.into(), row.metrics.t, 0.5)
                .unwrap()
                .last()
                .unwrap();
            assert_eq!(simulated, row.metrics);
            assert_close(
                &[simulated.effectiveness.to_f64()],
                &[chosen.effectiveness.to_f64()],
                1e-11,
            );
            assert!(
                row.metrics.effectiveness.to_f64()
                    <= rows[at % 8].metrics.effectiveness.to_f64() + 1e-11
            );
        }
    }
}

#[test]
fn baselines_candidates_and_scores() {
    let sandbox = Sandbox::new();
    sandbox
        .write("some", "node\ncy\nbob\ndee\n")
        .write("bob", "bob\n");
    let seeds = |flags: &str| {
        let run = sandbox
            .run(&format!("cosine seeds edges --groups groups {flags}"))
            .ok();
        run.column("node")
            .iter()
            .zip(run.column("opinion"))
            .map(|(node, opinion)| format!("{node} {opinion}"))
            .collect::<Vec<_>>()
            .join(", ")
    };
    assert_eq!(seeds("-k 2 -t 1 --method degree"), "ann 1, bob 1");
    assert_eq!(
        seeds("-k 3 -t 1 --method in-weight"),
        "bob 1, dee -1, ann 1"
    );
    assert_eq!(seeds("-k 3 -t 1 --method infmax"), "bob 1");
    let twice = sandbox
        .write("fork", "ann x 1\nann y 1\ncy x 1\n")
        .run("cosine seeds fork --groups groups -k 4 -t 1 --method infmax")
        .ok();
    assert_eq!(
        (twice.column("node"), twice.column("opinion")),
        (vec!["y", "x"], vec!["1", "-1"])
    );
    assert_eq!(seeds("-k 2 -t 1 --candidates some"), "bob 1, cy 1");
    assert_eq!(seeds("-k 2 -t 1 --exclude bob"), "ann 1, cy 1");
    assert_eq!(
        seeds("-k 2 -t 1 --candidates some --exclude bob --method degree"),
        "cy -1, dee -1"
    );
    let drawn: std::collections::BTreeSet<_> = (0..30)
        .map(|seed| seeds(&format!("-k 1 -t 1 --method random --rng-seed {seed}")))
        .collect();
    assert!(drawn.iter().eq(["ann 1", "bob 1", "cy -1", "dee -1"]));

    seeds("-k 1 -t 1 --scores all.csv");
    assert_eq!(
        sandbox.text("all.csv"),
        "t,node,score\n1,ann,1\n1,bob,1.25\n1,cy,0.25\n1,dee,0\n"
    );
    seeds("-k 1 -t 1,2 --scores all.npy");
    let array = sandbox.read("all.npy");
    assert!(
        array.ends_with(
            &[1.0, 1.25, 0.25, 0.0, -0.25, 0.25, 0.5, 0.0]
                .map(f64::to_le_bytes)
                .concat()
        ) && String::from_utf8_lossy(&array).contains("(2,4,)")
    );
    sandbox
        .run("cosine seeds edges --groups groups -k 1 -t 5000 --scores tiny.npy")
        .fails(1, &["tiny.npy", "too small"]);
}

#[test]
fn compare_samples_targets_and_averages_runs() {
    let sandbox = Sandbox::new();
    sandbox
        .run("cosine generate --nodes 200 --edges 2000 -o e --groups-out g")
        .ok();
    let run = sandbox
        .run("cosine compare e --groups g -k 100% -t 0 --methods cosinemax --targets 15%,50%,100% --runs 3")
        .ok()
        .says(&["passes"]);
    assert!(
        run.out.starts_with(
            "method,t,k,targets,effectiveness,expected_correct,influence_percent,aligned_percent,seconds\n"
        )
    );
    assert_eq!(
        (run.numbers("targets"), run.numbers("effectiveness")),
        (vec![15.0, 50.0, 100.0], vec![30.0, 100.0, 200.0])
    );
    let random = |flags: &str| {
        sandbox
            .run(&format!(
                "cosine compare e --groups g -k 9 -t 2 --methods random {flags}"
            ))
            .ok()
            .numbers("effectiveness")[0]
    };
    assert_ne!(random("--rng-seed 5"), random("--rng-seed 6"));
    assert_close(
        &[random("--rng-seed 5 --runs 2")],
        &[(random("--rng-seed 5") + random("--rng-seed 6")) / 2.0],
        1e-14,
    );
}

#[test]
fn balance_counts_and_weighs_each_side() {
    let run = Sandbox::new()
        .run("cosine balance edges --groups groups")
        .ok()
        .says(&["0.500 by weight", "0.600 by count", "lean towards balanced"]);
    assert_eq!(
        run.out.lines().skip(1).collect::<Vec<_>>(),
        [
            "group1,1,0,1,0",
            "group2,0,0,0,0",
            "across,1,3,2,5",
            "neutral,0,0,0,0"
        ]
    );
}

#[test]
fn the_report_is_self_contained_and_escapes_ids() {
    let sandbox = Sandbox::new();
    sandbox
        .write("<i>", crate::sandbox::EDGES.replace("cy", "<b>x</b>"))
        .write("g", crate::sandbox::GROUPS.replace("cy", "<b>x</b>"));
    sandbox
        .run("cosine compare <i> --groups g -k 1,2 -t 1..4 --targets 50%,100% --report r.html")
        .ok();
    let page = sandbox
        .text("r.html")
        .replace("xmlns=\"http://www.w3.org/2000/svg\"", "");
    assert!(
        page.contains("&lt;b&gt;x&lt;/b&gt;")
            && page.contains("cosine compare '&lt;i&gt;' --groups g")
    );
    assert!(
        ["<b>x", "<i>", "http:", "https:", "<script", "src=", "url("]
            .iter()
            .all(|text| !page.contains(text))
    );
    assert_eq!(page.matches("<figcaption>").count(), 3 * 5 + 1);
    sandbox
        .run("cosine compare edges --groups groups -k 1 -t 4000 --report far.html")
        .ok();
}
