//! Scores and metrics that sink into their rounding error, and those that only seem to.

use cosinemax::{
    Budget, Caveat, Error, Method, Model, Objective, Pass, Runtime, Sweep, Uncertainty,
};

use crate::dense::{Edge, Network};
use crate::dice::Dice;
use crate::queries::{query, seed_nodes, selection};
use crate::sandbox::{Sandbox, assert_contains};

const WARNING: &str = "rounding error";

/// An unsigned graph that mixes quickly, with two groups of equal size. Every node has
/// `out_degree(node)` edges of the same `weight`.
fn unsigned(nodes: usize, weight: f64, out_degree: impl Fn(usize) -> usize) -> Network {
    let mut dice = Dice::new(1);
    let mut rows = Vec::new();
    for source in 0..nodes {
        let mut target = dice.below(nodes);
        for _ in 0..out_degree(source) {
            target = (target + 1 + dice.below(nodes / out_degree(source) - 1)) % nodes;
            rows.push(Edge::new(source, target, weight));
        }
    }
    let groups = (0..nodes).map(|node| [1, -1][node % 2]).collect();
    Network::new(nodes, rows, groups)
}

/// The files `e` and `g`. In exact arithmetic, the best seed at t = 100 achieves 1.148e-39.
fn four_nodes() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write(
        "e",
        "0 1 1\n0 2 2\n1 1 2\n1 2 1\n1 3 3\n2 0 2\n2 1 3\n2 3 2\n3 0 2\n3 1 1\n3 3 2\n",
    );
    sandbox.write("g", "0 1\n1 1\n2 -1\n3 -1\n");
    sandbox
}

#[test]
fn equal_groups_on_a_large_unsigned_graph_get_no_seeds_from_noise() {
    let runtime = Runtime::default();
    let (graph, groups) = unsigned(100_000, 1.0, |_| 3).pack(&runtime);
    let model = Model::new(&graph, &runtime);
    let selections = model.seeds(&groups, &query(10, "5,45,200,inf")).unwrap();
    let [early, middle, late, limit] = &selections[..] else {
        panic!("{selections:?}");
    };

    assert!(matches!(early.error, Uncertainty::Proven(_)));
    assert!(matches!(middle.error, Uncertainty::Estimated(_)));
    for sound in [early, middle] {
        assert_eq!((sound.seeds.len(), sound.caveat), (10, None));
    }
    assert_eq!((late.seeds.len(), late.caveat), (0, Some(Caveat::Lost)));
    assert_eq!((limit.seeds.len(), limit.caveat), (0, None));
}

/// Sums of equal tenths all err the same way, and both vectors divide by the same sums. Without
/// more care they would agree on the noise.
#[test]
fn the_rounding_of_the_strengths_is_seen_too() {
    let runtime = Runtime::default();
    let network = unsigned(3000, 0.1, |node| [700, 4][node % 2]);
    let (graph, groups) = network.pack(&runtime);
    let late = selection(&Model::new(&graph, &runtime), &groups, &query(10, "150"));
    assert_eq!((late.seeds.len(), late.caveat), (0, Some(Caveat::Lost)));
}

#[test]
fn scores_are_first_precise_then_imprecise_then_lost() {
    let sandbox = four_nodes();
    let seeds = |t: &str| {
        sandbox
            .run(&format!(
                "cosine seeds e --groups g -k 1 -t {t} --format json"
            ))
            .ok()
    };

    let run = &seeds("10").never_says(WARNING).json()["runs"][0];
    assert_eq!(run["error_kind"], "proven");
    assert!(run["caveat"].is_null());
    assert!(run["seeds"][0]["error"].as_f64().unwrap() < 1e-13);

    let run = &seeds("36")
        .says(&["t = 36", "above 0.1%; use a smaller t"])
        .json()["runs"][0];
    assert_eq!(run["error_kind"], "estimated");
    assert_eq!(run["caveat"], "imprecise");

    let lost = seeds("100,5000").says(&["t = 100 there are only 0 seeds", WARNING]);
    assert_eq!(lost.err.matches("warning").count(), 1, "{}", lost.err);
    assert_eq!(lost.json()["runs"][1]["caveat"], "lost");
}

