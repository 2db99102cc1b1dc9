//! A file of parts, and which of them have been verified.

use std::fs::File;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::atomic::AtomicBool;
use std::time::SystemTime;

use super::layout::{Entry, Kind, Shape};
use crate::error::{At, Error, Result};

pub(crate) struct Store {
    pub file: File,
    pub path: PathBuf,
    pub shape: Shape,
    pub bytes: u64,
    pub entries: Vec<Entry>,
    pub(super) verified: Vec<AtomicBool>,
    /// The longest part as stored, and the longest after decompression.
    pub(super) longest: (u64, u64),
    modified: Option<SystemTime>,
}

impl Store {
    pub(super) fn new(file: File, path: &Path, shape: Shape, entries: Vec<Entry>) -> Result<Self> {
        let metadata = file.metadata().at(path, "read")?;
        let longest = |len: fn(&Entry) -> u32| entries.iter().map(len).max().unwrap_or(0).into();
        Ok(Self {
            file,
            path: path.into(),
            shape,
            bytes: metadata.len(),
            verified: entries.iter().map(|_| AtomicBool::new(false)).collect(),
            longest: (longest(|entry| entry.stored), longest(|entry| entry.decoded)),
            entries,
            modified: metadata.modified().ok(),
        })
    }

    /// The directory lines of one kind of part.
    pub fn parts(&self, kind: Kind) -> Range<usize> {
        let before = |kind: u16| self.entries.partition_point(|entry| entry.kind < kind);
        before(kind as u16)..before(kind as u16 + 1)
    }

    /// The memory that the directory, and the schedules made from it, take.
    pub fn memory(&self) -> u64 {
        self.entries.len() as u64 * 96
    }

    /// Fails if the file was written to since it was opened, which voids what was verified.
    pub fn check_unchanged(&self) -> Result<()> {
        let now = self.file.metadata().at(&self.path, "read")?;
        if now.len() == self.bytes && now.modified().ok() == self.modified {
            return Ok(());
        }
        let message = "was cut short or changed during the run; run again when it is whole".into();
        Err(Error::Packed { path: self.path.clone(), message })
    }
}
