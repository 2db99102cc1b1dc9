//! Decodes one column of a Parquet row group, a batch at a time, into values of a few plain types.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;

use half::f16;
use parquet::basic::{ConvertedType, LogicalType, Type};
use parquet::column::reader::{ColumnReader, get_column_reader};
use parquet::errors::ParquetError;
use parquet::file::reader::RowGroupReader;
use parquet::schema::types::ColumnDescriptor;
use uuid::Uuid;

use super::batch::{BATCH_ROWS, Batch, Decoded, Stored};
use super::decimal;
use super::pages::{MeasuredPages, PageSizes};
use super::pandas::Range;
use crate::error::{Message, Result, message};
use crate::id::{Id, IdList, MAX_DIGITS};
use crate::input::rows::emit::check_binary_id;
use crate::input::text::values::weight::{WeightReader, without_negative_zero};
use crate::limits;

/// The magnitudes below which a float holds every integer.
const EXACT_IN_F16: f64 = (1u64 << f16::MANTISSA_DIGITS) as f64;
const EXACT_IN_F32: f64 = (1u64 << f32::MANTISSA_DIGITS) as f64;
const EXACT_IN_F64: f64 = (1u64 << f64::MANTISSA_DIGITS) as f64;
/// The integers that travel as digits. Any other is an id of text, as it would be in a text file.
const DIGIT_IDS: std::ops::Range<i128> = 0..10i128.pow(MAX_DIGITS as u32);

/// What the stored integers and bytes of a column stand for.
#[derive(Clone, Copy, Default)]
struct Meaning {
    is_unsigned: bool,
    /// For a decimal, the digits after the point.
    decimal_scale: Option<i32>,
    is_flag: bool,
    is_single_float: bool,
    is_half_float: bool,
    is_uuid: bool,
}

impl Meaning {
    fn of(column: &ColumnDescriptor) -> Self {
        use ConvertedType::{DECIMAL, UINT_8, UINT_16, UINT_32, UINT_64};
        let converted = column.converted_type();
        Self {
            is_unsigned: [UINT_8, UINT_16, UINT_32, UINT_64].contains(&converted),
            decimal_scale: (converted == DECIMAL).then(|| column.type_scale()),
            is_flag: column.physical_type() == Type::BOOLEAN,
            is_single_float: column.physical_type() == Type::FLOAT,
            is_half_float: column.logical_type_ref() == Some(&LogicalType::Float16),
            is_uuid: column.logical_type_ref() == Some(&LogicalType::Uuid),
        }
    }

    /// Whether a stored integer stands for itself.
    fn is_plain_integer(self) -> bool {
        !self.is_unsigned && self.decimal_scale.is_none()
    }

    #[inline(always)]
    fn of_i32(self, value: i32) -> Decoded {
        self.of_integer(if self.is_unsigned {
            (value as u32).into()
        } else {
            value.into()
        })
    }

    #[inline(always)]
    fn of_i64(self, value: i64) -> Decoded {
        self.of_integer(if self.is_unsigned {
            (value as u64).into()
        } else {
            value.into()
        })
    }

    #[inline]
    fn of_integer(self, value: i128) -> Decoded {
        match self.decimal_scale {
            None | Some(0) => Decoded::Integer(value),
            Some(scale) => decimal::of_integer(value, scale),
        }
    }

    /// The number that a column of this type holds for one that is written in text.
    fn as_stored(self, number: f64) -> f64 {
        if self.is_single_float {
            f64::from(number as f32)
        } else if self.is_half_float {
            f16::from_f64(number).into()
        } else {
            number
        }
    }

    /// Bytes of a fixed length. A UUID becomes the text that databases print.
    fn of_fixed_bytes(self, bytes: &[u8], texts: &mut IdList) -> Decoded {
        if self.is_half_float
            && let Ok(bytes) = bytes.try_into()
        {
            return Decoded::Float(f16::from_le_bytes(bytes).into());
        }
        if self.is_uuid
            && let Ok(uuid) = Uuid::from_slice(bytes)
        {
            let mut buffer = Uuid::encode_buffer();
            return self.of_bytes(
                uuid.hyphenated().encode_lower(&mut buffer).as_bytes(),
                texts,
            );
        }
        self.of_bytes(bytes, texts)
    }