/// In the example ρ has no share in the slowest mode, and keeps it so because no step rounds.
#[test]
fn exact_scores_are_not_taken_for_noise() {
    let run = Sandbox::new()
        .run("cosine seeds edges --groups groups -k 3 -t 5000 --scores all.json")
        .ok()
        .never_says("warning");
    assert_eq!(run.column("node").len(), 3);
}

/// The new weight is lost in its row's sum, so the strengths and scores look as exact as before.
#[test]
fn scores_that_only_look_exact_are_checked() {
    let sandbox = Sandbox::new();
    sandbox.write("edges", sandbox.text("edges") + "bob ann 1e-30\n");
    let run = sandbox.run("cosine seeds edges --groups groups -k 3 -t 300");
    assert!(run.ok().says(&[WARNING]).column("node").is_empty());
}

#[test]
fn scores_whose_errors_fade_with_them_stay_precise() {
    let runtime = Runtime::default();
    let (graph, groups) = Network::random(2, 30, 200).pack(&runtime);
    let late = selection(&Model::new(&graph, &runtime), &groups, &query(5, "5000"));
    assert_eq!((late.seeds.len(), late.caveat), (5, None));
    let bits_below = late.error.size().unwrap().parts().1 - late.effectiveness.parts().1;
    assert!(bits_below < -25, "{late:?}");
}

#[test]
fn unchecked_scores_have_no_error_and_say_so() {
    let sandbox = four_nodes();
    let run = sandbox
        .run("cosine seeds e --groups g -k 1 -t 10,100 --unchecked --format json")
        .ok()
        .says(&["note: at t = 100 only a second vector"])
        .never_says("warning");
    let runs = &run.json()["runs"];
    assert_eq!(runs[0]["error_kind"], "proven");
    assert_eq!(runs[1]["error_kind"], "unchecked");
    assert!(runs[1]["seeds"][0]["error"].is_null());
    assert!(runs[1]["seeds"][0]["score"].as_f64().unwrap().abs() > 1e-20);
}

#[test]
fn the_scores_and_opinions_of_all_nodes_are_checked() {
    let sandbox = four_nodes();
    // Node 4 keeps a sound score, so the seeds alone give no cause for a warning.
    sandbox.write("e", sandbox.text("e") + "4 4 1\n4 5 0.9\n");
    sandbox.write("g", sandbox.text("g") + "4 1\n");
    let seeds = "cosine seeds e --groups g -k 1 -t 55";
    sandbox.run(seeds).ok().never_says(WARNING);
    sandbox
        .run(&format!("{seeds} --scores all.csv"))
        .ok()
        .says(&["some scores are not above their rounding error"]);
    assert_contains(
        &sandbox.text("all.csv"),
        &["55,0,0\n55,1,0\n55,2,0\n55,3,0\n55,4,4.6"],
    );

    sandbox.write("pair", "0 0 0.7\n0 1 0.3\n1 0 0.3\n1 1 0.7\n");
    sandbox.write("s", "0 1\n1 -1\n");
    sandbox.write("g", "0 1\n1 -1\n");
    sandbox
        .run("cosine simulate pair --groups g --seeds s -t 5 --opinions all.json")
        .ok();
    assert_contains(
        &sandbox.text("all.json"),
        &["\"opinion\": 0.0102", "\"error\": "],
    );
}

#[test]
fn a_comparison_divides_no_noise_by_noise() {
    let sandbox = four_nodes();
    let run = sandbox
        .run("cosine compare e --groups g -k 1 -t 10,100 --report page.html")
        .ok()
        .says(&["first at t = 100", WARNING]);
    for (row, t) in run.column("t").into_iter().enumerate() {
        let has_seed = run.column("method")[row] != "infmax";
        assert_eq!(run.column("influence_percent")[row].is_empty(), t == "100");
        assert_eq!(
            run.column("effectiveness")[row].is_empty(),
            t == "100" && has_seed
        );
    }
    assert_contains(
        &sandbox.text("page.html"),
        &["<b>Warning.</b> First at t = 100"],
    );
}

#[test]
fn opinions_that_cancel_exactly_give_a_plain_zero() {
    let sandbox = Sandbox::new();
    sandbox.write("e", "a s 1\na x 2\nb s 1\nb x 2\ns s 1\n");
    sandbox.write("g", "a 1\nb -1\n");
    sandbox.write("s", "s 1\n");
    let run = sandbox
        .run("cosine simulate e --groups g --seeds s -t 40")
        .ok()
        .never_says("warning");
    assert_eq!(run.column("effectiveness"), ["0"; 41]);
}

