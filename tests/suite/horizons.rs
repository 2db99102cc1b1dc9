//! Averages over the steps, the long run, and scores that fade.

use cosinemax::*;

use crate::dense::{Network, assert_close};
use crate::queries::{query, scores};
use crate::sandbox::Sandbox;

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
