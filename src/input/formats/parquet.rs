//! Parquet: the columns that matter, a page at a time, chosen by name as for a header.

use std::fs::File;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::Path;

use parquet::basic::{ConvertedType, Type};
use parquet::column::reader::{ColumnReader, ColumnReaderImpl};
use parquet::data_type::DataType;
use parquet::errors::ParquetError;
use parquet::file::reader::{FileReader, RowGroupReader, SerializedFileReader};
use parquet::schema::types::ColumnDescriptor;

use crate::error::{Error, Message, Result, Setting, message, shown};
use crate::id::{Id, IdList};
use crate::input::rows::emit::{Emitter, Sink};
use crate::input::rows::reading::{Reading, check_signs, describe};
use crate::input::text::columns::{Roles, is_undirected};
use crate::input::text::names::has_role;
use crate::input::text::weight::WeightReader;

const BATCH: usize = 4096;

/// A value, with text held by its place in the batch's list.
#[derive(Clone, Copy)]
enum Cell {
    Null,
    Integer(i128),
    Float(f64),
    Text(usize),
}

struct Column {
    reader: ColumnReader,
    present: i16,
    unsigned: bool,
    /// For a decimal, the digits after the point.
    scale: Option<i32>,
    cells: Vec<Cell>,
    texts: IdList,
}

fn decode<T: DataType>(
    reader: &mut ColumnReaderImpl<T>,
    present: i16,
    cells: &mut Vec<Cell>,
    mut cell: impl FnMut(&T::T) -> Cell,
) -> Result<(), ParquetError> {
    let (mut levels, mut values) = (Vec::new(), Vec::new());
    let (rows, ..) = reader.read_records(BATCH, Some(&mut levels), None, &mut values)?;
    let mut values = values.iter();
    let mut next = |row: usize| {
        if levels.get(row).is_none_or(|&level| level == present) {
            values.next().map(&mut cell)
        } else {
            None
        }
    };
    cells.extend((0..rows).map(|row| next(row).unwrap_or(Cell::Null)));
    Ok(())
}

impl Column {
    fn new(group: &dyn RowGroupReader, index: usize) -> Result<Self, ParquetError> {
        use ConvertedType::{DECIMAL, UINT_8, UINT_16, UINT_32, UINT_64};
        let column = group.metadata().column(index).column_descr();
        Ok(Self {
            reader: group.get_column_reader(index)?,
            present: column.max_def_level(),
            unsigned: [UINT_8, UINT_16, UINT_32, UINT_64].contains(&column.converted_type()),
            scale: (column.converted_type() == DECIMAL).then(|| column.type_scale()),
            cells: Vec::new(),
            texts: IdList::default(),
        })
    }

    fn is_usable(column: &ColumnDescriptor) -> bool {
        let opaque = column.physical_type() == Type::FIXED_LEN_BYTE_ARRAY
            && column.converted_type() != ConvertedType::DECIMAL;
        column.max_rep_level() == 0 && column.physical_type() != Type::INT96 && !opaque
    }

    fn next_batch(&mut self) -> Result<usize, ParquetError> {
        let Self {
            reader,
            present,
            unsigned,
            scale,
            cells,
            texts,
        } = self;
        cells.clear();
        texts.clear();
        let integer = |value: i128| match *scale {
            None | Some(0) => Cell::Integer(value),
            Some(scale) => Cell::Float(
                format!("{value}e{}", -i64::from(scale))
                    .parse()
                    .unwrap_or(f64::NAN),
            ),
        };
        let mut bytes = |bytes: &[u8]| match bytes.first() {
            Some(&top) if scale.is_some() && bytes.len() <= 16 => integer(
                bytes[1..]
                    .iter()
                    .fold(i128::from(top as i8), |value, &byte| {
                        value << 8 | i128::from(byte)
                    }),
            ),
            _ if scale.is_some() => Cell::Null,
            _ => {
                texts.push(Id::Text(
                    &bytes[..bytes.len().min(crate::limits::ID_BYTES + 1)],
                ));
                Cell::Text(texts.len() - 1)
            }
        };
        match reader {
            ColumnReader::BoolColumnReader(r) => {
                decode(r, *present, cells, |&v| Cell::Integer(v.into()))
            }
            ColumnReader::Int32ColumnReader(r) => decode(r, *present, cells, |&v| {
                integer(if *unsigned {
                    (v as u32).into()
                } else {
                    v.into()
                })
            }),
            ColumnReader::Int64ColumnReader(r) => decode(r, *present, cells, |&v| {
                integer(if *unsigned {
                    (v as u64).into()
                } else {
                    v.into()
                })
            }),
            ColumnReader::FloatColumnReader(r) => {
                decode(r, *present, cells, |&v| Cell::Float(v.into()))
            }
            ColumnReader::DoubleColumnReader(r) => decode(r, *present, cells, |&v| Cell::Float(v)),
            ColumnReader::ByteArrayColumnReader(r) => {
                decode(r, *present, cells, |v| bytes(v.data()))
            }
            ColumnReader::FixedLenByteArrayColumnReader(r) => {
                decode(r, *present, cells, |v| bytes(v.data()))
            }
            ColumnReader::Int96ColumnReader(r) => decode(r, *present, cells, |_| Cell::Null),
        }?;
        Ok(cells.len())
    }

