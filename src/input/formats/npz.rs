//! SciPy's sparse `.npz`: a zip of arrays, of which three are read side by side.

use std::fs::File;
use std::io::{self, BufReader, Read, Seek, SeekFrom};
use std::path::Path;

use zip::ZipArchive;

use super::npy::Array;
use crate::error::{At, Error, Result, Setting, message, shown};
use crate::id::Id;
use crate::input::rows::emit::{Emitter, Sink};
use crate::input::rows::reading::Reading;
use crate::input::text::foreign::WORKBOOK;
use crate::input::text::weight::WeightReader;
use crate::limits;
use crate::system::os;

/// A position of its own in a shared file.
struct Place<'a> {
    file: &'a File,
    offset: u64,
}

impl Read for Place<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        os::read_at(self.file, buffer, self.offset).inspect(|&read| self.offset += read as u64)
    }
}

impl Seek for Place<'_> {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let offset = match to {
            SeekFrom::Start(offset) => Some(offset),
            SeekFrom::Current(change) => self.offset.checked_add_signed(change),
            SeekFrom::End(change) => self.file.metadata()?.len().checked_add_signed(change),
        };
        self.offset = offset.ok_or(io::ErrorKind::InvalidInput)?;
        Ok(self.offset)
    }
}

fn broken(cause: impl std::fmt::Display) -> io::Error {
    io::Error::other(format!(
        "{cause}; the file is cut short or damaged, so fetch or save it again"
    ))
}

fn member<'a, R: Read + Seek>(
    archive: &'a mut ZipArchive<R>,
    name: &str,
) -> io::Result<Array<impl Read + 'a>> {
    Array::open(
        archive
            .by_name(&format!("{name}.npy"))
            .map_err(|cause| broken(format!("{name}.npy: {cause}")))?,
    )
}

/// Returns the format in words and the entries declared.
pub(crate) fn read<S: Sink>(
    file: File,
    path: &Path,
    reading: &Reading,
    weights: &WeightReader,
    emitter: &mut Emitter<S>,
) -> Result<(String, u64)> {
    let open = || {
        ZipArchive::new(BufReader::with_capacity(
            1 << 16,
            Place {
                file: &file,
                offset: 0,
            },
        ))
        .map_err(broken)
        .at(path, "read")
    };
    let (mut first, mut second, mut third) = (open()?, open()?, open()?);
    let refuse = |why: &str| Err(Error::input(path, None, why));
    let has = |name: &str| first.index_for_name(name).is_some();
    let joined = has("coords.npy");
    if has("xl/workbook.xml") || has("xl/workbook.bin") || has("mimetype") {
        return refuse(WORKBOOK);
    } else if !has("format.npy") || !has("shape.npy") {
        return refuse(
            "is a zip archive, but not a SciPy sparse matrix; unzip it, or save the matrix with `scipy.sparse.save_npz`",
        );
    } else if !reading.options.columns.is_empty() {
        return Err(Error::input(
            path,
            None,
            message!(
                "is a SciPy matrix, which has no columns to choose; leave out {}",
                Setting::Columns
            ),
        ));
    }
    let format = member(&mut first, "format")
        .and_then(|mut array| Ok((array.text()?, array.finish()?).0))
        .at(path, "read")?;
    let shape = member(&mut first, "shape").and_then(|mut array| {
        let shape = if array.len() == 2 {
            Some((array.index()?, array.index()?))
        } else {
            None
        };
        array.finish().map(|()| shape)
    });
    let Some((rows, columns)) = shape
        .at(path, "read")?
        .filter(|(rows, columns)| *rows.max(columns) <= limits::NODES)
    else {
        return refuse("is not a matrix of two dimensions and at most 4294967295 nodes, the limit");
    };
    let (major, minor) = match &*format {
        "csr" | "csc" => ("indptr", "indices"),
        "coo" if joined => ("coords", "coords"),
        "coo" => ("row", "col"),
        _ => {
            return refuse(&format!(
                "is a SciPy matrix in the format {}; save `matrix.tocsr()`",
                shown(&format)
            ));
        }
    };
    let (mut majors, mut minors, mut values) = (
        member(&mut first, major).at(path, "read")?,
        member(&mut second, minor).at(path, "read")?,
        member(&mut third, "data").at(path, "read")?,
    );
    let (entries, compressed, lines) = (
        values.len(),
        format != "coo",
        if format == "csc" { columns } else { rows },
    );
    let copies = if major == minor { 2 } else { 1 };
    if minors.len() != copies * entries
        || majors.len()
            != if compressed {
                lines + 1
            } else {
                copies * entries
            }
        || copies == 2 && minors.fortran_order
    {
        return Err(broken("the lengths of its arrays disagree")).at(path, "read");
    }

    let (mut line, mut line_end) = (
        0,
        if compressed {
            majors.index().at(path, "read")?
        } else {
            0
        },
    );
    if line_end != 0 {
        return Err(broken("its index pointers do not start at 0")).at(path, "read");
    }
    (0..(copies - 1) * entries)
        .try_for_each(|_| minors.index().map(drop))
        .at(path, "read")?;
    let mut next = |entry: u64| {
        while compressed && entry == line_end {
            line += 1;
            line_end = Some(majors.index()?)
                .filter(|end| (entry..=entries).contains(end))
                .ok_or_else(|| broken("its index pointers are out of order"))?;
        }
        let (major, minor) = (
            if compressed {
                line - 1
            } else {
                majors.index()?
            },
            minors.index()?,
        );
        let (row, column) = if format == "csc" {
            (minor, major)
        } else {
            (major, minor)
        };
        if row < rows && column < columns {
            Ok((row, column, values.number()?))
        } else {
            Err(broken("an index is outside the matrix"))
        }
    };
    let (bytes, mut reported) = (file.metadata().at(path, "read")?.len(), 0);
    let wanted = emitter
        .sink
        .enough()
        .map_or(entries, |enough| enough.min(entries));
    for entry in 0..wanted {
        let (row, column, value) = next(entry).at(path, "read")?;
        let edge = weights
            .of_number(value)
            .map(|weight| (Id::plain(row), Id::plain(column), weight, false));
        emitter.entry(edge, entry + 1, path, reading.options.skip_bad)?;
        if entry % (1 << 16) == 0 {
            emitter.sink.check()?;
            reading.runtime.check_cancelled()?;
            let done = (bytes as f64 * entry as f64 / entries as f64) as u64;
            reading
                .runtime
                .monitor()
                .advance(done - std::mem::replace(&mut reported, done));
        }
    }
    if wanted == entries {
        majors
            .finish()
            .and(minors.finish())
            .and(values.finish())
            .at(path, "read")?;
    }
    emitter.declare(0, (rows, columns), reading.runtime, reading.scratch, path)?;
    Ok((format!("SciPy {} matrix", format.to_uppercase()), entries))
}
