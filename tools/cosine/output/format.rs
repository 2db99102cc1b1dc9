//! The values of `--format`, and the format that a file's extension implies.

use std::path::Path;

/// The format of a result that is first of all for programs to read.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum Format {
    Csv,
    Json,
}

impl Format {
    /// JSON for a `.json` file, and CSV for anything else.
    pub fn of(path: Option<&Path>) -> Self {
        if has_extension(path, "json") {
            Self::Json
        } else {
            Self::Csv
        }
    }

    pub fn extension(self) -> &'static str {
        match self {
            Self::Csv => "csv",
            Self::Json => "json",
        }
    }
}

/// The format of a result that is first of all for people to read.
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