    fn text(&self, row: usize) -> &[u8] {
        match self.cells.get(row) {
            Some(&Cell::Text(at)) => self.texts.get(at),
            Some(Cell::Null) | None => b"",
            Some(_) => b"a number",
        }
    }

    fn id<'a, S: Sink>(
        &'a self,
        row: usize,
        spare: &'a mut itoa::Buffer,
    ) -> Result<Id<'a>, Message> {
        let exact = if matches!(self.reader, ColumnReader::FloatColumnReader(_)) {
            2f64.powi(24)
        } else {
            2f64.powi(53)
        };
        let value = match self.cells[row] {
            Cell::Integer(value) => value,
            Cell::Float(value) if value.fract() == 0.0 && value.abs() < exact => value as i128,
            Cell::Float(value) => {
                return Err(message!(
                    "the id {value} is a float that may have been rounded; store ids as integers or text"
                ));
            }
            Cell::Null | Cell::Text(_) => return Emitter::<S>::id(self.text(row)),
        };
        Ok(if (0..10i128.pow(19)).contains(&value) {
            Id::plain(value as u64)
        } else {
            Id::Text(spare.format(value).as_bytes())
        })
    }

    fn weight(&self, row: usize, weights: &WeightReader) -> Result<f64, Message> {
        match self.cells[row] {
            Cell::Integer(value) => weights.of_number(value as f64),
            Cell::Float(value) => weights.of_number(value),
            Cell::Null | Cell::Text(_) => weights.read(self.text(row)).map(|(weight, _)| weight),
        }
    }
}

/// Returns the format in words and the rows declared.
pub(crate) fn read<S: Sink>(
    file: File,
    path: &Path,
    reading: &Reading,
    weights: &WeightReader,
    emitter: &mut Emitter<S>,
) -> Result<(String, u64)> {
    // The decoder panics on some damaged pages.
    catch_unwind(AssertUnwindSafe(|| {
        read_groups(file, path, reading, weights, emitter)
    }))
    .unwrap_or_else(|_| Err(broken(path, "a page cannot be decoded")))
}

fn broken(path: &Path, cause: impl std::fmt::Display) -> Error {
    Error::input(
        path,
        None,
        format!("is cut short or damaged ({cause}); fetch or write it again"),
    )
}

