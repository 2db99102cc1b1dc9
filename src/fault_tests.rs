//! Fails each write of a job in turn, and each read of its scratch files.
//!
//! A test lets the first call fail, then the second, and so on, until the job ends before the
//! countdown does. The countdowns belong to a thread, so these jobs run on one.

use std::path::Path;
use std::{fs, io};

use crate::system::faults::{Countdown, FREE_SPACE, READS_LEFT, WRITES_LEFT};
use crate::*;

/// The nodes of [`small_graph`].
const NODES: i32 = 3000;

fn input(rows: &str) -> Input {
    Input::reader("rows", io::Cursor::new(rows.to_owned()))
}

fn count_files(folder: &Path) -> usize {
    folder.read_dir().unwrap().count()
}

/// Switches a countdown off, and tells whether it had made a call fail.
fn has_failed_a_call(countdown: &'static Countdown) -> bool {
    countdown.take().is_none()
}

#[test]
fn each_failed_write_is_an_error_and_leaves_the_old_file() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("g.cosine");
    let runtime = Runtime::default().with_threads(1).with_memory(32 << 20);
    let rows: String = (0..30_000)
        .map(|row| format!("n{} {} {}\n", row % 3000, row % 7001, row % 5 - 2))
        .collect();
    let options = PackOptions {
        overwrite: true,
        ..PackOptions::default()
    };
    let attempt = || pack([input(&rows)], &path, &options, &runtime);

    attempt().unwrap();
    let expected = fs::read(&path).unwrap();
    fs::write(&path, "old").unwrap();

    for writes in 0.. {
        WRITES_LEFT.set(Some(writes));
        let outcome = attempt();
        assert_eq!(count_files(folder.path()), 1);

        if !has_failed_a_call(&WRITES_LEFT) {
            outcome.unwrap();
            assert!(writes > 15, "only {writes} writes were tried");
            assert!(fs::read(&path).unwrap() == expected);
            break;
        }
        let error = outcome.unwrap_err().to_string();
        assert!(error.contains("free some space"), "write {writes}");
        assert_eq!(fs::read(&path).unwrap(), b"old");
    }
}

fn small_graph() -> Graph {
    let rows: String = (0..2 * NODES)
        .map(|row| {
            format!(
                "{} {} {}\n",
                row % NODES,
                row * 7 % (NODES - 1),
                row % 5 - 2
            )
        })
        .collect();
    let options = PackOptions::default();
    let (graph, _) = Graph::pack_temporary([input(&rows)], &options, &Runtime::default()).unwrap();
    graph
}

/// Uses every kind of scratch file that a job can have, and returns all its results as text.
fn streamed_jobs(graph: &Graph, runtime: &Runtime) -> Result<String> {
    // Every node with a sign. This one list serves as groups, as candidates and as seeds.
    let signs: String = (0..NODES)
        .rev()
        .map(|node| format!("{node} {}\n", node % 2 * 2 - 1))
        .collect();
    let list_options = ListOptions::default();
    let groups = Groups::read(graph, input(&signs), &GroupOptions::default(), runtime)?;
    let model = Model::new(graph, runtime).with_dangling(Dangling::Keep);
    let mut results = String::new();

    let candidates = Candidates::all(graph).only(graph, input(&signs), &list_options, runtime)?;
    let mut query = Query::new(Budget::Nodes(2500), [Horizon::Steps(2)]);
    query.method = Method::Infmax;
    query.objective = Objective::Average;
    query.candidates = Some(candidates);
    model.for_seeds(&groups, &query, |selection, scores| {
        results += &format!("{selection:?} {:?}", scores.iter().collect::<Vec<_>>());
        Ok::<_, Error>(())
    })?;

    let steps = 1;
    let threshold = 0.5;
    let seeds = SeedList::read(graph, input(&signs), &groups, steps, &list_options, runtime)?;
    let simulation = model.simulate(&groups, &seeds, steps, threshold)?;
    let balance = model.balance(&groups)?;
    results += &format!("{simulation:?} {balance:?}");

    let mut sweep = Sweep::new(vec![Budget::Nodes(1500)], vec![1]);
    sweep.methods = vec![Method::Cosinemax];
    sweep.targets = vec!["90%".parse()?];
    let comparison = model.compare(&groups, &sweep)?;
    results += &format!("{:?}", comparison.rows[0].metrics);
    Ok(results)
}

#[test]
fn each_failed_write_or_read_of_the_vectors_scratch_is_an_error_and_leaves_nothing() {
    let graph = small_graph();
    let folder = tempfile::tempdir().unwrap();
    let runtime = Runtime::default()
        .with_threads(1)
        .with_scratch(folder.path())
        .with_pass(Some(Pass::Streamed));
    let expected = streamed_jobs(&graph, &runtime).unwrap();

    for (countdown, message) in [
        (&WRITES_LEFT, "free some space"),
        (&READS_LEFT, "cannot read"),
    ] {
        for calls in 0.. {
            countdown.set(Some(calls));
            let outcome = streamed_jobs(&graph, &runtime);
            assert_eq!(count_files(folder.path()), 0);

            if !has_failed_a_call(countdown) {
                assert!(calls > 50, "only {calls} calls were tried");
                assert!(outcome.unwrap() == expected);
                break;
            }
            let error = outcome.unwrap_err().to_string();
            assert!(error.contains(message), "call {calls}");
        }
    }
}

#[test]
fn a_disk_too_small_for_the_vectors_is_refused_before_the_work() {
    let graph = small_graph();
    let query = Query::new(Budget::Nodes(1), [Horizon::Steps(1)]);
    let sweep = Sweep::new(vec![Budget::Nodes(1)], vec![1]);
    // Either of the two vectors would fit, at 512 KiB, but not both.
    FREE_SPACE.set(Some(900 << 10));

    let in_memory = Runtime::default();
    Model::new(&graph, &in_memory).check_query(&query).unwrap();

    let streamed = Runtime::default().with_pass(Some(Pass::Streamed));
    let model = Model::new(&graph, &streamed);
    for outcome in [
        model.check_query(&query),
        model.check_simulation(1),
        model.check_sweep(&sweep),
    ] {
        let error = outcome.unwrap_err().to_string();
        assert!(error.contains("are needed"), "{error}");
        assert!(error.contains("--tmp"), "{error}");
    }
    FREE_SPACE.set(None);
}