    /// A decimal, or else a text, which is added to `texts`.
    #[inline]
    fn of_bytes(self, bytes: &[u8], texts: &mut IdList) -> Decoded {
        if let Some(scale) = self.decimal_scale {
            return decimal::of_bytes(bytes, scale);
        }
        // One byte past the limit is enough for the id to be refused.
        texts.push(Id::Text(&bytes[..bytes.len().min(limits::ID_BYTES + 1)]));
        Decoded::Text(texts.len() - 1)
    }
}

enum Source {
    Stored(Box<ColumnReader>),
    Range(Range),
}

/// A column's reader, and the batch that it read last.
pub(super) struct ColumnBatches {
    source: Source,
    /// The definition level of a value that is not null.
    present_level: i16,
    meaning: Meaning,
    batch: Batch,
    texts: IdList,
    pub page_sizes: Arc<PageSizes>,
}

/// Whether a column holds single numbers or texts, and not lists, old timestamps or opaque bytes.
pub(super) fn is_usable(column: &ColumnDescriptor) -> bool {
    let meaning = Meaning::of(column);
    let is_known = meaning.decimal_scale.is_some() || meaning.is_half_float || meaning.is_uuid;
    let is_opaque = column.physical_type() == Type::FIXED_LEN_BYTE_ARRAY && !is_known;
    column.max_rep_level() == 0 && column.physical_type() != Type::INT96 && !is_opaque
}

/// Whether a column's type is a date, a time or a span of time.
pub(super) fn is_time(column: &ColumnDescriptor) -> bool {
    use ConvertedType::{
        DATE, INTERVAL, TIME_MICROS, TIME_MILLIS, TIMESTAMP_MICROS, TIMESTAMP_MILLIS,
    };
    let older_types = [
        DATE,
        INTERVAL,
        TIME_MICROS,
        TIME_MILLIS,
        TIMESTAMP_MICROS,
        TIMESTAMP_MILLIS,
    ];
    matches!(
        column.logical_type_ref(),
        Some(LogicalType::Time(_) | LogicalType::Timestamp(_))
    ) || older_types.contains(&column.converted_type())
        || column.physical_type() == Type::INT96
}

/// Decodes the next batch of each column. Returns its rows, which are 0 at the end of the row group.
pub(super) fn next_batches<'a>(
    columns: impl IntoIterator<Item = &'a mut ColumnBatches>,
) -> Result<usize, ParquetError> {
    let mut rows = None;
    for column in columns {
        let own = decoding(|| column.next_batch())?;
        if *rows.get_or_insert(own) != own {
            return Err(ParquetError::General("its columns differ in length".into()));
        }
    }
    Ok(rows.unwrap_or(0))
}

impl ColumnBatches {
    pub fn open(group: &dyn RowGroupReader, index: usize) -> Result<Self, ParquetError> {
        let column = group.metadata().column(index).column_descr_ptr();
        let page_sizes = Arc::<PageSizes>::default();
        let pages = MeasuredPages {
            pages: group.get_column_page_reader(index)?,
            sizes: page_sizes.clone(),
        };
        Ok(Self {
            source: Source::Stored(get_column_reader(column.clone(), Box::new(pages)).into()),
            present_level: column.max_def_level(),
            meaning: Meaning::of(&column),
            page_sizes,
            batch: Batch::Mixed(Vec::new()),
            texts: IdList::default(),
        })
    }

    pub fn of_range(range: Range) -> Self {
        Self {
            source: Source::Range(range),
            present_level: 0,
            meaning: Meaning::default(),
            page_sizes: Arc::default(),
            batch: Batch::Mixed(Vec::new()),
            texts: IdList::default(),
        }
    }

    /// The rows of the batch.
    pub fn len(&self) -> usize {
        self.batch.len()
    }

    fn next_batch(&mut self) -> Result<usize, ParquetError> {
        self.texts.clear();
        self.batch = self.read_batch()?;
        Ok(self.batch.len())
    }

