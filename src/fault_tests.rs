//! Fails each write of a job in turn, and each read of its scratch files.

use std::io;

use crate::system::faults::*;
use crate::*;

#[test]
fn each_failed_write_is_an_error_and_leaves_the_old_file() {
    let folder = tempfile::tempdir().unwrap();
    let (path, runtime) = (
        folder.path().join("g.cosine"),
        Runtime::default().with_threads(1).with_memory(32 << 20),
    );
    let rows: String = (0..30_000)
        .map(|row| format!("n{} {} {}\n", row % 3000, row % 7001, row % 5 - 2))
        .collect();
    let options = PackOptions {
        overwrite: true,
        ..PackOptions::default()
    };
    let attempt = || {
        pack(
            [Input::reader("rows", io::Cursor::new(rows.clone()))],
            &path,
            &options,
            &runtime,
        )
    };
    attempt().unwrap();
    let whole = std::fs::read(&path).unwrap();
    std::fs::write(&path, "old").unwrap();
    for writes in 0.. {
        WRITES_LEFT.set(Some(writes));
        let outcome = attempt();
        assert_eq!(folder.path().read_dir().unwrap().count(), 1);
        if WRITES_LEFT.take().is_some() {
            outcome.unwrap();
            assert!(writes > 15 && std::fs::read(&path).unwrap() == whole);
            return;
        }
        assert!(
            outcome.unwrap_err().to_string().contains("free some space"),
            "write {writes}"
        );
        assert_eq!(std::fs::read(&path).unwrap(), b"old");
    }
}

fn text(rows: &str) -> Input {
    Input::reader("rows", io::Cursor::new(rows.to_owned()))
}

fn small_graph() -> Graph {
    let rows: String = (0..6000)
        .map(|row| format!("{} {} {}\n", row % 3000, row * 7 % 2999, row % 5 - 2))
        .collect();
    Graph::pack_temporary([text(&rows)], &PackOptions::default(), &Runtime::default())
        .unwrap()
        .0
}

/// Uses every kind of scratch file that a job can have, and returns all its results as text.
fn streamed_jobs(graph: &Graph, runtime: &Runtime) -> Result<String> {
    let labelled: String = (0..3000)
        .rev()
        .map(|node| format!("{node} {}\n", node % 2 * 2 - 1))
        .collect();
    let groups = Groups::read(graph, text(&labelled), &GroupOptions::default(), runtime)?;
    let model = Model::new(graph, runtime).with_dangling(Dangling::Keep);
    let mut results = String::new();

    let mut query = Query::new(Budget::Nodes(2500), [Horizon::Steps(2)]);
    query.method = Method::Infmax;
    query.objective = Objective::Average;
    query.candidates = Some(Candidates::all(graph).only(
        graph,
        text(&labelled),
        &ListOptions::default(),
        runtime,
    )?);
    model.for_seeds(&groups, &query, |selection, scores| {
        results += &format!("{selection:?} {:?}", scores.iter().collect::<Vec<_>>());
        Ok::<_, Error>(())
    })?;

    let seeds = SeedList::read(
        graph,
        text(&labelled),
        &groups,
        1,
        &ListOptions::default(),
        runtime,
    )?;
    results += &format!(
        "{:?} {:?}",
        model.simulate(&groups, &seeds, 1, 0.5)?,
        model.balance(&groups)?
    );
    let mut sweep = Sweep::new(vec![Budget::Nodes(1500)], vec![1]);
    sweep.methods = vec![Method::Cosinemax];
    sweep.targets = vec!["90%".parse()?];
    results += &format!("{:?}", model.compare(&groups, &sweep)?.rows[0].metrics);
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
    let whole = streamed_jobs(&graph, &runtime).unwrap();
    for (countdown, message) in [
        (&WRITES_LEFT, "free some space"),
        (&READS_LEFT, "cannot read"),
    ] {
        for calls in 0.. {
            countdown.set(Some(calls));
            let outcome = streamed_jobs(&graph, &runtime);
            assert_eq!(folder.path().read_dir().unwrap().count(), 0);
            if countdown.take().is_some() {
                assert!(calls > 50 && outcome.unwrap() == whole);
                break;
            }
            assert!(
                outcome.unwrap_err().to_string().contains(message),
                "call {calls}"
            );
        }
    }
}

#[test]
fn a_disk_too_small_for_the_vectors_is_refused_before_the_work() {
    let graph = small_graph();
    let query = Query::new(Budget::Nodes(1), [Horizon::Steps(1)]);
    // Each of the two vectors would fit, at 512 KiB.
    FREE_SPACE.set(Some(900 << 10));
    Model::new(&graph, &Runtime::default())
        .check_query(&query)
        .unwrap();

    let runtime = Runtime::default().with_pass(Some(Pass::Streamed));
    let model = Model::new(&graph, &runtime);
    let sweep = Sweep::new(vec![Budget::Nodes(1)], vec![1]);
    for outcome in [
        model.check_query(&query),
        model.check_simulation(1),
        model.check_sweep(&sweep),
    ] {
        let error = outcome.unwrap_err().to_string();
        assert!(
            error.contains("are needed") && error.contains("--tmp"),
            "{error}"
        );
    }
    FREE_SPACE.set(None);
}
