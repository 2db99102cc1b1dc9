//! An open Parquet file, whose row groups several threads may read at once.

use std::fs::File;
use std::io::{BufReader, Read};
use std::path::Path;

use parquet::errors::ParquetError;
use parquet::file::metadata::FileMetaData;
use parquet::file::reader::{ChunkReader, FileReader, Length, SerializedFileReader};

use super::column::{ColumnBatches, decoding, is_usable};
use super::pandas::PandasIndex;
use crate::error::{Error, Result};
use crate::input::text::bytes::file_cursor::FileCursor;

pub(super) struct ParquetFile {
    reader: SerializedFileReader<Chunks>,
    /// The names of all its columns. That of a range which was a frame's index comes last.
    pub names: Vec<String>,
    pub index: PandasIndex,
}

/// A row group.
#[derive(Clone, Copy)]
pub(super) struct Group {
    pub index: usize,
    pub rows_before: u64,
    pub rows: u64,
    /// As it is stored.
    pub bytes: u64,
    /// With its compression undone.
    pub plain_bytes: u64,
}

impl ParquetFile {
    pub fn open(file: File, path: &Path) -> Result<Self> {
        let chunks = Chunks(FileCursor::new(file));
        let reader =
            decoding(|| SerializedFileReader::new(chunks)).map_err(|cause| damaged(path, cause))?;
        let metadata = reader.metadata().file_metadata();
        let columns = metadata.schema_descr().columns().iter();
        let mut names = columns.map(|column| column.path().string()).collect();
        let index = PandasIndex::read(metadata, &mut names).unwrap_or_default();

        let file = Self {
            reader,
            names,
            index,
        };
        let (declared, rows) = (
            file.rows(),
            file.groups()
                .map(|group| group.rows)
                .fold(0, u64::saturating_add),
        );
        if declared != rows {
            return Err(damaged(
                path,
                format!("it declares {declared} rows and has {rows}"),
            ));
        }
        Ok(file)
    }

    pub fn metadata(&self) -> &FileMetaData {
        self.reader.metadata().file_metadata()
    }

    pub fn rows(&self) -> u64 {
        self.metadata().num_rows() as u64
    }

    pub fn footer_memory(&self) -> u64 {
        self.reader.metadata().memory_size() as u64
    }

    /// Those that have rows.
    pub fn groups(&self) -> impl Iterator<Item = Group> {
        let mut rows_before = 0;
        let all = self.reader.metadata().row_groups().iter().enumerate();
        all.filter(|(_, group)| group.num_rows() != 0)
            .map(move |(index, group)| {
                let rows = group.num_rows() as u64;
                let bytes = group.compressed_size().max(0) as u64;
                let group = Group {
                    index,
                    rows_before,
                    rows,
                    bytes,
                    plain_bytes: group.total_byte_size().max(0) as u64,
                };
                rows_before = rows_before.saturating_add(rows);
                group
            })
    }

    pub fn largest_group(&self) -> Option<Group> {
        self.groups().max_by_key(|group| group.plain_bytes)
    }

    pub fn is_usable(&self, column: usize) -> bool {
        let stored = self.metadata().schema_descr().columns().get(column);
        stored.is_none_or(|stored| is_usable(stored))
    }

    pub fn open_column(&self, group: Group, column: usize) -> Result<ColumnBatches, ParquetError> {
        let stored_columns = self.metadata().schema_descr().num_columns();
        match self.index.range.filter(|_| column == stored_columns) {
            Some(range) => Ok(ColumnBatches::of_range(
                range.part(group.rows_before, group.rows),
            )),
            None => {
                decoding(|| ColumnBatches::open(&*self.reader.get_row_group(group.index)?, column))
            }
        }
    }
}

impl Group {
    /// What is wrong with it, as the cause of an error.
    pub fn fault(self, cause: impl std::fmt::Display) -> String {
        format!("row group {}: {cause}", self.index + 1)
    }

    /// Once it has ended after so many `rows`.
    pub fn check_rows(self, rows: u64) -> Result<(), ParquetError> {
        if rows == self.rows {
            return Ok(());
        }
        Err(ParquetError::General(format!(
            "it declares {} rows and has {rows}",
            self.rows
        )))
    }
}

pub(super) fn damaged(path: &Path, cause: impl std::fmt::Display) -> Error {
    Error::input(path, None, damage_in_words(cause))
}

pub(super) fn damage_in_words(cause: impl std::fmt::Display) -> String {
    format!("is cut short or damaged ({cause}); fetch or write it again")
}

/// The crate's own reader of a `File` moves its position, which all threads share.
struct Chunks(FileCursor);

impl Length for Chunks {
    fn len(&self) -> u64 {
        Length::len(&*self.0.file)
    }
}

impl ChunkReader for Chunks {
    type T = BufReader<FileCursor>;

    fn get_read(&self, start: u64) -> Result<Self::T, ParquetError> {
        Ok(BufReader::new(self.0.at(start)))
    }

    fn get_bytes(&self, start: u64, length: usize) -> Result<bytes::Bytes, ParquetError> {
        if start.saturating_add(length as u64) > self.len() {
            return Err(ParquetError::EOF("a part lies beyond its end".into()));
        }
        let mut bytes = vec![0; length];
        self.0.at(start).read_exact(&mut bytes)?;
        Ok(bytes.into())
    }
}