    fn read_batch(&mut self) -> Result<Batch, ParquetError> {
        let level = self.present_level;
        let meaning = self.meaning;
        let texts = &mut self.texts;

        let reader = match &mut self.source {
            Source::Stored(reader) => &mut **reader,
            Source::Range(range) => {
                let values = range.take(BATCH_ROWS).map(Decoded::Integer);
                return Ok(Batch::Mixed(values.collect()));
            }
        };
        Ok(match reader {
            ColumnReader::BoolColumnReader(reader) => {
                Stored::read(reader, level)?.decode(|&value| Decoded::Integer(value.into()))
            }
            ColumnReader::Int32ColumnReader(reader) => {
                let stored = Stored::read(reader, level)?;
                if stored.has_nulls() || !meaning.is_plain_integer() {
                    stored.decode(|&value| meaning.of_i32(value))
                } else {
                    Batch::Integers(stored.values.into_iter().map(i64::from).collect())
                }
            }
            ColumnReader::Int64ColumnReader(reader) => {
                let stored = Stored::read(reader, level)?;
                if stored.has_nulls() || !meaning.is_plain_integer() {
                    stored.decode(|&value| meaning.of_i64(value))
                } else {
                    Batch::Integers(stored.values)
                }
            }
            ColumnReader::FloatColumnReader(reader) => {
                Stored::read(reader, level)?.decode(|&value| Decoded::Float(value.into()))
            }
            ColumnReader::DoubleColumnReader(reader) => {
                let stored = Stored::read(reader, level)?;
                if stored.has_nulls() {
                    stored.decode(|&value| Decoded::Float(value))
                } else {
                    Batch::Floats(stored.values)
                }
            }
            ColumnReader::ByteArrayColumnReader(reader) => {
                Stored::read(reader, level)?.decode(|value| meaning.of_bytes(value.data(), texts))
            }
            ColumnReader::FixedLenByteArrayColumnReader(reader) => Stored::read(reader, level)?
                .decode(|value| meaning.of_fixed_bytes(value.data(), texts)),
            ColumnReader::Int96ColumnReader(reader) => {
                Stored::read(reader, level)?.decode(|_| Decoded::Null)
            }
        })
    }

    /// A value as text. A null is empty, and a number is a text that no rule takes for anything.
    #[inline]
    pub fn text(&self, row: usize) -> &[u8] {
        match self.batch.get(row) {
            Decoded::Text(at) => self.texts.get(at),
            Decoded::Null => b"",
            Decoded::Integer(_) | Decoded::Float(_) => b"a number",
        }
    }

    /// The first values of the batch, at most so many, as they would be written in text.
    pub fn first_texts(&self, most: usize) -> Vec<Vec<u8>> {
        let as_text = |row| match self.batch.get(row) {
            Decoded::Integer(value) => value.to_string().into_bytes(),
            Decoded::Float(value) => value.to_string().into_bytes(),
            Decoded::Null | Decoded::Text(_) => self.text(row).to_vec(),
        };
        (0..self.len().min(most)).map(as_text).collect()
    }

    /// Appends a value as it would be written in text, which `write_text` quotes. A null is nothing.
    pub fn write_value(&self, row: usize, out: &mut Vec<u8>, write_text: fn(&[u8], &mut Vec<u8>)) {
        let mut put = |text: &str| out.extend_from_slice(text.as_bytes());
        match self.batch.get(row) {
            Decoded::Null => {}
            Decoded::Integer(value) if self.meaning.is_flag => {
                put(if value == 0 { "False" } else { "True" })
            }
            Decoded::Integer(value) => put(itoa::Buffer::new().format(value)),
            Decoded::Float(value) if self.meaning.is_single_float => {
                put(zmij::Buffer::new().format(value as f32))
            }
            Decoded::Float(value) => put(zmij::Buffer::new().format(value)),
            Decoded::Text(at) => write_text(self.texts.get(at), out),
        }
    }

