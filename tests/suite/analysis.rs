//! Baselines, candidates, sweeps, balance and the report.

use std::collections::BTreeSet;

use cosinemax::{Budget, Dangling, Groups, Model, Runtime, SeedList, Sweep};

use crate::dense::{Network, assert_close};
use crate::queries::{query, selection};
use crate::sandbox::{EDGES, FAILURE, GROUPS, Run, Sandbox, assert_contains};

#[test]
fn forward_effectiveness_is_the_sum_of_scores_and_no_baseline_beats_it() {
    const METHODS: usize = 5;
    /// Four horizons by two budgets.
    const ROWS_PER_METHOD: usize = 4 * 2;

    let runtime = Runtime::default();
    for seed in 0..12 {
        let (graph, groups) = Network::random(seed, 20 + 30 * seed as usize, 900).pack(&runtime);
        let dangling = if seed % 2 == 0 {
            Dangling::Zero
        } else {
            Dangling::Keep
        };
        let model = Model::new(&graph, &runtime).with_dangling(dangling);
        let budgets = vec![Budget::Nodes(3), Budget::Nodes(10)];
        let sweep = Sweep::new(budgets, vec![0, 1, 2, 7]).with_rng_seed(seed);
        let rows = model.compare(&groups, &sweep).unwrap().rows;
        assert_eq!(rows.len(), METHODS * ROWS_PER_METHOD);

        for (index, row) in rows.iter().enumerate() {
            let steps = row.metrics.t;
            let query = query(row.k, &steps.to_string())
                .with_method(row.method)
                .with_rng_seed(seed);
            let chosen = selection(&model, &groups, &query);
            let by_step = model
                .simulate(&groups, &SeedList::from(&chosen), steps, 0.5)
                .unwrap();
            let simulated = *by_step.last().unwrap();
            assert_eq!(simulated, row.metrics);

            let reached = simulated.effectiveness.to_f64();
            assert_close(&[reached], &[chosen.effectiveness.to_f64()], 1e-11);

            // The rows of COSiNeMax come first.
            let optimum = rows[index % ROWS_PER_METHOD].metrics.effectiveness;
            assert!(reached <= optimum.to_f64() + 1e-11);
        }
    }
}

/// Chooses seeds in the example, and returns them as `node opinion, node opinion`.
fn seeds(sandbox: &Sandbox, flags: &str) -> String {
    let run = sandbox
        .run(&format!("cosine seeds edges --groups groups {flags}"))
        .ok();
    let mut seeds = Vec::new();
    for (node, opinion) in run.column("node").iter().zip(run.column("opinion")) {
        seeds.push(format!("{node} {opinion}"));
    }
    seeds.join(", ")
}

#[test]
fn the_baselines_choose_the_seeds_worked_by_hand() {
    let sandbox = Sandbox::new();
    let seeds = |flags| seeds(&sandbox, flags);
    assert_eq!(seeds("-k 2 -t 1 --method degree"), "ann 1, bob 1");
    assert_eq!(
        seeds("-k 3 -t 1 --method in-weight"),
        "bob 1, dee -1, ann 1"
    );
    assert_eq!(seeds("-k 3 -t 1 --method infmax"), "bob 1");
}

#[test]
fn infmax_lists_a_node_once_that_both_groups_listen_to() {
    let sandbox = Sandbox::new();
    sandbox.write("fork", "ann x 1\nann y 1\ncy x 1\n");
    let run = sandbox
        .run("cosine seeds fork --groups groups -k 4 -t 1 --method infmax")
        .ok();
    assert_eq!(run.column("node"), ["y", "x"]);
    assert_eq!(run.column("opinion"), ["1", "-1"]);
}

#[test]
fn seeds_are_candidates_that_are_not_excluded() {
    let sandbox = Sandbox::new();
    sandbox.write("some", "node\ncy\nbob\ndee\n");
    sandbox.write("bob", "bob\n");
    let seeds = |flags| seeds(&sandbox, flags);
    assert_eq!(seeds("-k 2 -t 1 --candidates some"), "bob 1, cy 1");
    assert_eq!(seeds("-k 2 -t 1 --exclude bob"), "ann 1, cy 1");
    assert_eq!(
        seeds("-k 2 -t 1 --candidates some --exclude bob --method degree"),
        "cy -1, dee -1"
    );
}

#[test]
fn the_random_baseline_can_draw_every_member() {
    let sandbox = Sandbox::new();
    let mut drawn = BTreeSet::new();
    for seed in 0..30 {
        let flags = format!("-k 1 -t 1 --method random --rng-seed {seed}");
        drawn.insert(seeds(&sandbox, &flags));
    }
    assert!(drawn.iter().eq(["ann 1", "bob 1", "cy -1", "dee -1"]));
}

#[test]
fn all_scores_can_be_saved_as_csv() {
    let sandbox = Sandbox::new();
    seeds(&sandbox, "-k 1 -t 1 --scores all.csv");
    assert_eq!(
        sandbox.text("all.csv"),
        "t,node,score\n1,ann,1\n1,bob,1.25\n1,cy,0.25\n1,dee,0\n"
    );
}

#[test]
fn all_scores_can_be_saved_as_an_array_unless_they_are_too_small() {
    let sandbox = Sandbox::new();
    seeds(&sandbox, "-k 1 -t 1,2 --scores all.npy");
    let array = sandbox.read("all.npy");
    let wanted = [1.0, 1.25, 0.25, 0.0, -0.25, 0.25, 0.5, 0.0];
    assert!(array.ends_with(&wanted.map(f64::to_le_bytes).concat()));
    assert!(String::from_utf8_lossy(&array).contains("(2,4,)"));

    sandbox
        .run("cosine seeds edges --groups groups -k 1 -t 5000 --scores tiny.npy")
        .fails(FAILURE, &["tiny.npy", "too small"]);
}

