//! Parquet files. The columns are chosen by name, as for a header, and only those are decoded.

use std::fs::File;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::Path;

use parquet::errors::ParquetError;
use parquet::file::metadata::FileMetaData;
use parquet::file::reader::{FileReader, RowGroupReader, SerializedFileReader};

use super::parquet_column::{ColumnBatches, is_usable};
use crate::error::{Error, Message, Result, Setting, message, shown};
use crate::input::rows::emit::{Emitter, Entry, Sink};
use crate::input::rows::reading::{
    FileFormat, Reading, describe_columns, weight_map_without_column,
};
use crate::input::text::columns::{Columns, EdgeType, Roles};
use crate::input::text::names::has_role;
use crate::input::text::weight::WeightReader;

pub(super) fn read<S: Sink>(
    file: File,
    path: &Path,
    reading: &Reading,
    weights: &WeightReader,
    emitter: &mut Emitter<S>,
) -> Result<FileFormat> {
    let read_file = || {
        let parquet = Parquet::open(file, path, reading, weights)?;
        let roles = parquet.choose_roles()?;
        parquet.check_roles(roles)?;
        parquet.read_rows(roles, emitter)?;
        Ok(FileFormat {
            description: format!("Parquet; {}", describe_columns(roles, &parquet.names)),
            declared_rows: Some(parquet.declared_rows()),
        })
    };
    // The decoder panics on some damaged pages.
    catch_unwind(AssertUnwindSafe(read_file))
        .unwrap_or_else(|_| Err(damaged(path, "a page cannot be decoded")))
}

fn damaged(path: &Path, cause: impl std::fmt::Display) -> Error {
    let why = format!("is cut short or damaged ({cause}); fetch or write it again");
    Error::input(path, None, why)
}

/// A file that is being read.
struct Parquet<'a> {
    reader: SerializedFileReader<File>,
    /// The names of all its columns.
    names: Vec<String>,
    path: &'a Path,
    reading: &'a Reading<'a>,
    weights: &'a WeightReader,
}

impl<'a> Parquet<'a> {
    fn open(
        file: File,
        path: &'a Path,
        reading: &'a Reading,
        weights: &'a WeightReader,
    ) -> Result<Self> {
        let reader = SerializedFileReader::new(file).map_err(|cause| damaged(path, cause))?;
        let columns = reader.metadata().file_metadata().schema_descr().columns();
        let names = columns
            .iter()
            .map(|column| column.path().string())
            .collect();
        Ok(Self {
            reader,
            names,
            path,
            reading,
            weights,
        })
    }

    fn metadata(&self) -> &FileMetaData {
        self.reader.metadata().file_metadata()
    }

    fn declared_rows(&self) -> u64 {
        self.metadata().num_rows() as u64
    }

    fn error(&self, why: Message) -> Error {
        Error::input(self.path, None, why)
    }

    fn choose_roles(&self) -> Result<Roles> {
        let chosen = &self.reading.options.columns;
        let columns = Columns {
            names: &self.names,
            width: self.names.len(),
            first_value: &|column| self.first_value(column).unwrap_or_default(),
        };

        let mut warnings = Vec::new();
        let roles = columns
            .choose_roles(chosen, &mut warnings)
            .map_err(|why| self.error(why))?;
        if chosen.is_empty() {
            self.check_partition_columns(roles, &mut warnings)?;
        }
        for warning in warnings {
            self.reading.warn(self.path, warning);
        }
        Ok(roles)
    }

    /// A column's first cell as text. Any damage is left for the reading of the rows to report.
    fn first_value(&self, column: usize) -> Option<Vec<u8>> {
        if self.reader.num_row_groups() == 0 {
            return None;
        }
        let group = self.reader.get_row_group(0).ok()?;
        let mut batches = ColumnBatches::open(&*group, column).ok()?;
        batches.next_batch().ok()?;
        Some(batches.text(0).to_vec())
    }

    /// For a folder that is partitioned by a column, as in `sign=-1/part-0.parquet`. That column is
    /// in the paths and not in the files, so reading on could silently lose the signs.
    fn check_partition_columns(&self, roles: Roles, warnings: &mut Vec<Message>) -> Result<()> {
        let Some(folders) = self.path.parent() else {
            return Ok(());
        };
        for folder in folders {
            let folder = folder.to_string_lossy();
            let Some((column, _)) = folder.split_once('=') else {
                continue;
            };
            if self.names.iter().any(|name| name == column) {
                continue;
            }

            if has_role(column) {
                return Err(self.error(message!(
                    "the column {} is only in its folder's name; \
                     write the data again without partitioning by it",
                    shown(column)
                )));
            }
            if roles.weight.is_none() {
                warnings.push(message!(
                    "the column {} is only in its folder's name, and is not read; \
                     every weight is 1",
                    shown(column)
                ));
            }
        }
        Ok(())
    }

