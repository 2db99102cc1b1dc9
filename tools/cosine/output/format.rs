//! The values of `--format`, and the format that a file's extension implies.

use std::path::Path;

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum Format {
    Csv,
    Json,
}

impl Format {
    pub fn of(path: Option<&Path>) -> Self {
        if has_extension(path, "json") {
            Self::Json
        } else {
            Self::Csv
        }
    }
}

/// The format of what is first of all for people to read.
#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
pub enum Layout {
    #[value(alias = "text")]
    Table,
    Csv,
    Json,
}

pub fn has_extension(path: Option<&Path>, extension: &str) -> bool {
    path.and_then(Path::extension)
        .is_some_and(|own| own.eq_ignore_ascii_case(extension))
}
