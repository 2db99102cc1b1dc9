//! Tables of data lakes. Their folders keep the files of deleted rows, so only a log tells which are
//! live. That of Delta Lake is followed here, as far as its commits in JSON tell all, and that of a
//! Spark stream in `spark_stream`. Any other table is refused.

use std::collections::{BTreeMap, HashMap};
use std::fs::File;
use std::io::{BufRead, BufReader};
use std::path::{Path, PathBuf};

use serde::Deserialize;

use super::spark_stream::{self, decoded};
use crate::error::{At, Error, Result, shown};

const DELTA_LOG: &str = "_delta_log";

/// The digits of a commit's number in the name of its file.
const VERSION_DIGITS: usize = 20;

/// The newest protocol that is known, and those of its features that leave a live file as it is.
/// Deletion vectors and column mapping are refused only where they are in use.
const READER_VERSION: u32 = 3;
const READER_FEATURES: [&str; 7] = [
    "columnMapping",
    "deletionVectors",
    "timestampNtz",
    "typeWidening",
    "v2Checkpoint",
    "vacuumProtocolCheck",
    "variantType",
];

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Lake {
    Delta,
    Iceberg,
    Hudi,
    SparkStream,
}

/// A table as it is now.
#[derive(Default)]
pub(super) struct Snapshot {
    /// The live files, relative to its root, in the order in which they were added.
    pub files: Vec<PathBuf>,
    /// The columns that are in its log, and not in its files.
    pub partitions: Vec<String>,
    /// Whether old rows may have been written again, after newer ones.
    pub has_lost_order: bool,
}

impl Lake {
    /// The kind of table that has its root in `folder`.
    pub fn at(folder: &Path) -> Option<Self> {
        let is_iceberg_file = |entry: std::fs::DirEntry| {
            entry
                .file_name()
                .to_string_lossy()
                .contains(".metadata.json")
        };
        let metadata = folder.join("metadata").read_dir();
        if folder.join(DELTA_LOG).is_dir() {
            Some(Self::Delta)
        } else if folder.join(".hoodie").is_dir() {
            Some(Self::Hudi)
        } else if folder.join(spark_stream::LOG).is_dir() {
            Some(Self::SparkStream)
        } else {
            let is_iceberg = metadata.is_ok_and(|entries| entries.flatten().any(is_iceberg_file));
            is_iceberg.then_some(Self::Iceberg)
        }
    }

    pub fn snapshot(self, root: &Path) -> Result<Snapshot> {
        let refuse = |why: &str| Err(Error::input(root, None, why));
        match self {
            Self::Delta => DeltaLog::read(root)?.into_snapshot(),
            Self::SparkStream => Ok(Snapshot {
                files: spark_stream::committed_files(root)?,
                ..Snapshot::default()
            }),
            Self::Iceberg => refuse(
                "is an Iceberg table, whose files may hold deleted rows; export the live ones, as with \
                 DuckDB: COPY (FROM iceberg_scan('TABLE')) TO 'edges.parquet'",
            ),
            Self::Hudi => refuse(
                "is a Hudi table, whose files may hold deleted rows; export the live ones, as with \
                 Spark: spark.read.format('hudi').load(TABLE).write.parquet('edges')",
            ),
        }
    }
}

/// One line of a commit.
#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Action {
    add: Option<FileAction>,
    remove: Option<FileAction>,
    protocol: Option<Protocol>,
    meta_data: Option<Metadata>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct FileAction {
    /// As in a URI.
    path: String,
    deletion_vector: Option<serde::de::IgnoredAny>,
}

#[derive(Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
struct Protocol {
    min_reader_version: u32,
    reader_features: Option<Vec<String>>,
}

#[derive(Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
struct Metadata {
    partition_columns: Vec<String>,
    configuration: HashMap<String, Option<String>>,
}

struct LiveFile {
    /// The count of files that were added before it.
    order: usize,
    has_deleted_rows: bool,
}