/// Runs `cosine compare` on a generated graph of 200 nodes.
fn compare_generated(flags: &str) -> Run {
    let sandbox = Sandbox::new();
    sandbox
        .run("cosine generate --nodes 200 --edges 2000 -o e --groups-out g")
        .ok();
    sandbox
        .run(&format!("cosine compare e --groups g {flags}"))
        .ok()
}

#[test]
fn compare_samples_targets() {
    let run = compare_generated("-k 100% -t 0 --methods cosinemax --targets 15%,50%,100% --runs 3")
        .says(&["passes"]);
    let header = "method,t,k,targets,effectiveness,expected_correct,influence_percent,\
                  aligned_percent,seconds\n";
    assert!(run.out.starts_with(header));
    assert_eq!(run.numbers("targets"), [15.0, 50.0, 100.0]);
    assert_eq!(run.numbers("effectiveness"), [30.0, 100.0, 200.0]);
}

#[test]
fn compare_averages_runs_with_consecutive_random_seeds() {
    let effectiveness = |flags: &str| {
        let run = compare_generated(&format!("-k 9 -t 2 --methods random {flags}"));
        run.numbers("effectiveness")[0]
    };
    assert_ne!(effectiveness("--rng-seed 5"), effectiveness("--rng-seed 6"));

    let mean = (effectiveness("--rng-seed 5") + effectiveness("--rng-seed 6")) / 2.0;
    assert_close(&[effectiveness("--rng-seed 5 --runs 2")], &[mean], 1e-14);
}

#[test]
fn balance_counts_and_weighs_each_side() {
    let run = Sandbox::new()
        .run("cosine balance edges --groups groups")
        .ok()
        .says(&["0.500 by weight", "0.600 by count", "lean towards balanced"]);
    let rows: Vec<_> = run.out.lines().skip(1).collect();
    assert_eq!(
        rows,
        [
            "group1,1,0,1,0",
            "group2,0,0,0,0",
            "across,1,3,2,5",
            "neutral,0,0,0,0"
        ]
    );
}

#[test]
fn balance_by_chance_is_the_mean_over_all_shuffles_of_the_labels() {
    const MEMBERS: usize = 6;
    let runtime = Runtime::default();
    for seed in 0..5 {
        // Two nodes are neutral, and many have loops.
        let (graph, _) = Network::random(seed, MEMBERS + 2, 40).pack(&runtime);
        let balance_of = |in_group2: u32| {
            let sign = |node| match node {
                MEMBERS.. => 0,
                _ => 1 - 2 * (in_group2 >> node & 1) as i8,
            };
            let groups = Groups::from_signs(&graph, (0..MEMBERS + 2).map(sign).collect());
            Model::new(&graph, &runtime)
                .balance(&groups.unwrap())
                .unwrap()
        };
        let shuffles = (0..1u32 << MEMBERS).filter(|bits| bits.count_ones() == 2);
        let indices: Vec<_> = shuffles
            .map(|bits| balance_of(bits).by_weight().unwrap())
            .collect();
        let mean = indices.iter().sum::<f64>() / indices.len() as f64;
        assert!((balance_of(0b11).by_chance().unwrap() - mean).abs() < 1e-12);
    }

    let example = Sandbox::new().run("cosine balance edges --groups groups --format json");
    assert_close(
        &[example.json()["by_chance"].as_f64().unwrap()],
        &[1.0 / 12.0],
        1e-12,
    );
}

#[test]
fn a_lopsided_split_of_a_friendly_graph_is_not_called_balanced() {
    let sandbox = Sandbox::new();
    sandbox
        .run("cosine generate --nodes 2000 --negative 0.05 --balance 0 -o edges")
        .ok();
    let label = |node| format!("{node} {}\n", if node % 40 == 0 { -1 } else { 1 });
    sandbox.write("groups", (0..2000).map(label).collect::<String>());
    let run = sandbox.run("cosine balance edges --groups groups --format json");
    assert!(run.json()["by_weight"].as_f64().unwrap() > 0.7);
    run.says(&["no better than chance"]).never_says("nearly");
}

#[test]
fn the_report_is_self_contained_and_escapes_ids() {
    let sandbox = Sandbox::new();
    sandbox.write("i&j", EDGES.replace("cy", "<b>x</b>"));
    sandbox.write("g", GROUPS.replace("cy", "<b>x</b>"));
    sandbox
        .run("cosine compare i&j --groups g -k 1,2 -t 1..4 --targets 50%,100% --report r.html")
        .ok();

    // The namespace of SVG looks like an address, but is never fetched.
    let page = sandbox
        .text("r.html")
        .replace("xmlns=\"http://www.w3.org/2000/svg\"", "");
    let quote = if cfg!(windows) { "&quot;" } else { "'" };
    let line = format!("compare {quote}i&amp;j{quote} --groups g");
    assert_contains(&page, &["&lt;b&gt;x&lt;/b&gt;", &line]);
    for forbidden in ["<b>x", "i&j", "http:", "https:", "<script", "src=", "url("] {
        assert!(!page.contains(forbidden), "{forbidden}");
    }
    // Five measures along three axes, and the gain and the spread of the best seeds.
    assert_eq!(page.matches("<figcaption>").count(), 3 * 5 + 2);
}

#[test]
fn the_report_takes_values_too_small_for_a_float() {
    let sandbox = Sandbox::new();
    sandbox
        .run("cosine compare edges --groups groups -k 1 -t 4000 --report far.html")
        .ok();
    let page = sandbox.text("far.html");
    assert!(page.contains("<td>−9.0995e-1201</td>"), "{page}");
    assert!(!page.contains("NaN"), "{page}");
}
