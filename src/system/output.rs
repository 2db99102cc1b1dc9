//! Files that appear whole or not at all: written without a name, synced, then named.

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use tempfile::TempPath;

use crate::error::{At, Error, Result, Setting, message};
use crate::system::os;

/// A file being written. Its path keeps what it held until [`Output::finish`] succeeds.
#[derive(Debug)]
pub struct Output {
    writer: BufWriter<File>,
    path: PathBuf,
    draft: Draft,
    overwrite: bool,
}

#[derive(Debug)]
enum Draft {
    Unnamed,
    Named(TempPath),
    /// A pipe or a device, which cannot be replaced and is written as it is.
    Stream,
}

impl Output {
    /// Starts a file that will replace `path`, unless that is one of the run's `inputs`.
    pub fn create(path: impl AsRef<Path>, inputs: &[&Path]) -> Result<Self> {
        Self::start(path.as_ref(), inputs, true)
    }

    pub(crate) fn start(path: &Path, inputs: &[&Path], overwrite: bool) -> Result<Self> {
        let existing = fs::metadata(path).ok();
        let finish = |file, path, draft| Self {
            writer: BufWriter::new(file),
            path,
            draft,
            overwrite,
        };
        match &existing {
            Some(found) if found.is_dir() => {
                return Err(Error::input(
                    path,
                    None,
                    "is a folder; name a file to write",
                ));
            }
            Some(found)
                if !found.is_file()
                    || ["/dev/fd", "/dev/stdout", "/dev/stderr", "/proc"]
                        .iter()
                        .any(|open| path.starts_with(open)) =>
            {
                let file = File::options().append(true).open(path).at(path, "write")?;
                return Ok(finish(file, path.into(), Draft::Stream));
            }
            Some(_) if inputs.iter().any(|input| is_input(path, input)) => {
                return Err(Error::input(
                    path,
                    None,
                    "is an input of this run; write elsewhere",
                ));
            }
            Some(_) if !overwrite => return Err(exists(path)),
            _ => {}
        }
        // Replace what a symbolic link points to, and keep the link.
        let linked = path
            .is_symlink()
            .then(|| fs::canonicalize(path).ok())
            .flatten();
        let path = linked.unwrap_or_else(|| path.into());
        let (file, draft) = match os::unnamed_file(folder_of(&path)) {
            Some(file) => (file, Draft::Unnamed),
            None => {
                let create = |at: &Path| {
                    File::options()
                        .read(true)
                        .write(true)
                        .create_new(true)
                        .open(at)
                };
                let named = draft_names().make_in(folder_of(&path), create);
                let (file, name) = named
                    .at(folder_of(&path), "create a file here")?
                    .into_parts();
                (file, Draft::Named(name))
            }
        };
        if let Some(old) = existing {
            // Not every file system has permissions; those that do not have none to keep.
            let _ = file.set_permissions(old.permissions());
        }
        Ok(finish(file, path, draft))
    }

    /// Whether the output is a terminal.
    pub fn is_terminal(&self) -> bool {
        io::IsTerminal::is_terminal(self.file())
    }

    pub(crate) fn file(&self) -> &File {
        self.writer.get_ref()
    }

    pub(crate) fn path(&self) -> &Path {
        &self.path
    }

    pub(crate) fn is_stream(&self) -> bool {
        matches!(self.draft, Draft::Stream)
    }

    /// Syncs the file, puts it in place in one step, and syncs its folder.
    pub fn finish(mut self) -> Result<()> {
        self.writer.flush().at(&self.path, "write")?;
        if self.is_stream() {
            return Ok(());
        }
        let (path, file) = (self.path.as_path(), self.writer.get_ref());
        file.sync_all().at(path, "write")?;
        let placed = match self.draft {
            Draft::Named(name) if self.overwrite => name.persist(path).map_err(|e| e.error),
            Draft::Named(name) => name.persist_noclobber(path).map_err(|e| e.error),
            _ => match os::link(file, path) {
                // A link cannot replace a file, so the finished file takes a passing name.
                Err(error) if self.overwrite && error.kind() == io::ErrorKind::AlreadyExists => {
                    let named = draft_names().make_in(folder_of(path), |at| os::link(file, at));
                    named.and_then(|named| named.persist(path).map_err(|e| e.error))
                }
                other => other,
            },
        };
        match placed {
            Err(error) if error.kind() == io::ErrorKind::AlreadyExists => Err(exists(path)),
            other => other
                .and_then(|()| os::sync_folder(folder_of(path)))
                .at(path, "write"),
        }
    }
}

impl Write for Output {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.writer.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.writer.flush()
    }
}

fn draft_names() -> tempfile::Builder<'static, 'static> {
    let mut names = tempfile::Builder::new();
    names.prefix(".cosine-").suffix(".partial");
    names
}

fn exists(path: &Path) -> Error {
    Error::input(
        path,
        None,
        message!("exists; use {} to replace it", Setting::Overwrite),
    )
}

fn is_input(output: &Path, input: &Path) -> bool {
    use same_file::Handle;
    // Opening a named pipe would block, and a pipe is no file to lose.
    let input = match input {
        _ if input == "-" => Handle::stdin(),
        _ if input.is_file() => Handle::from_path(input),
        _ => return false,
    };
    matches!((input, Handle::from_path(output)), (Ok(a), Ok(b)) if a == b)
}

pub(crate) fn folder_of(path: &Path) -> &Path {
    path.parent()
        .filter(|folder| !folder.as_os_str().is_empty())
        .unwrap_or(Path::new("."))
}

/// Refuses, before any work, a file that its disk cannot hold.
pub(crate) fn check_space(folder: &Path, bytes: u64) -> Result<()> {
    let free = fs4::available_space(folder);
    #[cfg(test)]
    let free = super::faults::free_space().map_or(free, Ok);
    match free {
        Ok(free) if free < bytes => {
            let cause = format!(
                "{} MiB are needed and {} MiB are free",
                bytes >> 20,
                free >> 20
            );
            Err(io::Error::new(io::ErrorKind::StorageFull, cause)).at(folder, "write here")
        }
        _ => Ok(()),
    }
}
