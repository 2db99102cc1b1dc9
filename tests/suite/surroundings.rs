//! What shells and batch schedulers set up around a run: limits, links, redirections and signals.

use std::io::Write;
use std::os::unix::fs::symlink;
use std::os::unix::process::CommandExt;
use std::process::Stdio;

use crate::sandbox::{FAILURE, Run, Sandbox};

const SEEDS: &str = "cosine seeds edges --groups groups -k 1 -t 1 -q";

#[test]
fn the_default_budget_follows_limits_on_addresses_and_slurm() {
    let sandbox = Sandbox::with_wide_graph();
    let seeds = "cosine seeds g.cosine --groups groups -k 100 -t 2";
    let wanted = sandbox
        .run(seeds)
        .ok()
        .never_says("stream from scratch")
        .out;

    for limit in [
        "ulimit -v 110000",
        "ulimit -d 80000",
        "export SLURM_MEM_PER_NODE=52",
        "export SLURM_MEM_PER_CPU=26 SLURM_CPUS_PER_TASK=2",
    ] {
        let run = sandbox
            .shell(&format!(
                "{limit}; cosine-pack edges -qfo h.cosine; {seeds}"
            ))
            .ok()
            .says(&["stream from scratch"]);
        assert!(run.out == wanted, "{limit}");
        assert!(
            sandbox.read("h.cosine") == sandbox.read("g.cosine"),
            "{limit}"
        );
    }
    sandbox
        .shell(&format!("SLURM_MEM_PER_NODE=0 {seeds}"))
        .ok()
        .never_says("stream from scratch");

    let warning = "/dev/shm is kept in memory";
    sandbox
        .run(&format!("{seeds} --tmp /dev/shm"))
        .ok()
        .never_says(warning);
    sandbox
        .run(&format!("{seeds} --tmp /dev/shm --memory 36M"))
        .ok()
        .says(&[warning, "--tmp"]);
    sandbox
        .shell("cat edges edges | cosine-pack - -fo h.cosine --tmp /dev/shm --memory 32M")
        .ok()
        .says(&[warning]);
}

#[test]
fn an_output_that_is_a_descriptor_goes_where_the_shell_has_come_to() {
    let sandbox = Sandbox::new();
    let table = sandbox.run(SEEDS).ok().out;
    symlink("/dev/stdout", sandbox.path("link")).unwrap();
    for output in ["/dev/stdout", "link", "/dev/fd/1", "/proc/self/fd/3 3>&1"] {
        sandbox
            .shell(&format!(
                "{{ echo before; {SEEDS} -o {output}; echo after; }} > out"
            ))
            .ok();
        assert_eq!(
            sandbox.text("out"),
            format!("before\n{table}after\n"),
            "{output}"
        );
    }
}

#[test]
fn an_output_that_is_a_link_is_written_through_it() {
    let sandbox = Sandbox::new();
    sandbox.write("results/note", "");
    symlink("results/latest", sandbox.path("link")).unwrap();
    symlink("today", sandbox.path("results/latest")).unwrap();
    sandbox.run(&format!("{SEEDS} -o link")).ok();
    assert!(sandbox.path("link").is_symlink() && sandbox.path("results/latest").is_symlink());
    assert_eq!(sandbox.text("results/today"), sandbox.run(SEEDS).out);

    symlink("circle", sandbox.path("circle")).unwrap();
    sandbox
        .run(&format!("{SEEDS} -o circle"))
        .fails(FAILURE, &["in a circle"]);
}

#[test]
fn a_read_only_output_is_refused() {
    let sandbox = Sandbox::new();
    sandbox
        .shell("echo old > out; chmod a-w out; ln -s out link")
        .ok();
    for line in [
        &format!("{SEEDS} -o out"),
        &format!("{SEEDS} -o link"),
        "cosine-pack edges -fo out",
    ] {
        sandbox.run(line).fails(FAILURE, &["is read-only"]);
    }
    assert_eq!(sandbox.text("out"), "old\n");
}

#[test]
fn a_signal_that_was_ignored_stays_ignored() {
    let sandbox = Sandbox::new();
    for signal in [libc::SIGINT, libc::SIGTERM] {
        let mut command = sandbox.command("cosine-pack - -fo g.cosine");
        // SAFETY: `signal` is async-signal-safe.
        unsafe {
            command.pre_exec(move || {
                libc::signal(signal, libc::SIG_IGN);
                Ok(())
            })
        };
        let mut child = command.stdin(Stdio::piped()).spawn().unwrap();
        // More than a pipe holds, so the run has begun when the write returns.
        let rows = "x y -1\n".repeat(50_000);
        child
            .stdin
            .as_mut()
            .unwrap()
            .write_all(rows.as_bytes())
            .unwrap();
        // SAFETY: takes no pointer, and the child has not been waited for, so the id is its own.
        unsafe { libc::kill(child.id() as i32, signal) };

        Run::from(child.wait_with_output().unwrap()).ok();
        assert_eq!(sandbox.graph("g.cosine"), "x>y:-50000");
    }
}
