//! Every way that the library fails. A message names the place, the cause and the remedy.

use std::fmt::Display;
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};

/// The result of everything in this crate that can fail.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why a job failed.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The operating system refused a read or a write.
    #[error("{}: cannot {action}: {cause}{}", path.display(), io_remedy(cause))]
    #[non_exhaustive]
    Io {
        /// The file or folder.
        path: PathBuf,
        /// What was being done to it.
        action: &'static str,
        /// What the system said.
        cause: io::Error,
    },
    /// An edge, group, seed or job file cannot be read with certainty.
    #[error("{}{}: {message}", path.display(), line.map_or(String::new(), |n| format!(", line {n}")))]
    #[non_exhaustive]
    Input {
        /// The file.
        path: PathBuf,
        /// The line, counted from 1, where the fault has one.
        line: Option<u64>,
        /// The cause and the remedy.
        message: String,
    },
    /// A packed file is foreign, cut short, damaged or of a newer version.
    #[error("{}: {message}", path.display())]
    #[non_exhaustive]
    Packed {
        /// The file.
        path: PathBuf,
        /// The cause and the remedy.
        message: String,
    },
    /// The memory budget is too small for the job.
    #[error("a memory budget of {}M is too small for {purpose}; use --memory {}M or more", budget >> 20, needed.div_ceil(1 << 20))]
    #[non_exhaustive]
    Memory {
        /// The budget that would do, in bytes.
        needed: u64,
        /// The budget given, in bytes.
        budget: u64,
        /// What needs the memory.
        purpose: String,
    },
    /// An argument is wrong, whatever the files hold.
    #[error("{0}")]
    Argument(String),
    /// The long-run scores were still moving at the cap on steps.
    #[error(
        "the long-run scores still change by {change:.1e} of their size after {steps} steps; \
         raise --max-steps or --tolerance"
    )]
    #[non_exhaustive]
    NotConverged {
        /// The steps taken.
        steps: u64,
        /// The last relative change.
        change: f64,
    },
    /// The [`Monitor`](crate::Monitor) asked to stop.
    #[error("interrupted")]
    Cancelled,
}

impl Error {
    pub(crate) fn input(path: &Path, line: impl Into<Option<u64>>, message: impl Display) -> Self {
        Self::Input {
            path: path.into(),
            line: line.into(),
            message: message.to_string(),
        }
    }

    pub(crate) fn damaged(path: &Path, part: impl Display, cause: impl Display) -> Self {
        let message = format!("damaged in {part}: {cause}; copy the file again or pack it anew");
        Self::Packed {
            path: path.into(),
            message,
        }
    }
}

fn io_remedy(cause: &io::Error) -> &'static str {
    match cause.kind() {
        ErrorKind::StorageFull | ErrorKind::QuotaExceeded => {
            "; free some space, or choose another disk with -o or --tmp"
        }
        ErrorKind::FileTooLarge => "; raise the file-size limit (ulimit -f) or use another disk",
        ErrorKind::PermissionDenied | ErrorKind::ReadOnlyFilesystem => {
            "; check the permissions, or choose another place"
        }
        ErrorKind::NotFound => "; check the path",
        _ => "",
    }
}

/// Gives an I/O error its file.
pub(crate) trait At<T> {
    fn at(self, path: &Path, action: &'static str) -> Result<T>;
}

impl<T> At<T> for io::Result<T> {
    fn at(self, path: &Path, action: &'static str) -> Result<T> {
        self.map_err(|cause| Error::Io {
            path: path.into(),
            action,
            cause,
        })
    }
}

/// Text from a file as a message shows it: quoted, short, and free of control characters.
pub(crate) fn shown(text: impl AsRef<[u8]>) -> String {
    let text = String::from_utf8_lossy(text.as_ref());
    let mut out = String::from('`');
    for (count, c) in text.chars().enumerate() {
        match c {
            _ if count == 60 => {
                out.push('…');
                break;
            }
            _ if c.is_control() => out.extend(c.escape_default()),
            _ => out.push(c),
        }
    }
    out + "`"
}

/// Several texts from a file, as [`shown`], with commas between them.
pub(crate) fn listed<T: AsRef<[u8]>>(texts: impl IntoIterator<Item = T>) -> String {
    texts
        .into_iter()
        .take(20)
        .map(shown)
        .collect::<Vec<_>>()
        .join(", ")
}
