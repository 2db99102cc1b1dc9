//! Parquet: the columns that matter, a page at a time, chosen by name as for a header.

use std::fs::File;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::Path;

use parquet::errors::ParquetError;
use parquet::file::reader::{FileReader, SerializedFileReader};

use super::parquet_column::Column;
use crate::error::{Error, Result, Setting, message, shown};
use crate::input::rows::emit::{Emitter, Sink};
use crate::input::rows::reading::{Reading, check_signs, describe};
use crate::input::text::columns::{Roles, is_undirected};
use crate::input::text::names::has_role;
use crate::input::text::weight::WeightReader;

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
