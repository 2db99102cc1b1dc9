//! What the user gives to be read: a path or a stream.

use std::io::Read;
use std::path::{Path, PathBuf};

pub(crate) type Bytes = Box<dyn Read + Send>;

/// Something to read: a path, where `-` is standard input, or any stream of bytes.
pub struct Input {
    pub(crate) path: PathBuf,
    pub(super) reader: Option<Bytes>,
}

impl Input {
    /// A stream, which messages call `name`.
    pub fn reader(name: &str, reader: impl Read + Send + 'static) -> Self {
        Self {
            path: name.into(),
            reader: Some(Box::new(reader)),
        }
    }

    /// The path, unless this is a stream.
    pub(crate) fn file(&self) -> Option<&Path> {
        self.reader.is_none().then_some(&self.path)
    }

    /// The size of a regular file.
    pub(crate) fn bytes(&self) -> Option<u64> {
        self.file()?
            .metadata()
            .ok()
            .filter(|found| found.is_file())
            .map(|found| found.len())
    }
}

impl<P: AsRef<Path>> From<P> for Input {
    fn from(path: P) -> Self {
        Self {
            path: path.as_ref().into(),
            reader: None,
        }
    }
}

impl std::fmt::Debug for Input {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "Input({:?})", self.path)
    }
}
