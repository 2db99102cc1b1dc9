//! Data moves one way through the library, and so do its imports.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

/// Modules that know nothing of graphs or machines, and that every other may use.
const LEAVES: [&str; 7] = [
    "defaults", "error", "id", "limits", "named", "random", "scaled",
];

/// Each module, and what it may use beside the leaves.
const LAYERS: [(&str, &[&str]); 15] = [
    ("system", &[]),
    ("format", &["system"]),
    ("synth", &["system"]),
    // A reader must know a packed file when it is given one.
    ("input", &["system", "format"]),
    ("pack", &["system", "format", "input"]),
    ("compute", &["system", "format"]),
    ("numeric", &["system", "format", "compute"]),
    ("model", &["system", "format", "compute", "numeric"]),
    ("lists", &["system", "format", "input", "compute", "model"]),
    (
        "jobs",
        &["system", "format", "input", "compute", "model", "lists"],
    ),
    (
        "subset",
        &["system", "format", "input", "pack", "model", "lists"],
    ),
    ("draws", &["system", "format", "pack", "model"]),
    ("report", &["compute", "numeric", "model", "lists"]),
    ("bench", &["system", "format", "compute", "model"]),
    ("export", &["system", "format", "model"]),
];

/// The API and the tests of the whole, which may use everything.
const TOP: [&str; 4] = ["lib", "internal", "fuzz", "fault_tests"];

fn source_folder() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("src")
}

fn rust_files(path: &Path) -> Vec<PathBuf> {
    match path.read_dir() {
        Ok(entries) => entries
            .map(|entry| entry.unwrap().path())
            .filter(|path| path.extension().is_none_or(|extension| extension == "rs"))
            .flat_map(|path| rust_files(&path))
            .collect(),
        Err(_) => vec![path.with_extension("rs")],
    }
}

/// The word after each `prefix` in a file's code. Comments and unit tests do not count.
fn words_after(prefix: &str, file: &Path) -> BTreeSet<String> {
    if file.ends_with("tests.rs") {
        return BTreeSet::new();
    }
    let text = std::fs::read_to_string(file).unwrap();
    let code = text.split("#[cfg(test)]\nmod tests {").next().unwrap();
    let lines = code
        .lines()
        .filter(|line| !line.trim_start().starts_with("//"));
    let code = lines.collect::<Vec<_>>().join(" ");
    code.split(prefix).skip(1).flat_map(first_words).collect()
}

/// The word with which a path starts, or those with which the paths of a group do.
fn first_words(path: &str) -> Vec<String> {
    let first_word = |path: &str| {
        let mut words = path
            .trim_start()
            .split(|c: char| !c.is_alphanumeric() && c != '_');
        words.next().unwrap_or_default().to_owned()
    };
    if !path.starts_with('{') {
        return vec![first_word(path)];
    }
    let mut words = Vec::new();
    let mut depth = 0;
    for (at, mark) in path.match_indices(['{', ',', '}']) {
        depth += i32::from(mark == "{") - i32::from(mark == "}");
        match depth {
            0 => break,
            1 if mark != "}" => words.push(first_word(&path[at + 1..])),
            _ => {}
        }
    }
    words.retain(|word| !word.is_empty());
    words
}

#[test]
fn a_group_of_imports_hides_nothing() {
    assert_eq!(first_words("{fs};"), ["fs"]);
    assert_eq!(
        first_words("{ io::{self, Read}, path::Path, }; {net}"),
        ["io", "path"]
    );
}

/// Asserts that the files under `module` name only `allowed` modules after `prefix`. A path through
/// the root, such as `crate::Graph`, hides its layer and so fails too.
fn assert_uses_only(module: &str, prefix: &str, allowed: &[&str]) {
    for file in rust_files(&source_folder().join(module)) {
        for used in words_after(prefix, &file) {
            let place = file.display();
            assert!(
                allowed.contains(&&*used),
                "{place} uses {prefix}{used}, and may use only {allowed:?}"
            );
        }
    }
}

#[test]
fn every_module_has_a_layer() {
    let layered = LAYERS.map(|(module, _)| module);
    for entry in source_folder().read_dir().unwrap() {
        let path = entry.unwrap().path();
        let module = path.file_stem().unwrap().to_str().unwrap();
        let is_known = [&LEAVES[..], &layered, &TOP].concat().contains(&module);
        assert!(is_known, "give {module} a place in this file");
    }
}

#[test]
fn imports_point_down() {
    for leaf in LEAVES {
        assert_uses_only(leaf, "crate::", &[leaf, "error"]);
    }
    for (module, below) in LAYERS {
        assert_uses_only(module, "crate::", &[&[module], below, &LEAVES].concat());
    }
}

#[test]
fn input_goes_from_text_to_columns_to_rows_to_formats() {
    let layers = ["column", "options", "text", "columns", "rows"];
    for last in 2..layers.len() {
        let folder = format!("input/{}", layers[last]);
        assert_uses_only(&folder, "crate::input::", &layers[..=last]);
    }
}

#[test]
fn the_model_opens_no_file() {
    for file in rust_files(&source_folder().join("model")) {
        let used = words_after("std::", &file);
        assert!(
            !used.contains("fs") && !used.contains("path"),
            "{}",
            file.display()
        );
    }
}

/// The words of a file's code, in lower case, with each name cut at its underscores and capitals.
/// Comments, strings and unit tests do not count.
fn words_in_code(file: &Path) -> BTreeSet<String> {
    let text = std::fs::read_to_string(file).unwrap();
    let code = text.split("#[cfg(test)]\nmod tests {").next().unwrap();
    let lines = code.lines().map(|line| line.split("//").next().unwrap());
    let code = lines.collect::<Vec<_>>().join("\n");
    let mut spaced = String::new();
    let mut before = ' ';
    for letter in code.split('"').step_by(2).flat_map(str::chars) {
        if !letter.is_alphabetic() || (letter.is_uppercase() && before.is_lowercase()) {
            spaced.push(' ');
        }
        spaced.extend(
            letter
                .to_lowercase()
                .filter(|letter| letter.is_alphabetic()),
        );
        before = letter;
    }
    spaced.split_whitespace().map(String::from).collect()
}

#[test]
fn the_model_and_the_numerics_know_no_tile_block_cursor_or_thread() {
    let of_computing = [
        "tile", "block", "band", "cursor", "store", "thread", "worker", "parallel", "rayon",
    ];
    let knows = |words: &BTreeSet<String>, word: &str| {
        words.contains(word) || words.contains(&format!("{word}s"))
    };

    let computing = rust_files(&source_folder().join("compute"));
    let words: BTreeSet<_> = computing
        .iter()
        .flat_map(|file| words_in_code(file))
        .collect();
    assert!(
        ["tile", "block", "cursor", "thread"]
            .iter()
            .all(|word| knows(&words, word))
    );

    for module in ["model", "numeric"] {
        for file in rust_files(&source_folder().join(module)) {
            let words = words_in_code(&file);
            for word in of_computing {
                assert!(!knows(&words, word), "{} knows `{word}`", file.display());
            }
        }
    }
}
