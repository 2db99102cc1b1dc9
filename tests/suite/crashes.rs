//! Kills, signals, rivals and exhausted resources. Nothing may be lost, and nothing left behind.

use std::io::{BufRead, BufReader, Read, Write};
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::process::{Child, Stdio};
use std::time::{Duration, Instant};

use crate::sandbox::{Run, Sandbox};

fn signal(child: &Child, signal: i32) {
    // SAFETY: takes no pointer, and the child has not been waited for, so the id is still its own.
    unsafe { libc::kill(child.id() as i32, signal) };
}

fn large() -> Sandbox {
    let s = Sandbox::new();
    s.run("cosine generate --edges 600k -o edges --groups-out groups")
        .ok();
    s
}

#[test]
fn a_killed_pack_leaves_the_old_file_or_the_new() {
    let (s, line) = (large(), "cosine-pack edges -fo g.cosine --memory 48M");
    let began = Instant::now();
    s.run(line).ok();
    let (whole, took, mut old) = (s.read("g.cosine"), began.elapsed(), 0);
    for moment in 0..40 {
        let mut child = s.write("g.cosine", "old").command(line).spawn().unwrap();
        std::thread::sleep(took * moment / 32);
        child.kill().and_then(|()| child.wait()).unwrap();
        old += usize::from(s.read("g.cosine") == b"old");
        assert!(s.read("g.cosine") == b"old" || s.read("g.cosine") == whole);
        // Only between naming the finished file and renaming it can another name be seen.
        for name in s
            .files()
            .iter()
            .filter(|name| name.starts_with('.') && cfg!(target_os = "linux"))
        {
            assert!(s.read(name) == whole);
        }
        assert!(
            s.files()
                .iter()
                .filter(|name| !name.starts_with('.'))
                .eq(["edges", "g.cosine", "groups"])
        );
    }
    assert!(old > 0);
}

#[test]
fn a_killed_or_limited_run_with_vectors_in_scratch_leaves_the_old_output_and_nothing_else() {
    let s = crate::sandbox::wide();
    let line = "cosine seeds g.cosine --groups groups -k 20% -t 10000000 --memory 31M -o out";
    s.write("out", "old");
    for moment in 0..4 {
        let mut child = s.command(line).spawn().unwrap();
        // The note comes once the job is about to make its vectors' files.
        let mut lines = BufReader::new(child.stderr.take().unwrap()).lines();
        assert!(lines.any(|line| line.unwrap().contains("stream from scratch files")));
        std::thread::sleep(Duration::from_millis(70 * moment));
        child.kill().and_then(|()| child.wait()).unwrap();
    }
    // The limit is in KiB, and half of a vector.
    s.write("few", "1 1\n2 -1\n");
    s.shell(&format!(
        "ulimit -f 8000; {}",
        line.replace("--groups groups", "--groups few")
    ))
    .fails(1, &["scratch", "ulimit -f"]);
    s.run(&format!("{line} --tmp missing"))
        .fails(1, &["missing", "scratch"]);
    assert_eq!(s.text("out"), "old");
    assert_eq!(s.files(), ["edges", "few", "g.cosine", "groups", "out"]);
}

#[test]
fn ctrl_c_and_sigterm_stop_endless_work_and_a_blocked_read() {
    let s = large();
    for number in [libc::SIGINT, libc::SIGTERM] {
        for line in [
            "cosine-pack - -o out",
            "cosine seeds edges --groups groups -k 1 -t 10000000 -o out",
            "cosine generate --nodes 1B --edges 1000B -o /dev/null",
        ] {
            let mut child = s.command(line).stdin(Stdio::piped()).spawn().unwrap();
            let open = child.stdin.take();
            std::thread::sleep(Duration::from_millis(400));
            signal(&child, number);
            assert_eq!(child.wait().unwrap().signal(), Some(number), "{line}");
            assert_eq!(s.files(), ["edges", "groups"]);
            drop(open);
        }
    }
}

#[test]
fn an_interrupted_batch_resumes_with_nothing_lost() {
    let s = large();
    s.run("cosine-pack edges -o g.cosine").ok();
    s.write(
        "jobs",
        (0..6).fold("name,groups,k,t\n".to_owned(), |jobs, job| {
            jobs + &format!("j{job},groups,50,{}\n", 1 + 20 * job)
        }),
    );
    s.run("cosine batch g.cosine jobs -o whole").ok();
    for (number, folder) in [(libc::SIGKILL, "killed"), (libc::SIGINT, "stopped")] {
        let line = format!("cosine batch g.cosine jobs -o {folder}");
        let mut child = s.command(&line).spawn().unwrap();
        while !s.path(&format!("{folder}/.j0.done")).exists() && child.try_wait().unwrap().is_none()
        {
            std::thread::sleep(Duration::from_millis(1));
        }
        signal(&child, number);
        child.wait().unwrap();
        assert!(!s.run(&line).ok().err.contains(" 0 skipped"));
        for name in ["j0", "j1", "j2", "j3", "j4", "j5", "summary"] {
            assert_eq!(
                s.text(&format!("{folder}/{name}.csv")),
                s.text(&format!("whole/{name}.csv"))
            );
        }
    }
}

