//! The manual against the programs.

use std::collections::HashSet;
use std::path::Path;

use crate::repository::root;
use crate::sandbox::{Run, Sandbox};

const COMMANDS: [&str; 17] = [
    "cosine describe",
    "cosine camps",
    "cosine seeds",
    "cosine explain",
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

/// The section of the manual whose heading is, or lists, `title`.
fn section<'a>(manual: &'a str, title: &str) -> &'a str {
    let has_title = |section: &&str| {
        let heading = section.lines().next().unwrap();
        heading.split(", ").any(|listed| listed == title)
    };
    let found = manual.split("\n## ").find(has_title);
    found.unwrap_or_else(|| panic!("docs/commands.md has no section for {title}"))
}

/// Whether `text` has the whole flag, and not just a longer one that starts alike.
fn names_flag(text: &str, flag: &str) -> bool {
    text.split(|c: char| !c.is_alphanumeric() && c != '-')
        .any(|word| word == flag)
}

/// The flags in a command's help, each with the heading above it.
fn flags_in_help(help: &str) -> Vec<(&str, &str)> {
    /// A description that goes on in a line of its own is indented further.
    const MOST_INDENT: usize = 6;

    let mut flags = Vec::new();
    let mut heading = "";
    for line in help.lines() {
        let indent = line.len() - line.trim_start().len();
        let mut first_words = line.split_whitespace().take(2);
        if indent == 0 && !line.is_empty() {
            heading = line;
        } else if indent <= MOST_INDENT {
            let flag = first_words.find(|word| word.starts_with("--"));
            flags.extend(flag.map(|flag| (heading, flag)));
        }
    }
    flags
}

#[test]
fn every_flag_is_in_the_manuals_section_for_its_command() {
    let sandbox = Sandbox::new();
    let manual = page("docs/commands.md");
    for command in COMMANDS {
        let help = sandbox.run(&format!("{command} --help")).ok().out;
        let flags = flags_in_help(&help);
        assert!(flags.contains(&("Resources:", "--memory")), "{help}");

        for (heading, flag) in flags {
            let mut titles = vec![command, "Common flags"];
            if help.contains("\nCampaign:") {
                titles.push("Campaign flags");
            }
            // These flags describe a text, as the packer's do.
            if ["When GRAPH is an edge list:", "Groups and lists of nodes:"].contains(&heading) {
                titles.push("cosine-pack");
            }
            let is_named = |title: &&str| names_flag(section(&manual, title), flag);
            assert!(
                titles.iter().any(is_named),
                "docs/commands.md lacks {flag} in the sections {titles:?}"
            );
        }
    }
}

#[test]
fn the_short_help_leaves_out_the_flags_that_describe_a_file() {
    let sandbox = Sandbox::new();
    for command in ["cosine seeds", "cosine explain", "cosine-pack"] {
        let [short, long] =
            ["-h", "--help"].map(|flag| sandbox.run(&format!("{command} {flag}")).ok().out);
        for flag in ["--delimiter", "--encoding", "--skip-bad"] {
            assert!(
                names_flag(&long, flag) && !names_flag(&short, flag),
                "{command} {flag}"
            );
        }
        assert_eq!(names_flag(&short, "--undirected"), command == "cosine-pack");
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
