//! The manual against the programs.

use std::collections::HashSet;
use std::path::Path;

use crate::repository::root;
use crate::sandbox::{Run, Sandbox};

const COMMANDS: [&str; 14] = [
    "cosine seeds",
    "cosine sample",
    "cosine simulate",
    "cosine compare",
    "cosine balance",
    "cosine batch",
    "cosine info",
    "cosine verify",
    "cosine export",
    "cosine generate",
    "cosine bench",
    "cosine completions",
    "cosine man",
    "cosine-pack",
];

fn page(name: &str) -> String {
    std::fs::read_to_string(root().join(name)).unwrap()
}

#[test]
fn the_readmes_example_prints_what_it_shows() {
    let readme = page("README.md");
    let arguments = readme
        .lines()
        .find_map(|line| line.strip_prefix("cargo run --release --bin cosine -- "))
        .unwrap();

    let sandbox = Sandbox::new();
    let mut command = sandbox.command(&format!("cosine {arguments}"));
    let printed = Run::of(command.current_dir(root())).ok().out;
    assert!(printed.lines().count() > 2, "{printed}");
    assert!(readme.contains(&printed), "{printed}");
}

#[test]
fn every_flag_is_in_the_manual() {
    let sandbox = Sandbox::new();
    let manual = page("docs/commands.md");
    for command in COMMANDS {
        assert!(manual.contains(command), "docs/commands.md lacks {command}");

        let help = sandbox.run(&format!("{command} -h")).ok().out;
        let words = help.split(|c: char| !c.is_alphanumeric() && c != '-');
        for flag in words.filter(|word| word.starts_with("--")) {
            assert!(
                manual.contains(flag),
                "docs/commands.md lacks {flag} of {command}"
            );
        }
    }
}

/// The names of the `#[test]` functions in all Rust files under `folder`.
fn tests_under(folder: &Path) -> HashSet<String> {
    let mut names = HashSet::new();
    for entry in folder.read_dir().unwrap() {
        let path = entry.unwrap().path();
        if path.is_dir() {
            names.extend(tests_under(&path));
        } else if path.extension().is_some_and(|extension| extension == "rs") {
            let source = std::fs::read_to_string(path).unwrap();
            names.extend(source.split("#[test]").skip(1).filter_map(first_function));
        }
    }
    names
}

fn first_function(source: &str) -> Option<String> {
    let (_, signature) = source.split_once("fn ")?;
    let (name, _) = signature.split_once('(')?;
    Some(name.to_owned())
}

/// The names between backticks in the last cell of each row of the page's tables.
fn cited_tests(page: &str) -> Vec<&str> {
    page.lines()
        .filter_map(|row| row.strip_suffix("` |")?.rsplit_once("| `"))
        .flat_map(|(_, last_cell)| last_cell.split("`, `"))
        .collect()
}

#[test]
fn every_guarantee_names_a_test_that_exists() {
    let mut existing = tests_under(&root().join("tests/suite"));
    existing.extend(tests_under(&root().join("src")));

    let guarantees = page("docs/guarantees.md");
    let cited = cited_tests(&guarantees);
    // Tables of another shape would yield no names, and nothing would be checked.
    assert!(cited.len() > 20);
    for name in cited {
        assert!(existing.contains(name), "no test is called {name}");
    }
}
