//! A folder in which the real programs run.

use std::path::PathBuf;
use std::process::{Command, Stdio};

pub const EDGES: &str = "ann bob 1\nann cy -3\nbob cy 2\ncy ann -1\ndee bob -1\n";
pub const GROUPS: &str = "ann 1\nbob 1\ncy -1\ndee -1\n";

pub struct Sandbox(tempfile::TempDir);

#[derive(Debug)]
pub struct Run {
    pub code: Option<i32>,
    pub out: String,
    pub err: String,
}

impl From<std::process::Output> for Run {
    fn from(output: std::process::Output) -> Self {
        let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
        Self {
            code: output.status.code(),
            out: text(&output.stdout),
            err: text(&output.stderr),
        }
    }
}

impl Run {
    #[track_caller]
    pub fn ok(self) -> Self {
        assert_eq!(self.code, Some(0), "{}", self.err);
        self
    }

    /// Standard error has every one of `words`.
    #[track_caller]
    pub fn says(self, words: &[&str]) -> Self {
        assert!(
            words.iter().all(|word| self.err.contains(word)),
            "wanted {words:?} in: {}",
            self.err
        );
        self
    }

    #[track_caller]
    pub fn fails(self, code: i32, words: &[&str]) -> Self {
        assert_eq!(self.code, Some(code), "{}{}", self.out, self.err);
        assert!(!self.err.contains("panicked"), "{}", self.err);
        self.says(words)
    }

    /// One column of CSV without quotes.
    pub fn column(&self, name: &str) -> Vec<&str> {
        let mut rows = self
            .out
            .lines()
            .map(|line| line.split(',').collect::<Vec<_>>());
        let at = rows
            .next()
            .unwrap()
            .iter()
            .position(|own| *own == name)
            .unwrap();
        rows.map(|row| row[at]).collect()
    }

    pub fn numbers(&self, name: &str) -> Vec<f64> {
        self.column(name)
            .iter()
            .map(|text| text.parse().unwrap())
            .collect()
    }

    pub fn json(&self) -> serde_json::Value {
        serde_json::from_str(&self.out).unwrap()
    }
}

impl Sandbox {
    /// With the example as `edges` and `groups`.
    pub fn new() -> Self {
        let sandbox = Self(tempfile::tempdir().unwrap());
        sandbox.write("edges", EDGES).write("groups", GROUPS);
        sandbox
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, bytes: impl AsRef<[u8]>) -> &Self {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), bytes).unwrap();
        self
    }

    pub fn read(&self, name: &str) -> Vec<u8> {
        std::fs::read(self.path(name)).unwrap()
    }

    pub fn text(&self, name: &str) -> String {
        String::from_utf8(self.read(name)).unwrap()
    }

    pub fn files(&self) -> Vec<String> {
        let mut names: Vec<_> = self
            .0
            .path()
            .read_dir()
            .unwrap()
            .map(|entry| entry.unwrap().file_name().into_string().unwrap())
            .collect();
        names.sort();
        names
    }

    /// A command line whose words are split at blanks.
    pub fn command(&self, line: &str) -> Command {
        let programs = std::path::Path::new(env!("CARGO_BIN_EXE_cosine"))
            .parent()
            .unwrap();
        let mut words = line.split(' ');
        let first = words.next().unwrap();
        let mut command = Command::new(if first.starts_with("cosine") {
            programs.join(first)
        } else {
            first.into()
        });
        let path = std::env::var_os("PATH").unwrap_or_default();
        let path = std::env::join_paths(
            [programs.into()]
                .into_iter()
                .chain(std::env::split_paths(&path)),
        )
        .unwrap();
        command
            .args(words)
            .current_dir(self.0.path())
            .env("PATH", path)
            .env("TMPDIR", self.0.path());
        command
            .stdin(Stdio::null())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped());
        command
    }

    pub fn run(&self, line: &str) -> Run {
        self.command(line).output().unwrap().into()
    }

    #[cfg(unix)]
    pub fn shell(&self, script: &str) -> Run {
        self.command("bash -euo pipefail -c")
            .arg(script)
            .output()
            .unwrap()
            .into()
    }

    /// Packs `input` as the file `in`. The run's `out` is the graph, as `source>target:weight` words.
    pub fn pack(&self, input: impl AsRef<[u8]>, flags: &str) -> Run {
        let _ = std::fs::remove_file(self.path("g.cosine"));
        let mut run = self
            .write("in", input)
            .run(format!("cosine-pack in -o g.cosine {flags}").trim());
        assert_eq!(
            run.code == Some(0),
            self.path("g.cosine").exists(),
            "{}",
            run.err
        );
        if run.code == Some(0) {
            run.out = self.graph("g.cosine");
        }
        run
    }

    pub fn graph(&self, name: &str) -> String {
        let rows = self.run(&format!("cosine export {name}")).ok().out;
        rows.lines()
            .skip(1)
            .map(|row| row.replacen('\t', ">", 1).replacen('\t', ":", 1))
            .collect::<Vec<_>>()
            .join(" ")
    }

    /// Asserts the graph that `input` packs to.
    #[track_caller]
    pub fn gives(&self, input: impl AsRef<[u8]>, flags: &str, graph: &str) -> Run {
        let run = self.pack(&input, flags);
        assert_eq!(
            run.out,
            graph,
            "from {:?}: {}",
            String::from_utf8_lossy(input.as_ref()),
            run.err
        );
        run
    }
}

/// A graph whose two vectors alone take 32 MiB, as `g.cosine`.
pub fn wide() -> Sandbox {
    let s = Sandbox::new();
    s.run("cosine generate --nodes 2M --edges 2M -o edges --groups-out groups")
        .ok();
    s.run("cosine-pack edges -o g.cosine --memory 32M").ok();
    s
}