    fn check_roles(&self, roles: Roles) -> Result<()> {
        let schema = self.metadata().schema_descr();
        let used = [
            Some(roles.source),
            Some(roles.target),
            roles.weight,
            roles.edge_type,
        ];
        for column in used.into_iter().flatten() {
            if !is_usable(&schema.column(column)) {
                return Err(self.error(message!(
                    "the column {} is not numbers or text; cast it, or choose other {}",
                    shown(&self.names[column]),
                    Setting::Columns
                )));
            }
        }
        if roles.weight.is_none() && self.weights.has_map() {
            return Err(self.error(weight_map_without_column()));
        }
        Ok(())
    }

    fn read_rows<S: Sink>(&self, roles: Roles, emitter: &mut Emitter<S>) -> Result<()> {
        let Self {
            path,
            reading,
            weights,
            ..
        } = *self;
        let undecodable = |cause: ParquetError| damaged(path, cause);
        let mut digits = [itoa::Buffer::new(); 2];
        let mut rows_read = 0;

        for index in 0..self.reader.num_row_groups() {
            let group = self.reader.get_row_group(index).map_err(undecodable)?;
            let mut columns = EdgeColumns::open(&*group, roles).map_err(undecodable)?;
            loop {
                let rows = columns.next_batch(path)?;
                for row in 0..rows {
                    let entry = columns.entry(row, weights, &mut digits);
                    rows_read += 1;
                    emitter.entry(entry, rows_read, path, reading.options.skip_bad)?;
                }

                emitter.sink.check()?;
                reading.runtime.check_cancelled()?;
                if emitter
                    .sink
                    .enough_rows()
                    .is_some_and(|enough| rows_read >= enough)
                {
                    return Ok(());
                }
                if rows == 0 {
                    break;
                }
            }
            let group_bytes = group.metadata().compressed_size().max(0) as u64;
            reading.runtime.monitor().advance(group_bytes);
        }

        let declared = self.declared_rows();
        if rows_read != declared {
            let cause = format!("it declares {declared} rows and has {rows_read}");
            return Err(damaged(path, cause));
        }
        if let Some(column) = roles.weight {
            reading.warn_of_coded_signs(path, &self.names[column], &[&emitter.tally]);
        }
        Ok(())
    }
}

/// The columns of one row group that make edges, read in step.
struct EdgeColumns {
    source: ColumnBatches,
    target: ColumnBatches,
    weight: Option<ColumnBatches>,
    edge_type: Option<ColumnBatches>,
}

impl EdgeColumns {
    fn open(group: &dyn RowGroupReader, roles: Roles) -> Result<Self, ParquetError> {
        let open = |column| ColumnBatches::open(group, column);
        Ok(Self {
            source: open(roles.source)?,
            target: open(roles.target)?,
            weight: roles.weight.map(open).transpose()?,
            edge_type: roles.edge_type.map(open).transpose()?,
        })
    }

    /// Decodes the next batch of each column and returns its rows, which are 0 at the end.
    fn next_batch(&mut self, path: &Path) -> Result<usize> {
        let undecodable = |cause: ParquetError| damaged(path, cause);
        let rows = self.source.next_batch().map_err(undecodable)?;
        let others = [
            Some(&mut self.target),
            self.weight.as_mut(),
            self.edge_type.as_mut(),
        ];
        for column in others.into_iter().flatten() {
            if column.next_batch().map_err(undecodable)? != rows {
                return Err(damaged(path, "its columns differ in length"));
            }
        }
        Ok(rows)
    }

    /// A row of the batch. `digits` is room for the text of its two ids.
    #[inline(always)]
    fn entry<'a>(
        &'a self,
        row: usize,
        weights: &WeightReader,
        digits: &'a mut [itoa::Buffer; 2],
    ) -> Result<Entry<'a>, Message> {
        let [source_digits, target_digits] = digits;
        let source = self.source.id(row, source_digits)?;
        let edge_type = match &self.edge_type {
            Some(column) => EdgeType::parse(column.text(row))
                .ok_or("the type is not Directed or Undirected; correct it")?,
            None => EdgeType::Directed,
        };
        let target = self.target.id(row, target_digits)?;
        let weight = match &self.weight {
            Some(column) => column.weight(row, weights)?,
            None => 1.0,
        };
        Ok(Entry {
            source,
            target,
            weight,
            edge_type,
        })
    }
}
