//! Simulation, baselines, sweeps, the long run and the report.

use cosinemax::*;

use crate::dense::{Dice, Network, assert_close};
use crate::model::{query, scores};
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
fn other_horizons_match_dense_means() {
    let ring = |len: usize, sign: f64| {
        (0..len).map(move |node| (node, (node + 1) % len, if node == 0 { sign } else { 1.0 }))
    };
    let tail = [
        (6, 0, 1.0),
        (6, 7, -2.0),
        (7, 6, 1.0),
        (7, 8, 1.0),
        (8, 8, -1.0),
    ];
    let networks = [
        (
            "periodic",
            Network::new(6, ring(6, 1.0).collect(), vec![1, 0, 1, -1, 0, 0]),
        ),
        (
            "periodic with a flip",
            Network::new(3, ring(3, -1.0).collect(), vec![1, 1, 0]),
        ),
        (
            "reducible",
            Network::new(
                10,
                ring(4, 1.0)
                    .chain(tail)
                    .chain([(5, 9, 1.0), (5, 6, 1.0)])
                    .collect(),
                vec![1, 0, 1, 0, -1, 1, 1, -1, 1, 1],
            ),
        ),
        ("decaying", Network::random(2, 30, 200)),
    ];
    let runtime = Runtime::default();
    for ((name, network), keep) in networks
        .iter()
        .flat_map(|case| [(case, false), (case, true)])
    {
        let (graph, groups) = network.pack(false, &runtime);
        let model = Model::new(&graph, &runtime).with_dangling(if keep {
            Dangling::Keep
        } else {
            Dangling::Zero
        });
        let mean = |steps: &mut dyn Iterator<Item = u64>| {
            let all: Vec<_> = steps.map(|steps| network.scores(steps, keep)).collect();
            (0..network.nodes)
                .map(|node| all.iter().map(|scores| scores[node]).sum::<f64>() / all.len() as f64)
                .collect::<Vec<_>>()
        };
        // By step 1200 only cycles are left, and 12 is a multiple of every period here.
        let wanted = [
            mean(&mut (1200..1212)),
            mean(&mut (1200..1212).step_by(2)),
            mean(&mut (1201..1212).step_by(2)),
        ];
        for (horizons, wanted) in [
            ("inf,inf-even,inf-odd", &wanted[..]),
            ("inf-odd", &wanted[2..]),
        ] {
            for (got, wanted) in scores(&model, &groups, &query(9, horizons))
                .iter()
                .zip(wanted)
            {
                assert_close(got, wanted, 1e-9);
                assert!(
                    got.iter()
                        .zip(wanted)
                        .all(|(got, wanted)| (*got == 0.0) == (wanted.abs() < 1e-9)),
                    "{name}: {got:?}"
                );
            }
        }
        let mut average = query(9, "2,5");
        average.objective = Objective::Average;
        assert_close(
            &scores(&model, &groups, &average).concat(),
            &[mean(&mut (1..=2)), mean(&mut (1..=5))].concat(),
            1e-12,
        );
    }
}

#[test]
fn the_long_run_reports_its_steps_its_death_and_its_cap() {
    let sandbox = Sandbox::new();
    let run = sandbox
        .run("cosine seeds edges --groups groups -k 2 -t inf")
        .ok()
        .says(&["die out", "settled after"]);
    assert_eq!(run.out, "t,rank,node,opinion,score\n");
    assert_eq!(
        sandbox
            .run("cosine seeds edges --groups groups -k 2 -t inf --max-steps 5")
            .fails(1, &["after 5 steps", "--max-steps"])
            .out,
        ""
    );
}

