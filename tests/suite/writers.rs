//! Test inputs in binary formats.

use std::io::{Cursor, Write};
use std::sync::Arc;

use bzip2::write::BzEncoder;
use flate2::write::GzEncoder;
use liblzma::write::XzEncoder;
use parquet::data_type::{ByteArray, ByteArrayType, DataType, DoubleType, Int64Type};
use parquet::file::writer::{SerializedFileWriter, SerializedRowGroupWriter};
use parquet::schema::parser::parse_message_type;
use zip::CompressionMethod;
use zip::write::SimpleFileOptions;

use crate::dense::Edge;

/// The names that [`compressed`] takes, which are also those in the programs' messages.
pub const CODECS: [&str; 4] = ["gzip", "zstd", "bzip2", "xz"];
/// The sparse formats of SciPy that the programs read.
pub const SPARSE_FORMATS: [&str; 3] = ["csr", "csc", "coo"];
/// Small, so that a large test input has many row groups.
const ROWS_PER_PARQUET_GROUP: usize = 5000;

pub fn compressed(codec: &str, bytes: &[u8]) -> Vec<u8> {
    let mut out = Vec::new();
    match codec {
        "gzip" => GzEncoder::new(&mut out, flate2::Compression::fast()).write_all(bytes),
        "zstd" => zstd::stream::copy_encode(bytes, &mut out, 1),
        "bzip2" => BzEncoder::new(&mut out, bzip2::Compression::fast()).write_all(bytes),
        "xz" => XzEncoder::new(&mut out, 0).write_all(bytes),
        _ => panic!("no codec is called {codec}"),
    }
    .unwrap();
    out
}

/// A NumPy array. `shape` is the inside of a Python tuple, and need not agree with `data`.
pub fn npy(dtype: &str, shape: &str, data: &[u8]) -> Vec<u8> {
    let header = format!("{{'descr': '{dtype}', 'fortran_order': False, 'shape': ({shape}), }}\n");
    let mut file = b"\x93NUMPY\x01\0".to_vec();
    file.extend((header.len() as u16).to_le_bytes());
    file.extend(header.as_bytes());
    file.extend(data);
    file
}

/// An archive of `members`, each a name and its bytes.
pub fn zip(members: &[(&str, Vec<u8>)], compression: CompressionMethod) -> Vec<u8> {
    let options = SimpleFileOptions::default().compression_method(compression);
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, bytes) in members {
        archive.start_file(*name, options).unwrap();
        archive.write_all(bytes).unwrap();
    }
    archive.finish().unwrap().into_inner()
}

/// The type of the indices in a sparse matrix.
#[derive(Clone, Copy)]
pub enum Indices {
    Int32,
    Int64,
}

impl Indices {
    fn npy(self, values: impl IntoIterator<Item = usize>) -> Vec<u8> {
        let width = match self {
            Self::Int32 => size_of::<i32>(),
            Self::Int64 => size_of::<i64>(),
        };
        let mut data = Vec::new();
        for value in values {
            data.extend(&(value as u64).to_le_bytes()[..width]);
        }
        npy(
            &format!("<i{width}"),
            &format!("{},", data.len() / width),
            &data,
        )
    }
}

/// A sparse matrix as SciPy saves it.
pub fn npz(
    format: &str,
    nodes: usize,
    edges: &[Edge],
    indices: Indices,
    compression: CompressionMethod,
) -> Vec<u8> {
    let mut edges = edges.to_vec();
    if format == "csc" {
        // CSC has the arrays that CSR has for the transpose.
        for edge in &mut edges {
            std::mem::swap(&mut edge.source, &mut edge.target);
        }
    }
    edges.sort_by_key(|edge| edge.source);

    let mut members = Vec::new();
    let targets = indices.npy(edges.iter().map(|edge| edge.target));
    if format == "coo" {
        let sources = edges.iter().map(|edge| edge.source);
        members.push(("row.npy", indices.npy(sources)));
        members.push(("col.npy", targets));
    } else {
        let starts = (0..=nodes).map(|node| edges.partition_point(|edge| edge.source < node));
        members.push(("indptr.npy", indices.npy(starts)));
        members.push(("indices.npy", targets));
    }

    let weights: Vec<u8> = edges
        .iter()
        .flat_map(|edge| edge.weight.to_le_bytes())
        .collect();
    let length = format!("{},", edges.len());
    members.push(("data.npy", npy("<f8", &length, &weights)));
    members.push(("shape.npy", indices.npy([nodes, nodes])));
    members.push(("format.npy", npy("|S3", "", format.as_bytes())));
    zip(&members, compression)
}

/// The columns `weight`, `to` as text and `from` as integers. A weight of NaN is stored as null.
pub fn parquet(edges: &[Edge]) -> Vec<u8> {
    let schema =
        "message edges { optional double weight; required binary to (UTF8); required int64 from; }";
    let schema = Arc::new(parse_message_type(schema).unwrap());
    let mut file = SerializedFileWriter::new(Vec::new(), schema, Default::default()).unwrap();

    for edges in edges.chunks(ROWS_PER_PARQUET_GROUP) {
        let mut weights = Vec::new();
        let mut has_weight = Vec::new();
        let mut targets = Vec::new();
        let mut sources = Vec::new();
        for edge in edges {
            if !edge.weight.is_nan() {
                weights.push(edge.weight);
            }
            has_weight.push(i16::from(!edge.weight.is_nan()));
            targets.push(ByteArray::from(edge.target.to_string().as_str()));
            sources.push(edge.source as i64);
        }

        let mut group = file.next_row_group().unwrap();
        write_column::<DoubleType>(&mut group, &weights, Some(&has_weight));
        write_column::<ByteArrayType>(&mut group, &targets, None);
        write_column::<Int64Type>(&mut group, &sources, None);
        group.close().unwrap();
    }
    file.into_inner().unwrap()
}

/// Writes the next column of `group`. An optional column has a definition level of 0 at each null.
fn write_column<T: DataType>(
    group: &mut SerializedRowGroupWriter<Vec<u8>>,
    values: &[T::T],
    definition_levels: Option<&[i16]>,
) {
    let mut column = group.next_column().unwrap().unwrap();
    column
        .typed::<T>()
        .write_batch(values, definition_levels, None)
        .unwrap();
    column.close().unwrap();
}
