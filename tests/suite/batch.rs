//! Batches of jobs.

use crate::sandbox::Sandbox;

#[test]
fn a_batchs_files_equal_those_of_single_runs() {
    let s = Sandbox::new();
    s.run("cosine generate --nodes 70000 --edges 200000 -o e")
        .ok();
    s.run("cosine-pack e -o g.cosine").ok();
    s.write(
        "in/parties",
        (0..70_000)
            .map(|node| format!("{node} p{}\n", node * 31 % 13))
            .collect::<String>(),
    );
    let job = |job: usize| {
        (
            ["7", "1%"][job % 2],
            ["3", "1..4", "0,9", "2,inf"][job % 4],
            format!("p{job},p12"),
            format!("p{}", job + 1),
        )
    };
    let rows: String = (0..11)
        .map(|at| (at, job(at)))
        .map(|(at, (k, t, one, two))| format!("j{at},parties,{k},\"{t}\",\"{one}\",{two}\n"))
        .collect();
    s.write(
        "in/jobs.csv",
        format!("name,groups,k,t,group1,group2\n{rows}"),
    );
    s.run("cosine batch g.cosine in/jobs.csv -o wide").ok();
    s.run("cosine batch g.cosine in/jobs.csv -o narrow --memory 30M")
        .ok();
    for (at, (k, t, one, two)) in (0..11).map(|at| (at, job(at))) {
        let single = s
            .run(&format!("cosine seeds g.cosine --groups in/parties -k {k} -t {t} --group1 {one} --group2 {two}"))
            .ok()
            .out;
        assert!(
            s.text(&format!("wide/j{at}.csv")) == single
                && s.text(&format!("narrow/j{at}.csv")) == single,
            "job {at}"
        );
    }
    assert_eq!(
        s.text("wide/summary.csv").lines().count(),
        1 + 3 + 12 + 6 + 4
    );
}

#[test]
fn a_second_run_does_only_what_has_changed() {
    let s = Sandbox::new();
    s.write("other", "ann -1\ncy 1\n")
        .write("jobs", "name,groups,k,t\na,groups,2,1\nb,other,1,2\n");
    let batch = |flags: &str, words| {
        s.run(format!("cosine batch edges jobs -o out {flags}").trim())
            .ok()
            .says(&[words])
    };
    batch("", "2 jobs run, 0 skipped");
    let summary = s.text("out/summary.csv");
    assert!(summary.starts_with("name,t,k,seeds,effectiveness\na,1,2,2,2.25\n"));
    batch("", "0 jobs run, 2 skipped");
    s.write("out/a.csv", "edited");
    batch("", "1 jobs run");
    assert_eq!(s.text("out/summary.csv"), summary);
    s.write("other", "ann 1\ncy -1\n");
    batch("", "1 jobs run");
    s.write("jobs", "name,groups,k,t\na,groups,3,1\nb,other,1,2\n");
    batch("", "1 jobs run");
    batch("--reverse", "2 jobs run");
    batch("--reverse --dangling keep", "2 jobs run");
}

#[test]
fn every_job_is_checked_before_any_runs() {
    let s = Sandbox::new();
    s.write("three", "ann a\nbob b\ncy c\n")
        .write("out/taken.csv", crate::sandbox::GROUPS);
    for (row, cause) in [
        ("../up,groups,1,1", "line 3"),
        ("/abs,groups,1,1", "line 3"),
        ("a\\b,groups,1,1", "line 3"),
        ("..,groups,1,1", "line 3"),
        ("FIRST,groups,1,1", "also at line 2"),
        ("summary,groups,1,1", "rename"),
        ("b,absent,1,1", "`absent`"),
        ("b,groups,0,1", "line 3"),
        ("b,groups,1,1,5", "line 3"),
        ("b,three,1,1", "--group1"),
        ("taken,out/taken.csv,1,1", "is an input"),
    ] {
        s.write(
            "jobs",
            format!("name,groups,k,t\nfirst,groups,1,1\n{row}\n"),
        )
        .run("cosine batch edges jobs -o out")
        .fails(1, &[cause]);
        assert_eq!(s.path("out").read_dir().unwrap().count(), 1, "{row}");
    }
    s.write("jobs", "name,groups,k\n")
        .run("cosine batch edges jobs -o out")
        .fails(1, &["name,groups,k,t"]);
}