    /// Copies the batch to `ids`, and returns whether all are integers that travel as digits.
    #[inline]
    pub fn write_digits<'a>(&self, ids: impl Iterator<Item = &'a mut u64>) -> bool {
        if let Batch::Integers(values) = &self.batch {
            // A negative value becomes a huge one. All bits together are at least the largest.
            let mut bits = 0;
            for (id, &value) in ids.zip(values) {
                *id = value as u64;
                bits |= *id;
            }
            let is_digits = |value: i128| DIGIT_IDS.contains(&value);
            return is_digits(bits.into()) || values.iter().all(|&value| is_digits(value.into()));
        }
        ids.enumerate().all(|(row, id)| match self.batch.get(row) {
            Decoded::Integer(value) if DIGIT_IDS.contains(&value) => {
                *id = value as u64;
                true
            }
            _ => false,
        })
    }

    /// Copies the batch to `slots`, and returns whether all are good weights.
    #[inline]
    pub fn write_weights<'a>(
        &self,
        slots: impl Iterator<Item = &'a mut f64>,
        weights: &WeightReader,
    ) -> bool {
        let put = |slot: &mut f64, weight: f64| {
            *slot = without_negative_zero(weight);
            limits::WEIGHTS.contains(&weight.abs()) || weight == 0.0
        };
        match &self.batch {
            Batch::Integers(values) if !weights.has_map() => {
                // Every integer is a good weight.
                for (slot, &value) in slots.zip(values) {
                    *slot = value as f64;
                }
                true
            }
            Batch::Floats(values) if !weights.has_map() => {
                slots.zip(values).all(|(slot, &value)| put(slot, value))
            }
            _ => slots
                .enumerate()
                .all(|(row, slot)| put(slot, self.weight(row, weights).unwrap_or(f64::NAN))),
        }
    }

    /// A value as an id. A negative or very long integer is written out in `digits`.
    #[inline]
    pub fn id<'a>(&'a self, row: usize, digits: &'a mut itoa::Buffer) -> Result<Id<'a>, Message> {
        let exact_below = match self.meaning {
            Meaning {
                is_single_float: true,
                ..
            } => EXACT_IN_F32,
            Meaning {
                is_half_float: true,
                ..
            } => EXACT_IN_F16,
            _ => EXACT_IN_F64,
        };
        let value = match self.batch.get(row) {
            Decoded::Integer(value) => value,
            Decoded::Float(value) if value.fract() == 0.0 && value.abs() < exact_below => {
                value as i128
            }
            Decoded::Float(value) => {
                return Err(message!(
                    "the id {value} is a float that may have been rounded; \
                     store ids as integers or text"
                ));
            }
            Decoded::Null | Decoded::Text(_) => return check_binary_id(self.text(row)),
        };
        Ok(if DIGIT_IDS.contains(&value) {
            Id::plain(value as u64)
        } else {
            Id::Text(digits.format(value).as_bytes())
        })
    }

    #[inline]
    pub fn weight(&self, row: usize, weights: &WeightReader) -> Result<f64, Message> {
        match self.batch.get(row) {
            // A weight map may spell a truth value as a word or as a number.
            Decoded::Integer(value) if self.meaning.is_flag && weights.has_map() => {
                let word: &[u8] = if value == 0 { b"false" } else { b"true" };
                weights
                    .of_word(word)
                    .map_or_else(|| weights.of_number(value as f64), Ok)
            }
            Decoded::Integer(value) => weights.of_number(value as f64),
            Decoded::Float(value) => weights.of_rounded(value, |key| self.meaning.as_stored(key)),
            Decoded::Null | Decoded::Text(_) => Ok(weights.read(self.text(row))?.value),
        }
    }

    /// A value as one side of a difference.
    pub fn term(&self, row: usize, weights: &WeightReader) -> Result<f64, Message> {
        match self.batch.get(row) {
            Decoded::Text(_) => weights.read_term(self.text(row)),
            _ => self.weight(row, weights),
        }
    }
}

/// The decoder panics on some damaged pages.
pub(super) fn decoding<T>(
    work: impl FnOnce() -> Result<T, ParquetError>,
) -> Result<T, ParquetError> {
    let undecodable = |_| Err(ParquetError::General("a page cannot be decoded".into()));
    catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(undecodable)
}