#[test]
fn two_runs_at_one_output_do_not_mix() {
    for force in ["", "f"] {
        let s = Sandbox::new();
        let mut slow = s
            .command(&format!("cosine-pack - -{force}o g.cosine"))
            .stdin(Stdio::piped())
            .spawn()
            .unwrap();
        // More than a pipe holds, so the run has begun when this returns.
        slow.stdin
            .as_mut()
            .unwrap()
            .write_all("x y -1\n".repeat(50_000).as_bytes())
            .unwrap();
        s.write("e", "a b 1\n")
            .run("cosine-pack e -o g.cosine")
            .ok();
        let slow = Run::from(slow.wait_with_output().unwrap());
        let wanted = if force.is_empty() {
            (Some(1), "a>b:1")
        } else {
            (Some(0), "x>y:-50000")
        };
        assert_eq!((slow.code, &*s.graph("g.cosine")), wanted);
    }
}

#[test]
fn a_graph_cut_during_a_run_is_a_message() {
    let s = large();
    for way in 0..4 {
        s.run("cosine-pack edges -fo g.cosine").ok();
        let mut child = s
            .command("cosine seeds g.cosine --groups groups -k 1 -t 10000000")
            .spawn()
            .unwrap();
        child
            .stderr
            .as_mut()
            .unwrap()
            .read_exact(&mut [0; 10])
            .unwrap();
        std::thread::sleep(Duration::from_millis(30 * way));
        // The last way stands for a disk that vanishes under a page that is mapped.
        if way == 3 {
            signal(&child, libc::SIGBUS)
        } else {
            std::fs::File::options()
                .write(true)
                .open(s.path("g.cosine"))
                .unwrap()
                .set_len(5000)
                .unwrap()
        }
        Run::from(child.wait_with_output().unwrap()).fails(1, &["cut short"]);
    }
}

#[test]
fn limits_on_files() {
    let s = large();
    s.write("g.cosine", "old")
        .shell("ulimit -f 100; cosine-pack edges -fo g.cosine")
        .fails(1, &["ulimit -f"]);
    s.shell("ulimit -f 100; cosine generate -o g.cosine")
        .fails(1, &["g.cosine", "ulimit -f"]);
    assert_eq!((s.text("g.cosine"), s.files().len()), ("old".into(), 3));
    s.shell("ulimit -n 32; cosine-pack $(yes groups | head -60) edges -fo g.cosine --memory 200M --threads 40").ok();
    s.shell("cosine-pack - -fo edges < edges")
        .fails(1, &["is an input"]);
}

#[test]
fn standard_output() {
    let s = large();
    assert_eq!(
        s.shell("cosine generate --preset tagged | head -1 | wc -l")
            .ok()
            .err,
        ""
    );
    assert_eq!(
        s.shell("cosine seeds edges --groups groups -k 20% -t 1 -q | head -1")
            .ok()
            .err,
        ""
    );
    s.shell("cosine seeds edges --groups groups -k 20% -t 1 --scores all.csv | head -1; test -s all.csv").ok();
    s.write("log", "kept\n")
        .shell("cosine generate --edges 9 -o /dev/stderr 2>> log")
        .ok();
    assert!(s.text("log").starts_with("kept") && s.text("log").lines().count() == 10);
    if cfg!(target_os = "linux") {
        for line in [
            "cosine seeds edges --groups groups -k 1 -t 1",
            "cosine export edges",
            "cosine generate",
            "cosine --help",
            "cosine-pack --preview edges",
        ] {
            s.shell(&format!("{line} > /dev/full"))
                .fails(1, &["standard output", "No space"]);
        }
    }
}

#[test]
fn a_read_only_folder_can_be_read_and_not_written() {
    use std::os::unix::fs::PermissionsExt;
    let s = Sandbox::new();
    s.run("cosine-pack edges -o g.cosine").ok();
    // Copies, since the build folder may be closed to other users. Another process makes them, as
    // a file that this one had open for writing could not be run.
    s.shell("cp \"$(command -v cosine)\" \"$(command -v cosine-pack)\" . && chmod a+r,a-w * && chmod 555 . cosine*")
        .ok();
    let run = |line: &str| {
        let mut command = s.command("sh -c");
        // SAFETY: takes no argument and cannot fail.
        if unsafe { libc::geteuid() } == 0 {
            command.uid(65_534).gid(65_534);
        }
        Run::from(command.arg(line).output().unwrap())
    };
    let (read, written) = (
        run("./cosine seeds g.cosine --groups groups -k 1 -t 1"),
        run("./cosine-pack edges -o new.cosine"),
    );
    std::fs::set_permissions(s.path("."), std::fs::Permissions::from_mode(0o700)).unwrap();
    assert_eq!(read.ok().column("node"), ["bob"]);
    written.fails(1, &["cannot create a file here", "permissions"]);
}
