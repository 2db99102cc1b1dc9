//! Jobs whose vectors, groups, candidates and seeds lie in scratch files give what they give in memory.

use std::fmt::Write;
use std::io::Cursor;

use cosinemax::*;

use crate::dense::Network;
use crate::dice::Dice;
use crate::queries::{query, scores};
use crate::sandbox::wide;

const NODES: usize = 70_000;

fn runtimes() -> [Runtime; 2] {
    [
        Runtime::default(),
        Runtime::default()
            .with_threads(3)
            .with_pass(Some(Pass::Streamed)),
    ]
}

fn text(rows: &str) -> Input {
    Input::reader("list", Cursor::new(rows.to_owned()))
}

/// Rows in random order, some of them repeated, that `row` writes for a node.
fn rows(seed: u64, count: usize, row: impl Fn(usize) -> String) -> String {
    let mut dice = Dice::new(seed);
    (0..count).fold(String::new(), |mut rows, _| {
        writeln!(rows, "{}", row(dice.below(NODES))).unwrap();
        rows
    })
}

#[test]
fn every_method_horizon_and_metric_is_the_same_from_scratch_files() {
    let graph = Network::random(1, NODES, 200_000)
        .pack(false, &Runtime::default())
        .0;
    let group_rows = rows(0, 90_000, |node| {
        format!("{node} {}", ["left", "right", "NA"][node % 3])
    });
    let seed_rows = rows(1, 30_000, |node| {
        format!("{} {}", node / 2 * 2, if node % 8 < 4 { 1 } else { -1 })
    });
    let results = runtimes().map(|runtime| {
        let model = Model::new(&graph, &runtime).with_dangling(Dangling::Keep);
        let options = ListOptions::default();
        let groups = Groups::read(
            &graph,
            text(&group_rows),
            &GroupOptions::default(),
            &runtime,
        )
        .unwrap();
        let candidates = Candidates::all(&graph)
            .only(
                &graph,
                text(&rows(2, 80_000, |node| node.to_string())),
                &options,
                &runtime,
            )
            .and_then(|only| {
                only.without(
                    &graph,
                    text(&rows(3, 9000, |node| node.to_string())),
                    &options,
                    &runtime,
                )
            })
            .unwrap();

        let mut selections = Vec::new();
        for method in Method::all() {
            for (k, objective) in [(5, Objective::Final), (20_000, Objective::Average)] {
                let mut query = query(k, "1,3");
                (query.method, query.objective, query.candidates) =
                    (method, objective, Some(candidates.clone()));
                selections.extend(model.seeds(&groups, &query).unwrap());
            }
        }
        let mut long = query(3000, "inf,inf-even,inf-odd");
        long.tolerance = 1e-2;
        selections.extend(model.seeds(&groups, &long).unwrap());
        assert!(
            selections
                .iter()
                .all(|selection| !selection.seeds.is_empty())
        );

        let seeds =
            SeedList::read(&graph, text(&seed_rows), &groups, 3, &options, &runtime).unwrap();
        let mut sweep = Sweep::new(vec![Budget::Nodes(10), Budget::Nodes(9000)], vec![1, 2]);
        sweep.targets = vec!["40%".parse().unwrap(), Percent::ALL];
        let comparison = model.compare(&groups, &sweep).unwrap();
        let mut metrics = model.simulate(&groups, &seeds, 3, 0.5).unwrap();
        metrics.extend(comparison.rows.iter().map(|row| row.metrics));
        selections.push(comparison.ranking.unwrap().to_selection().unwrap());
        assert_eq!(comparison.best.as_ref(), selections.last());
        assert_eq!(groups.sign(4).unwrap(), groups.signs()[4]);

        let numbers = (
            scores(&model, &groups, &query(1, "2")),
            model.balance(&groups).unwrap(),
            metrics,
        );
        (
            groups.signs().to_vec(),
            groups,
            candidates,
            seeds,
            selections,
            numbers,
        )
    });
    assert!(results[0] == results[1]);
}

#[test]
fn the_earliest_contradiction_is_reported_wherever_the_rows_lie() {
    let (graph, groups) = Network::new(NODES, vec![(0, 1, 1.0)], [1, 0].repeat(NODES / 2))
        .pack(false, &Runtime::default());
    let agreeing = (0..5000).fold(String::new(), |rows, node| {
        rows + &format!("{} 1\n", 9999 - node)
    });
    for runtime in runtimes() {
        // The later contradiction is on the earlier node.
        let rows = format!("{agreeing}9998 -1\n5001 -1\n");
        let error = Groups::read(&graph, text(&rows), &GroupOptions::default(), &runtime)
            .unwrap_err()
            .to_string();
        assert!(
            error.contains("line 5001: `9998` is in another group at line 2"),
            "{error}"
        );

        let read = |rows: &str| {
            SeedList::read(
                &graph,
                text(rows),
                &groups,
                1,
                &ListOptions::default(),
                &runtime,
            )
        };
        let error = read(&rows).unwrap_err().to_string();
        assert!(
            error.contains("line 5001: `9998` has the opposite opinion at line 2"),
            "{error}"
        );
        let error = read("2\n4\n9\n3\n").unwrap_err().to_string();
        assert!(error.contains("line 3: `9` has no opinion"), "{error}");
    }
}

#[test]
fn the_programs_stream_vectors_that_do_not_fit_and_say_so_once() {
    let s = wide();
    s.write("jobs", "name,groups,k,t\na,groups,5%,2\nb,groups,9,1\n");
    for line in [
        "seeds g.cosine --groups groups -k 20% -t 2",
        "simulate g.cosine --groups groups --seeds groups -t 2",
        "compare g.cosine --groups groups -k 1% -t 1 --methods cosinemax,in-weight",
        "batch g.cosine jobs -o out",
    ] {
        let [roomy, tight] = ["4G", "38M"].map(|memory| {
            let mut run = s.run(&format!("cosine {line} --memory {memory}")).ok();
            if line.starts_with("batch") {
                run.out = s.text("out/a.csv") + &s.text("out/b.csv");
                std::fs::remove_dir_all(s.path("out")).unwrap();
            } else if line.starts_with("compare") {
                run.out = run.column("effectiveness").join(" ");
            }
            run
        });
        assert!(roomy.out == tight.out && !tight.out.is_empty(), "{line}");
        let notes = [&roomy, &tight].map(|run| run.err.matches("would be faster").count());
        assert_eq!(notes, [0, 1], "{line}: {}", tight.err);

        let advised = tight
            .err
            .split_once("; --memory ")
            .unwrap()
            .1
            .split_once(' ')
            .unwrap()
            .0;
        if line.starts_with("seeds") {
            assert!(
                !s.run(&format!("cosine {line} --memory {advised}"))
                    .ok()
                    .err
                    .contains("would be faster")
            );
        }
    }
    assert_eq!(s.files(), ["edges", "g.cosine", "groups", "jobs"]);
}