fn read_groups<S: Sink>(
    file: File,
    path: &Path,
    reading: &Reading,
    weights: &WeightReader,
    emitter: &mut Emitter<S>,
) -> Result<(String, u64)> {
    let (damaged, monitor) = (
        |cause: ParquetError| broken(path, cause),
        reading.runtime.monitor(),
    );
    let reader = SerializedFileReader::new(file).map_err(damaged)?;
    let schema = reader.metadata().file_metadata().schema_descr();
    let names: Vec<_> = schema
        .columns()
        .iter()
        .map(|column| column.path().string())
        .collect();
    let first = |index| {
        let mut column = Column::new(&*reader.get_row_group(0).ok()?, index).ok()?;
        column.next_batch().ok().map(|_| column.text(0).to_vec())
    };
    let first = |index| {
        if reader.num_row_groups() > 0 {
            first(index).unwrap_or_default()
        } else {
            Vec::new()
        }
    };
    let mut doubts = Vec::new();
    let roles = Roles::choose(
        &names,
        names.len(),
        &reading.options.columns,
        &first,
        &mut doubts,
    )
    .map_err(|why| Error::input(path, None, why))?;
    // The column by which a folder is partitioned is in the paths, and not in the files.
    for folder in path
        .parent()
        .into_iter()
        .flat_map(Path::iter)
        .map(|folder| folder.to_string_lossy())
    {
        let Some((key, _)) = folder.split_once('=').filter(|(key, _)| {
            reading.options.columns.is_empty() && !names.iter().any(|name| name == key)
        }) else {
            continue;
        };
        if has_role(key) {
            return Err(Error::input(
                path,
                None,
                format!(
                    "the column {} is only in its folder's name; write the data again without partitioning by it",
                    shown(key)
                ),
            ));
        }
        doubts.extend(roles.weight.is_none().then(|| {
            message!(
                "the column {} is only in its folder's name, and is not read; every weight is 1",
                shown(key)
            )
        }));
    }
    for doubt in doubts {
        reading
            .runtime
            .warn(message!("{}: {}", path.display(), doubt));
    }
    let used = [
        Some(roles.source),
        Some(roles.target),
        roles.weight,
        roles.direction,
    ];
    if let Some(&index) = used
        .iter()
        .flatten()
        .find(|&&index| !Column::is_usable(&schema.column(index)))
    {
        return Err(Error::input(
            path,
            None,
            message!(
                "the column {} is not numbers or text; cast it, or choose other {}",
                shown(&names[index]),
                Setting::Columns
            ),
        ));
    } else if roles.weight.is_none() && weights.maps() {
        return Err(Error::input(
            path,
            None,
            message!(
                "{} is given, but there is no weight column; name it with {}",
                Setting::WeightMap,
                Setting::Columns
            ),
        ));
    }

    let (declared, mut number, mut spare) = (
        reader.metadata().file_metadata().num_rows() as u64,
        0,
        [itoa::Buffer::new(); 2],
    );
    let format = format!("Parquet; {}", describe(roles, &names));
    for group in 0..reader.num_row_groups() {
        let group = reader.get_row_group(group).map_err(damaged)?;
        let open = |index| Column::new(&*group, index).map_err(damaged);
        let (mut source, mut target) = (open(roles.source)?, open(roles.target)?);
        let (mut weight, mut direction) = (
            roles.weight.map(open).transpose()?,
            roles.direction.map(open).transpose()?,
        );
        loop {
            let rows = source.next_batch().map_err(damaged)?;
            for column in [Some(&mut target), weight.as_mut(), direction.as_mut()]
                .into_iter()
                .flatten()
            {
                if column.next_batch().map_err(damaged)? != rows {
                    return Err(broken(path, "its columns differ in length"));
                }
            }
            for row in 0..rows {
                let [one, other] = &mut spare;
                let edge = source.id::<S>(row, one).and_then(|source| {
                    let both_ways = direction
                        .as_ref()
                        .map_or(Some(false), |column| is_undirected(column.text(row)));
                    let both_ways =
                        both_ways.ok_or("the type is not Directed or Undirected; correct it")?;
                    Ok((
                        source,
                        target.id::<S>(row, other)?,
                        weight
                            .as_ref()
                            .map_or(Ok(1.0), |column| column.weight(row, weights))?,
                        both_ways,
                    ))
                });
                number += 1;
                emitter.entry(edge, number, path, reading.options.skip_bad)?;
            }
            emitter.sink.check()?;
            reading.runtime.check_cancelled()?;
            if emitter.sink.enough().is_some_and(|enough| number >= enough) {
                return Ok((format, declared));
            } else if rows == 0 {
                break;
            }
        }
        monitor.advance(group.metadata().compressed_size().max(0) as u64);
    }
    if number != declared {
        return Err(broken(
            path,
            format!("it declares {declared} rows and has {number}"),
        ));
    }
    check_signs(
        std::slice::from_ref(emitter),
        roles.weight.map_or("", |index| &names[index]),
        path,
        reading,
    );
    Ok((format, declared))
}
