//! The manual against the programs.

use crate::sandbox::Sandbox;

fn page(name: &str) -> String {
    std::fs::read_to_string(format!("{}/{name}", env!("CARGO_MANIFEST_DIR"))).unwrap()
}

#[test]
fn the_readmes_example_prints_what_it_shows() {
    let (readme, s) = (page("README.md"), Sandbox::new());
    let arguments = readme
        .lines()
        .find_map(|line| line.strip_prefix("cargo run --release --bin cosine -- "))
        .unwrap();
    let run = s
        .command(&format!("cosine {arguments}"))
        .current_dir(env!("CARGO_MANIFEST_DIR"))
        .output()
        .unwrap();
    let printed = crate::sandbox::Run::from(run).ok().out;
    assert!(
        printed.lines().count() > 2 && readme.contains(&printed),
        "{printed}"
    );
}

#[test]
fn every_flag_is_in_the_manual() {
    let (s, manual) = (Sandbox::new(), page("docs/commands.md"));
    let subcommands =
        "seeds simulate compare balance batch info verify export generate bench completions man"
            .split(' ');
    for program in subcommands
        .map(|name| format!("cosine {name}"))
        .chain(["cosine-pack".into()])
    {
        let help = s.run(&format!("{program} -h")).ok().out;
        let flags = help
            .split(|c: char| !c.is_alphanumeric() && c != '-')
            .filter(|word| word.starts_with("--"));
        assert!(manual.contains(&program));
        flags.for_each(|flag| {
            assert!(
                manual.contains(flag),
                "docs/commands.md lacks {flag} of {program}"
            )
        });
    }
}

#[test]
fn every_guarantee_names_a_test_that_exists() {
    let root = std::path::Path::new(env!("CARGO_MANIFEST_DIR"));
    let suite = root
        .join("tests/suite")
        .read_dir()
        .unwrap()
        .map(|entry| std::fs::read_to_string(entry.unwrap().path()).unwrap());
    let units = [
        "src/format/tests.rs",
        "src/engine/tests.rs",
        "src/fault_tests.rs",
        "src/fuzz.rs",
        "src/os.rs",
    ]
    .map(page);
    let (sources, guarantees) = (
        suite.chain(units).collect::<String>(),
        page("docs/guarantees.md"),
    );
    let cells = guarantees
        .lines()
        .filter_map(|line| line.strip_suffix("` |")?.rsplit_once("| `"));
    let names: Vec<_> = cells.flat_map(|(_, names)| names.split("`, `")).collect();
    assert!(names.len() > 20);
    names
        .iter()
        .for_each(|name| assert!(sources.contains(&format!("fn {name}()")), "{name}"));
}