#[test]
fn individual_voters_agree_with_the_computed_opinions() {
    let (network, runtime, mut dice) =
        (Network::random(4, 12, 50), Runtime::default(), Dice::new(9));
    let (seeds, trials, mut sums) = ([(0, 1), (3, -1), (7, 1), (11, -1)], 40_000, vec![0.0; 12]);
    for _ in 0..trials {
        let mut votes: Vec<f64> = (0..12).map(|_| dice.pick(&[1.0, -1.0])).collect();
        seeds
            .iter()
            .for_each(|&(node, opinion)| votes[node as usize] = f64::from(opinion));
        for _ in 0..3 {
            let mut listen = |node| {
                let mut left = dice.unit();
                let heard = network
                    .shares
                    .iter()
                    .filter(|edge| edge.0 == node)
                    .find(|edge| (left -= edge.2.abs(), left < 0.0).1);
                heard.map_or(dice.pick(&[1.0, -1.0]), |edge| {
                    edge.2.signum() * votes[edge.1]
                })
            };
            votes = (0..12).map(&mut listen).collect();
        }
        sums.iter_mut()
            .zip(votes)
            .for_each(|(sum, vote)| *sum += vote / f64::from(trials));
    }
    let ((graph, groups), mut opinions) = (network.pack(false, &runtime), Vec::new());
    let keep = |values: Values| values.floats().map(|values| opinions.extend(values));
    Model::new(&graph, &runtime)
        .simulate_with(&groups, &SeedList::new(seeds).unwrap(), 3, 0.5, keep)
        .unwrap();
    assert!(opinions.iter().any(|opinion| opinion.abs() > 0.1));
    // Four standard errors.
    assert_close(&sums, &opinions, 0.02);
}

#[test]
fn simulate_gives_the_metrics_worked_by_hand() {
    let sandbox = Sandbox::new();
    sandbox.write("mine", "bob\nann\n");
    let run = sandbox
        .run("cosine simulate edges --groups groups --seeds mine -t 1 --opinions final.csv")
        .ok();
    assert_eq!(
        run.out,
        "t,effectiveness,expected_correct,influence_percent,aligned_percent\n0,2,2,50,50\n1,2.25,2.625,112.5,56.25\n"
    );
    assert_eq!(
        sandbox.text("final.csv"),
        "t,node,opinion\n1,ann,0.25\n1,bob,0\n1,cy,-1\n1,dee,-1\n"
    );
    assert_eq!(
        sandbox
            .run("cosine simulate edges --groups groups --seeds mine -t 1 --threshold 0.7")
            .ok()
            .column("expected_correct"),
        ["2", "2"]
    );

    sandbox
        .run("cosine seeds edges --groups groups -k 2 -t 1,2,3000 -o best.csv")
        .ok();
    let run = sandbox
        .run("cosine simulate edges --groups groups --seeds best.csv -t 2")
        .ok();
    assert_eq!(
        (
            run.column("effectiveness")[2],
            run.column("influence_percent")[2]
        ),
        ("0.75", "")
    );
    let run = sandbox
        .run("cosine simulate edges --groups groups --seeds best.csv -t 3000")
        .ok();
    assert!(
        run.column("effectiveness")[3000].ends_with("e-899")
            && run.numbers("expected_correct")[3000] >= 0.5
    );
    sandbox
        .run("cosine simulate edges --groups groups --seeds best.csv -t 4")
        .fails(1, &["horizons `1`, `2`, `3000`"]);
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

/// Without negative edges the scores keep their sum, which is 0 here, but not their rounding errors.
#[test]
fn scores_that_sink_into_their_rounding_error_are_called_out() {
    let sandbox = Sandbox::new();
    sandbox
        .write("e", "a b 1\na c 2\nb c 1\nb a 4\nc a 1\nc b 2\nc c 4\n")
        .write("g", "a 1\nb -1\n");
    for (graph, steps, warns) in [
        ("e --groups g", 20, false),
        ("e --groups g", 60, true),
        ("e --groups g", 5000, true),
        ("edges --groups groups", 5000, false),
    ] {
        assert_eq!(
            sandbox
                .run(&format!("cosine seeds {graph} -k 1 -t {steps}"))
                .ok()
                .err
                .contains("rounding error"),
            warns,
            "{graph} {steps}"
        );
    }
    sandbox
        .write("e", "a a 1\nb b 1\nb z 1\n")
        .write("s", "a\nb\n")
        .run("cosine simulate e --groups g --seeds s -t 1000")
        .ok()
        .says(&["count as 0"]);
}
