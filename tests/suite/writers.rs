//! Test inputs in binary formats.

use std::io::{Cursor, Write};
use std::sync::Arc;

use parquet::data_type::{ByteArray, ByteArrayType, DoubleType, Int64Type};

pub fn compressed(codec: &str, bytes: &[u8]) -> Vec<u8> {
    let mut out = Vec::new();
    match codec {
        "gzip" => {
            flate2::write::GzEncoder::new(&mut out, flate2::Compression::fast()).write_all(bytes)
        }
        "zstd" => zstd::stream::copy_encode(bytes, &mut out, 1),
        "bzip2" => {
            bzip2::write::BzEncoder::new(&mut out, bzip2::Compression::fast()).write_all(bytes)
        }
        _ => liblzma::write::XzEncoder::new(&mut out, 0).write_all(bytes),
    }
    .unwrap();
    out
}

pub fn npy(kind: &str, shape: &str, data: &[u8]) -> Vec<u8> {
    let header = format!("{{'descr': '{kind}', 'fortran_order': False, 'shape': ({shape}), }}\n");
    [
        b"\x93NUMPY\x01\0",
        &(header.len() as u16).to_le_bytes()[..],
        header.as_bytes(),
        data,
    ]
    .concat()
}

pub fn zip(members: &[(&str, Vec<u8>)], deflate: bool) -> Vec<u8> {
    let mut zip = zip::ZipWriter::new(Cursor::new(Vec::new()));
    let method = if deflate {
        zip::CompressionMethod::Deflated
    } else {
        zip::CompressionMethod::Stored
    };
    for (name, bytes) in members {
        zip.start_file(
            *name,
            zip::write::SimpleFileOptions::default().compression_method(method),
        )
        .unwrap();
        zip.write_all(bytes).unwrap();
    }
    zip.finish().unwrap().into_inner()
}

/// As SciPy saves it, with indices of `width` bytes.
pub fn npz(
    format: &str,
    nodes: usize,
    rows: &[(usize, usize, f64)],
    width: usize,
    deflate: bool,
) -> Vec<u8> {
    let indices = |values: Vec<usize>| {
        let data: Vec<u8> = values
            .iter()
            .flat_map(|&value| (value as u64).to_le_bytes()[..width].to_vec())
            .collect();
        npy(&format!("<i{width}"), &format!("{},", values.len()), &data)
    };
    let mut rows: Vec<_> = rows
        .iter()
        .map(|&(row, column, weight)| {
            if format == "csc" {
                (column, row, weight)
            } else {
                (row, column, weight)
            }
        })
        .collect();
    rows.sort_by_key(|row| row.0);
    let data = npy(
        "<f8",
        &format!("{},", rows.len()),
        &rows
            .iter()
            .flat_map(|row| row.2.to_le_bytes())
            .collect::<Vec<_>>(),
    );
    let minor = indices(rows.iter().map(|row| row.1).collect());
    let [major, minor] = match format {
        "coo" => [
            ("row.npy", indices(rows.iter().map(|row| row.0).collect())),
            ("col.npy", minor),
        ],
        _ => [
            (
                "indptr.npy",
                indices(
                    (0..=nodes)
                        .map(|node| rows.partition_point(|row| row.0 < node))
                        .collect(),
                ),
            ),
            ("indices.npy", minor),
        ],
    };
    zip(
        &[
            major,
            minor,
            ("data.npy", data),
            ("shape.npy", indices(vec![nodes; 2])),
            ("format.npy", npy("|S3", "", format.as_bytes())),
        ],
        deflate,
    )
}

/// The columns `weight`, `to` as text and `from` as integers. A weight of NaN is stored as null.
pub fn parquet(rows: &[(usize, usize, f64)]) -> Vec<u8> {
    let schema =
        "message edges { optional double weight; required binary to (UTF8); required int64 from; }";
    let schema = Arc::new(parquet::schema::parser::parse_message_type(schema).unwrap());
    let mut file =
        parquet::file::writer::SerializedFileWriter::new(Vec::new(), schema, Default::default())
            .unwrap();
    for rows in rows.chunks(5000) {
        let mut group = file.next_row_group().unwrap();
        for index in 0..3 {
            let mut column = group.next_column().unwrap().unwrap();
            let (weights, levels): (Vec<_>, Vec<_>) = (
                rows.iter()
                    .map(|row| row.2)
                    .filter(|w| !w.is_nan())
                    .collect(),
                rows.iter().map(|row| i16::from(!row.2.is_nan())).collect(),
            );
            match index {
                0 => column
                    .typed::<DoubleType>()
                    .write_batch(&weights, Some(&levels), None),
                1 => column.typed::<ByteArrayType>().write_batch(
                    &rows
                        .iter()
                        .map(|row| ByteArray::from(&*row.1.to_string()))
                        .collect::<Vec<_>>(),
                    None,
                    None,
                ),
                _ => column.typed::<Int64Type>().write_batch(
                    &rows.iter().map(|row| row.0 as i64).collect::<Vec<_>>(),
                    None,
                    None,
                ),
            }
            .unwrap();
            column.close().unwrap();
        }
        group.close().unwrap();
    }
    file.into_inner().unwrap()
}