#[test]
fn a_member_whose_opinion_is_only_rounding_does_not_count_as_correct() {
    let sandbox = Sandbox::new();
    // In floats, 0.1 + 0.2 − 0.3 is above 0.
    sandbox.write("e", "a x 0.1\na y 0.2\na z -0.3\nb x 1\n");
    sandbox.write("g", "a 1\nb 1\nx -1\n");
    sandbox.write("s", "x 1\ny 1\nz 1\n");
    let run = sandbox
        .run("cosine simulate e --groups g --seeds s -t 1")
        .ok();
    assert_eq!(run.numbers("expected_correct"), [0.0, 1.0]);
}

#[test]
fn a_batch_checks_each_job_as_if_it_ran_alone() {
    let sandbox = four_nodes();
    sandbox.write("one", "0 1\n1 1\n2 -1\n");
    sandbox.write(
        "jobs",
        "name,groups,k,t\nnoisy,g,1,\"3,25,100\"\nsound,one,1,\"3,200\"\n",
    );
    let batch = |flags: &str| {
        sandbox
            .run(&format!("cosine batch e jobs -o out --format json {flags}"))
            .ok()
    };
    batch("")
        .says(&["job noisy: at t = 100"])
        .never_says("job sound");
    for (job, flags) in [("noisy", "g -t 3,25,100"), ("sound", "one -t 3,200")] {
        let alone = sandbox.run(&format!(
            "cosine seeds e -k 1 --format json --groups {flags}"
        ));
        assert_eq!(sandbox.text(&format!("out/{job}.json")), alone.ok().out);
    }
    assert_contains(&sandbox.text("out/summary.json"), &["\"caveat\": \"lost\""]);

    batch("--unchecked")
        .says(&["2 jobs run"])
        .never_says("warning");
}

/// Whether and when a run starts again depends on its other horizons, and its plan on the budget.
#[test]
fn errors_do_not_depend_on_other_horizons_or_on_resources() {
    let roomy = Runtime::default();
    let (graph, groups) = unsigned(70_000, 0.3, |node| 2 + node % 4).pack(&roomy);
    let streamed = Runtime::default()
        .with_threads(3)
        .with_pass(Some(Pass::Streamed));
    let [roomy, streamed] = [&roomy, &streamed].map(|runtime| Model::new(&graph, runtime));

    for method in [Method::Cosinemax, Method::Degree, Method::Infmax] {
        let query = |horizons| query(50, horizons).with_method(method);
        let together = roomy.seeds(&groups, &query("4,40,62")).unwrap();
        let alone = ["4", "40", "62"].map(|t| selection(&streamed, &groups, &query(t)));
        assert_eq!(together, alone, "{method}");
        assert!(together[2].caveat.is_some(), "{method}");
    }

    let sweep = Sweep::new(vec![Budget::Nodes(9)], vec![4, 40]).with_methods([Method::Cosinemax]);
    let metrics = |model: Model| -> Vec<_> {
        let rows = model.compare(&groups, &sweep).unwrap().rows;
        rows.iter().map(|row| row.metrics).collect()
    };
    assert_eq!(metrics(roomy), metrics(streamed));
}

#[test]
fn an_average_that_cancels_is_no_seed() {
    // Node 1 gets a tenth and two tenths at the first step, and loses three tenths at the second.
    let mut rows = vec![Edge::new(3, 4, 1.0)];
    for (source, tenths) in [(0, 1.0), (2, 2.0), (4, -3.0)] {
        rows.push(Edge::new(source, 1, tenths));
        rows.push(Edge::new(source, 5, 10.0 - f64::abs(tenths)));
    }
    let runtime = Runtime::default();
    let (graph, groups) = Network::new(6, rows, vec![1, 0, 1, 1, 0, 0]).pack(&runtime);
    let query = query(9, "2")
        .with_objective(Objective::Average)
        .with_all_scores_checked(true);
    Model::new(&graph, &runtime)
        .for_seeds(&groups, &query, |selection, scores| {
            assert_eq!(seed_nodes(&selection), [5, 4]);
            assert_eq!(scores.floats()?.nth(1), Some(0.0));
            Ok::<_, Error>(())
        })
        .unwrap();
}
