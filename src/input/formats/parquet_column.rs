//! One column of a Parquet row group, a batch of cells at a time.

use parquet::basic::{ConvertedType, Type};
use parquet::column::reader::{ColumnReader, ColumnReaderImpl};
use parquet::data_type::DataType;
use parquet::errors::ParquetError;
use parquet::file::reader::RowGroupReader;
use parquet::schema::types::ColumnDescriptor;

use crate::error::{Message, Result, message};
use crate::id::{Id, IdList};
use crate::input::rows::emit::{Emitter, Sink};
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

pub(super) struct Column {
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
    pub(super) fn new(group: &dyn RowGroupReader, index: usize) -> Result<Self, ParquetError> {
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

    pub(super) fn is_usable(column: &ColumnDescriptor) -> bool {
        let opaque = column.physical_type() == Type::FIXED_LEN_BYTE_ARRAY
            && column.converted_type() != ConvertedType::DECIMAL;
        column.max_rep_level() == 0 && column.physical_type() != Type::INT96 && !opaque
    }

    pub(super) fn next_batch(&mut self) -> Result<usize, ParquetError> {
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

    pub(super) fn text(&self, row: usize) -> &[u8] {
        match self.cells.get(row) {
            Some(&Cell::Text(at)) => self.texts.get(at),
            Some(Cell::Null) | None => b"",
            Some(_) => b"a number",
        }
    }

    pub(super) fn id<'a, S: Sink>(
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

    pub(super) fn weight(&self, row: usize, weights: &WeightReader) -> Result<f64, Message> {
        match self.cells[row] {
            Cell::Integer(value) => weights.of_number(value as f64),
            Cell::Float(value) => weights.of_number(value),
            Cell::Null | Cell::Text(_) => weights.read(self.text(row)).map(|(weight, _)| weight),
        }
    }
}