/// The state of a Delta table after some commits.
struct DeltaLog<'a> {
    root: &'a Path,
    live: HashMap<String, LiveFile>,
    added: usize,
    protocol: Protocol,
    metadata: Metadata,
}

impl<'a> DeltaLog<'a> {
    fn read(root: &'a Path) -> Result<Self> {
        let mut log = Self {
            root,
            live: HashMap::new(),
            added: 0,
            protocol: Protocol::default(),
            metadata: Metadata::default(),
        };

        let folder = root.join(DELTA_LOG);
        let mut commits = BTreeMap::new();
        for entry in folder.read_dir().at(&folder, "list")? {
            let entry = entry.at(&folder, "list")?;
            let name = entry.file_name().to_string_lossy().into_owned();
            let digits = name
                .strip_suffix(".json")
                .filter(|digits| digits.len() == VERSION_DIGITS);
            if let Some(version) = digits.and_then(|digits| digits.parse::<usize>().ok()) {
                commits.insert(version, entry.path());
            }
        }
        if commits.is_empty() || !commits.keys().copied().eq(0..commits.len()) {
            return Err(log.refusal("whose log does not go back to its first commit"));
        }
        for commit in commits.values() {
            log.apply(commit)?;
        }
        Ok(log)
    }

    fn apply(&mut self, commit: &Path) -> Result<()> {
        // The lines of a commit have no order, and it may remove a file and add it again.
        let mut added = Vec::new();
        let lines = BufReader::new(File::open(commit).at(commit, "open")?).lines();
        for (line, number) in lines.zip(1..) {
            let line = line.at(commit, "read")?;
            if line.trim().is_empty() {
                continue;
            }
            let action: Action = serde_json::from_str(&line).map_err(|cause| {
                let why = format!("it is no action of Delta Lake ({cause}); copy the table again");
                Error::input(commit, number, why)
            })?;

            if let Some(removed) = action.remove {
                self.live.remove(&decoded(&removed.path));
            }
            added.extend(action.add);
            if let Some(protocol) = action.protocol {
                self.protocol = protocol;
            }
            if let Some(metadata) = action.meta_data {
                self.metadata = metadata;
            }
        }

        for file in added {
            let live = LiveFile {
                order: self.added,
                has_deleted_rows: file.deletion_vector.is_some(),
            };
            self.live.insert(decoded(&file.path), live);
            self.added += 1;
        }
        Ok(())
    }

    fn into_snapshot(self) -> Result<Snapshot> {
        let mut features = self.protocol.reader_features.iter().flatten();
        let mapping = self.metadata.configuration.get("delta.columnMapping.mode");
        if self.protocol.min_reader_version > READER_VERSION {
            return Err(self.refusal("of a newer kind"));
        }
        if let Some(feature) = features.find(|feature| !READER_FEATURES.contains(&feature.as_str()))
        {
            return Err(self.refusal(&format!("with the feature {}", shown(feature))));
        }
        if mapping.is_some_and(|mode| mode.as_deref().is_some_and(|mode| mode != "none")) {
            return Err(self.refusal("whose files have other names for its columns"));
        }
        if self.live.values().any(|file| file.has_deleted_rows) {
            return Err(self.refusal("whose files hold deleted rows"));
        }
        if self
            .live
            .keys()
            .any(|path| path.contains(":/") || path.starts_with('/'))
        {
            return Err(self.refusal("whose files are elsewhere"));
        }

        let mut files: Vec<_> = self.live.into_iter().collect();
        files.sort_by_key(|(_, file)| file.order);
        Ok(Snapshot {
            has_lost_order: files.len() < self.added,
            files: files.into_iter().map(|(path, _)| path.into()).collect(),
            partitions: self.metadata.partition_columns,
        })
    }

    fn refusal(&self, which: &str) -> Error {
        let why = format!(
            "is a Delta table {which}; export its live rows, as with DuckDB: \
             COPY (FROM delta_scan('TABLE')) TO 'edges.parquet'"
        );
        Error::input(self.root, None, why)
    }
}
