//! Every way that the library fails. A message names the place, the cause and the remedy.

mod message;
mod quoting;
mod remedy;
mod shell;

use std::fmt::Display;
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};

pub use message::Message;
pub(crate) use message::{Draft, is_explained, message};
pub(crate) use quoting::{MOST_LISTED, listed, shown};
pub use quoting::{count, counted, printable};
pub use remedy::{Remedy, Setting, Value};
pub use shell::{shell_program, shell_word};

/// The result of everything in this crate that can fail.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why a job failed.
///
/// It displays its remedy as a flag of `cosine` or `cosine-pack`. Another front end words
/// [`message`](Self::message) in its own terms.
#[derive(Debug, thiserror::Error)]
#[error("{}", self.message().with_flags())]
#[non_exhaustive]
pub enum Error {
    /// The operating system refused a read or a write.
    #[non_exhaustive]
    Io {
        /// The file or folder.
        path: PathBuf,
        /// What was being done to it.
        action: &'static str,
        /// What the system said.
        cause: io::Error,
        /// The setting that asked for too much, where no file is at fault. `path` is then its flag.
        setting: Option<Setting>,
    },
    /// An edge, group, seed or job file cannot be read with certainty.
    #[non_exhaustive]
    Input {
        /// The file.
        path: PathBuf,
        /// The line, counted from 1, where the fault has one.
        line: Option<u64>,
        /// The cause and the remedy.
        message: String,
        /// The same, with the remedy as data.
        reason: Message,
    },
    /// A packed file is foreign, cut short, damaged or of a newer version.
    #[non_exhaustive]
    Packed {
        /// The file.
        path: PathBuf,
        /// The cause and the remedy.
        message: String,
        /// The same, with the remedy as data.
        reason: Message,
    },
    /// The memory budget is too small for the job.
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
    Argument(String),
    /// A long run had not met its tolerance at the cap on passes.
    #[non_exhaustive]
    NotConverged {
        /// The passes taken.
        steps: u64,
        /// What the scores may still change by at least, as a share of their size. It is 1 while
        /// the structure of the graph is not known.
        change: f64,
        /// In a batch, the name of the job.
        job: Option<String>,
    },
    /// The [`Monitor`](crate::Monitor) asked to stop.
    Cancelled,
}

impl Error {
    /// The place, the cause and the remedy. See [`Message`] for an example.
    pub fn message(&self) -> Message {
        match self {
            Self::Io {
                path,
                action,
                cause,
                setting,
            } => {
                let place = setting.map_or_else(|| path.display().into(), Message::from);
                let cause_text = Message::of_io(cause);
                message!(
                    "{}: cannot {action}: {}{}",
                    place,
                    cause_text,
                    io_remedy(cause)
                )
            }
            Self::Input {
                path,
                line: Some(line),
                reason,
                ..
            } => {
                message!("{}, line {line}: {}", path.display(), reason.clone())
            }
            Self::Input { path, reason, .. } | Self::Packed { path, reason, .. } => {
                message!("{}: {}", path.display(), reason.clone())
            }
            Self::Memory {
                needed,
                budget,
                purpose,
            } => {
                let mebibytes = budget >> 20;
                message!(
                    "a memory budget of {mebibytes}M is too small for {purpose}; use {} or more",
                    Setting::Memory.to(Value::memory(*needed))
                )
            }
            Self::Argument(text) => Message::from_flags(text),
            Self::NotConverged { steps, change, job } => message!(
                "{}the long-run scores may still change by {change:.1e} of their size \
                 after {steps} steps; raise {} or {}",
                job.as_ref()
                    .map_or(String::new(), |job| format!("job {job}: ")),
                Setting::MaxSteps,
                Setting::Tolerance
            ),
            Self::Cancelled => "interrupted".into(),
        }
    }

    pub(crate) fn argument(reason: impl Into<Message>) -> Self {
        Self::Argument(reason.into().with_flags())
    }

    pub(crate) fn input(
        path: &Path,
        line: impl Into<Option<u64>>,
        reason: impl Into<Message>,
    ) -> Self {
        let reason = reason.into();
        Self::Input {
            path: path.into(),
            line: line.into(),
            message: reason.with_flags(),
            reason,
        }
    }

    pub(crate) fn packed(path: &Path, reason: impl Into<Message>) -> Self {
        let reason = reason.into();
        Self::Packed {
            path: path.into(),
            message: reason.with_flags(),
            reason,
        }
    }

    pub(crate) fn damaged(path: &Path, part: impl Display, cause: impl Display) -> Self {
        let reason = format!("damaged in {part}: {cause}; copy the file again or pack it anew");
        Self::packed(path, reason)
    }

    /// The system cannot give what a `setting` asks for.
    pub(crate) fn refused(setting: Setting, action: &'static str, cause: io::Error) -> Self {
        Self::Io {
            path: Remedy::Check(setting).to_string().into(),
            action,
            cause,
            setting: Some(setting),
        }
    }
}

fn io_remedy(cause: &io::Error) -> Message {
    /// Windows' codes for a file that another program has open, or has locked a part of.
    const IN_USE: [Option<i32>; 2] = [Some(32), Some(33)];

    if cfg!(windows) && IN_USE.contains(&cause.raw_os_error()) {
        return "; close the program that has it open".into();
    }
    match cause.kind() {
        ErrorKind::StorageFull | ErrorKind::QuotaExceeded => message!(
            "; free some space, or choose another disk with {} or {}",
            Setting::Output,
            Setting::Scratch
        ),
        ErrorKind::FileTooLarge => {
            "; raise the file-size limit (ulimit -f) or use another disk".into()
        }
        ErrorKind::PermissionDenied | ErrorKind::ReadOnlyFilesystem => {
            "; check the permissions, or choose another place".into()
        }
        ErrorKind::NotFound | ErrorKind::InvalidFilename => "; check the path".into(),
        _ => Message::default(),
    }
}

/// Gives an I/O error its file.
pub(crate) trait At<T> {
    /// `action` completes "cannot …", as in "read" or "create a scratch file here".
    fn at(self, path: &Path, action: &'static str) -> Result<T>;
}

impl<T> At<T> for io::Result<T> {
    fn at(self, path: &Path, action: &'static str) -> Result<T> {
        self.map_err(|cause| Error::Io {
            path: path.into(),
            action,
            cause,
            setting: None,
        })
    }
}
