//! Builds for other systems against this one: the same packed bytes, and the same results.
//!
//! `tests/platforms` runs these. `COSINE_OTHER_BUILDS` lists folders, as `PATH` does, each with a
//! `cosine` and a `cosine-pack` that start another system's build.

use std::path::PathBuf;

use crate::portable_io::stop_blocked_pack;
use crate::repository::root;
use crate::sandbox::Sandbox;

/// How a network is made and packed. Together they have every coding of weights, several blocks of
/// nodes, compressed tiles, and a pack that spills to scratch.
const NETWORKS: [(&str, &str); 3] = [
    ("--preset epinions", "--undirected"),
    ("--preset github --edges 400k", "--memory 32M"),
    ("--preset tagged --nodes 300k --edges 900k", "--compress"),
];

/// Each writes its result to standard output. `all.csv` gets a number for every node.
const QUESTIONS: [&str; 11] = [
    "verify g.cosine",
    "seeds g.cosine --groups groups -k 1% -t 1,30 --format json --scores all.csv",
    "seeds g.cosine --groups groups -k 50 -t 5 --memory 28M --scores all.csv",
    "seeds g.cosine --groups groups -k 50 -t inf --stubbornness 0.5 --format json",
    "seeds g.cosine --groups groups -k 50 -t 3 --method random",
    "simulate g.cosine --groups groups --seeds groups -t 4 --opinions all.csv --format json",
    "sample g.cosine --groups groups --seeds groups -t 3 --reseed 1:100",
    "explain g.cosine --groups groups --seeds groups -t 2 --by horizon --draws 1 --drop 10% --format json",
    "explain g.cosine --groups groups --seeds groups -t 2 --by label --format json",
    "balance g.cosine --groups groups --format json",
    "batch g.cosine jobs -o .",
];

struct Build {
    programs: PathBuf,
    sandbox: Sandbox,
}

fn other_builds() -> Vec<Build> {
    let folders = std::env::var_os("COSINE_OTHER_BUILDS").expect("a list of folders");
    let build = |programs: PathBuf| Build {
        sandbox: Sandbox::with_programs(programs.clone()),
        programs,
    };
    std::env::split_paths(&folders).map(build).collect()
}

/// Runs a line with every build, and asserts that all print the same and then have the same files.
#[track_caller]
fn all_agree(own: &Sandbox, others: &[Build], line: &str) {
    let wanted = own.run(line).ok().out;
    for Build { programs, sandbox } in others {
        let place = format!("{}: {line}", programs.display());
        let output = sandbox.command(line).output().unwrap();
        let notes = String::from_utf8_lossy(&output.stderr);
        assert!(
            output.status.success(),
            "{place}: {}: {notes}",
            output.status
        );
        assert!(output.stdout == wanted.as_bytes(), "{place}");
        assert_eq!(sandbox.files(), own.files(), "{place}");
        for name in &own.files() {
            assert!(sandbox.read(name) == own.read(name), "{place}: {name}");
        }
    }
}

fn write_for_all(own: &Sandbox, others: &[Build], name: &str, bytes: &[u8]) {
    own.write(name, bytes);
    for other in others {
        other.sandbox.write(name, bytes);
    }
}

#[test]
#[ignore = "needs COSINE_OTHER_BUILDS"]
fn all_builds_write_the_same_bytes_and_give_the_same_results() {
    // Eight jobs share a pass, which takes the kernels for several vectors.
    let mut jobs = "name,groups,k,t\n".to_owned();
    for job in 1..=8 {
        jobs += &format!("job{job},groups,100,{job}\n");
    }

    for (network, packing) in NETWORKS {
        let own = Sandbox::new();
        let others = other_builds();
        write_for_all(&own, &others, "jobs", jobs.as_bytes());
        let agree = |line: String| all_agree(&own, &others, &line);

        agree(format!(
            "cosine generate {network} -o edges --groups-out groups"
        ));
        agree(format!("cosine-pack edges -o g.cosine {packing}"));
        // Each build now holds the very bytes that every other one wrote.
        for question in QUESTIONS {
            agree(format!("cosine {question}"));
        }
    }
}

#[test]
#[ignore = "needs COSINE_OTHER_BUILDS"]
fn each_build_adds_to_the_file_of_another() {
    let own = Sandbox::new();
    let others = other_builds();
    own.run("cosine-pack edges -o g.cosine").ok();

    // The file goes from build to build, and each adds ids of another kind.
    let mut passed_on = own.read("g.cosine");
    let kinds = ["names", "integers", "padded", "huge"];
    for (kind, Build { sandbox, .. }) in kinds.iter().zip(others.iter().cycle()) {
        let rows = std::fs::read(root().join(format!("tests/fixtures/v1/{kind}.edges"))).unwrap();
        let line = format!("cosine-pack g.cosine {kind} -fo g.cosine");
        sandbox.write("g.cosine", passed_on).write(kind, &rows);
        sandbox.run(&line).ok();
        passed_on = sandbox.read("g.cosine");

        own.write(kind, rows).run(&line).ok();
        assert!(passed_on == own.read("g.cosine"), "{kind}");
    }
}

/// Wine turns SIGINT into Ctrl-C, so this reaches the handler that no test inside Wine can.
#[test]
#[ignore = "needs COSINE_OTHER_BUILDS"]
fn ctrl_c_stops_each_build_and_leaves_nothing() {
    for Build { sandbox, .. } in other_builds() {
        assert!(!stop_blocked_pack(&sandbox).success());
    }
}
